"""The paper's PHMRC protocol on fresh splits, and with the test deaths' causes remixed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import datasets, page, trials
from ..options import Options

MOST_SPLITS = 10
SHOWN = "Naive Bayes", "Linear discriminant", "Logistic regression †", "Linear discriminant †"


def remixed(test: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """As many deaths, drawn with replacement to a Dirichlet(1) mix of their causes."""
    _, cause, counts = np.unique(test.cause.to_numpy(str), return_inverse=True, return_counts=True)
    chance = (rng.dirichlet(np.ones(len(counts))) / counts)[cause]
    return test.iloc[rng.choice(len(test), len(test), p=chance)]


def divisions(options: Options) -> Iterator[tuple[trials.Trial, trials.Trial]]:
    """Each split, as it is and remixed."""
    # The paper's table says which causes and symptoms it kept.
    kept = datasets.read(options, "phmrc/table.csv", index_col=0)
    deaths, size = trials.adults(options), 200 if options.quick else 1000
    deaths = deaths[deaths.cause.isin(kept.index)].filter(["site", "cause", *kept.columns])
    for seed in range(min(options.repeats, MOST_SPLITS)):
        rng = np.random.default_rng(seed)
        order = deaths.iloc[rng.permutation(len(deaths))]
        trial = trials.Trial(order[2 * size :], order[size : 2 * size], order[:size])
        yield trial, replace(trial, test=remixed(trial.test, rng))


def run(options: Options) -> list[str]:
    plain, mixed = [], []
    for seed, (trial, again) in enumerate(divisions(options)):
        plain.append(trials.run(trial, f"split {seed + 1}"))
        mixed.append(trials.run(again, f"split {seed + 1}, remixed"))
    deaths, size = pd.concat([trial.tabled, trial.labelled, trial.test]), len(trial.test)
    return [
        page.prose(
            f"""The paper's {deaths.cause.nunique()} causes and {trials.answers(deaths).shape[1]}
            symptoms. Each split has {size:,} deaths to assign, {size:,} labelled ones, and a table
            from the other {len(deaths) - 2 * size:,}. Figures are means over
            {page.plural(len(plain), "split")}. A baseline marked † also trains on the deaths
            behind the table, so it knows more than lgm is told."""
        ),
        trials.summary(pd.concat(plain), SHOWN),
        page.prose(
            """A random split has the training deaths' mix of causes, so CSMF accuracy rewards a
            method for repeating it. Below, each split's test deaths are drawn again, with
            replacement, to a Dirichlet(1) mix."""
        ),
        trials.summary(pd.concat(mixed), SHOWN),
    ]
