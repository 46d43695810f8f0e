"""Correlations between latent columns, each worked out only when it is wanted."""

import numpy as np

cimport cython
from libc.math cimport NAN

from .. cimport vector


@cython.final
cdef class Correlations:
    """Works out correlations from the `unit` residuals.

    They are cached only if a table of them takes no more memory than the data would in doubles.
    """

    def __init__(self, unit):
        self.unit = unit
        self.p, self.width = unit.shape
        self.tabled = self.p <= 2 * self.width
        if self.tabled:
            self.table = np.full((self.p, self.p), NAN, np.float32)
        self.absent, self.place = np.empty((2, self.p + 1), np.intc)
        self.found = np.empty(self.p + 1)

    cdef void read(self, int j, int count, const int *others, double *out) noexcept nogil:
        """Column j's correlation with each of the others."""
        cdef int t, k, unknown = 0
        cdef float *row
        if not self.tabled:
            vector.dots(self.width, count, others, &self.unit[0, 0], &self.unit[j, 0], out)
            return
        row = &self.table[j, 0]
        for t in range(count):
            out[t] = row[others[t]]
            if out[t] != out[t]:
                self.absent[unknown], self.place[unknown] = others[t], t
                unknown += 1
        if not unknown:
            return
        vector.dots(self.width, unknown, &self.absent[0], &self.unit[0, 0], &self.unit[j, 0],
                    &self.found[0])
        for t in range(unknown):
            k = self.absent[t]
            row[k] = self.table[k, j] = <float>self.found[t]
            out[self.place[t]] = row[k]

    cdef void forget(self, int j) noexcept nogil:
        """Drop column j's cached correlations, after its latent values have changed."""
        cdef int k
        for k in range(self.p * self.tabled):
            self.table[j, k] = self.table[k, j] = NAN


def of_pairs(const float[:, ::1] unit, const int[::1] keys):
    """The products of the pairs of rows that have these keys."""
    cdef int t, k, p = unit.shape[0]
    cdef double[::1] out = np.empty(keys.shape[0])
    with nogil:
        for t in range(keys.shape[0]):
            k = keys[t] % p
            vector.dots(unit.shape[1], 1, &k, &unit[0, 0], &unit[keys[t] // p, 0], &out[t])
    return np.asarray(out)
