"""The table of edges, from the pairs that the chains ever joined."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.special import logit

from .._sampling.draws import Draw, partial_correlations
from .._sampling.priors import MarginallyUniform
from .._sampling.run import Pairs, Run
from .._util import checks
from .._util.arrays import Flags, Floats, Places
from .._util.errors import InputError
from .._util.lazy import pd
from .edge_errors import edge_errors

EVERY_PAIR_UP_TO, LEAST_LISTED = 1000, 0.01  # columns, and past them a pair's probability
MOST_AT_ONCE = 10**7  # draws times pairs, so that listing every pair of a large fit stays small


def interval(draws: Floats, level: float) -> Floats:
    """Equal-tailed, over the first axis."""
    tail = (1 - checks.number("level", level, 0, 1)) / 2
    return np.quantile(draws, [tail, 1 - tail], axis=0)


def edge_table(
    run: Run,
    pairs: Pairs,
    names: Sequence[Hashable],
    threshold: float,
    fdr: float | None,
    level: float,
) -> pd.DataFrame:
    uniform = isinstance(run.tuning.declared, MarginallyUniform)
    if uniform and fdr is not None:
        raise InputError("fdr needs edge probabilities, which MarginallyUniform lacks: use level.")
    if fdr is None and checks.number("threshold", threshold, 0, 1, closed=True) == 0:
        pairs = _every_pair(pairs, len(names))
    draws = run.done * len(run.records)
    probability, strength = pairs.edges.sum(axis=0) / draws, pairs.partial_correlation
    prior = (
        np.full(len(strength), np.inf) if uniform else run.tuning.edge_log_odds(pairs.j, pairs.k)
    )
    order = np.flatnonzero(probability >= (threshold - 1e-9 if fdr is None else 0))
    order = order[np.lexsort((-np.abs(strength[order]), -probability[order]))]
    chosen = order[_passing(probability[order], np.isfinite(prior[order]), threshold, fdr)]
    j, k, prior = pairs.j[chosen], pairs.k[chosen], prior[chosen]
    lower, upper = _edge_intervals(run.kept, j, k, level)
    table = pd.DataFrame(
        {
            "source": [names[each] for each in k],
            "target": [names[each] for each in j],
            "probability": probability[chosen],
            "bayes_factor": _bayes_factors(probability[chosen], prior, draws)[0],
            "partial_correlation": strength[chosen],
            "lower": lower,
            "upper": upper,
        }
    )
    if uniform:
        table = table[(table["lower"] > 0) | (table["upper"] < 0)]
    table.attrs["method"] = run.method
    return table.reset_index(drop=True)


def evidence_table(
    run: Run, pairs: Pairs, names: Sequence[Hashable], bayes_factor: float, least: float | None
) -> pd.DataFrame:
    if isinstance(run.tuning.declared, MarginallyUniform):
        raise InputError("evidence needs edge probabilities, which MarginallyUniform lacks.")
    bound = checks.number("bayes_factor", bayes_factor, 1)
    least = (0 if len(names) <= EVERY_PAIR_UP_TO else LEAST_LISTED) if least is None else least
    if checks.number("least", least, 0, 1, closed=True) == 0:
        pairs = _every_pair(pairs, len(names))
    draws = run.done * len(run.records)
    probability, error = pairs.edges.sum(axis=0) / draws, edge_errors(run, pairs)
    chosen = np.flatnonzero(probability >= least)
    chosen = chosen[np.lexsort((-np.abs(pairs.partial_correlation[chosen]), -probability[chosen]))]
    j, k, labels = pairs.j[chosen], pairs.k[chosen], np.fromiter(names, object)
    prior = run.tuning.edge_log_odds(j, k)
    factor, bounded = _bayes_factors(probability[chosen], prior, draws)
    found = [(factor >= bound) | (prior == np.inf), (factor <= 1 / bound) | (prior == -np.inf)]
    table = pd.DataFrame(
        {
            "source": labels[k].tolist(),
            "target": labels[j].tolist(),
            "probability": probability[chosen],
            "error": error[chosen],
            "bayes_factor": factor,
            "bounded": bounded,
            "evidence": np.select(found, ["present", "absent"], "unclear"),
        }
    )
    table.attrs["method"] = run.method
    return table


def _bayes_factors(probability: Floats, prior: Floats, draws: int) -> tuple[Floats, Flags]:
    """And which are only bounds: the draws cannot resolve a chance of under one in their number."""
    least, free = min(1 / draws, 0.5), np.isfinite(prior)
    resolved = probability.clip(least, 1 - least)
    return np.where(free, np.exp(logit(resolved) - prior), np.nan), free & (resolved != probability)


def _every_pair(pairs: Pairs, p: int) -> Pairs:
    j, k = np.tril_indices(p, -1)
    every = Pairs(j, k, np.zeros((len(pairs.edges), len(j))), np.zeros(len(j)))
    at = pairs.j * (pairs.j - 1) // 2 + pairs.k
    every.edges[:, at], every.partial_correlation[at] = pairs.edges, pairs.partial_correlation
    return every


def _passing(probability: Floats, free: Flags, threshold: float, fdr: float | None) -> Flags:
    """The pairs come surest first. Those that are not `free` were fixed by the prior."""
    if fdr is None:
        return probability > threshold if 0 < threshold < 1 else probability >= threshold - 1e-9
    # A known edge is no discovery, so it must not make room for doubtful ones.
    false_share = np.cumsum(1 - probability) / np.cumsum(free).clip(1)
    return (probability > 0) & (false_share <= checks.number("fdr", fdr, 0, 1))


def _edge_intervals(draws: list[Draw], j: Places, k: Places, level: float) -> Floats:
    batches = 1 + len(draws) * len(j) // MOST_AT_ONCE
    pairs = zip(np.array_split(j, batches), np.array_split(k, batches), strict=True)
    return np.hstack([interval(partial_correlations(draws, *batch), level) for batch in pairs])
