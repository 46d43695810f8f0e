"""The precision matrix, a column at a time: its edges, their entries, and its diagonal.

The active entries take one elliptical slice step around the reference. log v takes one around a
normal centred on its likelihood, with variance (4.5 + 8/n) / n, and has the Jacobian log v. Where
the reference is the target, these are Gibbs draws and v is gamma.
"""

import numpy as np

cimport cython
from libc.math cimport exp, log, sqrt
from libc.string cimport memcpy

from . cimport blas
from .ellipse cimport Ellipse, settled, start
from .scales cimport Scales
from .workspace cimport DIAGONAL, ENTRIES


@cython.final
cdef class ColumnStep:
    def __init__(self, Workspace w, Scales scales, prior):
        self.target = Target(w, scales, prior)
        self.edges = EdgeStep(self.target, prior)
        self.factor = np.empty(w.p * w.p)
        self.centre, self.noise, self.trial = np.empty((3, w.p))

    cdef int run(self, Workspace w, bint may_anchor) except -1 nogil:
        cdef int j
        blas.add_gram(w.p, w.n, &w.residual[0, 0], 0, &w.square[0, 0])
        self.target.begin(w, may_anchor and self.target.scales.are_pinned(w))
        for j in range(w.p):
            self.target.open(w, j)
            if not self.target.uniform:
                self.edges.run(w)
            if self.target.size:
                self.draw_entries(w)
            self.draw_complement(w)
            self.target.close(w)
        self.target.schur.flush()
        self.target.scales.normalise(w, self.target.anchored)
        return 0

    cdef int draw_entries(self, Workspace w) except -1 nogil:
        """Draw the column's entries u by elliptical slice sampling around the normal reference."""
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
        if self.target.conjugate:
            w.random.gaussian(d, factor, &self.centre[0])
            memcpy(u, &self.centre[0], sizeof(double) * d)
            return 0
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
            if w.count(ENTRIES, settled(
                    &e, w.random,
                    log_density + e.cos * (e.cos * here + e.sin * cross) + e.sin**2 * there)):
                break
        memcpy(u, &self.trial[0], sizeof(double) * d)
        self.target.log_density = log_density
        return 0

    cdef int draw_complement(self, Workspace w) except -1 nogil:
        """Draw the Schur complement v, by elliptical slice sampling of log v around a normal that
        is somewhat wider than its likelihood."""
        if self.target.conjugate:
            self.target.v = 2 * exp(w.random.log_gamma(self.target.power / 2 + 1))
            self.target.v /= self.target.reference_scale()
            return 0
        cdef double *u = &self.target.u[0]
        cdef double quadratic = self.target.project(u)
        cdef double log_v = log(self.target.v), sd = sqrt((4.5 + 8.0 / w.n) / w.n), z
        cdef double centre = log(self.target.power / (
            self.target.reference_scale() if self.target.on_precision
            else self.target.scatter[self.target.j]))
        cdef double divided_out = 0.5  # of the reference's z^2
        if self.target.is_anchored(self.target.j):
            # The likelihood then fixes only the size of u relative to v. So an auxiliary centre is
            # drawn around the present value, and its density serves as the reference.
            sd = min(2 * sd, 1)  # if v is barely constrained, a long step would lose precision
            centre, divided_out = log_v + sd * w.random.normal(), 0
        cdef double here = (log_v - centre) / sd, noise = w.random.normal()
        cdef Ellipse e
        start(&e, w.random, self.target.log_density + log_v + divided_out * here * here)
        while True:
            z = e.cos * here + e.sin * noise
            log_v = centre + sd * z
            if w.count(DIAGONAL, settled(
                    &e, w.random, self.target.evaluate_projected(u, quadratic, exp(log_v))
                    + log_v + divided_out * z * z)):
                break
        self.target.v = exp(log_v)
        return 0
