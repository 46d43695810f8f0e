"""The covariance matrix, kept in step with a precision matrix that changes a column at a time.

Taking column j out leaves A, the inverse of the precision matrix without it, padded with zeros.
Putting it back adds b b'/v, where b is A times the new column and b[j] = -1. Both are of rank one.
Applied singly they are bound by memory, so they are held and applied in blocks.
"""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memcpy

from . cimport blas, vector


cdef class Schur:
    def __init__(self, Workspace w):
        self.p, self.matrix = w.p, w.covariance
        block = min(max(w.p // 40, 4), 48)
        self.taken, self.given = np.empty((2, block, w.p))
        self.diagonal, self.weight = np.empty(w.p), np.empty(block)

    cdef void begin(self) noexcept nogil:
        cdef int k
        self.held, self.column = 0, -1
        for k in range(self.p):
            self.diagonal[k] = self.matrix[k, k]

    cdef void read(self, int k, double *out) noexcept nogil:
        """Row k, of A while a column is out."""
        cdef int i, taken = self.held + (self.column >= 0)
        memcpy(out, &self.matrix[k, 0], sizeof(double) * k)
        for i in range(k, self.p):
            out[i] = self.matrix[i, k]
        for i in range(taken):
            self.weight[i] = -self.taken[i, k]
        vector.combine(self.p, taken, &self.weight[0], NULL, &self.taken[0, 0], self.p, out)
        for i in range(self.held):
            self.weight[i] = self.given[i, k]
        vector.combine(self.p, self.held, &self.weight[0], NULL, &self.given[0, 0], self.p, out)
        if self.column >= 0:
            out[self.column] = 0

    cdef void take_out(self, int j) noexcept nogil:
        cdef int k
        cdef double *row = &self.taken[self.held, 0]
        cdef double *diagonal = &self.diagonal[0]
        self.read(j, row)
        cdef double scale = 1 / sqrt(row[j])
        for k in range(self.p):
            row[k] *= scale
            diagonal[k] -= row[k] * row[k]
        diagonal[j] = 0
        self.column = j

    cdef void put_back(self, const double *b, double v) noexcept nogil:
        cdef int k
        cdef double *row = &self.given[self.held, 0]
        cdef double *diagonal = &self.diagonal[0]
        cdef double scale = 1 / sqrt(v)
        for k in range(self.p):
            row[k] = b[k] * scale
            diagonal[k] += row[k] * row[k]
        self.held, self.column = self.held + 1, -1
        if self.held == self.given.shape[0]:
            self.flush()

    cdef void flush(self) noexcept nogil:
        if self.held:
            blas.add_outer(self.p, self.held, -1, &self.taken[0, 0], &self.matrix[0, 0])
            blas.add_outer(self.p, self.held, 1, &self.given[0, 0], &self.matrix[0, 0])
        self.held = 0
