cimport cython

from ..rng cimport Random
from .regressions cimport Regression, Regressions


@cython.final
cdef class EdgeStep:
    cdef Regressions regressions
    cdef Random random
    cdef double base, power, information
    cdef const int[::1] most
    cdef const double[::1] pair_log_odds
    cdef double[::1] share, chance, strength

    cdef int run(self, bint strengths) except -1 nogil
    cdef double partial_correlation(self, Py_ssize_t pair) noexcept nogil
