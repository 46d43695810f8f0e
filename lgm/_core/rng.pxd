cimport cython
from numpy.random cimport bitgen_t


@cython.final
cdef class Random:
    cdef object owner
    cdef bitgen_t *bits
    cdef bint shared

    cdef double uniform(self) noexcept nogil
    cdef double normal(self) noexcept nogil
    cdef double log_gamma(self, double shape) noexcept nogil
    cdef int below(self, int count) noexcept nogil
    cdef bint accept(self, double log_ratio) noexcept nogil
    cdef void fill(self, int n, double *out) noexcept nogil
    cdef void gaussian(self, int p, const double *factor, double *linear) noexcept nogil
