cimport cython

from .latent cimport LatentStep
from .probit cimport Probit
from .scales cimport Scales
from .workspace cimport Workspace


cdef enum:
    MOST = 40  # neighbours; with more, a proposal is dear and seldom accepted


cdef struct Point:
    # The slopes, and then a continuous column's root or a shift of a discrete one's means.
    double t[MOST + 1]
    double root, h  # the square root of the column's diagonal entry, and that times its sd
    # Among the neighbours, each d x d:
    double precision[MOST * MOST]
    double covariance[MOST * MOST]
    # L, with L L' about the log density's curvature, and L's inverse times its gradient:
    double factor[(MOST + 1) * (MOST + 1)]
    double step[MOST + 1]


@cython.final
cdef class SlopeStep:
    cdef LatentStep latent
    cdef Scales scales
    cdef Probit probit
    cdef double slab_precision, diagonal_rate, power, effort
    cdef const double[::1] least_rate  # of each column

    # The open column.
    cdef int j, d
    cdef bint continuous
    cdef const int *member
    cdef bint clique
    cdef Point here, there
    cdef double[::1] apart, scatter, inverse, pull, spread
    cdef double[:, ::1] rows, regression, change
    cdef double[::1] variance, moved_variance, zero, scratch

    cdef void run(self, Workspace w) noexcept nogil
    cdef double strength(self, double square, double precision, double variance) noexcept nogil
    cdef double rate(self, Workspace w, double strength) noexcept nogil
    cdef bint move(self, Workspace w) noexcept nogil
    cdef void open(self, Workspace w) noexcept nogil
    cdef double shear(self, Workspace w) noexcept nogil
    cdef double rescale_others(self, Workspace w) noexcept nogil
    cdef double expand(self, Workspace w, Point *at) noexcept nogil
    cdef double expand_normal(self, Workspace w, Point *at) noexcept nogil
    cdef double add_mean_prior(self, Workspace w, Point *at) noexcept nogil
    cdef double add_prior(self, Workspace w, Point *at) noexcept nogil
    cdef void add_neighbours(self, Workspace w, Point *at) noexcept nogil
    cdef void commit(self, Workspace w) noexcept nogil
