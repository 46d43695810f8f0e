"""Assign causes to new deaths from a saved fit, and count them, with no refit."""

import warnings
from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .._output.text import SHOWN
from .._study.study import names
from .._util.errors import NoResultError, warn
from .._util.lazy import pd
from .._util.words import aligned, counted
from . import causes, new_deaths, options, results
from .folder import staged

FILES = (*causes.OF_DEATHS, "csmf.csv", "csmf_by_stratum.csv", "csmf_margins.csv")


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
        fractions = _write_fractions(folder, deaths)
    tops = Counter(model.classes_[chances[~aside].argmax(axis=1)]).most_common(SHOWN)
    return [
        f"{counted(int((~aside).sum()), 'death')} assigned"
        + f", {aside.sum():,} set aside" * bool(aside.any())
        + ". The commonest top causes:",
        *aligned([[str(cause), f"{count:,}"] for cause, count in tops]),
        fractions,
    ]


def _write_fractions(folder: Path, deaths: new_deaths.NewDeaths) -> str:
    """Returns a line that says what was written."""
    model, recipe, study = deaths.route.model, deaths.route.recipe, deaths.study
    given = deaths.arguments | deaths.route.design(deaths.sheet, study, deaths.X)

    def table(strata: Any) -> pd.DataFrame:
        # Any warnings were given with the causes.
        with warnings.catch_warnings(action="ignore"), deaths.advised():
            found = model.predict_csmf(deaths.X, **given | {"strata": strata})
        return causes.with_every(study.causes or (), found)

    try:
        results.write_frame(folder / "csmf.csv", table(None))
        if study.strata:
            results.write_frame(
                folder / "csmf_by_stratum.csv", table(strata := given["strata"].fillna("unknown"))
            )
        if len(study.strata) > 1:
            margins = pd.concat({name: table(strata[name]) for name in strata}, names=["by"])
            results.write_frame(folder / "csmf_margins.csv", margins.reset_index(level=0))
    except NoResultError as error:
        return f"No fractions were written. {error}"
    weighted = f", weighted by {recipe.weights}" if recipe.weights else ""
    return (
        f"csmf.csv has their own cause fractions{weighted}. For deaths from a new place, use `lgm "
        "assign`."
    )
