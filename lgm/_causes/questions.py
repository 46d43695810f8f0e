"""Which questions a shorter questionnaire could do without."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax

from .._util.arrays import Floats, Ints
from .scoring.discriminant import shrunk

SHRINKAGE, PRIOR_ROWS = 0.5, 3.0
MOST_ROWS, DROPPED_AT_ONCE = 3000, 0.08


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
    fill = np.nansum(values[train], axis=0) / seen.sum(axis=0).clip(1)
    x, sizes = np.where(np.isnan(values), fill, values), membership.sum(axis=0)
    means = (membership.T @ x[train] + PRIOR_ROWS * fill) / (sizes[:, None] + PRIOR_ROWS)
    left_over = x[train] - membership @ means
    inverse = np.linalg.inv(shrunk(left_over.T @ left_over / len(train), SHRINKAGE))
    log_shares, train = np.log(sizes + 1), train[:MOST_ROWS]

    def scores(rows: NDArray[np.intp]) -> Floats:
        slopes = inverse @ means.T
        return x[rows] @ slopes - (means.T * slopes).sum(axis=0) / 2

    def loss(scores: Floats, power: float) -> float:
        log_chance = log_softmax(power * scores + log_shares, axis=1)
        return -float(log_chance[np.arange(len(train)), labels[train]].mean())

    power = min(np.geomspace(0.1, 2, 14), key=lambda power: loss(scores(train), power))
    left, dropped, costs, accuracy = list(range(x.shape[1])), [], [], []
    while left:
        # Without question j the scores lose a term of rank one, so no refit is needed to try it.
        now, slopes, pulls = scores(train), inverse @ means.T, x[train] @ inverse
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
