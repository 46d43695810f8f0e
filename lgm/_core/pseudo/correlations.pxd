cimport cython


@cython.final
cdef class Correlations:
    cdef int p, width
    cdef bint tabled
    cdef float[:, ::1] unit, table
    cdef int[::1] absent, place
    cdef double[::1] found

    cdef void read(self, int j, int count, const int *others, double *out) noexcept nogil
    cdef void forget(self, int j) noexcept nogil
