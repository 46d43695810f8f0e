cimport cython

from .fractions cimport FractionStep
from .ghk cimport Walk
from .workspace cimport Workspace


@cython.final
cdef class LabelStep:
    cdef Walk walk
    cdef FractionStep fractions
    cdef int count
    cdef const double[:, ::1] log_weight
    cdef double[:, ::1] likelihood, probabilities
    cdef double[::1] weight, share
    cdef int[::1] cases, before

    cdef int run(self, Workspace w, bint with_fractions) except -1 nogil
    cdef int weigh(self, Workspace w) except -1 nogil
    cdef int draw(self, Workspace w, int turns) except -1 nogil
