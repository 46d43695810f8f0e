"""The density of one column of the precision matrix given the others, and a normal near it.

The column is u, its active entries off the diagonal, and v, its Schur complement. With b = A u
every variance is A[k, k] + b[k]^2 / v, so the density costs O(active pairs + p). All that a prior
is to the sampler stands here. docs/model.md gives the density and its symbols. The normal is
the *reference*, which is free of u. It has the precision P = cA + diag(t) and the mean -inv(P) S_j:

    on precision:        c = S_jj + λ w_j,        t_k = w_j w_k / v²_δjk
    on correlation:      c = S_jj + 2λ/v,         t_k = A_kk / (v v²_δjk)
    marginally uniform:  c = S_jj + (p+1)/(2v),   t_k = 0

A pass holds the latent values and means either in floating units, or *anchored* in units of their
own sd. Floating is nearer to normal. Anchored, a tight prior on the means cannot pin the scales.

Every other pass is anchored if, for some discrete column, g_k's information on log σ_k, which is
Σ_e (2 + m0_e² / s_e²) + Σ_l 1 / t_l², exceeds 4n. With D the discrete columns' σ_k, and S unscaled,
the likelihood is then (n/2) log|DΩD| - tr(S DΩD)/2, and those columns have no g_k. The reference
guesses σ_k from the sample correlation of j and k, which is free of u, and the slice for log v is
around an auxiliary normal centred on its present value.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, log, sqrt
from libc.string cimport memcpy, memset

from . cimport vector
from .scales cimport LOG_SD, VARIANCE
from .workspace cimport CONTINUOUS


@cython.final
cdef class Target:
    def __init__(self, Workspace w, Scales scales, prior):
        p = w.p
        self.p, self.schur = p, Schur(w)
        self.scales, self.terms, self.weight = scales, scales.terms, w.weight
        self.uniform, self.on_precision = prior.uniform, prior.on_precision
        self.on_correlation = not (prior.uniform or prior.on_precision)
        self.sparse = not prior.uniform and prior.spike_sd == 0
        self.conjugate = prior.averages_chances and (np.asarray(w.kind) == CONTINUOUS).all()
        self.slab_precision = prior.slab_sd**-2
        self.spike_precision = prior.spike_sd**-2 if prior.spike_sd else 0
        self.diagonal_rate = prior.diagonal_rate
        self.power = w.n + prior.extra_rows

        self.left, self.right = np.empty((2, p * p // 2 + 1), np.intc)
        self.penalty, self.coupling = np.empty((2, p * p // 2 + 1))
        self.kind, self.unit, self.held_scatter = w.kind, np.ones(p), np.empty(p)
        self.member = np.empty(p, np.intc)
        self.u, self.member_precision, self.scatter, self.b, self.variance = np.empty((5, p))
        self.rows = np.empty((p, p))

    cdef void begin(self, Workspace w, bint anchored) noexcept nogil:
        """Start a pass over the columns, with the scatter matrix in `w.square`."""
        cdef int j, k
        self.schur.begin()
        self.pairs, self.anchored = 0, anchored
        for j in range(self.p):
            self.unit[j] = 1
            self.scales.set_terms(w, j, anchored)
            self.set_diagonal_term(w, j)
            self.terms[LOG_SD, j] += 2 * self.on_correlation
            for k in range(j if anchored or self.on_correlation else 0):
                if self.is_active(w, j, k):
                    self.list_pair(w, j, k)
                    self.terms[LOG_SD, j] += self.on_correlation
                    self.terms[LOG_SD, k] += self.on_correlation

    cdef bint is_anchored(self, int k) noexcept nogil:
        return self.anchored and self.kind[k] != CONTINUOUS

    cdef void set_diagonal_term(self, Workspace w, int k) noexcept nogil:
        cdef double rate = w.square[k, k] if self.is_anchored(k) else 0
        rate += self.diagonal_rate * self.on_correlation
        self.terms[VARIANCE, k] = -rate * w.precision[k, k] / 2

    cdef bint is_active(self, Workspace w, int j, int k) noexcept nogil:
        return w.slab[j, k] or not self.sparse

    cdef void list_pair(self, Workspace w, int j, int k) noexcept nogil:
        if not (self.on_correlation or self.anchored):
            return
        self.left[self.pairs], self.right[self.pairs] = j, k
        self.coupling[self.pairs] = w.precision[j, k] * w.square[max(j, k), min(j, k)]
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
                self.coupling[t] = self.coupling[self.pairs]
            else:
                t += 1
        self.j, self.size = j, 0
        self.v = 1 / self.schur.diagonal[j]
        self.schur.take_out(j)
        self.terms[VARIANCE, j] = 0  # it depends on u, so `evaluate` adds it
        self.read_scatter(w, j)
        for k in range(self.p):
            if k != j and self.is_active(w, j, k):
                self.enlist(k, self.slab_precision if w.slab[j, k] else self.spike_precision,
                            w.precision[j, k])
        self.schur.read(self.size, &self.member[0], &self.rows[0, 0])
        if not self.conjugate:
            self.log_density = self.evaluate(&self.u[0], self.v)

    cdef void read_scatter(self, Workspace w, int j) noexcept nogil:
        """Row j of the scatter matrix as it is held, and in floating units for the reference."""
        cdef int k
        cdef double explained, own = 1 / sqrt(self.v) if self.is_anchored(j) else 1
        memcpy(&self.held_scatter[0], &w.square[j, 0], sizeof(double) * j)
        for k in range(j, self.p):
            self.held_scatter[k] = w.square[k, j]
        memcpy(&self.scatter[0], &self.held_scatter[0], sizeof(double) * self.p)
        for k in range(self.p if self.anchored else 0):
            self.scatter[k] *= own * own if k == j else own
            if k != j and self.is_anchored(k):
                # The sd of k depends on u, so guess it from the sample's correlation with j.
                explained = self.held_scatter[k] ** 2 / (w.square[j, j] * w.square[k, k])
                self.scatter[k] *= sqrt(self.schur.diagonal[k] / (1 - min(explained, 0.999)))

    cdef void close(self, Workspace w) noexcept nogil:
        cdef int t, k, j = self.j
        w.precision[j, j] = self.v + self.project(&self.u[0])
        self.set_diagonal_term(w, j)
        self.schur.put_back(&self.b[0], self.v)
        for t in range(self.size):
            k = self.member[t]
            w.precision[j, k] = w.precision[k, j] = self.u[t]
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
        """Remove member t, and move the last member into its place."""
        self.size -= 1
        if t < self.size:
            self.member[t], self.u[t] = self.member[self.size], self.u[self.size]
            self.member_precision[t] = self.member_precision[self.size]
            memcpy(&self.rows[t, 0], &self.rows[self.size, 0], sizeof(double) * self.p)

    cdef void count_pair(self, int k, int change) noexcept nogil:
        """Add or drop the Jacobian that an active pair (j, k) carries."""
        self.terms[LOG_SD, k] += change * self.on_correlation
        self.terms[LOG_SD, self.j] += change * self.on_correlation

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
        cdef double *unit = &self.unit[0]  # what turns each held latent value into floating units
        cdef const int *kind = &self.kind[0]
        cdef double total = self.power * log(v) / 2 + vector.scale_density(
            self.p, &self.schur.diagonal[0], &self.b[0], v, &self.terms[0, 0], variance)
        if self.anchored:
            for k in range(self.p):
                unit[k] = sqrt(1 if kind[k] == CONTINUOUS else variance[k])
            total -= vector.pair_sum(self.pairs, &self.left[0], &self.right[0], &self.coupling[0],
                                     unit)
        total -= self.held_scatter[self.j] * unit[self.j] ** 2 * diagonal / 2
        # What turns an entry's square into the prior's units is the product of two of these.
        cdef const double *weight = &self.weight[0] if self.on_precision else variance
        for t in range(self.size):
            k = self.member[t]
            total -= u[t] * (self.held_scatter[k] * unit[k] * unit[self.j]
                             + u[t] * self.member_precision[t] * weight[k] * weight[self.j] / 2)
        if self.uniform:
            return total - (self.p + 1) * log(diagonal) / 2
        total -= self.diagonal_rate * diagonal * weight[self.j] / 2
        if self.on_precision:
            return total
        return total - vector.pair_sum(self.pairs, &self.left[0], &self.right[0],
                                       &self.penalty[0], variance)

    cdef double slab_constant(self, int k) noexcept nogil:
        """The log of the constant in the slab's density, which `evaluate` leaves out."""
        cdef double units = self.weight[self.j] * self.weight[k] if self.on_precision else 1
        return log(self.slab_precision * units / (2 * M_PI)) / 2

    # The reference for u is the normal with precision scale * A + diag(ridge) and linear term
    # -scatter. Neither may depend on u, nor hold a constant that has units.

    cdef double reference_scale(self) noexcept nogil:
        if self.uniform:
            return self.scatter[self.j] + (self.p + 1) / (2 * self.v)
        if self.on_precision:
            return self.scatter[self.j] + self.diagonal_rate * self.weight[self.j]
        return self.scatter[self.j] + 2 * self.diagonal_rate / self.v

    cdef double reference_ridge(self, int k, double precision) noexcept nogil:
        if self.on_precision:
            return self.weight[self.j] * self.weight[k] * precision
        return self.schur.diagonal[k] * precision / self.v
