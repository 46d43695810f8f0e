"""Covariance selection: the correlation matrix with given entries on a graph, and zeros in its
inverse everywhere else (Dempster 1972)."""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from .. cimport blas, vector


def improve(double[:, ::1] matrix, const int[::1] first, const int[::1] neighbour,
            const double[::1] wanted, double[::1] slopes, double[::1] left):
    """One pass over the columns, each made its regression on its neighbours. Returns the largest
    change, in units of a column's residual sd.

    `matrix` is any positive definite correlation matrix, and stays one: where the `wanted` entries
    would take over half of a column's residual variance at once, it goes only part of the way.
    The graph is in compressed rows. `slopes` follow it, and `left` gets the residual variances.
    """
    cdef int i, j, s, t, size, p = matrix.shape[0], most = np.diff(first).max() + 1
    cdef double[::1] gram = np.empty(most * most), now = np.empty(most), row = np.empty(p)
    cdef double *slope
    cdef const int *member
    cdef double before, after, change, largest = 0
    with nogil:
        for j in range(p):
            size, member, slope = first[j + 1] - first[j], &neighbour[first[j]], &slopes[first[j]]
            for s in range(size):
                now[s], slope[s] = matrix[j, member[s]], wanted[first[j] + s]
                for t in range(s + 1):
                    gram[s * size + t] = matrix[member[s], member[t]]
            if not blas.cholesky(size, &gram[0]):
                raise FloatingPointError("a graph's correlations could not be completed")
            blas.solve_lower(size, &gram[0], &now[0])
            blas.solve_lower(size, &gram[0], slope)
            before, after = unexplained(size, &now[0]), unexplained(size, slope)
            for _ in range(60):
                if after >= before / 2:
                    break
                for s in range(size):
                    slope[s] = (slope[s] + now[s]) / 2
                after, largest = unexplained(size, slope), 1
            blas.solve_upper(size, &gram[0], slope)
            memset(&row[0], 0, sizeof(double) * p)
            vector.combine(p, size, slope, member, &matrix[0, 0], p, &row[0])
            row[j], left[j], change = 1, after, 0
            for i in range(p):
                change = max(change, fabs(row[i] - matrix[j, i]))
                matrix[j, i] = matrix[i, j] = row[i]
            largest = max(largest, change / sqrt(after))
    return largest


cdef inline double unexplained(int size, const double *x) noexcept nogil:
    cdef int t
    cdef double total = 1
    for t in range(size):
        total -= x[t] * x[t]
    return total
