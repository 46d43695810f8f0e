"""The table of edges, from the pairs that the chains ever joined."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.special import logit

from .._data.encoding import Schema
from .._sampling.draws import Draw, partial_correlations
from .._sampling.gathered import Gathered, Pairs
from .._sampling.pair_odds import PairOdds
from .._sampling.priors import SpikeSlab
from .._util import checks
from .._util.arrays import Flags, Floats, Places
from .._util.errors import InputError
from .._util.lazy import pd
from .edge_errors import edge_errors

EVERY_PAIR_UP_TO, LEAST_LISTED = 1000, 0.01  # past so many columns, a least probability applies
# The nearest to 0 and to 1 that a probability is resolved. The second is coarser, since a sure
# edge's chance of absence comes from rare states that a run seldom meets.
FINEST_CHANCE, FINEST_DOUBT = 1e-12, 1e-6
MOST_AT_ONCE = 10**7  # draws times pairs, so that listing every pair of a large fit stays small


def interval(draws: Floats, level: float) -> Floats:
    """The lower and upper ends of the equal-tailed interval, over the first axis."""
    tail = (1 - checks.number("level", level, 0, 1)) / 2
    return np.quantile(draws, [tail, 1 - tail], axis=0)


def edge_table(
    graph: Gathered,
    schema: Schema,
    threshold: float,
    fdr: float | None,
    level: float,
) -> pd.DataFrame:
    uniform, names = graph.prior.uniform, schema.sampled
    if uniform and fdr is not None:
        raise InputError("fdr needs edge probabilities, which MarginallyUniform lacks: use level.")
    least = 1e-300 if fdr is not None else checks.number("threshold", threshold, 0, 1, closed=True)
    found = _surest_first(graph, schema, 0 if uniform else least)
    if not uniform:
        found = found[_passing(found, threshold, fdr)]
    lower, upper = _edge_intervals(graph.kept, found["j"].to_numpy(), found["k"].to_numpy(), level)
    found = (
        found.assign(lower=lower, upper=upper)
        if graph.sampled
        else found.assign(lower=np.nan, upper=np.nan)
    )
    if uniform:
        found = found[(lower > 0) | (upper < 0)]
    return _named(graph, found, names, "bayes_factor", "partial_correlation", "lower", "upper")


def evidence_table(
    graph: Gathered, schema: Schema, bayes_factor: float, least: float | None
) -> pd.DataFrame:
    if graph.prior.uniform:
        raise InputError("evidence needs edge probabilities, which MarginallyUniform lacks.")
    bound, names = checks.number("bayes_factor", bayes_factor, 1), schema.sampled
    least = (0 if len(names) <= EVERY_PAIR_UP_TO else LEAST_LISTED) if least is None else least
    least = checks.number("least", least, 0, 1, closed=True)
    found = _surest_first(graph, schema, least, errors=True)
    factor, prior, bounded = found["bayes_factor"], found["prior"], found["bounded"]
    # Among many pairs, chance alone gives some a large Bayes factor. A bound speaks only in its own
    # direction.
    likely = found["probability"] > 0.5
    present = (factor >= bound) & likely | (prior == np.inf)
    absent = (factor <= 1 / bound) & ~(likely & bounded) | (prior == -np.inf)
    found["evidence"] = np.select([present, absent], ["present", "absent"], "unclear")
    return _named(graph, found, names, "error", "bayes_factor", "bounded", "evidence")


def _surest_first(
    graph: Gathered, schema: Schema, least: float, errors: bool = False
) -> pd.DataFrame:
    """The pairs whose probability is at least `least`, with their prior log odds."""
    p, draws = graph.columns, graph.chains * graph.draws
    pairs = _every_pair(graph.pairs, p) if least == 0 else graph.pairs
    probability, strength = pairs.probability, pairs.partial_correlation
    chosen = np.flatnonzero(probability >= least * (1 - 1e-9))
    chosen = chosen[np.lexsort((-np.abs(strength[chosen]), -probability[chosen]))]
    j, k, probability = pairs.j[chosen], pairs.k[chosen], probability[chosen]
    prior = np.full(len(j), np.inf)
    if isinstance(declared := graph.prior.declared, SpikeSlab):
        by_pair = PairOdds.of(declared, schema.names, schema.kept).at(j * p + k)
        prior = graph.prior.log_odds() + by_pair
    # A chance that is too near 0 or 1 to be resolved gives only a bound.
    fine = pairs.fine[chosen]
    coarse, free = min(1 / draws, 0.5), np.isfinite(prior)
    resolved = probability.clip(
        np.where(fine, FINEST_CHANCE, coarse), 1 - np.where(fine, FINEST_DOUBT, coarse)
    )
    return pd.DataFrame(
        {
            "j": j,
            "k": k,
            "prior": prior,
            "probability": probability,
            "error": edge_errors(graph, pairs)[chosen] if errors else np.nan,
            "bayes_factor": np.where(free, np.exp(logit(resolved) - prior), np.nan),
            "bounded": free & (resolved != probability),
            "partial_correlation": strength[chosen],
        }
    )


def _named(
    graph: Gathered, found: pd.DataFrame, names: Sequence[Hashable], *shown: str
) -> pd.DataFrame:
    table = found[["probability", *shown]].reset_index(drop=True)
    table.insert(0, "source", [names[k] for k in found["k"]])
    table.insert(1, "target", [names[j] for j in found["j"]])
    table.attrs["method"] = graph.method
    return table


def _every_pair(pairs: Pairs, p: int) -> Pairs:
    j, k = np.tril_indices(p, -1)
    at, every = pairs.j * (pairs.j - 1) // 2 + pairs.k, list[Any]()
    for values in pairs.edges, pairs.probability, pairs.partial_correlation, pairs.fine:
        every.append(np.zeros((*values.shape[:-1], len(j)), values.dtype))
        every[-1][..., at] = values
    return Pairs(j, k, *every)


def _passing(found: pd.DataFrame, threshold: float, fdr: float | None) -> Flags:
    """Which pairs pass the `threshold`, or else keep the false discovery rate within `fdr`.

    The pairs must be sorted surest first, and any below the threshold already dropped.
    """
    probability, free = found["probability"].to_numpy(), np.isfinite(found["prior"].to_numpy())
    if fdr is None:
        return (probability > threshold) | (threshold in (0, 1))
    # A known edge is no discovery, so it must not make room for doubtful ones.
    false_share = np.cumsum(1 - probability) / np.cumsum(free).clip(1)
    return (probability > 0) & (false_share <= checks.number("fdr", fdr, 0, 1))


def _edge_intervals(draws: list[Draw], j: Places, k: Places, level: float) -> Floats:
    batches = 1 + len(draws) * len(j) // MOST_AT_ONCE
    pairs = zip(np.array_split(j, batches), np.array_split(k, batches), strict=True)
    return np.hstack([interval(partial_correlations(draws, *batch), level) for batch in pairs])
