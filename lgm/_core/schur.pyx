"""The covariance matrix, kept in step with a precision matrix that changes a column at a time.

Taking column j out leaves A, the inverse of the precision matrix without it, padded with zeros.
Putting it back adds b b'/v, where b is A times the new column and b[j] = -1. Both are of rank one.
Applied singly they are bound by memory, so they are held and applied in blocks.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

from . cimport blas, vector

cdef int WORTH_A_PRODUCT = 20000  # multiplications, below which a BLAS call costs more


@cython.final
cdef class Schur:
    def __init__(self, Workspace w):
        self.p, self.matrix = w.p, w.covariance
        block = min(max(w.p // 40, 8), 48)
        # Even rows were taken out, and odd rows put back.
        self.updates, self.weight = np.empty((2 * block, w.p)), np.empty((w.p, 2 * block))
        self.diagonal = np.empty(w.p)

    cdef void begin(self) noexcept nogil:
        cdef int k
        self.held = 0
        for k in range(self.p):
            self.diagonal[k] = self.matrix[k, k]

    cdef void read(self, int count, const int *which, double *out) noexcept nogil:
        """Write the rows `which` to `out`: of A while a column is out, else of the covariance."""
        cdef int i, k, t, p = self.p, held = self.held
        cdef bint at_once = count > 2 and count * held * p > WORTH_A_PRODUCT
        cdef const double *matrix = &self.matrix[0, 0]
        cdef double *row
        for t in range(count):
            k, row = which[t], out + <Py_ssize_t>t * p
            memcpy(row, &self.matrix[k, 0], sizeof(double) * k)
            for i in range(k, p):
                row[i] = matrix[<Py_ssize_t>i * p + k]
            for i in range(held):
                self.weight[t, i] = self.updates[i, k] if i & 1 else -self.updates[i, k]
            if not at_once:
                vector.combine(p, held, &self.weight[t, 0], NULL, &self.updates[0, 0], p, row)
        if at_once:
            blas.multiply(count, held, p, &self.weight[0, 0], self.weight.shape[1],
                          &self.updates[0, 0], p, 1, out, p)
        for t in range(count if held & 1 else 0):
            out[<Py_ssize_t>t * p + self.column] = 0

    cdef void take_out(self, int j) noexcept nogil:
        cdef int k
        cdef double *row = &self.updates[self.held, 0]
        cdef double *diagonal = &self.diagonal[0]
        self.read(1, &j, row)
        cdef double scale = 1 / sqrt(row[j])
        for k in range(self.p):
            row[k] *= scale
            diagonal[k] -= row[k] * row[k]
        diagonal[j] = 0
        self.held, self.column = self.held + 1, j

    cdef void put_back(self, const double *b, double v) noexcept nogil:
        cdef int k
        cdef double *row = &self.updates[self.held, 0]
        cdef double *diagonal = &self.diagonal[0]
        cdef double scale = 1 / sqrt(v)
        for k in range(self.p):
            row[k] = b[k] * scale
            diagonal[k] += row[k] * row[k]
        self.held += 1
        if self.held == self.updates.shape[0]:
            self.flush()

    cdef void flush(self) noexcept nogil:
        cdef int p = self.p, count = self.held // 2
        if count:
            blas.add_outer(p, count, -1, &self.updates[0, 0], 2 * p, &self.matrix[0, 0])
            blas.add_outer(p, count, 1, &self.updates[1, 0], 2 * p, &self.matrix[0, 0])
        self.held = 0
