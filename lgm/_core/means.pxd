cimport cython

from .workspace cimport Workspace


@cython.final
cdef class MeanStep:
    cdef const double[:, ::1] spread_prior
    cdef const double[::1] centre_sd
    cdef const int[::1] members, first_member  # flat indices of effects, sorted by their spread
    cdef double[:, ::1] overlap  # (E, E) how many rows have both effects
    cdef double[:, ::1] products  # the same for the covariates, where it never changes
    cdef double[:, ::1] sums  # (p, E) of the residuals of each effect's rows
    cdef double[:, ::1] before, spill, factor
    cdef double[::1] linear, row_shift

    cdef int run(self, Workspace w, long long number) except -1 nogil
    cdef void tally(self, Workspace w) noexcept nogil
    cdef void tally_covariates(self, Workspace w) noexcept nogil
    cdef void shift(self, Workspace w, int j, int effect, double step) noexcept nogil
    cdef int draw_column(self, Workspace w, int j) except -1 nogil
    cdef int draw_common_shift(self, Workspace w) except -1 nogil
    cdef void draw_centre(self, Workspace w, int j) noexcept nogil
    cdef void draw_spread(self, Workspace w, int index) noexcept nogil
    cdef void stretch(self, Workspace w, int index) noexcept nogil
