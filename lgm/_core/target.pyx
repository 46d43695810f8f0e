"""The density of one column of the precision matrix given the others, and a normal near it.

The column is u, its active entries off the diagonal, and v, its Schur complement. With b = A u
every variance is A[k, k] + b[k]^2 / v, so the density costs O(active pairs + p). All that a prior
is to the sampler stands here. docs/model.md gives the formulas.
"""

import numpy as np

cimport cython
from libc.math cimport log
from libc.string cimport memcpy, memset

from . cimport vector
from .workspace cimport CONTINUOUS, prior_mean_of, prior_precision_of, table_of


@cython.final
cdef class Target:
    def __init__(self, Workspace w, margins, prior):
        p = w.p
        self.p, self.n, self.schur = p, w.n, Schur(w)
        self.scale_prior = margins.scale_prior
        self.uniform = prior.uniform
        self.sparse = not prior.uniform and prior.spike_sd == 0
        self.slab_precision = prior.slab_sd**-2
        self.spike_precision = prior.spike_sd**-2 if prior.spike_sd else 0
        self.diagonal_rate = prior.diagonal_rate

        self.terms = np.empty((5, p))
        self.left, self.right = np.empty((2, p * p // 2 + 1), np.intc)
        self.penalty = np.empty(p * p // 2 + 1)
        self.member = np.empty(p, np.intc)
        self.u, self.member_precision, self.scatter, self.b, self.variance = np.empty((5, p))
        self.rows = np.empty((p, p))

    cdef void begin(self, Workspace w) noexcept nogil:
        """Start a pass over the columns, with the scatter matrix in `w.square`."""
        cdef int j, k
        self.schur.begin()
        memset(&self.terms[0, 0], 0, sizeof(double) * 5 * self.p)
        self.pairs = 0
        for j in range(self.p):
            self.add_scale_terms(w, j)
            if self.uniform:
                continue
            self.terms[LOG_SD, j] += 2
            self.terms[VARIANCE, j] = -self.diagonal_rate * w.precision[j, j] / 2
            for k in range(j):
                if self.is_active(w, j, k):
                    self.list_pair(w, j, k)
                    self.terms[LOG_SD, j] += 1
                    self.terms[LOG_SD, k] += 1

    cdef void add_scale_terms(self, Workspace w, int k) noexcept nogil:
        """g_k: the priors and Jacobians of all that scales with column k."""
        cdef int e, label, entry
        cdef double weight
        self.terms[LOG_SD, k] = self.scale_prior[k, 0]
        self.terms[INVERSE_VARIANCE, k] = -self.scale_prior[k, 1]
        if w.kind[k] == CONTINUOUS:
            return
        for e in range(w.n_effects):
            weight = prior_precision_of(w, k, e) * w.effects[k, e]
            self.terms[INVERSE_VARIANCE, k] -= weight * w.effects[k, e] / 2
            self.terms[INVERSE_SD, k] += weight * prior_mean_of(w, k, e)
            self.terms[LOG_SD, k] -= 1
        for label in range(w.classes if w.stride[k] else 1):
            for entry in range(table_of(w, k, label) + 2, table_of(w, k, label) + w.levels[k]):
                weight = 1 / w.log_gap_sd[entry] ** 2
                self.terms[LOG_SD_SQUARED, k] -= weight / 2
                self.terms[LOG_SD, k] += weight * (
                    log(w.cutoffs[entry] - w.cutoffs[entry - 1]) - w.log_gap[entry])

    cdef bint is_active(self, Workspace w, int j, int k) noexcept nogil:
        return w.slab[j, k] or not self.sparse

    cdef void list_pair(self, Workspace w, int j, int k) noexcept nogil:
        self.left[self.pairs], self.right[self.pairs] = j, k
        self.penalty[self.pairs] = w.precision[j, k] ** 2 / 2 * (
            self.slab_precision if w.slab[j, k] else self.spike_precision)
        self.pairs += 1

    cdef void open(self, Workspace w, int j) noexcept nogil:
        cdef int k, t = 0
        while t < self.pairs:
            if self.left[t] == j or self.right[t] == j:
                self.pairs -= 1
                self.left[t], self.right[t] = self.left[self.pairs], self.right[self.pairs]
                self.penalty[t] = self.penalty[self.pairs]
            else:
                t += 1
        self.j, self.size = j, 0
        self.v = 1 / self.schur.diagonal[j]
        self.schur.take_out(j)
        self.terms[VARIANCE, j] = 0  # it depends on u, so `evaluate` adds it
        memcpy(&self.scatter[0], &w.square[j, 0], sizeof(double) * j)
        for k in range(j, self.p):
            self.scatter[k] = w.square[k, j]
        for k in range(self.p):
            if k != j and self.is_active(w, j, k):
                self.enlist(k, self.slab_precision if w.slab[j, k] else self.spike_precision,
                            w.precision[j, k])
        self.schur.read(self.size, &self.member[0], &self.rows[0, 0])
        self.log_density = self.evaluate(&self.u[0], self.v)

    cdef void close(self, Workspace w) noexcept nogil:
        cdef int t, k, j = self.j
        w.precision[j, j] = self.v + self.project(&self.u[0])
        self.terms[VARIANCE, j] = -self.diagonal_rate * w.precision[j, j] / 2
        self.schur.put_back(&self.b[0], self.v)
        for t in range(self.size):
            k = self.member[t]
            w.precision[j, k] = w.precision[k, j] = self.u[t]
            if not self.uniform:
                self.list_pair(w, j, k)

    cdef void enlist(self, int k, double precision, double entry) noexcept nogil:
        self.member[self.size], self.member_precision[self.size] = k, precision
        self.u[self.size] = entry
        self.size += 1

    cdef void admit(self, int k) noexcept nogil:
        """Give variable k the last place in u, as an edge whose entry is 0."""
        self.schur.read(1, &k, &self.rows[self.size, 0])
        self.enlist(k, self.slab_precision, 0)

    cdef void dismiss(self, int t) noexcept nogil:
        """Give place t to the last member."""
        self.size -= 1
        if t < self.size:
            self.member[t], self.u[t] = self.member[self.size], self.u[self.size]
            self.member_precision[t] = self.member_precision[self.size]
            memcpy(&self.rows[t, 0], &self.rows[self.size, 0], sizeof(double) * self.p)

    cdef void count_pair(self, int k, int change) noexcept nogil:
        """Add or drop the Jacobian that an active pair (j, k) carries."""
        self.terms[LOG_SD, k] += change
        self.terms[LOG_SD, self.j] += change

    cdef double project(self, const double *u) noexcept nogil:
        """Set b, and return u'A u."""
        cdef int t
        cdef double quadratic = 0
        memset(&self.b[0], 0, sizeof(double) * self.p)
        vector.combine(self.p, self.size, u, NULL, &self.rows[0, 0], self.p, &self.b[0])
        self.b[self.j] = -1
        for t in range(self.size):
            quadratic += u[t] * self.b[self.member[t]]
        return quadratic

    cdef double evaluate(self, const double *u, double v) noexcept nogil:
        """The log density, less the constants that each active pair's weight and variance add."""
        return self.evaluate_projected(u, self.project(u), v)

    cdef double evaluate_projected(self, const double *u, double quadratic,
                                   double v) noexcept nogil:
        cdef int t, k
        cdef double diagonal = v + quadratic
        cdef double *variance = &self.variance[0]
        cdef double total = (self.n * log(v) - self.scatter[self.j] * diagonal) / 2
        total += vector.scale_density(self.p, &self.schur.diagonal[0], &self.b[0], v,
                                      &self.terms[0, 0], variance)
        for t in range(self.size):
            k = self.member[t]
            total -= u[t] * (self.scatter[k]
                             + u[t] * self.member_precision[t] * variance[k] / (2 * v))
        if self.uniform:
            return total - (self.p + 1) * log(diagonal) / 2
        total -= self.diagonal_rate * diagonal / (2 * v)
        return total - vector.pair_sum(self.pairs, &self.left[0], &self.right[0],
                                       &self.penalty[0], variance)

    # The reference for u is the normal with precision scale * A + diag(ridge) and linear term
    # -scatter. Neither may depend on u, nor hold a constant that has units.

    cdef double reference_scale(self) noexcept nogil:
        if self.uniform:
            return self.scatter[self.j] + (self.p + 1) / (2 * self.v)
        return self.scatter[self.j] + 2 * self.diagonal_rate / self.v

    cdef double reference_ridge(self, int k, double precision) noexcept nogil:
        return self.schur.diagonal[k] * precision / self.v
