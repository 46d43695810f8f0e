"""A column's regression, moved with its latent values integrated out.

Where the cells say little, as with a rare yes, those values and the regression hold each other in
place. Without them it is a censored regression, whose log likelihood is concave in the slopes over
the residual sd, the intercept over it, and its inverse (Olsen 1978). `theta` holds these in that
order. Metropolis-Hastings proposes from the normal that one Newton step gives.
"""

import numpy as np

cimport cython
from libc.math cimport NAN, log

from .. cimport blas, vector

cdef int[2] OWN_ROWS = [0, 1]
cdef double MEAN_SD = 3
cdef double FAR = 1e4  # a bound beyond this is no bound


@cython.final
cdef class CensoredStep:
    def __init__(self, problem, unit, int most, Random random):
        self.random, self.unit, self.freedom = random, unit, problem.freedom
        self.n, self.width = len(problem.root_weight), unit.shape[1]
        self.root_weight, self.inverse_root = problem.root_weight, 1 / problem.root_weight
        self.lower, self.upper, self.low, self.high = np.empty((4, self.n))
        self.log_mass, self.at_low, self.at_high, self.side = np.empty((4, self.n))
        self.trial, self.slope, self.ridge = np.empty((3, most + 2))
        self.factor = np.empty((most + 2)**2)
        # The regressors of the intercept and the inverse sd, the cells' curvatures, and scratch.
        self.rows = np.zeros((4, self.width), np.float32)
        np.asarray(self.rows)[0, :self.n] = problem.basis[0]

    cdef void read_half_lines(self, const int *code, const double *held) noexcept nogil:
        """Take in a two-level column. `held` is the part of each row's mean that will not move."""
        cdef int i
        cdef double *side = &self.side[0]
        cdef double *lower = &self.lower[0]
        for i in range(self.n):
            side[i] = 2 * (code[i] & 1) - 1
            lower[i] = (code[i] >> 1) * FAR - side[i] * held[i]

    cdef void read_interval(self, int i, Interval cell, double held) noexcept nogil:
        """Take in one cell of any other column."""
        cdef double lower = max(cell.lower - held, -FAR), upper = min(cell.upper - held, FAR)
        cdef double root = self.root_weight[i]
        if i == 0:
            self.points = self.bounded = 0
        self.lower[i], self.upper[i] = lower, upper
        self.points += (lower == upper) * root * root
        self.bounded += (-FAR < lower and upper < FAR) * root * root
        self.rows[1, i] = <float>(-root * (upper * (upper < FAR) if lower == -FAR else
                                           lower if upper == FAR else (lower + upper) / 2))

    cdef void run(self, const Regression *regression, double *theta, bint scaled,
                  double prior_rows) noexcept nogil:
        """Take one Metropolis-Hastings step on `theta`, in place.

        `ridge` must hold the slopes' prior precisions. Unless `scaled`, the cells are half-lines,
        which say nothing of the sd, so the sd is held.
        """
        cdef int i, t, size = regression.size + 1 + scaled
        cdef double log_ratio, noise
        self.regression, self.size, self.prior_rows = regression, size, prior_rows
        # Without a prior, the intercept of a column with no yes would drift for ever.
        self.ridge[regression.size] = regression.left / (self.freedom * MEAN_SD**2)
        log_ratio = -self.expand(theta)
        if log_ratio != log_ratio:
            return
        for t in range(size):
            noise = self.random.normal()
            self.trial[t] = self.slope[t] + noise
            log_ratio += noise * noise / 2
        blas.solve_upper(size, &self.factor[0], &self.trial[0])
        for t in range(size):
            self.trial[t] += theta[t]
        if not scaled:
            self.trial[size] = theta[size]
        log_ratio += self.expand(&self.trial[0])
        for t in range(size):  # the noise that would lead back
            noise = -self.slope[t]
            for i in range(t, size):
                noise += self.factor[i * size + t] * (theta[i] - self.trial[i])
            log_ratio -= noise * noise / 2
        if self.random.accept(log_ratio):
            for t in range(size):
                theta[t] = self.trial[t]

    cdef double expand(self, const double *theta) noexcept nogil:
        """The log posterior plus the log determinant of L, where L L' is about its curvature.

        Leaves L in `factor`, and L's inverse times the gradient in `slope`. NaN if there is none.
        """
        cdef int i, t, size = self.size, members = self.regression.size
        cdef double h = theta[members + 1], intercept = theta[members]
        cdef double by_scale = 0, total, power = self.prior_rows - 1 + self.points
        cdef double *centre = &self.high[0]
        cdef const double *inverse_root = &self.inverse_root[0]
        cdef double *factor = &self.factor[0]
        cdef float *work = &self.rows[3, 0]
        cdef const float *curvature = &self.rows[2, 0]
        cdef const float *row
        if not h > 0:
            return NAN
        vector.combine_floats(self.width, members, theta, self.regression.member,
                              &self.unit[0, 0], work)
        row = &self.rows[0, 0]
        for i in range(self.n):
            centre[i] = (work[i] + intercept * row[i]) * inverse_root[i]
        if size > members + 1:
            total = self.intervals(h, &by_scale) + power * log(h) - self.prior_rows * h * h / 2
        else:
            total = self.half_lines(h)
        self.project(work, members + 1, &self.slope[0])
        for t in range(size):
            row = (&self.unit[self.regression.member[t], 0] if t < members
                   else &self.rows[t - members, 0])
            for i in range(self.width):
                work[i] = curvature[i] * row[i]
            self.project(work, t + 1, factor + t * size)
        for t in range(members + 1):
            total -= self.ridge[t] * theta[t]**2 / 2
            self.slope[t] -= self.ridge[t] * theta[t]
            factor[t * size + t] += self.ridge[t]
        if size > members + 1:
            self.slope[size - 1] = by_scale + power / h - self.prior_rows * h
            factor[size * size - 1] += self.prior_rows + self.bounded / (h * h)
        if not blas.cholesky(size, factor):
            return NAN
        blas.solve_lower(size, factor, &self.slope[0])
        for t in range(size):
            total += log(factor[t * size + t])
        return total

    # The next two return the log likelihood, given each row's mean in `high`. They leave each
    # cell's curvature in `rows[2]`, and its weighted slope in `rows[3]`.

    cdef double half_lines(self, double h) noexcept nogil:
        cdef int i, n = self.n
        cdef const double *side = &self.side[0]
        cdef const double *lower = &self.lower[0]
        cdef const double *centre = &self.high[0]
        cdef const double *root = &self.root_weight[0]
        cdef double *low = &self.low[0]
        cdef double *mean = &self.at_low[0]
        cdef double *log_mass = &self.log_mass[0]
        cdef float *curvature = &self.rows[2, 0]
        cdef float *slope = &self.rows[3, 0]
        cdef double total
        for i in range(n):
            low[i] = h * lower[i] - side[i] * centre[i]
        vector.truncate(n, low, NULL, NULL, NULL, log_mass)
        vector.hazards(n, low, log_mass, mean)
        for i in range(n):
            curvature[i] = <float>(mean[i] * (mean[i] - low[i]))
            slope[i] = <float>(mean[i] * side[i] * root[i])
            log_mass[i] *= root[i]
        blas.apply(1, n, log_mass, root, &total)
        return total

    cdef double intervals(self, double h, double *by_scale) noexcept nogil:
        cdef int i, n = self.n
        cdef float *work = &self.rows[3, 0]
        cdef double *low = &self.low[0]
        cdef double *high = &self.high[0]
        cdef double below, above, mean, weight, total = 0, scale_slope = 0
        for i in range(n):
            low[i], high[i] = h * self.lower[i] - high[i], h * self.upper[i] - high[i]
        vector.truncate(n, low, high, NULL, NULL, &self.log_mass[0])
        vector.hazards(n, low, &self.log_mass[0], &self.at_low[0])
        vector.hazards(n, high, &self.log_mass[0], &self.at_high[0])
        for i in range(n):
            weight = self.root_weight[i]**2
            if low[i] == high[i]:
                mean, self.rows[2, i] = low[i], 1
                total -= weight * mean * mean / 2
                scale_slope -= weight * self.lower[i] * mean
            else:
                below, above = self.at_low[i], self.at_high[i]
                mean = below - above
                self.rows[2, i] = <float>min(max(
                    mean * mean - low[i] * below + high[i] * above, 1e-12), 1)
                total += weight * self.log_mass[i]
                scale_slope += weight * (self.upper[i] * above - self.lower[i] * below)
            work[i] = <float>(mean * self.root_weight[i])
        by_scale[0] = scale_slope
        return total

    cdef void project(self, const float *row, int count, double *out) noexcept nogil:
        """A row's products with the first `count` regressors."""
        cdef int members = min(count, self.regression.size)
        vector.dots(self.width, members, self.regression.member, &self.unit[0, 0], row, out)
        vector.dots(self.width, count - members, OWN_ROWS, &self.rows[0, 0], row, out + members)
