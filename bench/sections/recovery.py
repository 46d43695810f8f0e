"""The paper's Table 1: correlations and edges recovered from simulated data."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import lgm
from lgm import simulate

from .. import bdgraph, fits, page, rank, scores
from ..options import Options, say

KEYS = ["Case", "Missing", "Method"]


def run(options: Options) -> list[str]:
    peers = bdgraph.repeats(options)
    sparse = fits.default_lengths(lgm.GraphicalModel, options)
    uniform = fits.one_chain(options.length(600, 20))
    iterations = options.length(10_000, 100)
    records = []
    theirs: dict[tuple[float, int], list[tuple[str, Any, Any]]] = {}
    for case, missing in itertools.product(["i", "ii"], [0, 0.2, 0.5]):
        for seed in range(options.repeats):
            say(f"case {case}, {missing:.0%} missing: data set {seed + 1} of {options.repeats}")
            data = simulate.graph(missing=missing, misspecified=case == "ii", random_state=seed)
            estimates = [*_ours(data, sparse, uniform, seed), _rank_based(data)]
            if seed < peers:
                if (missing, seed) not in theirs:
                    theirs[missing, seed] = list(_theirs(data, iterations, seed))
                estimates += theirs[missing, seed]
            records += [
                {"Case": case, "Missing": f"{missing:.0%}", "Method": name, "seed": seed}
                | scores.graph(data, correlation, strength)
                for name, correlation, strength in estimates
            ]
    runs = pd.DataFrame(records)
    method = page.prose(
        f"""n = 200 and p = 50, with five continuous columns. In case i the stated marginals are
        true; in case ii they are wrong and the continuous columns are not normal. The default
        spike-and-slab prior runs {fits.describe(sparse)}, and the uniform prior
        {fits.describe(uniform)}. The rank-based estimator uses the stated marginals, is made
        positive definite, and ranks edges by where they enter the graphical lasso's path. The
        first three figures are norms of the error in the correlation matrix. Each is a mean over
        {page.plural(options.repeats, "data set")}, and ± gives its standard error."""
    )
    if not peers:
        return [method, _table(runs), "BDgraph was not run."]
    peer = f"""{bdgraph.version()} runs {iterations:,} iterations of `gcgm`, discards half, and is
        given the true edge density. It sees only ranks, which the two cases share, so one fit
        serves both."""
    if peers == options.repeats:
        return [method, page.prose(peer), _table(runs)]
    return [
        method,
        _table(runs[~runs.Method.isin(bdgraph.NAMES.values())]),
        page.prose(
            f"""{peer} It was run on only the first {page.plural(peers, "data set")} of each
            setting. Every row below is for those alone, so compare them with each other and not
            with the table above."""
        ),
        _table(runs[(runs.seed < peers) & runs.Method.str.contains("slab|BDgraph")]),
    ]


def _ours(
    data: simulate.GraphData, sparse: dict[str, int], uniform: dict[str, int], seed: int
) -> Iterator[tuple[str, Any, Any]]:
    job = fits.graph_job(data, random_state=seed)
    model, _ = job.using(**sparse).run()
    yield "lgm, spike and slab", model.correlation_, model.edge_probability_
    model, _ = job.using(prior=lgm.MarginallyUniform(), **uniform).run()
    yield "lgm, uniform", model.correlation_, None


def _rank_based(data: simulate.GraphData) -> tuple[str, Any, Any]:
    stated = [getattr(column, "probability", np.nan) for column in data.columns.values()]
    correlation = rank.correlation(data.X.to_numpy(), np.array(stated))
    return "Rank-based", correlation, rank.entry_penalty(correlation)


def _theirs(data: simulate.GraphData, iterations: int, seed: int) -> Iterator[tuple[str, Any, Any]]:
    for sampler, name in bdgraph.NAMES.items():
        result = bdgraph.fit(data.X, sampler, iterations, bdgraph.density(data.edges), seed)
        yield name, result.correlation, result.edge_probability


def _table(runs: pd.DataFrame) -> str:
    cells = runs.drop(columns="seed").groupby(KEYS, sort=False).agg(page.mean_and_error)
    return page.table([*KEYS, *cells.columns], cells.reset_index().to_numpy(), labels=3)
