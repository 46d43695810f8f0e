"""Correlations between latent columns."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t

from .. cimport blas, vector

cdef int MOST_FIXED = 2000  # columns, whose table takes 16 MB


@cython.final
cdef class Correlations:
    """Works out correlations from the `unit` residuals.

    They are tabled only if that takes no more memory than the data would in doubles, or if they
    never change and the table is small.
    """

    def __init__(self, unit, bint fixed, table):
        """Another chain's `table` may be given if they are `fixed`."""
        self.unit = unit
        self.p, self.width = unit.shape
        self.tabled = self.p <= max(2 * self.width, fixed * MOST_FIXED)
        self.given = self.tabled and table is not None
        if self.tabled:
            self.table = table if self.given else np.empty((self.p, self.p), np.float32)

    cdef void refresh(self) noexcept nogil:
        """Fill the table, at the start and after latent values have changed."""
        if self.tabled and not self.given:
            blas.gram_floats(self.p, self.width, &self.unit[0, 0], <float *>&self.table[0, 0])

    cdef void read(self, int j, int count, const int *others, double *out) noexcept nogil:
        """Column j's correlation with each of the others, as at the last `refresh`."""
        cdef int t
        if not self.tabled:
            self.afresh(j, count, others, out)
            return
        cdef const float *row = &self.table[j, 0]
        for t in range(count):
            out[t] = row[others[t]]

    cdef void afresh(self, int j, int count, const int *others, double *out) noexcept nogil:
        vector.dots(self.width, count, others, &self.unit[0, 0], &self.unit[j, 0], out)


def of_pairs(const float[:, ::1] unit, const int64_t[::1] keys):
    """The products of the pairs of rows that have these keys."""
    cdef int t, k, p = unit.shape[0]
    cdef double[::1] out = np.empty(keys.shape[0])
    with nogil:
        for t in range(keys.shape[0]):
            k = keys[t] % p
            vector.dots(unit.shape[1], 1, &k, &unit[0, 0], &unit[keys[t] // p, 0], &out[t])
    return np.asarray(out)
