cimport cython

from ..rng cimport Random
from .regressions cimport Regression, Regressions


@cython.final
cdef class EdgeStep:
    cdef Regressions regressions
    cdef Random random
    cdef double middle, beyond, edges, squares
    cdef const int[::1] most
    cdef const double[::1] odds, factors, power, effects
    cdef bint dependent
    cdef double[::1] share, chance, scores, passed

    cdef int run(self) except -1 nogil
    cdef int swap(self, const Regression *r) except -1 nogil
    cdef inline bint judge(self, Py_ssize_t pair, bint *present, double *square, double *score,
                           double *odds) noexcept nogil
    cdef inline void fetch(self, const int *end) noexcept nogil
    cdef int flip(self, Py_ssize_t pair, bint present) except -1 nogil
