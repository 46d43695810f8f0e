"""A saved fit, and a file of deaths read as its own were, for `lgm predict` and `lgm explain`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

import lgm

from .._data.frames import match
from .._data.values import Codes
from .._study import impossible, inputs
from .._study.study import Study, crossed, names
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from .._util.messages import Remedy
from ..io._sheet import Sheet
from ..who import _answers, _forms, _prepare, _study
from . import advice, options, own_table
from .declared import Declared


def add_arguments(parser: ArgumentParser, deaths: str) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT", help="fit.lgm from `lgm assign`, or a saved CauseMixture")
    add("deaths", metavar="DEATHS", help=deaths)
    add("--impossible", metavar="FILE", help="rules that bar causes, as for `lgm assign`")
    add("--site", metavar="COLUMN", help="each death's site (default: as in the fit)")
    about = "a column that the causes were broken down by; repeat it for more (default: the fit's)"
    add("--stratum", metavar="COLUMN", action="append", help=about)
    options.add_columns(parser, kinds=False)
    options.add_jobs(parser)


def remember(args: Namespace, identifier: str, codes: Codes, study: Study) -> dict[str, Any]:
    """What `lgm assign` stores in its fit, so that new deaths are read as the old ones were."""
    return {
        "id": identifier,
        "site": args.site,
        "stratum": args.stratum[0] if len(args.stratum) == 1 else args.stratum or None,
        "unused": [args.cause or "cause", *args.drop],
        "missing": codes.everywhere,
        "missing_by_column": codes.by_column,
        "blank": getattr(args, "blank", None),
        "blank_is_no": study.blank_is_no,
        "possible": args.impossible is not None,
    }


@dataclass
class NewDeaths:
    model: lgm.CauseMixture
    sheet: Sheet
    ids: list[str]
    study: Study
    X: Any  # as the model's methods take them, like
    arguments: dict[str, Any]  # their `sites`, `strata` and `possible`
    strata: list[str]  # the columns

    @classmethod
    def of(cls, args: Namespace, only: str | None = None) -> NewDeaths:
        """With `only`, just the deaths of that ID."""
        model = _load(args)
        stored = _stored(model)
        given = stored.get("stratum") or []
        strata = args.stratum or ([given] if isinstance(given, str) else given)
        sheet, ids, aside = _read(args, stored, strata, map(str, model.feature_names_in_))
        if only is not None:
            if only not in ids:
                raise InputError(
                    f"{args.deaths} has no death {only!r}. Its IDs are {listed(ids, 4)}."
                )
            sheet, ids = sheet.of_rows(np.array(ids) == only), [only] * ids.count(only)
        has_sites = model.sites_ not in ([], [_prepare.HERE])
        site = _columns(args, "site", [args.site or stored.get("site")], sheet, has_sites)
        sites = names([sheet], site[0]) if site else None
        if model.form is None:
            X = (study := _own(args, model, sheet, aside)).X
            strata = _columns(args, "stratum", strata or [None], sheet, bool(model.strata_))
        else:  # whose strata change no death's cause
            X, study, strata = *_who(args, model, sheet, aside, sites), []
        study.note_labels_and_repeats(ids)
        if args.impossible is not None:
            impossible.apply(args.impossible, [sheet], study)
        each = crossed([names([sheet], column) for column in strata])
        arguments = {"sites": sites, "strata": each, "possible": study.possible}
        return cls(model, sheet, ids, study, X, arguments, strata)

    @property
    def labels(self) -> list[str | None]:
        """Any causes that the file already has."""
        if self.model.form is None:
            return names([self.sheet], self.cause_column, causes=True)
        return _study.labels([self.sheet], self.cause_column, self.model.form.probbase)

    @property
    def cause_column(self) -> str:
        return str(_stored(self.model).get("unused", ["cause"])[0])

    @contextmanager
    def advised(self) -> Iterator[None]:
        # A fit's levels are settled, so they can no longer be declared.
        drop = f"add --drop {' '.join(self.strata)}"
        ways = {Remedy.LEVELS: "code this file as the fit's own was", Remedy.NO_STRATA: drop}
        with advice.preferring(ways), inputs.located([self.sheet]):
            yield


def _stored(model: lgm.CauseMixture) -> dict[str, Any]:
    return dict(model.metadata_.get("lgm", {}))


def _load(args: Namespace) -> lgm.CauseMixture:
    model = lgm.load(args.fit)
    if not isinstance(model, lgm.CauseMixture):
        raise InputError(f"{args.fit} is a graph, which has no causes. Use a fit of `lgm assign`.")
    if not model.finished_:
        raise InputError(f"{args.fit} is an unfinished run. Finish it first, with --resume.")
    if _stored(model).get("who"):
        raise InputError(
            f"{args.fit} was made from WHO files before lgm 0.5, and does not keep how their "
            "answers were recoded. Run `lgm assign` on those files again, and use that fit."
        )
    if _stored(model).get("possible") and args.impossible is None and not _by_form_alone(model):
        warn("The fit ruled out causes for some deaths. To do so here too, give --impossible.")
    if not model.causes_converged_:
        warn(f"{args.fit} has not converged, so these causes are provisional.")
    model.n_jobs = args.jobs
    return model


def _by_form_alone(model: lgm.CauseMixture) -> bool:
    """A WHO fit that was made in Python does not say whether it had rules beside the form's."""
    return model.form is not None and "id" not in _stored(model)


def _read(
    args: Namespace, stored: dict[str, Any], strata: list[str], fitted: Iterable[str]
) -> tuple[Sheet, list[str], list[str]]:
    """The file, its IDs, and the columns that hold no answers."""
    declared, identifier = Declared.of(args), args.id or stored.get("id", "id")
    declared.dialect.blank = declared.dialect.blank or stored.get("blank")
    declared.codes.everywhere |= stored.get("missing", set())
    for column, codes in stored.get("missing_by_column", {}).items():
        declared.codes.by_column.setdefault(column, set()).update(codes)
    then = stored.get("stratum") or []
    groups = [args.site, stored.get("site"), *strata, *([then] if isinstance(then, str) else then)]
    aside = [identifier, *stored.get("unused", ["cause"]), *filter(None, groups), *args.drop]
    sheet = declared.read(args.deaths, aside, fitted)
    declared.check([sheet])
    for flag, given in ("id", [args.id]), ("site", [args.site]), ("stratum", args.stratum or ()):
        inputs.require([sheet], f"--{flag}", given)
    inputs.require([sheet], "--drop", args.drop)
    if sheet.find(identifier):
        sheet = sheet.filled()
    return sheet, sheet.ids(identifier), aside


def _own(args: Namespace, model: lgm.CauseMixture, sheet: Sheet, aside: list[str]) -> Study:
    blank_is_no = _stored(model).get("blank_is_no")
    if blank_is_no is None and _forms.years(sheet.names):
        raise InputError(
            f"{args.deaths} is a WHO file, and {args.fit} does not say how to read one. Use a fit "
            "that `lgm assign` made from WHO files."
        )
    # A fit made in Python may count its sites or strata among the answers too.
    fitted, dropped = list(model.feature_names_in_), match(aside, args.drop)
    unused = zip(aside, match(aside, fitted), dropped, strict=True)
    aside = [name for name, at, drop in unused if at is None or drop is not None]
    X = inputs.answers(own_table.plain_answers(sheet, aside, blank_is_no)[0], aside)
    absent = [name for name, at in zip(fitted, match(fitted, list(X)), strict=True) if at is None]
    if 0 < len(absent) < len(fitted):
        warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
    if fitted == list(range(len(fitted))):
        warn(f"The fit's columns have no names, so those of {sheet.path} are taken in order.")
    study = Study(X, [None] * len(X), None, X, {"table": None})
    study.causes = list(map(str, model.classes_))
    study.note_unanswered()
    return study


def _who(
    args: Namespace, model: lgm.CauseMixture, sheet: Sheet, aside: list[str], sites: Any
) -> tuple[Any, Study]:
    probbase = model.form.probbase
    answers = _answers.read_answers(sheet, probbase, aside)
    answers[:, probbase.places(*map(_forms.indicator, args.drop))] = np.nan
    reading, screened = model.form.examine(answers, sites or [None] * len(answers))
    checked = pd.DataFrame(screened.checked, columns=probbase.names, copy=False)
    possible = pd.DataFrame(True, reading.X.index, model.classes_)
    causes = list(probbase.causes.values())
    study = Study(reading.X, [None] * len(answers), None, checked, {}, possible, causes)
    _study.record(study, screened.fired)
    return reading, study


def _columns(args: Namespace, flag: str, columns: list[Any], sheet: Sheet, used: bool) -> list[str]:
    """Those of sites or strata, if the fit `used` them and the file has them."""
    if not used and getattr(args, flag):
        raise InputError(f"The fit has no {flag}, so --{flag} has no meaning. Remove it.")
    if not used or any(at is not None for at in match(columns, args.drop)):
        return []
    if not all(map(sheet.find, columns)):
        warn(f"No column gives the {flag}, so the fit's average applies. Name one with --{flag}.")
        return []
    return columns
