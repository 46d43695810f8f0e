"""Covariance selection: the normal with given correlations on a graph, and no other edge."""

import numpy as np

from .._core.pseudo.arrays import by_rows
from .._core.pseudo.completion import improve
from .._util.arrays import Flags, Floats, Keys

# The largest change of a correlation at which a completion stops: for a mean, and for an inverse.
ROUGH, FINE = 3e-3, 1e-7
MOST_PASSES = 5000
FEWEST, MOST, ENTRIES = 8, 100, 1e7


def count_to_complete(p: int) -> int:
    """The number of draws for which a whole (p, p) matrix is worked out."""
    return int(np.clip(ENTRIES / p**2, FEWEST, MOST))


def complete(matrix: Floats, keys: Keys, wanted: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The precision matrix's diagonal, and its entries at `keys`. `matrix` is any correlation
    matrix to start from, and is left as the completed one."""
    p, left = len(matrix), np.empty(len(matrix))
    first, neighbour, order = by_rows(keys, p)
    wanted, slopes = np.tile(wanted, 2)[order], np.empty(len(order))
    for _ in range(MOST_PASSES):
        if improve(matrix, first, neighbour, wanted, slopes, left) < tolerance:
            break
    else:
        raise FloatingPointError("a graph's correlations could not be completed")
    entries = np.empty(len(order))
    entries[order] = -slopes / left.repeat(np.diff(first))
    return 1 / left, entries.reshape(2, -1).mean(axis=0)


def selected_precision(correlation: Floats, edges: Flags) -> Floats:
    """The precision matrix that is 0 off the `edges` and whose inverse matches `correlation` on
    them. `correlation` may be overwritten."""
    p, keys = len(edges), np.flatnonzero(np.tril(edges, -1))
    if len(keys) == p * (p - 1) // 2:
        inverse = np.linalg.inv(correlation)
        return (inverse + inverse.T) / 2
    diagonal, entries = complete(correlation, keys, correlation.ravel()[keys], FINE)
    inverse, (j, k) = np.diag(diagonal), np.divmod(keys, p)
    inverse[j, k] = inverse[k, j] = entries
    return inverse
