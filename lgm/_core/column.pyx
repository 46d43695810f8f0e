"""The precision matrix, a column at a time, with the scales of discrete variables left to float.

Dividing the scales out afterwards is exact because every move here commutes with rescaling.
"""

import numpy as np

cimport cython
from libc.math cimport exp, log, sqrt
from libc.string cimport memcpy

from . cimport blas
from .ellipse cimport Ellipse, settled, start
from .workspace cimport CONTINUOUS, prior_mean_of, prior_precision_of, table_of

cdef double PINNED = 4  # times the number of rows, which is half what they say of a log scale


cdef bint is_pinned(Workspace w) noexcept nogil:
    """Whether the prior on some discrete column's means says far more of its scale than the rows.

    It reads nothing that a pass changes, so choosing the kind of pass by it is exact.
    """
    cdef int j, c
    cdef double information
    for j in range(w.p):
        information = 0
        for c in range(w.classes):
            information += prior_mean_of(w, j, c) ** 2 * prior_precision_of(w, j, c)
        if information > PINNED * w.n and w.kind[j] != CONTINUOUS:
            return True
    return False


@cython.final
cdef class ColumnStep:
    def __init__(self, Workspace w, margins, prior):
        self.target = Target(w, margins, prior)
        self.edges = EdgeStep(self.target, prior)
        self.factor = np.empty(w.p * w.p)
        self.centre, self.noise, self.trial, self.sd = np.empty((4, w.p))

    cdef int run(self, Workspace w, bint may_anchor) except -1 nogil:
        cdef int j
        blas.add_gram(w.p, w.n, &w.residual[0, 0], 0, &w.square[0, 0])
        self.target.begin(w, may_anchor and is_pinned(w))
        for j in range(w.p):
            self.target.open(w, j)
            if not self.target.uniform:
                self.edges.run(w)
            if self.target.size:
                self.draw_entries(w)
            self.draw_complement(w)
            self.target.close(w)
        self.target.schur.flush()
        self.normalise(w)
        w.index_neighbours()
        return 0

    cdef int draw_entries(self, Workspace w) except -1 nogil:
        """u, on an ellipse around the reference."""
        cdef int s, t, k, d = self.target.size
        cdef double scale = self.target.reference_scale(), log_density
        cdef double *factor = &self.factor[0]
        cdef double *u = &self.target.u[0]
        for t in range(d):
            k = self.target.member[t]
            for s in range(t + 1):
                factor[t * d + s] = scale * self.target.rows[t, self.target.member[s]]
            factor[t * d + t] += self.target.reference_ridge(k, self.target.member_precision[t])
            self.centre[t] = -self.target.scatter[k]
        if not blas.cholesky(d, factor):
            raise FloatingPointError("a column of the precision matrix has no proper reference")
        blas.solve_lower(d, factor, &self.centre[0])

        # Whitened, the reference's log density along the ellipse needs three inner products.
        cdef double here = 0, there = 0, cross = 0
        for s in range(d):
            self.trial[s] = -self.centre[s]
        for t in range(d):
            for s in range(t + 1):
                self.trial[s] += factor[t * d + s] * u[t]
        for t in range(d):
            self.noise[t] = w.random.normal()
            here += self.trial[t] ** 2 / 2
            there += self.noise[t] ** 2 / 2
            cross += self.trial[t] * self.noise[t]
        blas.solve_upper(d, factor, &self.centre[0])
        blas.solve_upper(d, factor, &self.noise[0])

        cdef Ellipse e
        start(&e, w.random, self.target.log_density + here)
        while True:
            for t in range(d):
                self.trial[t] = (self.centre[t] + e.cos * (u[t] - self.centre[t])
                                 + e.sin * self.noise[t])
            log_density = self.target.evaluate(&self.trial[0], self.target.v)
            if settled(&e, w.random,
                       log_density + e.cos * (e.cos * here + e.sin * cross) + e.sin**2 * there):
                break
        memcpy(u, &self.trial[0], sizeof(double) * d)
        self.target.log_density = log_density
        return 0

    cdef int draw_complement(self, Workspace w) except -1 nogil:
        """log v, on an ellipse around a normal somewhat wider than its likelihood."""
        cdef double *u = &self.target.u[0]
        cdef double quadratic = self.target.project(u)
        cdef double log_v = log(self.target.v), sd = sqrt((4.5 + 8.0 / w.n) / w.n), z
        cdef double centre = log(w.n / self.target.scatter[self.target.j])
        cdef double divided_out = 0.5  # of the reference's z^2
        if self.target.is_anchored(self.target.j):
            # The likelihood then knows only u against v. A centre drawn around the present value
            # joins the state, and its density is the reference.
            sd = min(2 * sd, 1)  # v may be free, and a leap would cost the covariance its digits
            centre, divided_out = log_v + sd * w.random.normal(), 0
        cdef double here = (log_v - centre) / sd, noise = w.random.normal()
        cdef Ellipse e
        start(&e, w.random, self.target.log_density + log_v + divided_out * here * here)
        while True:
            z = e.cos * here + e.sin * noise
            log_v = centre + sd * z
            if settled(&e, w.random,
                       self.target.evaluate_projected(u, quadratic, exp(log_v))
                       + log_v + divided_out * z * z):
                break
        self.target.v = exp(log_v)
        return 0

    cdef void normalise(self, Workspace w) noexcept nogil:
        """Bring every discrete variable's sd back to 1."""
        cdef int i, j, k, n = w.n, p = w.p
        cdef double *sd = &self.sd[0]
        cdef double *inverse = &self.trial[0]
        cdef double *row
        cdef double scale
        for j in range(p):
            sd[j] = 1 if w.kind[j] == CONTINUOUS else sqrt(w.covariance[j, j])
            inverse[j] = 1 / sd[j]
        for j in range(p):
            row, scale = &w.precision[j, 0], sd[j]
            for k in range(p):
                row[k] *= scale * sd[k]
            row, scale = &w.covariance[j, 0], inverse[j]
            for k in range(j + 1):
                row[k] *= scale * inverse[k]
            if w.kind[j] == CONTINUOUS or self.target.anchored:
                continue
            row = &w.residual[j, 0]
            for i in range(n):
                row[i] *= scale
            for k in range(w.n_effects):
                w.effects[j, k] *= scale
            for k in range(w.start[j], table_of(w, j, w.classes - 1) + w.levels[j]):
                w.cutoffs[k] *= scale
