"""The precision matrix, a column at a time, with the scales of discrete variables left to float.

Dividing the scales out afterwards is exact because every move here commutes with rescaling.
"""

import numpy as np

cimport cython
from libc.math cimport exp, log, sqrt
from libc.string cimport memcpy

from . cimport blas
from .ellipse cimport Ellipse, settled, start
from .workspace cimport CONTINUOUS, table_of


@cython.final
cdef class ColumnStep:
    def __init__(self, Workspace w, margins, prior):
        self.target = Target(w, margins, prior)
        self.edges = EdgeStep(self.target, prior)
        self.factor = np.empty(w.p * w.p)
        self.centre, self.noise, self.trial, self.sd = np.empty((4, w.p))

    cdef int run(self, Workspace w) except -1 nogil:
        cdef int j
        blas.add_gram(w.p, w.n, &w.residual[0, 0], 0, &w.square[0, 0])
        self.target.begin(w)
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
        cdef double centre = log(w.n / self.target.scatter[self.target.j])
        cdef double sd = sqrt((4.5 + 8.0 / w.n) / w.n), noise = w.random.normal()
        cdef double log_v = log(self.target.v), here = (log_v - centre) / sd, z
        cdef Ellipse e
        start(&e, w.random, self.target.log_density + log_v + here * here / 2)
        while True:
            z = e.cos * here + e.sin * noise
            log_v = centre + sd * z
            if settled(&e, w.random,
                       self.target.evaluate_projected(u, quadratic, exp(log_v))
                       + log_v + z * z / 2):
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
            if w.kind[j] == CONTINUOUS:
                continue
            row = &w.residual[j, 0]
            for i in range(n):
                row[i] *= scale
            for k in range(w.n_effects):
                w.effects[j, k] *= scale
            for k in range(w.start[j], table_of(w, j, w.classes - 1) + w.levels[j]):
                w.cutoffs[k] *= scale
