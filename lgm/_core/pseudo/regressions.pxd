cimport cython

from .correlations cimport Correlations


cdef struct Regression:
    int size, room
    double left  # the share of the column's variance that its neighbours leave
    int *member
    double *slope
    double *inverse  # of the neighbours' correlation matrix, in rows of `room`


cdef struct Birth:
    # A column that might join a regression.
    double left, covariance  # its variance and its covariance with the response, given the members
    double *shared  # its correlations with the members


@cython.final
cdef class Regressions:
    cdef int p, edges
    cdef Correlations correlations
    cdef Regression *of
    cdef Birth[2] births
    cdef double[:, ::1] scratch

    cdef double weigh_edge(self, int j, int k) noexcept nogil
    cdef int add(self, int j, int k) except -1 nogil
    cdef void remove(self, int j, int t) noexcept nogil
    cdef void refresh(self, const double *changed) noexcept nogil
    cdef void fetch(self, int j) noexcept nogil
    cdef void weigh(self, int j, int k, Birth *birth) noexcept nogil
    cdef void admit(self, int j, int k, Birth *birth) noexcept nogil
    cdef int make_room(self, int j) except -1 nogil


cdef inline int place_in(const Regression *r, int k) noexcept nogil:
    """Where k is among the neighbours, or -1."""
    cdef int t
    for t in range(r.size):
        if r.member[t] == k:
            return t
    return -1


cdef inline double loss_without(const Regression *r, int t) noexcept nogil:
    """The factor by which the residual variance grows without neighbour t."""
    return 1 + r.slope[t] * r.slope[t] / (r.inverse[t * r.room + t] * r.left)
