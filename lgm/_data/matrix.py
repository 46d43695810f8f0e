"""A published correlation matrix, as rows that have exactly its correlations.

Gaussian rows bear on the posterior only through their means and cross-products. So any n rows with
the right ones give the same posterior as the rows behind the matrix.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from .._util import checks
from .._util.arrays import Floats
from .._util.errors import InputError, listed
from .._util.lazy import pd
from .cases import Cases
from .column_kinds import cells_of
from .columns import Continuous
from .frames import as_frame, match
from .limits import check_counts

ROUNDING = 1e-8  # an eigenvalue this near 0 is 0
ASYMMETRY = 0.011  # two entries may have been rounded to two places in different ways


def cases_of_matrix(correlation: Any, n: Any) -> Cases:
    correlation = _squared(correlation) if hasattr(correlation, "reindex") else correlation
    frame, n = as_frame(correlation, "The matrix"), checks.count("n", n, 4)
    names, p = frame.names, len(frame.series)
    check_counts(rows=n, columns=p)
    if frame.rows != p:
        raise InputError(
            f"The matrix has {frame.rows:,} rows and {p:,} columns, and must be square. If one "
            "column holds the names, make that the index."
        )
    matrix = np.array([cells_of(s) for s in frame.series]).T
    if hasattr(correlation, "loc") and None not in (at := match(names, list(correlation.index))):
        matrix = matrix[np.array(at)]
    matrix, sd = _standardised(matrix, names)
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -ROUNDING:
        raise InputError(
            f"No data have these correlations: the matrix has an eigenvalue of {values[0]:.2g}. "
            "Check it for a slip. Rounding and pairwise deletion can do this too: use more "
            "decimals, fewer columns, or the rows themselves."
        )
    if (rank := np.count_nonzero(values > ROUNDING)) >= n:
        raise InputError(f"This matrix needs more than {rank:,} cases, and n is {n:,}. Check n.")
    noise = np.random.default_rng(0).standard_normal((n, rank))
    whitened = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(n - 1)
    rows = whitened @ (vectors[:, -rank:] * np.sqrt(values[-rank:])).T * sd
    cases = Cases.of(pd.DataFrame(rows, columns=names), dict.fromkeys(names, Continuous(None)))
    return replace(cases, sample=replace(cases.sample, from_matrix=True))


def _squared(matrix: pd.DataFrame) -> pd.DataFrame:
    """A triangle with no diagonal lacks its first row and last column, or the other way round."""
    rows, columns = list(matrix.index), list(matrix.columns)
    for first, second in (columns, rows), (rows, columns):
        if len(second) > 1 and match(second, first) == [*range(1, len(first)), None]:
            names = [*first, second[-1]]
            named = matrix.set_axis(names[1:], axis=int(second is columns))
            return named.reindex(index=names, columns=names)
    return matrix


def _standardised(matrix: Floats, names: list[Hashable]) -> tuple[Floats, Floats]:
    """The whole correlation matrix and the sds. Papers often print only one triangle."""
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal(), nan=1))
    if len(flat := np.flatnonzero(matrix.diagonal() <= 0)):
        raise InputError(f"The matrix's diagonal is not positive at {names[flat[0]]!r}. Write 1.")
    sd = np.sqrt(matrix.diagonal())
    sizes = np.abs(matrix - np.diag(sd**2))
    printed = np.allclose(matrix, matrix.round(3), 0, 1e-9, equal_nan=True)
    if printed and not np.allclose(sd, 1, atol=0.01) and 0.1 < np.nanmax(sizes) < 1:
        raise InputError(
            "The matrix's diagonal is not 1. If it holds reliabilities or standard deviations "
            "beside correlations, write 1 there. If all are covariances, multiply them by 100."
        )
    matrix = matrix / np.outer(sd, sd)
    for faulty, fault in [
        (np.isnan(matrix), "is missing"),
        (np.abs(matrix) > 1 + ROUNDING, "is a correlation beyond -1 or 1"),
        (np.abs(matrix - matrix.T) > ASYMMETRY, "differs above and below the diagonal"),
    ]:
        if faulty.any():
            pair = listed(names[j] for j in np.argwhere(faulty)[0])
            raise InputError(f"The matrix's entry for {pair} {fault}. Correct it.")
    return (matrix + matrix.T) / 2, sd
