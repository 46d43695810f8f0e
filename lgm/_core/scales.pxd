cimport cython

from .workspace cimport Workspace


cdef enum:  # rows of Scales.terms, as vector.scale_density reads them
    LOG_SD, LOG_SD_SQUARED, INVERSE_SD, INVERSE_VARIANCE, VARIANCE, TERMS


@cython.final
cdef class Scales:
    cdef bint weighted
    cdef const double[:, ::1] scale_prior
    cdef double[:, ::1] terms
    cdef double[::1] sd, inverse_sd

    cdef void set_terms(self, Workspace w, int k, bint anchored) noexcept nogil
    cdef bint are_pinned(self, Workspace w) noexcept nogil
    cdef void stretch_margin(self, Workspace w, int j, double factor) noexcept nogil
    cdef void normalise(self, Workspace w, bint anchored) noexcept nogil
