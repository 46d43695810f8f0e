cimport cython

from .target cimport Target


cdef struct Conditional:  # of one entry of u with the other members integrated out
    double precision, linear, ridge


@cython.final
cdef class Reference:
    cdef Target target
    cdef int size
    cdef double scale
    cdef double[:, ::1] inverse
    cdef double[::1] mean, precision, linear, ridge, direction, row

    cdef void begin(self) noexcept nogil
    cdef Conditional birth_entry(self, int k) noexcept nogil
    cdef Conditional death_entry(self, int t) noexcept nogil
    cdef void direct_birth(self) noexcept nogil
    cdef void direct_death(self, int t) noexcept nogil
    cdef void fold(self, int count, Conditional entry, double sign) noexcept nogil
    cdef void grow(self) noexcept nogil
    cdef void shrink(self, int t) noexcept nogil
