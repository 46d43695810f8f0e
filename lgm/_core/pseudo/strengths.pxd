cimport cython

from .regressions cimport Regressions


cdef struct Strength:
    double centre, sd  # of the partial correlation's inverse tanh; the sd is 0 until worked out


@cython.final
cdef class Strengths:
    cdef Regressions regressions
    cdef bint fixed, dependent
    cdef const double[::1] effects
    cdef double freedom, information
    cdef const int[::1] first, neighbour
    cdef int[::1] members, seen
    cdef double[::1] gram
    cdef double[:, ::1] known

    cdef void forget(self) noexcept nogil
    cdef Strength *of(self, Py_ssize_t pair) noexcept nogil
    cdef int gather(self, int j, int k) noexcept nogil
