"""Posterior means over all chains, with the columns that were left out put back."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from .._data.encoding import Schema
from .._sampling.draws import Draw, partial_correlations
from .._sampling.run import Run
from .._util import checks
from .._util.arrays import Flags, Floats
from .._util.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

MOST_AT_ONCE = 10**7  # draws times pairs, so that listing every pair of a large fit stays small


def pooled(run: Run, name: str) -> Floats:
    """The mean over all draws of one of the totals."""
    totals = [record.totals for record in run.records if record.totals is not None]
    sweeps = sum(each.sweeps[int(name == "probabilities")] for each in totals)
    return np.asarray(sum(getattr(each, name) for each in totals) / max(sweeps, 1), float)


def square(triangle: Floats, schema: Schema, diagonal: float) -> Floats:
    inner = np.zeros((len(schema.kept), len(schema.kept)))
    below = np.tri(len(inner), k=-1, dtype=bool)
    inner[below] = inner.T[below] = triangle
    matrix = inner
    if schema.constants:
        matrix = np.zeros((len(schema.names), len(schema.names)))
        matrix[np.ix_(schema.kept, schema.kept)] = inner
    np.fill_diagonal(matrix, diagonal)
    return matrix


def means_and_scales(run: Run, schema: Schema) -> tuple[Floats, Floats]:
    """(C, p) and (p,). A column that was left out has a standard normal's."""
    p, classes = len(schema.names), run.problem.classes
    location = np.array([getattr(scale, "location", 0.0) for scale in schema.scales])
    unit = np.array([getattr(scale, "unit", 1.0) for scale in schema.scales])
    means, scales = np.zeros((classes, p)), np.ones(p)
    means[:, schema.kept] = location + unit * pooled(run, "effects")[:, :classes].T
    scales[schema.kept] = unit * pooled(run, "scale")
    return means, scales


def interval(draws: Floats, level: float) -> Floats:
    """Equal-tailed, over the first axis."""
    tail = (1 - checks.number("level", level, 0, 1)) / 2
    return np.quantile(draws, [tail, 1 - tail], axis=0)


def edge_table(
    run: Run, schema: Schema, threshold: float, fdr: float | None, level: float
) -> pd.DataFrame:
    import pandas as pd

    uniform, p = run.tuning.prior.uniform, len(schema.kept)
    if uniform and fdr is not None:
        raise InputError("fdr needs edge probabilities, which MarginallyUniform lacks: use level.")
    probability, strength = edge_probabilities(run), pooled(run, "partial_correlation")
    j, k = np.tril_indices(p, -1)
    prior = np.broadcast_to(0.0 if uniform else run.tuning.edge_log_odds(), (p, p))[j, k]
    order = np.lexsort((-np.abs(strength), -probability))
    chosen = order[_passing(probability[order], np.isfinite(prior[order]), threshold, fdr)]
    j, k, prior = j[chosen], k[chosen], prior[chosen]
    lower, upper = _edge_intervals(run.kept, j, k, level)

    factor = np.full(len(chosen), np.nan)
    if not uniform:
        # An edge that was always or never drawn is reported as if one draw had differed.
        least = min(1 / (run.done * len(run.records)), 0.5)
        free = np.isfinite(prior)
        factor[free] = np.exp(logit(probability[chosen].clip(least, 1 - least)) - prior)[free]
    names = [schema.names[place] for place in schema.kept]
    table = pd.DataFrame(
        {
            "source": [names[each] for each in k],
            "target": [names[each] for each in j],
            "probability": probability[chosen],
            "bayes_factor": factor,
            "partial_correlation": strength[chosen],
            "lower": lower,
            "upper": upper,
        }
    )
    if uniform:
        table = table[(table["lower"] > 0) | (table["upper"] < 0)]
    return table.reset_index(drop=True)


def edge_probabilities(run: Run) -> Floats:
    """Under the uniform prior no entry is ever zero."""
    share = pooled(run, "edges")
    return np.ones_like(share) if run.tuning.prior.uniform else share


def adjacency(draw: Draw, schema: Schema) -> csr_array:
    """A draw's partial correlations, with the columns that were left out put back."""
    from scipy.sparse import csr_array

    j, k = np.divmod(draw.pairs, len(draw.diagonal))
    values = -draw.entries / np.sqrt(draw.diagonal[j] * draw.diagonal[k])
    places, p = np.array(schema.kept, np.intc), len(schema.names)
    below = csr_array((values, (places[j], places[k])), shape=(p, p))
    return below + below.T


def _passing(probability: Floats, free: Flags, threshold: float, fdr: float | None) -> Flags:
    """The pairs come surest first. Those that are not `free` were fixed by the prior."""
    if fdr is None:
        threshold = checks.number("threshold", threshold, 0, 1, closed=True)
        return probability > threshold if 0 < threshold < 1 else probability >= threshold
    # A known edge is no discovery, so it must not make room for doubtful ones.
    false_share = np.cumsum(1 - probability) / np.cumsum(free).clip(1)
    return (probability > 0) & (false_share <= checks.number("fdr", fdr, 0, 1))


def _edge_intervals(
    draws: list[Draw], j: NDArray[np.intp], k: NDArray[np.intp], level: float
) -> Floats:
    batches = 1 + len(draws) * len(j) // MOST_AT_ONCE
    pairs = zip(np.array_split(j, batches), np.array_split(k, batches), strict=True)
    return np.hstack([interval(partial_correlations(draws, *batch), level) for batch in pairs])
