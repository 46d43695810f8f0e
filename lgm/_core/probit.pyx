"""The likelihood of a discrete column's cells, given its neighbours' latent values alone.

A cell's bounds are measured from its row's mean, in sds of the column. With slopes t on the
neighbours' residuals r, and h the column's sd, both over its residual sd, the cell's probability is
that of a standard normal between h * lower - t'r and h * upper - t'r.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from . cimport blas, vector
from .workspace cimport BINARY, CONTINUOUS, Interval, interval_of

cdef double FAR = 1e4  # a bound beyond this is no bound


@cython.final
cdef class Probit:
    def __init__(self, int n, int most):
        self.n = n
        self.rows, self.gram = np.empty((most + 2, n)), np.empty((most + 2)**2)
        self.ones = np.ones(n)
        self.lower, self.upper, self.side, self.centre = np.empty((4, n))
        self.low, self.high, self.log_mass, self.at_low, self.at_high = np.empty((5, n))

    cdef void read(self, Workspace w, int j, int size, const int *member) noexcept nogil:
        """Load the residuals of column j's neighbours into `rows`, and the bounds of its cells.

        A continuous column has no bounds: its own residuals are loaded, negated, as one more row.
        """
        cdef int i, s, n = self.n
        cdef const int *code = &w.codes[j, 0]
        cdef double *lower = &self.lower[0]
        cdef double *upper = &self.upper[0]
        cdef double *middle = &self.rows[size + 1, 0]
        cdef double *side = &self.side[0]
        cdef double mean, inverse = 1 / sqrt(w.covariance[j, j])
        cdef Interval cell
        self.size, self.two_sided = size, w.kind[j] != BINARY
        for s in range(size):
            memcpy(&self.rows[s, 0], &w.residual[member[s], 0], sizeof(double) * n)
        if w.kind[j] == CONTINUOUS:
            for i in range(n):
                self.rows[size, i] = -w.residual[j, i]
            return
        memcpy(&self.rows[size, 0], &self.ones[0], sizeof(double) * n)
        w.row_totals(&w.effects[j, 0], middle)
        if not self.two_sided:  # a "no" is a mirrored "yes"
            for i in range(n):
                middle[i] *= -inverse
                side[i] = 2 * (code[i] & 1) - 1
                lower[i] = side[i] * middle[i] + (code[i] >> 1) * FAR
            return
        for i in range(n):
            cell, mean = interval_of(w, j, w.labels[i], code[i]), middle[i]
            lower[i] = max((cell.lower - mean) * inverse, -FAR)
            upper[i] = min((cell.upper - mean) * inverse, FAR)
            middle[i] = ((upper[i] if upper[i] < FAR else -mean * inverse) if lower[i] == -FAR else
                         lower[i] if upper[i] == FAR else (lower[i] + upper[i]) / 2)

    cdef void scatter(self, int count, double *out) noexcept nogil:
        """Write the Gram matrix of the first `count` of `rows` to `out`."""
        vector.weighted_gram(self.n, count, &self.rows[0, 0], &self.ones[0], out)

    cdef void shift(self, double step) noexcept nogil:
        """Add this many sds to every row's mean."""
        cdef int i, n = self.n
        cdef const double *side = &self.side[0]
        cdef double *lower = &self.lower[0]
        cdef double *upper = &self.upper[0]
        cdef double *middle = &self.rows[self.size + 1, 0]
        for i in range(n):
            middle[i] -= step
        if self.two_sided:
            for i in range(n):
                lower[i], upper[i] = lower[i] - step, upper[i] - step
        else:
            for i in range(n):
                lower[i] -= side[i] * step

    cdef void predict(self, const double *slopes, double *out) noexcept nogil:
        memset(out, 0, sizeof(double) * self.n)
        vector.combine(self.n, self.size, slopes, NULL, &self.rows[0, 0], self.n, out)

    cdef double expand(self, const double *t, double h, const double *h_gradient,
                       double *gradient, double *curvature) noexcept nogil:
        """The log likelihood. Its gradient and Gauss-Newton curvature are written out: in t, and
        then in a shift of the means."""
        cdef int s, k, d = self.size, n = self.n
        cdef double *gram = &self.gram[0]
        cdef double *middle = gram + (d + 1) * (d + 2)
        self.predict(t, &self.centre[0])
        cdef double by_h = self.intervals(h) if self.two_sided else self.half_lines(h)
        blas.apply(d + 1, n, &self.rows[0, 0], &self.centre[0], gradient)
        vector.weighted_gram(n, d + 2, &self.rows[0, 0], &self.high[0], gram)
        # A slope's regressor is its row less h's gradient times the middles. The shift's is h.
        for s in range(d):
            gradient[s] += by_h * h_gradient[s]
            for k in range(s + 1):
                curvature[s * (d + 1) + k] = (
                    gram[s * (d + 2) + k] - h_gradient[s] * middle[k]
                    - h_gradient[k] * (middle[s] - h_gradient[s] * middle[d + 1]))
            curvature[d * (d + 1) + s] = h * (gram[d * (d + 2) + s] - h_gradient[s] * middle[d])
        gradient[d] *= h
        curvature[d * (d + 2)] = h * h * gram[d * (d + 3)]
        return vector.total(n, &self.log_mass[0])

    # The next two return the log likelihood's derivative in h. They replace each cell's t'r in
    # `centre` by the derivative in t'r, and leave the cell's curvature in `high`.

    cdef double half_lines(self, double h) noexcept nogil:
        cdef int i, n = self.n
        cdef const double *side = &self.side[0]
        cdef const double *lower = &self.lower[0]
        cdef double *centre = &self.centre[0]
        cdef double *low = &self.low[0]
        cdef double *curvature = &self.high[0]
        cdef double *hazard = &self.at_low[0]
        cdef double by_h
        for i in range(n):
            low[i] = h * lower[i] - side[i] * centre[i]
        vector.truncate(n, low, NULL, NULL, NULL, &self.log_mass[0])
        vector.hazards(n, low, &self.log_mass[0], hazard)
        for i in range(n):
            centre[i] = side[i] * hazard[i]
            curvature[i] = hazard[i] * (hazard[i] - low[i])
        blas.apply(1, n, hazard, lower, &by_h)
        return -by_h

    cdef double intervals(self, double h) noexcept nogil:
        cdef int i, n = self.n
        cdef const double *lower = &self.lower[0]
        cdef const double *upper = &self.upper[0]
        cdef double *centre = &self.centre[0]
        cdef double *low = &self.low[0]
        cdef double *high = &self.high[0]
        cdef double *below = &self.at_low[0]
        cdef double *above = &self.at_high[0]
        cdef double falling, rising
        for i in range(n):
            low[i], high[i] = h * lower[i] - centre[i], h * upper[i] - centre[i]
        vector.truncate(n, low, high, NULL, NULL, &self.log_mass[0])
        vector.hazards(n, low, &self.log_mass[0], below)
        vector.hazards(n, high, &self.log_mass[0], above)
        for i in range(n):
            centre[i] = below[i] - above[i]
            high[i] = centre[i]**2 - low[i] * below[i] + high[i] * above[i]
        blas.apply(1, n, below, lower, &falling)
        blas.apply(1, n, above, upper, &rising)
        return rising - falling
