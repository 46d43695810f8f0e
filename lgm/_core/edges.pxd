cimport cython

from .reference cimport Conditional, Reference
from .target cimport Target
from .workspace cimport Workspace


@cython.final
cdef class EdgeStep:
    cdef Target target
    cdef Reference reference
    cdef double log_odds
    cdef const double[:, :] pair_log_odds
    cdef double[::1] threshold, trial, weight

    cdef void run(self, Workspace w) noexcept nogil
    cdef double prior_log_odds(self, int k) noexcept nogil
    cdef int place_of(self, int k) noexcept nogil
    cdef void step_along(self, double x) noexcept nogil
    cdef bint try_trial(self, Workspace w, double log_ratio) noexcept nogil
    cdef void record(self, Workspace w, int k, bint edge) noexcept nogil
    cdef double slab_weight(self, int k) noexcept nogil
    cdef void try_birth(self, Workspace w, int k, double log_odds) noexcept nogil
    cdef void try_death(self, Workspace w, int t, double log_odds) noexcept nogil
    cdef void visit_sparse(self, Workspace w) noexcept nogil
    cdef void visit_dense(self, Workspace w) noexcept nogil
