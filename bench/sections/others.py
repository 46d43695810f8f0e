"""Causes of death among the PHMRC newborns and at Agincourt."""

from collections.abc import Iterator
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd

from lgm._causes.scoring.scorer import Scorer

from .. import page, trials
from ..options import Options
from .splits import remixed

MOST_SPLITS = 3
FILES = {"Newborns": "phmrc/neonate-six-sites.csv.gz", "Agincourt": "agincourt/deaths.csv.gz"}
METHODS = [
    "lgm",
    "Logistic regression",
    "Linear discriminant",
    "lgm's latent model",
    "lgm's discriminant",
]
COLUMNS = ["Top-1", "CSMF accuracy", "Log loss", "Coverage"]


def divisions(options: Options) -> Iterator[tuple[str, trials.Trial]]:
    size = 200 if options.quick else 1000
    for name, file in FILES.items():
        deaths = trials.read(options, file)
        for seed in range(min(options.repeats, MOST_SPLITS)):
            order = trials.shuffled(deaths, seed)
            trial = trials.Trial(order[:0], order[size : 2 * size], order[:size])
            yield f"{name}, split", trial
            test = remixed(trial.test, np.random.default_rng(seed))
            yield f"{name}, remixed", replace(trial, test=test)
        sites = sorted(set(deaths.site))[: 2 if options.quick else None]
        for site in sites if len(sites) > 1 else ():
            own = deaths.site == site
            yield f"{name}, a new site", trials.with_labels(deaths[~own], deaths[own])


def _parts(trial: trials.Trial) -> pd.DataFrame:
    whole, rows = Scorer.components, []
    for kept, name in enumerate(METHODS[-2:]):
        scale = np.eye(3)[kept, :, None, None]
        with mock.patch.object(Scorer, "components", lambda *given, by=scale: by * whole(*given)):
            rows.append(trials.ours(trial) | {"method": name})
    return pd.DataFrame(rows)


def run(options: Options) -> list[str]:
    results = pd.concat(
        pd.concat([trials.run(trial, name), _parts(trial)]).assign(trial=name)
        for name, trial in divisions(options)
    )
    results = results[results.method.isin(METHODS)]
    means = results.groupby(["trial", "method"], sort=False)[COLUMNS].mean().reset_index()
    return [
        page.prose(
            f"""A split has 1,000 labelled deaths and 1,000 to assign, and no table. There are
            {page.plural(min(options.repeats, MOST_SPLITS), "split")}, each also remixed as above. A
            new site is each of the newborns' six, with the others' labels. Only the yes/no answers
            are used. The rows for one part of lgm's blend leave the other out."""
        ),
        page.table(["Deaths", "Method", *COLUMNS], means.itertuples(index=False), labels=2),
    ]
