"""Cholesky solves against NumPy.

Sizes: orders 1 to 100, on both sides of the switch to LAPACK after 24.
Pass rule: agreement to 1e-10 on well-conditioned matrices; any other matrix is refused.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lgm._core import blas


@pytest.mark.parametrize("p", [1, 2, 24, 25, 100])
def test_solve_reads_and_factors_the_lower_triangle(p):
    rng = np.random.default_rng(p)
    root, right = rng.standard_normal((p, 2 * p)), rng.standard_normal(p)
    matrix = root @ root.T + np.eye(p)
    factor, x = np.tril(matrix), right.copy()
    assert blas.solve(factor, x)
    assert_allclose(np.tril(factor), np.linalg.cholesky(matrix), rtol=0, atol=1e-10)
    assert_allclose(x, np.linalg.solve(matrix, right), rtol=0, atol=1e-10)


@pytest.mark.parametrize("p", [3, 40])
@pytest.mark.parametrize(
    ("entry", "value"),
    [((1, 1), 0), ((1, 1), -1), ((1, 1), np.nan), ((2, 0), 2), ((2, 0), np.nan), ((2, 0), np.inf)],
)
def test_a_matrix_with_no_factor_is_refused(p, entry, value):
    matrix = np.eye(p)
    matrix[entry] = value
    assert not blas.solve(matrix, np.ones(p))
