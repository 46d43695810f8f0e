cimport cython

from .workspace cimport Workspace


@cython.final
cdef class Probit:
    cdef int n, size
    cdef bint two_sided
    cdef double[:, ::1] rows  # the neighbours' residuals, then ones, and then the cells' middles
    cdef double[::1] ones, gram
    cdef double[::1] lower, upper, side, centre, low, high, log_mass, at_low, at_high

    cdef void read(self, Workspace w, int j, int size, const int *member) noexcept nogil
    cdef void scatter(self, int count, double *out) noexcept nogil
    cdef void shift(self, double step) noexcept nogil
    cdef void predict(self, const double *slopes, double *out) noexcept nogil
    cdef double expand(self, const double *t, double h, const double *h_gradient,
                       double *gradient, double *curvature) noexcept nogil
    cdef double half_lines(self, double h) noexcept nogil
    cdef double intervals(self, double h) noexcept nogil
