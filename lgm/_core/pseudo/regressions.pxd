cimport cython

from .correlations cimport Correlations


cdef struct Regression:
    # A column's `count` candidates have the first slots, and the column itself the next one.
    # Their correlation matrix is swept on the neighbours, and these parts of it are kept:
    double *shared  # by slot: a neighbour's slope, or else the covariance left with the column
    double *variance  # by slot: the variance left, or for a neighbour minus its inverse's diagonal
    double left  # the share of the column's variance that its neighbours leave
    int size, room, count, stride
    double *block  # (size, room) among the neighbours: minus the inverse of their correlations
    int *member  # the neighbours, and
    int *slot  # their slots
    int *candidate  # by slot, the other column, and
    int *pair  # the place of the two among the listed pairs
    # Plain correlations with all the slots, in rows of `stride`. If `cached` there is a row for
    # each slot, which is NaN until first read. Otherwise there is one for each neighbour.
    float *rows
    bint cached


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
    cdef const float *read(self, Regression *r, int slot) noexcept nogil
    cdef void pivot(self, Regression *r, int slot, double sign) noexcept nogil


cdef inline double slope_of(const Regression *r, int slot) noexcept nogil:
    """The candidate's slope, as a neighbour beside the others."""
    return r.shared[slot] if r.variance[slot] < 0 else r.shared[slot] / r.variance[slot]
