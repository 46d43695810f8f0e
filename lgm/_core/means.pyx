"""Class means, site offsets and covariates' slopes, with the centres and spreads of their priors.

Given the latent values these need only sums of residuals, so the rows are read once at the start
and corrected once at the end.

A Gibbs draw shifts all class means by one vector, once in 1 + p // 100 sweeps since it costs p^3.
Each column's effects are drawn jointly, then its centre, then each learned spread. A Metropolis
move then multiplies a spread and its effects' distances by one factor, drawn from its normal
likelihood, or a small spread and its effects would hold each other small.
"""

import numpy as np

cimport cython
from libc.math cimport exp, log, sqrt
from libc.string cimport memcpy, memset

from . cimport blas, vector
from .workspace cimport SPREAD, prior_mean_of, prior_precision_of

# Drawing all the means together costs p^3, so it is done every 1 + p // COLUMNS_A_FACTOR sweeps.
cdef int COLUMNS_A_FACTOR = 100


cdef inline double times_precision(Workspace w, int j, const double *x, int effect) noexcept nogil:
    """Entry (j, effect) of the precision matrix times a p x E matrix."""
    cdef int t
    cdef double total = x[j * w.n_effects + effect]
    for t in range(w.first[j], w.first[j + 1]):
        total -= w.slope[t] * x[w.neighbour[t] * w.n_effects + effect]
    return total * w.precision[j, j]


cdef inline double departure(Workspace w, int j, int effect) noexcept nogil:
    return w.effects[j, effect] - prior_mean_of(w, j, effect)


@cython.final
cdef class MeanStep:
    def __init__(self, Workspace w, margins):
        self.spread_prior, self.centre_sd = margins.spread_prior, margins.centre_sd
        index = margins.spread_index.ravel()
        self.members = np.argsort(index, kind="stable").astype(np.intc)
        sizes = np.bincount(index, minlength=len(margins.spread_prior))
        self.first_member = np.append(0, sizes.cumsum()).astype(np.intc)
        self.overlap, self.factor = np.empty((2, w.n_effects, w.n_effects))
        self.sums, self.before, self.spill = np.zeros((3, w.p, w.n_effects))
        self.linear = np.empty(max(w.p, w.n_effects))
        self.row_shift = np.empty(w.n)
        self.products = np.asarray(w.covariates) @ np.asarray(w.covariates).T

    cdef int run(self, Workspace w, long long number) except -1 nogil:
        cdef int i, j, e, index
        cdef double *residual
        cdef double *row_shift = &self.row_shift[0]
        memcpy(&self.before[0, 0], &w.effects[0, 0], sizeof(double) * w.p * w.n_effects)
        self.tally(w)
        cdef bint together = number % (1 + w.p // COLUMNS_A_FACTOR) == 0
        if together:
            self.draw_common_shift(w)
        for j in range(w.p):
            if w.n_effects > 1 or not together:
                self.draw_column(w, j)
            if self.centre_sd[j] > 0:
                self.draw_centre(w, j)
        for index in range(w.spreads.shape[0]):
            if self.spread_prior[index, 0] > 0:
                self.draw_spread(w, index)
                self.stretch(w, index)
        for j in range(w.p):
            for e in range(w.n_effects):
                self.linear[e] = w.effects[j, e] - self.before[j, e]
            w.row_totals(&self.linear[0], row_shift)
            residual = &w.residual[j, 0]
            for i in range(w.n):
                residual[i] -= row_shift[i]
        return 0

    cdef void tally(self, Workspace w) noexcept nogil:
        cdef int i, j, c, s, first
        memset(&self.overlap[0, 0], 0, sizeof(double) * w.n_effects * w.n_effects)
        memset(&self.sums[0, 0], 0, sizeof(double) * w.p * w.n_effects)
        for i in range(w.n):
            c, s = w.labels[i], w.site[i]
            self.overlap[c, c] += 1
            if s >= 0:
                self.overlap[s, s] += 1
                self.overlap[s, c] += 1
                self.overlap[c, s] += 1
        if w.n_covariates:
            self.tally_covariates(w)
        if w.n_effects == 1 + w.n_covariates:
            for j in range(w.p):
                self.sums[j, 0] = vector.total(w.n, &w.residual[j, 0])
            return
        # Several columns at once, since each addition to a sum must wait for the last.
        for first in range(0, w.p, 6):
            for i in range(w.n):
                c, s = w.labels[i], w.site[i]
                for j in range(first, min(first + 6, w.p)):
                    self.sums[j, c] += w.residual[j, i]
                    if s >= 0:
                        self.sums[j, s] += w.residual[j, i]

    cdef void tally_covariates(self, Workspace w) noexcept nogil:
        """Fill in `overlap` and `sums` for the covariates, whose effects start at index 1."""
        cdef int j, s, t, d = w.n_covariates
        for s in range(d):
            self.overlap[0, 1 + s] = self.overlap[1 + s, 0] = vector.total(w.n, &w.covariates[s, 0])
            for t in range(d):
                self.overlap[1 + s, 1 + t] = self.products[s, t]
        for j in range(w.p):
            blas.apply(d, w.n, &w.covariates[0, 0], &w.residual[j, 0], &self.sums[j, 1])

    cdef void shift(self, Workspace w, int j, int effect, double step) noexcept nogil:
        """Move one effect with the latent values held."""
        cdef int e
        w.effects[j, effect] += step
        for e in range(w.n_effects):
            self.sums[j, e] -= step * self.overlap[effect, e]

    cdef int draw_column(self, Workspace w, int j) except -1 nogil:
        """Draw all effects of one variable at once, since the data fix only class plus site."""
        cdef int e, f
        for e in range(w.n_effects):
            for f in range(e + 1):
                self.factor[e, f] = w.precision[j, j] * self.overlap[e, f]
            self.factor[e, e] += prior_precision_of(w, j, e)
            self.linear[e] = (times_precision(w, j, &self.sums[0, 0], e)
                              - prior_precision_of(w, j, e) * departure(w, j, e))
        if not blas.cholesky(w.n_effects, &self.factor[0, 0]):
            raise FloatingPointError("the means of a column have no proper distribution")
        w.random.gaussian(w.n_effects, &self.factor[0, 0], &self.linear[0])
        for e in range(w.n_effects):
            self.shift(w, j, e, self.linear[e])
        return 0

    cdef int draw_common_shift(self, Workspace w) except -1 nogil:
        """Draw a shift of all variables' means at once, the same for every class.

        Correlated means move together, so one variable at a time would mix slowly.
        """
        cdef int j, k, c
        for j in range(w.p):
            for k in range(j + 1):
                w.square[j, k] = w.n * w.precision[j, k]
            self.linear[j] = 0
            for c in range(w.classes):
                w.square[j, j] += prior_precision_of(w, j, c)
                self.linear[j] += (times_precision(w, j, &self.sums[0, 0], c)
                                   - prior_precision_of(w, j, c) * departure(w, j, c))
        if not blas.cholesky(w.p, &w.square[0, 0]):
            raise FloatingPointError("the means have no proper distribution")
        w.random.gaussian(w.p, &w.square[0, 0], &self.linear[0])
        for j in range(w.p):
            for c in range(w.classes):
                self.shift(w, j, c, self.linear[j])
        return 0

    cdef void draw_centre(self, Workspace w, int j) noexcept nogil:
        cdef int c
        cdef double linear = 0, precision = 1 / self.centre_sd[j] ** 2
        for c in range(w.classes):
            precision += prior_precision_of(w, j, c)
            linear += prior_precision_of(w, j, c) * (w.effects[j, c] - w.prior_mean[j, c])
        w.centre[j] = linear / precision + w.random.normal() / sqrt(precision)

    cdef void draw_spread(self, Workspace w, int index) noexcept nogil:
        cdef int t, j, e
        cdef double shape = self.spread_prior[index, 0], scale = self.spread_prior[index, 1]
        for t in range(self.first_member[index], self.first_member[index + 1]):
            j, e = self.members[t] // w.n_effects, self.members[t] % w.n_effects
            shape += 0.5
            scale += departure(w, j, e) ** 2 / 2
        w.spreads[index] = sqrt(scale) * exp(-w.random.log_gamma(shape) / 2)

    cdef void stretch(self, Workspace w, int index) noexcept nogil:
        """Multiply a spread and its effects' departures from their prior means by one factor.

        Drawn in turn, a small spread and its effects would hold each other in place. The factor is
        proposed from its likelihood, which is normal, so only the prior enters the acceptance.
        """
        cdef int t, j, e, f
        cdef int first = self.first_member[index], last = self.first_member[index + 1]
        cdef double step, factor, linear = 0, precision = 0
        for t in range(first, last):
            j, e = self.members[t] // w.n_effects, self.members[t] % w.n_effects
            step = departure(w, j, e)
            for f in range(w.n_effects):
                self.spill[j, f] += step * self.overlap[e, f]
        for t in range(first, last):
            j, e = self.members[t] // w.n_effects, self.members[t] % w.n_effects
            linear += departure(w, j, e) * times_precision(w, j, &self.sums[0, 0], e)
            precision += departure(w, j, e) * times_precision(w, j, &self.spill[0, 0], e)
        for t in range(first, last):
            memset(&self.spill[self.members[t] // w.n_effects, 0], 0, sizeof(double) * w.n_effects)
        if not precision > 0:
            return
        factor = 1 + linear / precision + w.random.normal() / sqrt(precision)
        if w.count(SPREAD, factor > 0 and w.random.accept(
            self.spread_prior[index, 1] / w.spreads[index] ** 2 * (1 - 1 / factor**2)
            - (2 * self.spread_prior[index, 0] + 1) * log(factor)
        )):
            w.spreads[index] *= factor
            for t in range(first, last):
                j, e = self.members[t] // w.n_effects, self.members[t] % w.n_effects
                self.shift(w, j, e, (factor - 1) * departure(w, j, e))
