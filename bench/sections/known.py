"""The pseudo-likelihood beside the exact sampler, on data whose graph is known."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import lgm

from .. import datasets, fits, page, scores, truths
from ..options import Options, say

MOST_DRAWS = 300
SURE = "Of those, true"


def data_sets(options: Options, repeats: int) -> Iterator[tuple[str, list[truths.Truth]]]:
    for n, count in (200, 5 * repeats), (1000, repeats):  # 200 rows give few sure edges
        yield f"The paper's, {n:,} × 50", [truths.paper(n, seed=seed) for seed in range(count)]
    genes = datasets.named(options, "Mouse genes").iloc[:, :200]
    for truth in truths.drawn_from(genes, options.length(600), [653, 100]):
        yield f"From genes, {len(truth.X)} × {genes.shape[1]}", [truth]
    answers = datasets.named(options, "PHMRC").iloc[:, :80]
    drawn = truths.drawn_from(answers, options.length(2000), [1000] * repeats)
    yield f"From PHMRC, 1,000 × {drawn[0].X.shape[1]}", drawn


def run(options: Options) -> list[str]:
    lengths, repeats, rows = fits.default_lengths(options), min(options.repeats, 5), []
    for name, sets in data_sets(options, repeats):
        say(name)
        found = pd.DataFrame([row for truth in sets for row in _compare(truth, lengths)])
        for method, own in found.groupby("Method"):
            means = own.drop(columns="Method").mean()
            means[SURE] = own[SURE].sum() / max(own["Edges above 0.9"].sum(), 1)
            rows.append([name, method, *means])
    return [
        page.prose(
            f"""Each method runs {fits.describe(lengths)}, with nothing stated but a bound of
            {MOST_DRAWS} draws, which the exact sampler would pass on the genes.
            The rows from genes
            and from PHMRC are drawn from the last draw of an exact fit, which favours the exact
            sampler's prior, with the real data's yes/no columns and missing cells. The paper's
            figures are means over {5 * repeats} and {repeats} data sets, and PHMRC's over
            {repeats}. The true share of the edges above 0.9 is pooled over those sets. Coverage is
            that of the 95% intervals of the edges above one half, and the error is the mean
            absolute one of a correlation. The last column is the correlation of the two methods'
            edge probabilities."""
        ),
        page.table(["Data", *found.columns], rows, labels=2),
    ]


def _compare(truth: truths.Truth, lengths: dict[str, int]) -> Iterator[dict[str, Any]]:
    exact = None
    for method in "exact", "pseudo":
        job = fits.Job(lgm.GraphicalModel, truth.X, settings=lengths | {"method": method})
        job = job if lengths else job.using(max_draws=MOST_DRAWS)
        model, seconds = job.run()
        edges, chances = model.edges(), scores.pairs(model.edge_probability_)
        true = truth.at(edges)
        yield {
            "Method": method,
            "Average precision": truth.average_precision(model.edge_probability_),
            "Edges found": len(edges),
            "Edges above 0.9": (edges.probability > 0.9).sum(),
            SURE: np.count_nonzero(true[edges.probability > 0.9]),
            "Coverage": ((edges.lower <= true) & (true <= edges.upper)).mean(),
            "Error": np.abs(scores.pairs(model.correlation_ - truth.correlation)).mean(),
            "Seconds": seconds,
            "Like exact": np.nan if exact is None else np.corrcoef(exact, chances)[0, 1],
        }
        exact = chances
