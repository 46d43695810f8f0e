"""The interval of each cell's latent value, and a standard normal's share of it."""

import numpy as np

from .._core.arrays import Cells, Kind
from .._core.vector import truncated_normal
from .._util.arrays import Floats, Ints

CELLS_AT_ONCE = 50_000


def blocks(cells: Cells) -> list[slice]:
    """Stretches of columns that are few enough to stay in the cache."""
    p, n = cells.codes.shape
    step = -(-CELLS_AT_ONCE // max(n, 1))
    return [slice(start, start + step) for start in range(0, p, step)]


def intervals(
    cells: Cells, cutoffs: Floats, j: int | slice, labels: Ints | int
) -> tuple[Floats, Floats]:
    """The bounds of the latent values of one column or several, with the rows in these classes."""
    codes, continuous = cells.codes[j], cells.kind[j, None] == Kind.CONTINUOUS
    entry = cells.start[j, None] + labels * cells.stride[j, None] + codes
    lower, upper = np.full(codes.shape, -np.inf), np.full(codes.shape, np.inf)
    for own, table, width in (continuous, cells.bounds.ravel(), 2), (~continuous, cutoffs, 1):
        if (seen := own & (codes >= 0)).any():
            np.copyto(lower, table.take(width * entry, mode="clip"), where=seen)
            np.copyto(upper, table.take(width * entry + 1, mode="clip"), where=seen)
    return lower, upper


def independent_residuals(
    cells: Cells, cutoffs: Floats, effects: Floats, labels: Ints, shares: Floats
) -> Floats:
    """Replace `shares` (p, n) by those quantiles of each cell's residual."""
    for columns in blocks(cells):
        means = effects[columns][:, labels]
        lower, upper = (each - means for each in intervals(cells, cutoffs, columns, labels))
        if (open_ := lower < upper).any():
            lower[open_] = truncated_normal(lower[open_], upper[open_], shares[columns][open_])[0]
        shares[columns] = lower
    return shares


def cell_log_likelihoods(cells: Cells, cutoffs: Floats, j: int, means: Floats) -> Floats:
    """(n, C): of column j's cells, each taken alone with an sd of 1."""
    tables = range(len(means) if cells.stride[j] else 1)
    bounds = np.array([intervals(cells, cutoffs, j, c) for c in tables])
    lower, upper = (bounds.T - means).transpose(1, 0, 2).reshape(2, -1).copy()
    log_mass = truncated_normal(lower, upper, np.full(len(lower), 0.5))[1]
    return np.where(lower == upper, -(lower**2) / 2, log_mass).reshape(-1, len(means))
