"""Assign causes to new deaths from a saved fit, and count them, with no refit."""

import warnings
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._output.text import SHOWN
from .._study.files import Files
from .._study.study import names
from .._util.errors import InputError, NoResultError, warn
from .._util.lazy import pd
from .._util.words import aligned, counted
from . import causes, new_deaths, options, results
from .folder import staged

FILES = (*causes.OF_DEATHS, "csmf.csv", "csmf_by_stratum.csv")


def add_arguments(parser: ArgumentParser) -> None:
    new_deaths.add_arguments(parser, "file with a row for each new death")
    for flag in "weights", "cluster":
        about = f"the survey's {flag}, for the fractions (default: as in the fit)"
        parser.add_argument(f"--{flag}", metavar="COLUMN", help=about)
    options.add_output(parser)


def run(args: Namespace) -> list[str]:
    files = [args.fit, args.deaths, args.impossible]
    with staged(args.out, FILES, overwrite=args.overwrite, inputs=files) as folder:
        deaths = new_deaths.NewDeaths.of(args)
        model, every = deaths.route.model, list(deaths.study.causes or ())
        if coded := sum(
            map(bool, names([deaths.sheet], deaths.route.recipe.cause_column, causes=True))
        ):
            warn(
                f"{args.deaths} gives a cause for {counted(coded, 'death')}. `lgm predict` ignores "
                "those, and assigns every death from its answers."
            )
        with deaths.advised():
            chances = model.predict_proba(deaths.X, **deaths.arguments)
        aside = np.isnan(chances[:, 0])
        listed = pd.DataFrame(chances, columns=list(map(str, model.classes_)))
        listed = listed.reindex(columns=every, fill_value=0.0)
        listed.loc[aside] = np.nan
        causes.write_assignments(folder, every, listed.to_numpy(), deaths.study)
        fractions = _write_fractions(folder, deaths, ~aside)
    tops = Counter(model.classes_[chances[~aside].argmax(axis=1)]).most_common(SHOWN)
    return [
        f"{counted(int((~aside).sum()), 'death')} assigned"
        + f", {aside.sum():,} set aside" * bool(aside.any())
        + ". The commonest top causes:",
        *aligned([[str(cause), f"{count:,}"] for cause, count in tops]),
        fractions,
    ]


def _write_fractions(folder: Path, deaths: new_deaths.NewDeaths, used: Any) -> str:
    """Returns a line that says what was written."""
    model, recipe, study = deaths.route.model, deaths.route.recipe, deaths.study
    counted_rows, files = replace(study, X=study.X[used]), Files([deaths.sheet], [])
    for column in filter(None, [recipe.weights, recipe.cluster]):
        if not deaths.sheet.find(column):
            raise InputError(
                f"{deaths.sheet.path} has no column {column!r}, which the fractions need. Add it, "
                f"or count the deaths without it by adding --drop {column}."
            )
    recipe.read_design(counted_rows, files)
    given: Any = deaths.arguments | {
        "weights": counted_rows.weights or None,
        "clusters": counted_rows.clusters or None,
    }
    tables = {"csmf": None} | (
        {"csmf_by_stratum": given["strata"].fillna("unknown")} if study.strata else {}
    )
    try:
        for name, strata in tables.items():
            with warnings.catch_warnings(action="ignore"):  # they were given with the causes
                table = model.predict_csmf(deaths.X, **given | {"strata": strata})
            results.write_frame(
                folder / f"{name}.csv", causes.with_every(study.causes or (), table)
            )
    except NoResultError as error:
        return f"No fractions were written. {error}"
    weighted = f", weighted by {recipe.weights}" if recipe.weights else ""
    return (
        f"csmf.csv has their own cause fractions{weighted}. For deaths from a new place, use `lgm "
        "assign`."
    )
