"""Whether the intervals and the probabilities mean what they say, with no settings."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

import lgm

from .. import datasets, fits, page, truths
from ..options import Options, say

STRONG, BANDS = 0.15, [0.2, 0.4, 0.6, 0.8, 0.95, 1]


def data_sets(options: Options) -> Iterator[tuple[str, list[truths.Truth]]]:
    rng, repeats = np.random.default_rng(0), range(min(options.repeats, 10))

    def normal(covariance: np.ndarray, n: int) -> list[truths.Truth]:
        rows = (rng.multivariate_normal(np.zeros(len(covariance)), covariance, n) for _ in repeats)
        return [truths.Truth.of(X, covariance) for X in rows]

    yield "Sparse: a chain at 0.5", normal(0.5 ** abs(np.subtract.outer(range(20), range(20))), 500)
    yield "Sparse: the paper's, mixed", [truths.paper(500, 30, seed) for seed in repeats]
    yield "Sparse: random edges", [truths.large(400, min(options.max_p, 2000))]
    items = np.vstack([np.eye(12), np.ones(12)])
    yield (
        "Dense: 12 items and a noisy total",
        normal(items @ (0.7 * np.eye(12) + 0.3) @ items.T + np.diag([0] * 12 + [4]), 500),
    )
    for name in "Diabetes", "Wine", "Breast cancer", "Wenchuan", "Personality (bfi)":
        real = datasets.named(options, name).dropna()
        yield f"Real: {name}", normal(real.corr().to_numpy(), min(len(real), 600))


def run(options: Options) -> list[str]:
    lengths, covered, calibrated = fits.default_lengths(options), [], []
    for name, sets in data_sets(options):
        say(name := "{}, {:,} × {:,}".format(name, *sets[0].X.shape))
        pairs, nodes = (
            pd.concat(each, ignore_index=True)
            for each in zip(*(_judged(truth, lengths) for truth in sets), strict=True)
        )
        strong = pairs[pairs.true.abs() > STRONG]
        widths = (
            (strong.upper - strong.lower) / (1 - strong.true**2) * np.sqrt(len(sets[0].X)) / 3.92
        )
        inside = (
            nodes.true.between(nodes.lower, nodes.upper).groupby(nodes.measure, sort=False).mean()
        )
        covered.append(
            [name, strong.true.between(strong.lower, strong.upper).mean(), widths.mean(), *inside]
        )
        if name.startswith("Sparse"):
            bands = (pairs.true != 0).groupby(pd.cut(pairs.probability, BANDS), observed=False)
            calibrated.append(
                [
                    name,
                    *(
                        f"{page.cell(x)} of {n:,}"
                        for x, n in zip(bands.mean(), bands.size(), strict=True)
                    ),
                ]
            )
    return [
        page.prose(
            f"""How often the 95% intervals hold the truth, over
            {page.plural(len(sets), "data set")} of each
            kind, or one of the widest. lgm runs {fits.describe(lengths)}. The real truths
            are normals with those data's correlations, in which no pair is exactly 0. Strong edges
            have a true partial correlation over {STRONG}, and their intervals' width is relative to
            that of Fisher's interval."""
        ),
        page.table(["Truth", "Strong edges", "Width", *map(str.capitalize, inside.index)], covered),
        page.prose("The share of the pairs that are true edges, by their stated probability:"),
        page.table(["Truth", *(f"{a:g} to {b:g}" for a, b in pairwise(BANDS))], calibrated),
    ]


def _judged(truth: truths.Truth, lengths: dict[str, int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The pairs and the nodes, each with its true value."""
    model = fits.Job(lgm.GraphicalModel, truth.X, None, lengths).run()[0]
    partial, pairs = (truth.partial + truth.partial.T).toarray(), model.edges(0)
    explained = 1 - 1 / np.linalg.inv(np.eye(len(partial)) - partial).diagonal()
    nodes = np.concatenate([abs(partial).sum(axis=0), partial.sum(axis=0), explained])
    return pairs.assign(true=truth.at(pairs)), model.centrality().assign(true=nodes)
