"""What the normal reference says of adding or removing each edge of the open column.

The reference is the normal that approximates the density of the column's entries u (target.pyx).
With P its precision and N the present neighbours, it keeps the inverse of P[N, N], the mean of
u[N], and for every other variable k the precision and linear term that u[k] would have with u[N]
integrated out. A change of N is one Gaussian elimination on all of these: O(|N| p).
"""

import numpy as np

cimport cython
from libc.string cimport memset

from . cimport vector


@cython.final
cdef class Reference:
    def __init__(self, Target target):
        self.target = target
        self.inverse = np.empty((target.p, target.p))
        self.precision, self.linear, self.ridge = np.empty((3, target.p))
        self.mean, self.direction, self.row = np.empty((3, target.p))

    cdef void begin(self) noexcept nogil:
        cdef int k
        cdef const double *diagonal = &self.target.schur.diagonal[0]
        cdef const double *scatter = &self.target.scatter[0]
        cdef double *precision = &self.precision[0]
        cdef double *linear = &self.linear[0]
        cdef double *ridge = &self.ridge[0]
        cdef const double *unit = &self.target.weight[0] if self.target.on_precision else diagonal
        cdef double scale = self.target.reference_scale(), slab = self.target.slab_precision * (
            unit[self.target.j] if self.target.on_precision else 1 / self.target.v)
        self.size, self.scale = 0, scale
        for k in range(self.target.p):
            ridge[k] = slab * unit[k]
            precision[k] = scale * diagonal[k] + ridge[k]
            linear[k] = -scatter[k]
        while self.size < self.target.size:
            self.direct_birth()
            self.grow()

    cdef Conditional birth_entry(self, int k) noexcept nogil:
        # Among near copies, rounding can take the precision below its prior's.
        return Conditional(max(self.precision[k], self.ridge[k]), self.linear[k], self.ridge[k])

    cdef Conditional death_entry(self, int t) noexcept nogil:
        cdef double precision = 1 / self.inverse[t, t]
        return Conditional(precision, self.mean[t] * precision, self.ridge[self.target.member[t]])

    # `direction` is how u moves when one entry gains 1 and the others follow their regression.

    cdef void direct_birth(self) noexcept nogil:
        """Set `direction` for the first of the target's members that the reference lacks."""
        cdef int t, d = self.size
        for t in range(d):
            self.row[t] = -self.scale * self.target.rows[d, self.target.member[t]]
            self.direction[t] = 0
        vector.combine(d, d, &self.row[0], NULL, &self.inverse[0, 0], self.target.p,
                       &self.direction[0])
        self.direction[d] = 1

    cdef void direct_death(self, int t) noexcept nogil:
        cdef int s
        cdef double precision = 1 / self.inverse[t, t]
        for s in range(self.size):
            self.direction[s] = self.inverse[t, s] * precision
        self.direction[t] = 1

    cdef void fold(self, int count, Conditional entry, double sign) noexcept nogil:
        """Integrate out the entry that `direction` was set for (sign 1), or undo that (sign -1)."""
        cdef int k, s, t, p = self.target.p
        cdef double *row = &self.row[0]
        cdef double *precision = &self.precision[0]
        cdef double *linear = &self.linear[0]
        cdef double *direction = &self.direction[0]
        cdef double *inverse
        cdef double variance = sign / entry.precision, mean = entry.linear * variance, weight
        memset(row, 0, sizeof(double) * p)
        vector.combine(p, count, direction, NULL, &self.target.rows[0, 0], p, row)
        cdef double square = self.scale * self.scale * variance, cross = self.scale * mean
        for k in range(p):
            precision[k] -= square * row[k] * row[k]
            linear[k] -= cross * row[k]
        for s in range(count):
            self.mean[s] += direction[s] * mean
            inverse, weight = &self.inverse[s, 0], direction[s] * variance
            for t in range(count):
                inverse[t] += weight * direction[t]

    cdef void grow(self) noexcept nogil:
        """Take in the neighbour whose birth was accepted."""
        cdef int t, d = self.size
        for t in range(d + 1):
            self.inverse[d, t] = self.inverse[t, d] = 0
        self.mean[d] = 0
        self.size += 1
        self.fold(self.size, self.birth_entry(self.target.member[d]), 1)

    cdef void shrink(self, int t) noexcept nogil:
        """Let go of the neighbour whose death was accepted, here and in the target."""
        cdef int s, k = self.target.member[t], last = self.size - 1
        cdef Conditional entry = self.death_entry(t)
        self.fold(self.size, entry, -1)
        self.precision[k], self.linear[k] = entry.precision, entry.linear
        for s in range(last):
            self.inverse[t, s] = self.inverse[s, t] = self.inverse[last, s]
        self.inverse[t, t], self.mean[t] = self.inverse[last, last], self.mean[last]
        self.size = last
        self.target.dismiss(t)
