"""Differences between two groups' graphs, with and without a true one."""

import warnings

import numpy as np
import pandas as pd

import lgm

from .. import fits, page
from ..options import Options

ROWS, COLUMNS, MOST_TRIALS, CHANGE = 500, 10, 20, 0.3
KINDS = {
    "Continuous": lambda z: z,
    "Five levels": lambda z: np.digitize(z, [-1.2, -0.4, 0.4, 1.2]),
    "Yes/no": lambda z: z > 0.3,
}


def sample(partial: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    covariance = np.linalg.inv(np.eye(COLUMNS) - partial - partial.T)
    return (
        rng.multivariate_normal(np.zeros(COLUMNS), covariance, ROWS) / covariance.diagonal() ** 0.5
    )


def run(options: Options) -> list[str]:
    lengths, records = fits.default_lengths(options), []
    chain = np.diag(np.linspace(0.05, 0.35, COLUMNS - 1), 1)
    changed = chain.copy()
    changed[0, 3] = CHANGE
    for seed in range(trials := min(options.repeats, MOST_TRIALS)):
        rng = np.random.default_rng(seed)
        latent = np.vstack([sample(partial, rng) for partial in (chain, chain, changed)])
        for kind, method in [(kind, method) for kind in KINDS for method in ("exact", "pseudo")]:
            model = lgm.GraphicalModel(method=method, n_jobs=1, random_state=seed)
            with warnings.catch_warnings(action="ignore"):
                groups = np.repeat([1, 2, 3], ROWS)
                found = lgm.compare(KINDS[kind](latent), groups, model.set_params(**lengths))
            table = (
                found.differences().set_index(["first", "second", "source", "target"]).sort_index()
            )
            clear, true = (table.lower > 0) | (table.upper < 0), table.loc[1, 3, 0, 3]
            covers = true.lower <= -CHANGE <= true.upper
            records.append([kind, method, clear[1, 2].mean(), true.upper < 0, covers])
    columns = ["Columns", "Method", "False differences", "Change found", "Change covered"]
    means = pd.DataFrame(records, columns=columns).groupby(columns[:2], sort=False).mean()
    return [
        page.prose(
            f"""Three groups of {ROWS} rows have {COLUMNS} columns in a chain, with partial
            correlations from 0.05 to 0.35. The third has one more edge, of {CHANGE}. A false
            difference is a 95% interval between the first two that excludes 0. Figures are shares
            over {page.plural(trials, "trial")}, and lgm runs {fits.describe(lengths)}."""
        ),
        page.table(columns, means.reset_index().itertuples(index=False), labels=2),
    ]
