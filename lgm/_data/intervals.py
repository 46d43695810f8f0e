"""The interval of each cell's latent value, and a standard normal's share of it."""

import numpy as np

from .._core.arrays import Cells, Kind
from .._core.vector import truncated_normal
from .._util.arrays import Floats, Ints


def intervals(cells: Cells, cutoffs: Floats, j: int, labels: Ints | int) -> tuple[Floats, Floats]:
    """The bounds of column j's latent values, with the rows in these classes."""
    codes = cells.codes[j]
    lower, upper = np.full(len(codes), -np.inf), np.full(len(codes), np.inf)
    seen = codes >= 0
    entry = (cells.start[j] + labels * cells.stride[j] + codes)[seen]
    if cells.kind[j] == Kind.CONTINUOUS:
        lower[seen], upper[seen] = cells.bounds[entry].T
    else:
        lower[seen], upper[seen] = cutoffs[entry], cutoffs[entry + 1]
    return lower, upper


def independent_residuals(
    cells: Cells, cutoffs: Floats, effects: Floats, labels: Ints, shares: Floats
) -> Floats:
    """Replace `shares` (p, n) by those quantiles of each cell's residual."""
    for j, mean in enumerate(effects):
        lower, upper = intervals(cells, cutoffs, j, labels)
        shares[j] = truncated_normal(lower - mean[labels], upper - mean[labels], shares[j])[0]
    return shares


def cell_log_likelihoods(cells: Cells, cutoffs: Floats, j: int, means: Floats) -> Floats:
    """(n, C): of column j's cells, each taken alone with an sd of 1."""
    tables = range(len(means) if cells.stride[j] else 1)
    bounds = np.array([intervals(cells, cutoffs, j, c) for c in tables])
    lower, upper = (bounds.T - means).transpose(1, 0, 2).reshape(2, -1).copy()
    log_mass = truncated_normal(lower, upper, np.full(len(lower), 0.5))[1]
    return np.where(lower == upper, -(lower**2) / 2, log_mass).reshape(-1, len(means))
