"""Where a chain starts: the fit that takes the columns to be independent."""

import numpy as np
from scipy.special import ndtri, softmax

from .._core.arrays import GraphPrior, Kind, Problem, State
from .._data.intervals import cell_log_likelihoods, independent_residuals, intervals
from .._util.arrays import Floats, Ints


def starting_state(
    problem: Problem,
    prior: GraphPrior,
    spreads: Floats,
    cutoffs: Floats,
    labels: Ints,
    rng: np.random.Generator,
) -> State:
    """A state with independent columns. `labels` matters only for the labelled rows."""
    (p, n), rows = problem.cells.codes.shape, problem.rows
    effects = _starting_effects(problem, spreads, cutoffs, labels)
    labels = labels.copy()
    labels[rows.unlabelled] = naive_labels(problem, cutoffs, effects, rng)
    slab = np.zeros((p, p), bool)
    if prior.pair_log_odds is not None:
        slab |= prior.pair_log_odds == np.inf
    with np.errstate(divide="ignore"):
        logits = np.log(rows.fraction_prior)
    return State(
        precision=np.eye(p),
        slab=slab,
        residual=independent_residuals(problem.cells, cutoffs, effects, labels, rng.random((p, n))),
        effects=effects,
        centre=np.zeros(p),
        spreads=spreads.copy(),
        cutoffs=cutoffs.copy(),
        labels=labels,
        logits=logits,
        logit_sd=np.full(len(logits), rows.logit_sd, float),
        weight=np.ones(p),
    )


def naive_labels(
    problem: Problem, cutoffs: Floats, effects: Floats, rng: np.random.Generator
) -> Ints:
    """A draw for each unlabelled row from naive Bayes, flattened since that is overconfident."""
    unlabelled, scores = problem.rows.unlabelled, problem.rows.log_weight.copy()
    if not len(unlabelled):
        return unlabelled
    cells = problem.cells.of_rows(unlabelled)
    for j, means in enumerate(effects[:, : problem.classes]):
        scores += cell_log_likelihoods(cells, cutoffs, j, means)
    return pick(softmax(scores / 2, axis=1), rng)


def pick(probabilities: Floats, rng: np.random.Generator) -> Ints:
    """For each row, a column index drawn in proportion to that row's `probabilities`."""
    totals = probabilities.cumsum(axis=1)
    return (totals <= rng.random((len(totals), 1)) * totals[:, -1:]).sum(axis=1).astype(np.intc)


def _starting_effects(problem: Problem, spreads: Floats, cutoffs: Floats, labels: Ints) -> Floats:
    """Prior means, moved toward what the labelled rows show as far as the prior allows."""
    cells, effects = problem.cells, problem.margins.mean.copy()
    labelled = np.ones(len(labels), bool)
    labelled[problem.rows.unlabelled] = False
    precision = spreads[problem.margins.spread_index[:, : problem.classes]] ** -2
    for j, mean in enumerate(effects[:, : problem.classes]):
        seen = labelled & (cells.codes[j] >= 0)
        count = np.bincount(labels[seen], minlength=len(mean))
        if cells.kind[j] == Kind.CONTINUOUS:
            middle = np.clip(intervals(cells, cutoffs, j, labels), -4, 4).mean(axis=0)
            estimate = np.bincount(labels[seen], middle[seen], len(mean)) / count.clip(1)
        else:
            above = np.bincount(labels[seen], cells.codes[j, seen] > 0, len(mean))
            estimate = ndtri((above + 0.5) / (count + 1))
        mean += (estimate - mean) * count / (count + 4 * precision[j])
    return effects
