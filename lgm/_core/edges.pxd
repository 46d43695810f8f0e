cimport cython

from .reference cimport Conditional, Reference
from .target cimport Target
from .workspace cimport Workspace


@cython.final
cdef class EdgeStep:
    cdef Target target
    cdef Reference reference
    cdef double common_log_odds
    cdef const double[:, ::1] pair_log_odds  # a single row if the prior treats all pairs alike
    cdef const unsigned char[::1] fixed  # the columns none of whose pairs is free
    cdef double[::1] log_odds, uniform, chance, trial

    cdef void run(self, Workspace w) noexcept nogil
    cdef void report_chances(self, Workspace w) noexcept nogil
    cdef int place_of(self, int k) noexcept nogil
    cdef void step_along(self, double x) noexcept nogil
    cdef bint try_trial(self, double needed) noexcept nogil
    cdef void record(self, Workspace w, int k, bint edge) noexcept nogil
    cdef void visit_sparse(self, Workspace w) noexcept nogil
    cdef bint visit_pair(self, Workspace w, int k) noexcept nogil
    cdef bint try_birth(self, Workspace w, int k, double needed) noexcept nogil
    cdef bint try_death(self, Workspace w, int t, double needed) noexcept nogil
    cdef void visit_dense(self, Workspace w) noexcept nogil
