"""The paper's Table 1: correlations and edges recovered from simulated data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import lgm
from lgm import simulate

from .. import bdgraph, fits, page, rank, repeats, scores
from ..options import Options

KEYS = ["Case", "Missing", "Method"]


def run(options: Options) -> list[str]:
    peers = bdgraph.repeats(options)
    sparse = fits.default_lengths(lgm.GraphicalModel, options)
    uniform = fits.one_chain(options.length(600, 20))
    iterations = options.length(10_000, 100)

    def trial(case: str, missing: float, seed: int) -> list[tuple[str, dict[str, float]]]:
        data = simulate.graph(missing=missing, misspecified=case == "ii", random_state=seed)
        estimates = [*_ours(data, sparse, uniform, seed), _rank_based(data)]
        if seed < peers and case == "i":
            estimates += _theirs(data, iterations, seed)
        return [(name, scores.graph(data, *estimate)) for name, *estimate in estimates]

    found, records = repeats.each_data_set(trial, options), []
    for (case, missing, seed), rows in found.items():
        if case == "ii":  # with the truth and the ranks of case i, so BDgraph's scores carry over
            rows = rows + [r for r in found["i", missing, seed] if r[0] in bdgraph.NAMES.values()]
        setting = {"Case": case, "Missing": f"{missing:.0%}"}
        records += [setting | {"Method": name, "seed": seed} | scored for name, scored in rows]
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
        result = bdgraph.remembered(data.X, sampler, iterations, bdgraph.density(data.edges), seed)
        yield name, result.correlation, result.edge_probability


def _table(runs: pd.DataFrame) -> str:
    cells = runs.drop(columns="seed").groupby(KEYS, sort=False).agg(page.mean_and_error)
    return page.table([*KEYS, *cells.columns], cells.reset_index().to_numpy(), labels=3)
