"""What single answers contribute: to one death's cause, and to the questionnaire."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax

from .._core.arrays import Cells
from .._data.intervals import cell_log_likelihoods
from .._util.arrays import Floats, Ints
from .answers import Moments, numbers
from .scoring import Blend
from .sites import Population

SHRINKAGE, PRIOR_ROWS = 0.5, 3.0
MOST_ROWS, DROPPED_AT_ONCE = 3000, 0.08


def answer_weights(
    blend: Blend,
    population: Population,
    effects: Floats,
    cutoffs: Floats,
    cells: Cells,
    top: NDArray[np.intp],
    second: NDArray[np.intp],
) -> Floats:
    """(n, p): each answer's part in the log odds of `top` against `second`, NaN where missing.

    The discriminant's share is exact. The latent model's takes each answer on its own.
    """
    rows, means = np.arange(len(top)), population.means(effects)
    weights = np.empty(cells.codes.shape)
    for j, row in enumerate(weights):
        each = cell_log_likelihoods(cells, cutoffs, j, means[j])
        row[:] = blend.latent * (each[rows, top] - each[rows, second])
    moments, slopes = blend.discriminant.moments, blend.discriminant.slopes.T
    x = moments.filled(numbers(cells), population.answers)
    linear = (x - (moments.means[top] + moments.means[second]) / 2) * (slopes[top] - slopes[second])
    return np.where(cells.codes.T >= 0, weights.T + blend.linear * linear, np.nan)


def rank_questions(
    values: Floats, labels: Ints, classes: int, rng: np.random.Generator
) -> tuple[list[int], list[float], list[float]]:
    """Drop the questions that cost least, again and again, refitting the discriminant each time.

    Returns them from last dropped to first, with the log loss that dropping each added, and the
    accuracy while it was still in. Accuracy is that of a third of the rows, held out of it all.
    """
    order = rng.permutation(len(labels))
    test, train = order[: len(order) // 3], order[len(order) // 3 :]
    membership = np.eye(classes)[labels[train]]
    seen = ~np.isnan(values[train])
    overall = np.tile(np.nansum(values[train], axis=0) / seen.sum(axis=0).clip(1), (classes, 1))
    everyone, site = np.ones(len(train), bool), np.zeros(len(train), np.intc)
    moments = Moments.of(values[train], membership, everyone, site, 1, overall, PRIOR_ROWS)
    log_shares = np.log(membership.sum(axis=0) + 1)
    train = train[:MOST_ROWS]
    x, inverse = moments.filled(values), np.linalg.inv(moments.shrunk(SHRINKAGE))

    def scores(rows: NDArray[np.intp]) -> Floats:
        slopes = inverse @ moments.means.T
        return x[rows] @ slopes - (moments.means.T * slopes).sum(axis=0) / 2

    def loss(scores: Floats, power: float) -> float:
        log_chance = log_softmax(power * scores + log_shares, axis=1)
        return -float(log_chance[np.arange(len(train)), labels[train]].mean())

    power = min(np.geomspace(0.1, 2, 14), key=lambda power: loss(scores(train), power))
    left, dropped, costs, accuracy = list(range(x.shape[1])), [], [], []
    while left:
        # Without question j the scores lose a term of rank one, so no refit is needed to try it.
        now, slopes, pulls = scores(train), inverse @ moments.means.T, x[train] @ inverse
        cost = {
            j: loss(now - slopes[j] * (pulls[:, j, None] - slopes[j] / 2) / inverse[j, j], power)
            for j in left
        }
        for j in sorted(left, key=cost.__getitem__)[: max(int(DROPPED_AT_ONCE * len(left)), 1)]:
            chosen = (power * scores(test) + log_shares).argmax(axis=1)
            accuracy.append(float(np.mean(chosen == labels[test])))
            before = loss(scores(train), power)
            inverse -= np.outer(inverse[j], inverse[j]) / inverse[j, j]
            costs.append(loss(scores(train), power) - before)
            dropped.append(j)
            left.remove(j)
    return dropped[::-1], costs[::-1], accuracy[::-1]
