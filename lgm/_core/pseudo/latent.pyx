"""Latent values: a column at a time, from a draw of its regression on its neighbours."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, sqrt
from libc.string cimport memset

from .. cimport blas, vector
from ..workspace cimport CONTINUOUS
from .regressions cimport Regression, slope_of

from .arrays import NOISE, REGRESSOR_ROWS

cdef double VARIANCE = 1 + NOISE
cdef double LEVEL_ROWS = REGRESSOR_ROWS
cdef double TAILS = 3, SCALE = 0.2  # the degrees of freedom and the scale of a slope's prior
# Without this floor, two yes/no columns that always agree would pin each other's latent values.
cdef double LEAST_RIDGE = 0.4


@cython.final
cdef class LatentStep:
    def __init__(self, Regressions regressions, problem, state, int most, Random random):
        """No column has more than `most` neighbours."""
        cells = problem.cells
        self.regressions, self.random, self.freedom = regressions, random, problem.freedom
        self.codes, self.kind, self.levels = cells.codes, cells.kind, cells.levels
        self.start, self.bounds, self.cutoffs = cells.start, cells.bounds, problem.cutoffs
        self.basis, self.latent_share = problem.basis, problem.latent_share
        self.root_weight, self.inverse_root = problem.root_weight, 1 / problem.root_weight
        self.d, self.n = problem.basis.shape
        self.unit, self.coefficients, self.scale = state.unit, state.coefficients, state.scale
        self.value, self.lower, self.upper, self.share, self.point = np.empty((5, self.n))
        self.explained = np.empty(state.unit.shape[1], np.float32)
        self.censored = CensoredStep(problem, state.unit, most, random)
        self.censored_rate = problem.censored_rate
        self.slope, self.gram = np.empty(most + 2), np.empty((most + 1)**2)
        self.level, self.level_weights = problem.level, problem.level_weights
        self.lengths = problem.lengths if len(problem.lengths) else np.ones(len(state.scale))
        self.drawn, self.rows = np.empty(state.coefficients.shape[1]), np.empty(self.n, np.intc)

    cdef int run(self) except -1 nogil:
        """Redraw each column's latent values. The caller must then refresh the regressions."""
        cdef int j
        cdef double sd
        cdef bint two_levels
        for j in range(self.regressions.p):
            if not self.latent_share[j]:
                continue
            two_levels = self.kind[j] != CONTINUOUS and self.levels[j] == 2
            sd = self.draw_regression(j)
            if self.random.uniform() < self.censored_rate[j]:
                sd = self.move_regression(j, sd, two_levels)
            self.predict(j)
            if two_levels:
                self.draw_half_lines(j, sd)
            else:
                self.draw_intervals(j, sd)
            self.store(j)
        return 0

    cdef double draw_regression(self, int j) except -1 nogil:
        """Put the slopes in `slope` and the regressors' coefficients in `drawn`. Returns the sd.

        A slope over the sd has a t prior, with room for near copies:
        its `ridge` is drawn given the least-squares slope. The prior on the sd is worth one row.
        Both priors are weakened in proportion where only a share of the column is latent.
        """
        cdef const Regression *r = &self.regressions.of[j]
        cdef int t, size = r.size
        cdef double *gram = &self.gram[0]
        cdef double *slope = &self.slope[0]
        cdef double *ridge = &self.censored.ridge[0]
        cdef double share = self.latent_share[j], length = self.scale[j] * sqrt(self.freedom)
        cdef double sd, left = 1
        for t in range(size):
            self.regressions.correlations.afresh(r.member[t], t, r.member, gram + t * size)
            ridge[t] = share / self.freedom * (
                LEAST_RIDGE + 2 * exp(self.random.log_gamma((TAILS + 1) / 2))
                / (TAILS * SCALE**2 + slope_of(r, r.slot[t])**2 / r.left))
            gram[t * size + t] = VARIANCE + ridge[t]
        if not blas.cholesky(size, gram):
            raise FloatingPointError("a column's neighbours have no regression")
        self.regressions.correlations.afresh(j, size, r.member, slope)
        blas.solve_lower(size, gram, slope)
        for t in range(size):
            left -= slope[t] * slope[t]
        sd = sqrt((max(left, 1e-6) * length * length + share) / 2
                  / exp(self.random.log_gamma((self.freedom + share) / 2)))
        for t in range(size):
            slope[t] = slope[t] * length + sd * self.random.normal()
        blas.solve_upper(size, gram, slope)
        for t in range(self.d):
            self.drawn[t] = self.coefficients[j, t] + sd * self.random.normal()
        for t in range(self.level_weights.shape[0]):
            self.drawn[self.d + t] = self.coefficients[j, self.d + t] + (
                sd * self.random.normal() / sqrt(self.level_weights[t] + share * LEVEL_ROWS))
        return sd

    cdef double move_regression(self, int j, double sd, bint floats) noexcept nogil:
        cdef int i, t, size = self.regressions.of[j].size
        cdef double *theta = &self.slope[0]
        cdef double *held = &self.value[0]  # the part of the regressors after the intercept
        memset(held, 0, sizeof(double) * self.n)
        vector.combine(self.n, self.d - 1, &self.drawn[0] + 1, NULL, &self.basis[0, 0] + self.n,
                       self.n, held)
        for i in range(self.n):
            held[i] *= self.inverse_root[i]
        self.add_levels(held)
        if floats:
            self.censored.read_half_lines(&self.codes[j, 0], held)
        else:
            for i in range(self.n):
                self.censored.read_interval(i, self.interval(j, self.codes[j, i]), held[i])
        theta[size], theta[size + 1] = self.drawn[0], 1
        for t in range(size + 2):
            theta[t] /= sd
        self.censored.run(&self.regressions.of[j], theta, not floats, self.latent_share[j])
        sd = 1 / theta[size + 1]
        for t in range(size + 1):
            theta[t] *= sd
        self.drawn[0] = theta[size]
        return sd

    cdef void predict(self, int j) noexcept nogil:
        """Put each row's mean under the regression in `value`."""
        cdef const Regression *r = &self.regressions.of[j]
        cdef double *value = &self.value[0]
        cdef int i
        vector.combine_floats(self.unit.shape[1], r.size, &self.slope[0], r.member,
                              &self.unit[0, 0], &self.explained[0])
        for i in range(self.n):
            value[i] = self.explained[i]
        vector.combine(self.n, self.d, &self.drawn[0], NULL, &self.basis[0, 0], self.n, value)
        for i in range(self.n):
            value[i] *= self.inverse_root[i]
        self.add_levels(value)

    cdef void add_levels(self, double *out) noexcept nogil:
        cdef int i
        for i in range(self.level.shape[0]):
            out[i] += self.drawn[self.d + self.level[i]]

    cdef void take_levels(self, int j) noexcept nogil:
        """Move each level's mean from the weighted `value` to the column's coefficients."""
        cdef int i, t
        cdef double *mean = &self.coefficients[j, 0] + self.d
        memset(mean, 0, sizeof(double) * self.level_weights.shape[0])
        for i in range(self.level.shape[0]):
            mean[self.level[i]] += self.value[i] * self.root_weight[i]
        for t in range(self.level_weights.shape[0]):
            mean[t] /= self.level_weights[t] + self.latent_share[j] * LEVEL_ROWS
        for i in range(self.level.shape[0]):
            self.value[i] -= mean[self.level[i]] * self.root_weight[i]

    cdef inline Interval interval(self, int j, int code) noexcept nogil:
        cdef int entry = self.start[j] + code
        if code < 0:
            return Interval(-INFINITY, INFINITY)
        if self.kind[j] == CONTINUOUS:
            return Interval(self.bounds[entry, 0], self.bounds[entry, 1])
        return Interval(self.cutoffs[entry], self.cutoffs[entry + 1])

    cdef void draw_half_lines(self, int j, double sd) noexcept nogil:
        """Add truncated normal noise to the means in `value`, for a column of two levels.

        A "no" is a mirrored "yes", so one bound serves. A missing cell's bound is -1e100.
        """
        cdef int i, n = self.n
        cdef const int *code = &self.codes[j, 0]
        cdef double *value = &self.value[0]
        cdef double *lower = &self.lower[0]
        cdef double *point = &self.point[0]
        cdef double inverse = 1 / sd
        for i in range(n):
            lower[i] = (1 - 2 * (code[i] & 1)) * value[i] * inverse + (code[i] >> 1) * 1e100
        self.random.fill(n, &self.share[0])
        vector.truncate(n, lower, NULL, &self.share[0], point, NULL)
        for i in range(n):
            value[i] += (2 * (code[i] & 1) - 1) * sd * point[i]

    cdef void draw_intervals(self, int j, double sd) noexcept nogil:
        cdef int i, t, count = 0
        cdef double inverse = 1 / sd
        cdef Interval cell
        for i in range(self.n):
            cell = self.interval(j, self.codes[j, i])
            if cell.lower == cell.upper:
                self.value[i] = cell.lower
            else:
                self.lower[count] = (cell.lower - self.value[i]) * inverse
                self.upper[count] = (cell.upper - self.value[i]) * inverse
                self.rows[count] = i
                count += 1
        self.random.fill(count, &self.share[0])
        vector.truncate(count, &self.lower[0], &self.upper[0], &self.share[0], &self.point[0], NULL)
        for t in range(count):
            self.value[self.rows[t]] += sd * self.point[t]

    cdef void store(self, int j) noexcept nogil:
        """Split `value` into the regressors' part and the rest."""
        cdef int i, t, n = self.n
        cdef double *value = &self.value[0]
        cdef double *coefficients = &self.coefficients[j, 0]
        cdef float *unit = &self.unit[j, 0]
        cdef double square, inverse, cut
        cdef Interval low = self.interval(j, 0)
        for i in range(n):
            value[i] *= self.root_weight[i]
        blas.apply(self.d, n, &self.basis[0, 0], value, coefficients)
        for t in range(self.d):
            self.drawn[t] = -coefficients[t]
        vector.combine(n, self.d, &self.drawn[0], NULL, &self.basis[0, 0], n, value)
        self.take_levels(j)
        blas.apply(1, n, value, value, &square)
        inverse = 1 / sqrt(square + 1e-30)
        for i in range(n):
            unit[i] = <float>(value[i] * inverse * self.lengths[j])
        self.scale[j] = 1 / (inverse * sqrt(self.freedom))
        if self.levels[j] == 2 and low.upper == self.interval(j, 1).lower:
            # One cut says nothing of the scale, which is reset around it.
            cut = low.upper * self.root_weight[0] / self.basis[0, 0]
            coefficients[0] += cut * (self.scale[j] - 1)
            for t in range(self.coefficients.shape[1]):
                coefficients[t] /= self.scale[j]
            self.scale[j] = 1
