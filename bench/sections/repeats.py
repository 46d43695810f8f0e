"""Strongly correlated real data at default settings: whether two seeds agree, and the cost."""

from typing import Any

import numpy as np
from scipy import special, stats

import lgm

from .. import datasets, fits, isolated, page, scores
from ..options import Options, say

NAMES = "Breast cancer", "Personality (bfi)", "PHMRC", "Digits", "Mouse genes", "Riboflavin"


def run(options: Options) -> list[str]:
    lengths, rows, gaps = fits.default_lengths(options), [], []
    for name in NAMES:
        say(name)
        X = datasets.named(options, name)
        job = fits.Job(lgm.GraphicalModel, X, settings=lengths)
        wanted: list[Any] = [scores.listed, "method_", "converged_", "repeatability_", "draws_"]
        wanted += ["correlation_"] * (name == "Mouse genes")
        one, two = (isolated.fit(job.using(random_state=seed), *wanted) for seed in (1, 2))
        found = scores.agreement(one["listed"], two["listed"], X.shape[1])
        seconds = (one["cpu"] + two["cpu"]) / 2
        rows.append(
            {"Data": f"{name}, {len(X):,} × {X.shape[1]:,}", "Method": one["method_"]}
            | {"Edges": (one["listed"].probability > 0.5).sum()}
            | found
            | {"Predicted": one["repeatability_"], "Draws": (one["draws_"] + two["draws_"]) // 2}
            | {"Converged": f"{one['converged_'] + two['converged_']} of 2", "Seconds": seconds}
            | {"Products": seconds / fits.product_seconds(), "Peak MB": one["megabytes"]}
        )
        say(str(rows[-1]))
        if "correlation_" in one:
            for values in X, special.ndtri((stats.rankdata(X, axis=0) - 0.5) / len(X)):
                gaps.append(
                    np.abs(scores.pairs(one["correlation_"] - np.corrcoef(values.T))).mean()
                )
    return [
        page.prose(
            f"""Each data set is fitted with two seeds, by {fits.describe(lengths)} on one core.
            Agreement is the correlation of their edge probabilities, and Predicted is the first
            fit's `repeatability_`. A clash is a pair above 0.9 in one fit and below 0.1 in the
            other. Within two errors is the share of the doubtful pairs (0.05 to 0.95) whose
            difference is under twice its Monte Carlo error. Draws, of each chain, and CPU seconds
            are means of the two fits."""
        ),
        page.table(list(rows[0]), [list(row.values()) for row in rows], labels=2),
        page.prose(
            f"""The mouse genes' `correlation_` differs from the sample's correlations by
            {gaps[0]:.3f} on average, and from those of their normal scores by {gaps[1]:.3f}."""
        ),
    ]
