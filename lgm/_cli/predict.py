"""Assign causes to new deaths from a saved fit, with no refit."""

from argparse import ArgumentParser, Namespace
from collections import Counter

import numpy as np

from .._output.text import SHOWN
from .._study.study import names
from .._util.errors import warn
from .._util.lazy import pd
from .._util.words import aligned, counted
from . import causes, new_deaths, options
from .folder import staged


def add_arguments(parser: ArgumentParser) -> None:
    new_deaths.add_arguments(parser, "file with a row for each new death")
    options.add_output(parser)


def run(args: Namespace) -> list[str]:
    files = [args.fit, args.deaths, args.impossible]
    with staged(args.out, causes.OF_DEATHS, overwrite=args.overwrite, inputs=files) as folder:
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
    tops = Counter(model.classes_[chances[~aside].argmax(axis=1)]).most_common(SHOWN)
    return [
        f"{counted(int((~aside).sum()), 'death')} assigned"
        + f", {aside.sum():,} set aside" * bool(aside.any())
        + ". The commonest top causes:",
        *aligned([[str(cause), f"{count:,}"] for cause, count in tops]),
        "These rest on the fit's cause fractions. For a new population's own, use `lgm assign`.",
    ]
