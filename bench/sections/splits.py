"""The paper's PHMRC protocol on fresh splits, and with the test deaths' causes remixed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .. import datasets, fits, page, trials
from ..options import Options

MOST_SPLITS = 50


def remixed(test: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """As many deaths, drawn with replacement to a Dirichlet(1) mix of their causes."""
    _, cause, counts = np.unique(test.cause.to_numpy(str), return_inverse=True, return_counts=True)
    chance = (rng.dirichlet(np.ones(len(counts))) / counts)[cause]
    return test.iloc[rng.choice(len(test), len(test), p=chance)]


def run(options: Options) -> list[str]:
    # The paper's table says which causes and symptoms it kept.
    kept = datasets.read(options, "phmrc/table.csv", index_col=0)
    deaths = trials.adults(options)
    deaths = deaths[deaths.cause.isin(kept.index)].filter(["site", "cause", *kept.columns])
    size, repeats = 200 if options.quick else 1000, min(options.repeats, MOST_SPLITS)
    plain, mixed = [], []
    for seed in range(repeats):
        rng = np.random.default_rng(seed)
        order = deaths.iloc[rng.permutation(len(deaths))]
        trial = trials.Trial(order[2 * size :], order[size : 2 * size], order[:size])
        plain.append(trials.run(trial, options, f"split {seed + 1}", seed))
        trial = replace(trial, test=remixed(trial.test, rng))
        mixed.append(trials.run(trial, options, f"split {seed + 1}, remixed", seed))
    return [
        page.prose(
            f"""The paper's {deaths.cause.nunique()} causes and {trials.answers(deaths).shape[1]}
            symptoms. Each split has {size:,} deaths to assign, {size:,} labelled ones, and a table
            from the other {len(deaths) - 2 * size:,}. lgm runs
            {fits.describe(trials.lengths(options))}. Figures are means over
            {page.plural(repeats, "split")}, and ± gives the standard error."""
        ),
        *trials.summary(pd.concat(plain), errors=True),
        page.prose(
            """A random split has the training deaths' mix of causes, so CSMF accuracy rewards a
            method for repeating it. Below, each split's test deaths are drawn again, with
            replacement, to a Dirichlet(1) mix."""
        ),
        *trials.summary(pd.concat(mixed), errors=True),
        *trials.quoted(trials.QUOTED_SPLIT, "on the paper's first split alone, not remixed"),
    ]
