cimport cython

from .workspace cimport Workspace


@cython.final
cdef class Tally:
    cdef long long[::1] sweeps
    cdef long long[:, ::1] moves
    cdef double[::1] correlation, partial_correlation, edges, scale, inverse_sd
    cdef double[:, ::1] effects, probabilities, trace
    cdef const int[:, ::1] watched_effects, watched_pairs

    cdef void add_sweep(self, Workspace w, const double[:, ::1] fractions) noexcept nogil
    cdef int add_pairs(self, Workspace w) noexcept nogil
    cdef void add_labels(self, const double[:, ::1] probabilities) noexcept nogil
