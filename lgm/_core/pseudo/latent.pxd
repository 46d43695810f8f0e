cimport cython

from ..rng cimport Random
from ..workspace cimport Interval
from .censored cimport CensoredStep
from .regressions cimport Regressions


@cython.final
cdef class LatentStep:
    cdef Regressions regressions
    cdef Random random
    cdef CensoredStep censored
    cdef int n, d
    cdef double freedom
    cdef const int[:, ::1] codes
    cdef const int[::1] kind, levels, start, level
    cdef const double[:, ::1] bounds, basis
    cdef const double[::1] cutoffs, root_weight, inverse_root, latent_share, censored_rate
    cdef const double[::1] level_weights, lengths
    cdef float[:, ::1] unit
    cdef double[:, ::1] coefficients
    cdef double[::1] scale, value, lower, upper, share, point, slope, drawn, gram
    cdef float[::1] explained
    cdef int[::1] rows

    cdef int run(self) except -1 nogil
    cdef double draw_regression(self, int j) except -1 nogil
    cdef double move_regression(self, int j, double sd, bint floats) noexcept nogil
    cdef void predict(self, int j) noexcept nogil
    cdef Interval interval(self, int j, int code) noexcept nogil
    cdef void draw_half_lines(self, int j, double sd) noexcept nogil
    cdef void draw_intervals(self, int j, double sd) noexcept nogil
    cdef void add_levels(self, double *out) noexcept nogil
    cdef void take_levels(self, int j) noexcept nogil
    cdef void store(self, int j) noexcept nogil
