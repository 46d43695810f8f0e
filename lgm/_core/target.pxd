cimport cython

from .scales cimport Scales
from .schur cimport Schur
from .workspace cimport Workspace


@cython.final
cdef class Target:
    cdef Schur schur
    cdef Scales scales
    cdef int p
    cdef double[:, ::1] terms
    cdef const int[::1] kind
    cdef bint anchored

    # The prior.
    cdef bint uniform, sparse, on_correlation, on_precision
    cdef bint conjugate  # whether the reference is the target, which is then never evaluated
    cdef const double[::1] weight
    cdef double slab_precision, spike_precision, diagonal_rate
    cdef double power  # twice the determinant's exponent

    # Active pairs outside the open column. A penalty is an entry squared over twice its prior
    # variance, and a coupling is the entry times the pair's scatter.
    cdef int pairs
    cdef int[::1] left, right
    cdef double[::1] penalty, coupling

    # The open column j: entry t of u belongs to variable member[t], whose row of A is rows[t].
    cdef int j, size
    cdef int[::1] member
    cdef double[::1] u, member_precision, scatter, held_scatter
    cdef double[:, ::1] rows
    cdef double v, log_density
    cdef double[::1] b, variance, unit  # of the point last evaluated

    cdef void begin(self, Workspace w, bint anchored) noexcept nogil
    cdef bint is_anchored(self, int k) noexcept nogil
    cdef void set_diagonal_term(self, Workspace w, int k) noexcept nogil
    cdef bint is_active(self, Workspace w, int j, int k) noexcept nogil
    cdef void list_pair(self, Workspace w, int j, int k) noexcept nogil
    cdef void open(self, Workspace w, int j) noexcept nogil
    cdef void read_scatter(self, Workspace w, int j) noexcept nogil
    cdef void close(self, Workspace w) noexcept nogil
    cdef void enlist(self, int k, double precision, double entry) noexcept nogil
    cdef void admit(self, int k) noexcept nogil
    cdef void dismiss(self, int t) noexcept nogil
    cdef void count_pair(self, int k, int change) noexcept nogil
    cdef double project(self, const double *u) noexcept nogil
    cdef double evaluate(self, const double *u, double v) noexcept nogil
    cdef double evaluate_projected(self, const double *u, double quadratic,
                                   double v) noexcept nogil
    cdef double reference_scale(self) noexcept nogil
    cdef double reference_ridge(self, int k, double precision) noexcept nogil
    cdef double slab_constant(self, int k) noexcept nogil
