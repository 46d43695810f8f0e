cimport cython

from .workspace cimport Workspace


@cython.final
cdef class LatentStep:
    cdef double[::1] mean, predicted, lower, upper, share, point
    cdef int[::1] rows

    cdef void run(self, Workspace w) noexcept nogil
    cdef void prepare(self, Workspace w, int j) noexcept nogil
    cdef void draw(self, Workspace w, int j) noexcept nogil
    cdef void draw_half_lines(self, Workspace w, int j, double sd) noexcept nogil
    cdef void bound_levels(self, Workspace w, int j, const double *origin,
                           double factor) noexcept nogil
    cdef void bound_half_lines(self, Workspace w, int j, double factor) noexcept nogil
    cdef void draw_levels(self, Workspace w, int j, double sd) noexcept nogil
    cdef void draw_intervals(self, Workspace w, int j, double sd) noexcept nogil
