"""Each column's likeliest partners, found in blocks so that no array holds every pair.

The blocks depend on the data's shape alone, so the workers never change the result.
"""

import numpy as np
from numpy.typing import NDArray

from .._core.pseudo.arrays import by_rows
from .._core.scan import best_scores
from .._util.arrays import Ints, Keys
from .._util.workers import delayed, workers

Singles = NDArray[np.float32]

PARTNERS = 16  # that a scan finds for each column
# A block has at least so many columns. A cluster is sent the data once for each block.
LEAST_BLOCK, MOST_BLOCKS = 1024, 24


def scan(unit: Singles, edges: Keys, count: int, n_jobs: int | None) -> tuple[Singles, Ints]:
    """(p, count): each column's largest squared partial correlations given its neighbours, and the
    other columns that they are with, or -1. `unit` has a row of length 1 for each column."""
    p = len(unit)
    size, graph = max(-(-p // MOST_BLOCKS), LEAST_BLOCK), by_rows(edges, p)[:2]
    tasks = [
        delayed(best_scores)(unit, *graph, at, min(at + size, p), count) for at in range(0, p, size)
    ]
    found = workers(n_jobs, len(tasks))(tasks)
    scores, partners = found.pop()
    while found:
        both = [np.hstack(each) for each in zip((scores, partners), found.pop(), strict=True)]
        best = np.argpartition(-both[0], count, axis=1)[:, :count]
        scores, partners = (np.take_along_axis(each, best, 1) for each in both)
    return scores, partners


def keys_of(partners: Ints) -> Keys:
    """The pairs of each column with its partners, with repeats."""
    own = np.arange(len(partners))[:, None]
    keys = np.maximum(own, partners) * len(partners) + np.minimum(own, partners)
    return np.asarray(keys[(partners >= 0) & (partners != own)], np.int64)
