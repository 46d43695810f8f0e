"""Typed views of a problem and a state, with the caches that the steps of a sweep share."""

import numpy as np

cimport cython
from libc.string cimport memcpy, memset

from . cimport blas, vector


@cython.final
cdef class Workspace:
    def __init__(self, problem, prior, state, Random random):
        cells, margins = problem.cells, problem.margins
        self.p, self.n = cells.codes.shape
        self.classes, self.n_effects = problem.classes, margins.mean.shape[1]
        self.random = random

        self.codes, self.kind, self.levels = cells.codes, cells.kind, cells.levels
        self.start, self.stride, self.bounds = cells.start, cells.stride, cells.bounds
        self.site, self.group = problem.rows.site, problem.rows.group
        self.covariates, self.n_covariates = problem.rows.covariates, len(problem.rows.covariates)
        self.prior_mean, self.spread_index = margins.mean, margins.spread_index
        self.log_gap, self.log_gap_sd = margins.log_gap, margins.log_gap_sd

        self.precision, self.slab = state.precision, state.slab.view(np.uint8)
        self.residual, self.effects, self.centre = state.residual, state.effects, state.centre
        self.spreads, self.cutoffs = state.spreads, state.cutoffs
        self.labels, self.weight = state.labels, state.weight

        self.covariance = np.empty((self.p, self.p))
        self.square = np.empty((self.p, self.p))
        # Room for a complete graph. The pages that a sparse one never touches cost nothing.
        self.first = np.empty(self.p + 1, np.intc)
        self.neighbour = np.empty(self.p * self.p, np.intc)
        self.slope = np.empty(self.p * self.p)
        self.chance = np.zeros(self.p * (self.p - 1) // 2 * prior.averages_chances)

    cdef bint count(self, int move, bint accepted) noexcept nogil:
        self.moves[move][0] += 1
        self.moves[move][1] += accepted
        return accepted

    cdef int refresh(self) except -1 nogil:
        """Compute the caches afresh from the state."""
        memcpy(&self.covariance[0, 0], &self.precision[0, 0], sizeof(double) * self.p * self.p)
        if not blas.invert(self.p, &self.covariance[0, 0]):
            raise FloatingPointError("the precision matrix is not positive definite")
        self.index_neighbours()
        return 0

    cdef void index_neighbours(self) noexcept nogil:
        cdef int j, k, p = self.p, count = 0
        cdef const double *row
        for j in range(p):
            self.first[j] = count
            row = &self.precision[j, 0]
            for k in range(p):
                if row[k] != 0 and k != j:
                    self.neighbour[count] = k
                    self.slope[count] = -row[k] / row[j]
                    count += 1
        self.first[p] = count

    cdef void regress(self, int j, double *out) noexcept nogil:
        """The mean of each row's residual j, given its other residuals."""
        cdef int first = self.first[j]
        memset(out, 0, sizeof(double) * self.n)
        vector.combine(self.n, self.first[j + 1] - first, &self.slope[first],
                       &self.neighbour[first], &self.residual[0, 0], self.n, out)

    cdef void row_totals(self, const double *effects, double *out) noexcept nogil:
        """For each row, the sum of the effects that apply to it."""
        cdef int i, n = self.n
        cdef const int *labels = &self.labels[0]
        cdef const int *site = &self.site[0]
        cdef double only = effects[0]
        if self.n_effects == 1:
            for i in range(n):
                out[i] = only
        elif self.n_effects == self.classes + self.n_covariates:
            for i in range(n):
                out[i] = effects[labels[i]]
        else:
            for i in range(n):
                out[i] = effects[labels[i]] + (effects[site[i]] if site[i] >= 0 else 0)
        if self.n_covariates:
            vector.combine(n, self.n_covariates, effects + self.n_effects - self.n_covariates, NULL,
                           &self.covariates[0, 0], n, out)
