"""A discrete column's latent values, with those that are tied to it following in tandem.

Drawn one column at a time, the values of near copies can each move only as far as the other allows.
This draws a distance along their regression on one of them. It leaves the precision matrix alone,
so choosing the columns by that matrix is exact.

With B the column j and the discrete columns that partial correlations above 0.7 link to it, the
direction is inv(Ω_BB) e_j, truncated so that all stay in their cells.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memset

from . cimport blas, vector
from .workspace cimport CONTINUOUS

cdef double STRONG = 0.7  # a partial correlation


@cython.final
cdef class TandemStep:
    def __init__(self, Workspace w, LatentStep latent, double least_rate):
        self.latent, self.least_rate = latent, least_rate
        self.strong = STRONG * (1 - least_rate)
        self.lower, self.upper = np.empty((2, w.n))

    cdef void run(self, Workspace w) noexcept nogil:
        cdef int j
        for j in range(w.p):
            if w.kind[j] != CONTINUOUS:
                self.gather(w, j)
                if self.size > 1 and self.aim(w):
                    self.draw(w)

    cdef void gather(self, Workspace w, int j) noexcept nogil:
        """Set `member` to column j and the discrete columns that strong edges link to it."""
        cdef int s = 0, t, k, other, place
        self.size, self.member[0] = 1, j
        while s < self.size:
            k = self.member[s]
            for t in range(w.first[k], w.first[k + 1]):
                other, place = w.neighbour[t], 0
                if (w.kind[other] == CONTINUOUS or self.size == LARGEST_BLOCK
                        or w.slope[t] ** 2 * w.precision[k, k]
                        < self.strong**2 * w.precision[other, other]):
                    continue
                while place < self.size and self.member[place] != other:
                    place += 1
                if place == self.size:
                    self.member[place], self.size = other, place + 1
            s += 1

    cdef bint aim(self, Workspace w) noexcept nogil:
        """Set the direction to the block's covariance with its first column, given all other
        columns, over that column's sd. Returns whether to move: more often, the more it gains."""
        cdef int s, t, d = self.size, j = self.member[0]
        cdef double factor[LARGEST_BLOCK * LARGEST_BLOCK]
        for s in range(d):
            self.direction[s] = s == 0
            for t in range(s + 1):
                factor[s * d + t] = w.precision[self.member[s], self.member[t]]
        if not blas.cholesky(d, factor):
            return False
        blas.solve_lower(d, factor, self.direction)
        blas.solve_upper(d, factor, self.direction)
        cdef double variance = self.direction[0]
        for s in range(d):
            self.direction[s] /= sqrt(variance)
        cdef double explained = 1 - 1 / (variance * w.precision[j, j])
        return w.random.uniform() < max(explained**8 / d, self.least_rate)

    cdef void draw(self, Workspace w) noexcept nogil:
        """Move each row along the direction, by a standard normal truncated by the row's cells."""
        cdef int i, s, k, n = w.n
        cdef double *position = &self.latent.point[0]
        cdef double *drawn = &self.latent.predicted[0]
        cdef double *lower = &self.lower[0]
        cdef double *upper = &self.upper[0]
        cdef double *residual
        cdef double pace
        memset(position, 0, sizeof(double) * n)
        for i in range(n):
            lower[i], upper[i] = -INFINITY, INFINITY
        for s in range(self.size):
            k, pace = self.member[s], self.direction[s]
            self.latent.prepare(w, k)
            residual = &w.residual[k, 0]
            for i in range(n):
                position[i] += pace * w.precision[k, k] * (residual[i] - drawn[i])
            self.narrow(w, k, pace)
        for i in range(n):  # rounding must not shut out the present position
            lower[i], upper[i] = position[i] + min(lower[i], 0), position[i] + max(upper[i], 0)
        w.random.fill(n, &self.latent.share[0])
        vector.truncate(n, lower, upper, &self.latent.share[0], drawn, NULL)
        for s in range(self.size):
            residual, pace = &w.residual[self.member[s], 0], self.direction[s]
            for i in range(n):
                residual[i] += pace * (drawn[i] - position[i])

    cdef void narrow(self, Workspace w, int k, double pace) noexcept nogil:
        """Allow each row only those distances that keep column k in its cell."""
        cdef int i, n = w.n
        cdef double *lower = &self.lower[0]
        cdef double *upper = &self.upper[0]
        cdef const double *first = &self.latent.lower[0] if pace > 0 else &self.latent.upper[0]
        cdef const double *last = &self.latent.upper[0] if pace > 0 else &self.latent.lower[0]
        self.latent.bound_levels(w, k, &w.residual[k, 0], 1 / pace)
        for i in range(n):
            lower[i], upper[i] = max(lower[i], first[i]), min(upper[i], last[i])
