cimport cython

from ..rng cimport Random
from .regressions cimport Regressions


@cython.final
cdef class EdgeStep:
    cdef Regressions regressions
    cdef Random random
    cdef double base, power, information, other_rate
    cdef const int[::1] first, partner, most
    cdef const double[::1] rate, pair_log_odds
    cdef const double[:, :] other_log_odds
    cdef double[::1] share, chance, strength
    cdef int[::1] joined, listed, others

    cdef int run(self) except -1 nogil
    cdef int visit_listed(self, int j) except -1 nogil
    cdef int visit_others(self, int j) except -1 nogil
    cdef double try_birth(self, int j, int k, double prior, double rate) except -1 nogil
    cdef double try_death(self, int j, int k, double prior, double rate,
                          double *strength) noexcept nogil
    cdef double odds(self, double prior, double factor) noexcept nogil
    cdef double partial_correlation(self, int j, int s, int k, int t) noexcept nogil
