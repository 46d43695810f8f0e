cimport cython

from .edges cimport EdgeStep
from .target cimport Target
from .workspace cimport Workspace


@cython.final
cdef class ColumnStep:
    cdef Target target
    cdef EdgeStep edges
    cdef double[::1] factor, centre, noise, trial

    cdef int run(self, Workspace w, bint may_anchor) except -1 nogil
    cdef int draw_entries(self, Workspace w) except -1 nogil
    cdef int draw_complement(self, Workspace w) except -1 nogil
