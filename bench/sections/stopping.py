"""Whether stopping when precise costs any accuracy, beside long runs on the same data."""

from typing import Any

import numpy as np
import pandas as pd

import lgm

from .. import datasets, fits, page, truths
from ..options import Options, say


def run(options: Options) -> list[str]:
    long = {"chains": 4, "warmup": options.length(500), "draws": options.length(1000)}
    repeats, rng = min(options.repeats, 20), np.random.default_rng(0)
    wine = datasets.named(options, "Wine").corr().to_numpy()
    sets = {
        "The paper's, 500 × 20": [truths.paper(500, 20, seed) for seed in range(repeats)],
        "Wine's correlations, 178 × 13": [
            truths.Truth.of(rng.multivariate_normal(np.zeros(13), wine, 178), wine)
            for _ in range(repeats)
        ],
    }
    rows = []
    for name, own in sets.items():
        for method in "exact", "pseudo":
            say(f"{name}, {method}")
            for label, lengths in ("Until precise", fits.default_lengths(options)), ("Long", long):
                found = pd.DataFrame(
                    [_judged(truth, lengths | {"method": method}) for truth in own]
                )
                rows.append([name, method, label, *found.mean()])
    return [
        page.prose(
            f"""Means over {page.plural(repeats, "data set")}. A long run has {fits.describe(long)}.
            Coverage and width are those of the 95% intervals of the true edges' partial
            correlations, and the error is the mean absolute one of their estimates."""
        ),
        page.table(["Data", "Method", "Run", *found.columns], rows, labels=3),
    ]


def _judged(truth: truths.Truth, settings: dict[str, Any]) -> dict[str, float]:
    model = fits.Job(lgm.GraphicalModel, truth.X, None, settings).run()[0]
    pairs = model.edges(0)
    edges = pairs.assign(true=truth.at(pairs)).query("true != 0")
    return {
        "Draws": model.draws_,
        "Coverage": edges.true.between(edges.lower, edges.upper).mean(),
        "Width": (edges.upper - edges.lower).mean(),
        "Error": (edges.partial_correlation - edges.true).abs().mean(),
        "Sum of probabilities": pairs.probability.sum(),
    }
