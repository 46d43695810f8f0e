cimport cython


@cython.final
cdef class Correlations:
    cdef int p, width
    cdef bint tabled, given
    cdef const float[:, ::1] unit
    cdef const float[:, ::1] table

    cdef void refresh(self) noexcept nogil
    cdef void read(self, int j, int count, const int *others, double *out) noexcept nogil
    cdef void afresh(self, int j, int count, const int *others, double *out) noexcept nogil
