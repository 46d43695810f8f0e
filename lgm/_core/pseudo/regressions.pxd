cimport cython

from .correlations cimport Correlations


cdef struct Regression:
    # A column's `count` candidates have the first slots, and the column itself the next one.
    # Their correlation matrix is swept on the neighbours, and these parts of it are kept:
    double *shared  # by slot: a neighbour's slope, or else the covariance left with the column
    double *variance  # by slot: the variance left, or for a neighbour minus its inverse's diagonal
    double left  # the share of the column's variance that its neighbours leave
    int size, room, count, stride
    double *rows  # a row of `stride` for each neighbour
    int *member  # the neighbours, and
    int *slot  # their slots
    int *candidate  # by slot, the other column, and
    int *pair  # the place of the two among the listed pairs
    float *cache  # for each slot, its correlations with all the slots; NaN until first read


@cython.final
cdef class Regressions:
    cdef int p, edges
    cdef Correlations correlations
    cdef Regression *of
    cdef int[:, ::1] ends
    cdef int[::1] candidates
    cdef double[::1] vectors
    cdef double[:, ::1] scratch
    cdef const float[::1] caches
    cdef bint whole

    cdef int add(self, int j, int slot) except -1 nogil
    cdef void remove(self, int j, int slot) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef void read(self, Regression *r, int slot, double *out) noexcept nogil
    cdef void pivot(self, Regression *r, int slot, double *row, double sign) noexcept nogil


cdef inline double slope_of(const Regression *r, int slot) noexcept nogil:
    """The candidate's slope, as a neighbour beside the others."""
    return r.shared[slot] if r.variance[slot] < 0 else r.shared[slot] / r.variance[slot]
