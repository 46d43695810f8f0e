"""A saved fit, and a file of deaths read as its own were, for `lgm predict` and `lgm explain`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

import lgm

from .._data.frames import match
from .._route.new_deaths import Route, recipe_of
from .._study import inputs
from .._study.study import Study
from .._util.errors import InputError, listed, warn
from .._util.messages import Remedy
from ..io._sheet import Sheet
from . import advice, options
from .declared import Declared


def add_arguments(parser: ArgumentParser, deaths: str) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT", help="fit.lgm from `lgm assign`, or a saved CauseMixture")
    add("deaths", metavar="DEATHS", help=deaths)
    add("--impossible", metavar="FILE", help="rules that bar causes, in place of the fit's own")
    add("--site", metavar="COLUMN", help="each death's site (default: as in the fit)")
    about = "a column that the causes were broken down by; repeat it for more (default: the fit's)"
    add("--stratum", metavar="COLUMN", action="append", help=about)
    options.add_columns(parser, kinds=False)
    options.add_jobs(parser)


@dataclass
class NewDeaths:
    route: Route
    sheet: Sheet
    study: Study
    X: Any  # as the model's methods take them

    @classmethod
    def of(cls, args: Namespace, only: str | None = None) -> NewDeaths:
        """With `only`, just the deaths of that ID."""
        model, declared = _load(args), Declared.of(args)
        own = recipe_of(model)
        route = Route(model, own.amended(declared.recipe))
        sheet = route.sheet(args.deaths)
        declared.check([sheet])
        strata = [
            name for name in args.stratum or () if not (model.form and name in ("age", "sex"))
        ]
        for flag, given in ("id", [args.id]), ("site", [args.site]), ("stratum", strata):
            inputs.require([sheet], f"--{flag}", given or ())
        design = own.weights, own.cluster
        inputs.require([sheet], "--drop", [name for name in args.drop if name not in design])
        if args.site or own.site or not own.levels:
            _check_groups(args, "site", [args.site or own.site], sheet, model.sites_)
        if model.form is None:
            _check_groups(
                args, "stratum", args.stratum or own.strata or [None], sheet, model.strata_
            )
        if only is None:
            sheet = route.without_repeats(sheet)
        ids = sheet.ids(route.recipe.id_column)
        if only is not None:
            if only not in ids:
                raise InputError(
                    f"{args.deaths} has no death {only!r}. Its IDs are {listed(ids, 4)}."
                )
            sheet, ids = sheet.of_rows(np.array(ids) == only), [only] * ids.count(only)
        X, study = route.read(sheet, ids)
        return cls(route, sheet, study, X)

    @property
    def arguments(self) -> dict[str, Any]:
        """Those that follow `X`."""
        return {name: self.study.arguments[name] for name in ("sites", "strata", "possible")}

    @contextmanager
    def advised(self) -> Iterator[None]:
        # A fit's levels are settled, so they can no longer be declared.
        drop = f"add --drop {' '.join(self.route.recipe.strata)}"
        ways = {Remedy.LEVELS: "code this file as the fit's own was", Remedy.NO_STRATA: drop}
        design = {"weights": self.route.recipe.weights, "clusters": self.route.recipe.cluster}
        with advice.preferring(ways), inputs.located([self.sheet], **design):
            yield


def _load(args: Namespace) -> lgm.CauseMixture:
    model = lgm.load(args.fit)
    if not isinstance(model, lgm.CauseMixture):
        raise InputError(f"{args.fit} is a graph, which has no causes. Use a fit of `lgm assign`.")
    if not model.finished_:
        raise InputError(f"{args.fit} is an unfinished run. Finish it first, with --resume.")
    if model.causes_converged_ is False:
        warn(f"{args.fit} has not converged, so these causes are provisional.")
    model.n_jobs = args.jobs
    return model


def _check_groups(
    args: Namespace, flag: str, columns: list[Any], sheet: Sheet, known: list[Any]
) -> None:
    """`columns` should give each death's site or stratum, among those that are `known`."""
    if not known and getattr(args, flag):
        raise InputError(f"The fit has no {flag}, so --{flag} has no meaning. Remove it.")
    dropped = any(at is not None for at in match(filter(None, columns), args.drop))
    if known and not dropped and not all(map(sheet.find, columns)):
        warn(f"No column gives the {flag}, so the fit's average applies. Name one with --{flag}.")
