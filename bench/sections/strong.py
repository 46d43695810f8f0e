"""Strong correlations, under the prior on the precision matrix and under the paper's."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

import lgm

from .. import datasets, fits, page
from ..options import Options

PRIORS = {"On the precision matrix": "precision", "The paper's": "correlation"}
LINKS = 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99


def run(options: Options) -> list[str]:
    lengths = {"chains": 2, "warmup": options.length(500), "draws": options.length(500)}

    def fitted(X: Any, column: Any = None) -> list[Any]:
        X = pd.DataFrame(X)
        job = fits.Job(lgm.GraphicalModel, X, settings=lengths | {"method": "exact"})
        job = job.using(columns=column and dict.fromkeys(X, column))
        return [job.using(prior=lgm.SpikeSlab(on=on)).run()[0] for on in PRIORS.values()]

    yes, shares = np.random.default_rng(0).random(200) < 0.4, [0.5, 0.25, 0.15, 0.1]
    levels = np.digitize(_normal(0.7 + 0.3 * np.eye(3), 1000), ndtri(np.cumsum(shares)[:-1]))
    pairs = {
        "A pair at 0.997, n = 200": fitted(_normal(np.array([[1, 0.997], [0.997, 1]]), 200)),
        "Identical yes/no columns, n = 200": fitted(np.column_stack([yes, yes])),
        "Ordinal columns at 0.7 with `prior_sd=0.001`, n = 1,000": fitted(
            levels, lgm.Ordinal(shares, prior_sd=0.001)
        ),
    }
    place = np.append(0, np.log(LINKS).cumsum())
    truths = {
        "A chain, n = 400": (np.exp(-abs(place - place[:, None])), 400),
        "Diabetes, n = 442": (datasets.named(options, "Diabetes").iloc[:, 4:9].corr().values, 442),
    }
    covered = []
    for name, (truth, n) in truths.items():
        for kind, transform in ("Gaussian", None), ("ranked", "rank"):
            data = (_normal(truth, n, seed) for seed in range(options.repeats))
            each = [
                [_coverage(m, truth) for m in fitted(X, lgm.Continuous(transform))] for X in data
            ]
            covered.append([name, kind, *np.mean(each, axis=0)])
    return [
        page.prose(f"Each fit is exact, with {fits.describe(lengths)}. First, one correlation:"),
        page.table(
            ["Data", *PRIORS],
            [[name, *(m.correlation_[0, 1] for m in models)] for name, models in pairs.items()],
        ),
        page.prose(
            f"""Next, how often the 95% intervals of the true edges' partial correlations cover, on
            {page.plural(options.repeats, "normal data set")}. The chain has eight columns, with
            links from {LINKS[0]} to {LINKS[-1]}. The diabetes rows have the correlations of s1 to
            s5 in scikit-learn's data, where s1 is nearly a sum of the others. lgm warns of that."""
        ),
        page.table(["Truth", "Columns", *PRIORS], covered, labels=2),
    ]


def _normal(correlation: np.ndarray, n: int, seed: int = 0) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return rng.multivariate_normal(np.zeros(len(correlation)), correlation, n)


def _coverage(model: lgm.GraphicalModel, truth: np.ndarray) -> float:
    inverse, found = np.linalg.inv(truth), model.edges(0)
    true = -(inverse / np.sqrt(np.outer(*[inverse.diagonal()] * 2)))[found.source, found.target]
    return float(((found.lower <= true) & (true <= found.upper))[abs(true) > 1e-9].mean())
