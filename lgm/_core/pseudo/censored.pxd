cimport cython

from ..rng cimport Random
from ..workspace cimport Interval
from .regressions cimport Regression


@cython.final
cdef class CensoredStep:
    cdef Random random
    cdef int n, width, size
    cdef const Regression *regression
    cdef double prior_rows, freedom, points, bounded
    cdef const float[:, ::1] unit
    cdef const double[::1] root_weight, inverse_root
    cdef double[::1] lower, upper, low, high, log_mass, at_low, at_high, trial, slope, factor
    cdef double[::1] ridge, side
    cdef float[:, ::1] rows

    cdef void read_half_lines(self, const int *code, const double *held) noexcept nogil
    cdef void read_interval(self, int i, Interval cell, double held) noexcept nogil
    cdef void run(self, const Regression *regression, double *theta, bint scaled,
                  double prior_rows) noexcept nogil
    cdef double expand(self, const double *theta) noexcept nogil
    cdef double half_lines(self, double h) noexcept nogil
    cdef double intervals(self, double h, double *by_scale) noexcept nogil
    cdef void project(self, const float *row, int count, double *out) noexcept nogil
