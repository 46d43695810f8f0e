cimport cython

from .workspace cimport Workspace


@cython.final
cdef class Schur:
    cdef int p, column, held
    cdef double[:, ::1] matrix, updates, weight
    cdef double[::1] diagonal

    cdef void begin(self) noexcept nogil
    cdef void read(self, int count, const int *which, double *out) noexcept nogil
    cdef void take_out(self, int j) noexcept nogil
    cdef void put_back(self, const double *b, double v) noexcept nogil
    cdef void flush(self) noexcept nogil
