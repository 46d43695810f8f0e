"""Each column's least-squares regression on its neighbours, kept up as edges come and go."""

import numpy as np

cimport cython
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from .. cimport vector

from .arrays import NOISE


cdef extern from *:
    """
    #ifdef __GNUC__
    #define PREFETCH(address) __builtin_prefetch(address)
    #else
    #define PREFETCH(address)
    #endif
    """
    void PREFETCH(const void *address) noexcept nogil


cdef double VARIANCE = 1 + NOISE
cdef double LEAST_LEFT = 1e-6


@cython.final
cdef class Regressions:
    def __init__(self, Correlations correlations, const int[::1] keys):
        cdef int j, key
        self.correlations, self.p = correlations, correlations.p
        self.of = <Regression *>calloc(self.p, sizeof(Regression))
        if not self.of:
            raise MemoryError
        self.scratch = np.zeros((3, self.p + 4))
        self.births[0].shared, self.births[1].shared = &self.scratch[0, 0], &self.scratch[1, 0]
        with nogil:
            for j in range(self.p):
                self.of[j].left = VARIANCE
                self.make_room(j)
            for j in range(keys.shape[0]):
                key = keys[j]
                self.weigh_edge(key // self.p, key % self.p)
                self.add(key // self.p, key % self.p)

    def __dealloc__(self):
        for j in range(self.p if self.of else 0):
            free(self.of[j].slope)
        free(self.of)

    cdef double weigh_edge(self, int j, int k) noexcept nogil:
        """The factor by which an edge would divide its two ends' residual variances, together."""
        cdef int end
        cdef double left, factor = 1
        cdef Birth *birth
        self.weigh(j, k, &self.births[0])
        self.weigh(k, j, &self.births[1])
        for end in range(2):
            birth, left = &self.births[end], self.of[k if end else j].left
            factor *= left / max(left - birth.covariance**2 / birth.left, LEAST_LEFT)
        return factor

    cdef int add(self, int j, int k) except -1 nogil:
        """Make the edge that was last weighed."""
        self.admit(j, k, &self.births[0])
        self.admit(k, j, &self.births[1])
        self.make_room(j)
        self.make_room(k)
        self.edges += 1
        return 0

    cdef void remove(self, int j, int t) noexcept nogil:
        """Take neighbour t out of j's regression. The last neighbour takes its place."""
        cdef Regression *r = &self.of[j]
        cdef int s, last = r.size - 1
        cdef double *column = &self.scratch[2, 0]
        cdef double pivot = r.inverse[t * r.room + t], slope = r.slope[t]
        memcpy(column, r.inverse + t * r.room, sizeof(double) * r.size)
        pad(column, r.size)
        r.left += slope * slope / pivot
        vector.small_update(r.size, r.inverse, r.room, -1 / pivot, column)
        for s in range(r.size):
            r.slope[s] -= column[s] * slope / pivot
            r.inverse[t * r.room + s] = r.inverse[last * r.room + s]
        for s in range(last):
            r.inverse[s * r.room + t] = r.inverse[s * r.room + last]
        r.member[t], r.slope[t], r.size = r.member[last], r.slope[last], last

    cdef void refresh(self, const double *changed) noexcept nogil:
        """Fit again each regression that has a column whose entry in `changed` is not 0."""
        cdef int j, t, size
        cdef double stale
        for j in range(self.p):
            stale = changed[j]
            for t in range(self.of[j].size):
                stale += changed[self.of[j].member[t]]
            if not stale:
                continue
            size, self.of[j].size, self.of[j].left = self.of[j].size, 0, VARIANCE
            for t in range(size):
                self.weigh(j, self.of[j].member[t], &self.births[0])
                self.admit(j, self.of[j].member[t], &self.births[0])

    cdef void fetch(self, int j) noexcept nogil:
        """Start to bring what a visit to column j will read into the cache."""
        cdef const Regression *r = &self.of[j]
        cdef int t
        for t in range(0, min(r.room * (r.size + 2), 256), 8):
            PREFETCH(r.slope + t)
        for t in range(0, self.correlations.width * (not self.correlations.tabled), 16):
            PREFETCH(&self.correlations.unit[j, t])

    cdef void weigh(self, int j, int k, Birth *birth) noexcept nogil:
        cdef Regression *r = &self.of[j]
        cdef int t, after = r.member[r.size]
        cdef double *shared = birth.shared
        cdef double covariance, explained
        r.member[r.size] = j  # so that one call reads all that is needed
        self.correlations.read(k, r.size + 1, r.member, shared)
        r.member[r.size], covariance = after, shared[r.size]
        pad(shared, r.size)
        for t in range(r.size):
            covariance -= shared[t] * r.slope[t]
        explained = vector.small_form(r.size, r.inverse, r.room, shared)
        birth.left, birth.covariance = max(VARIANCE - explained, LEAST_LEFT), covariance

    cdef void admit(self, int j, int k, Birth *birth) noexcept nogil:
        cdef Regression *r = &self.of[j]
        cdef int t, last = r.size
        cdef double weight = 1 / birth.left, slope = birth.covariance * weight
        cdef double *own = &self.scratch[2, 0]  # k's regression on the members
        vector.small_product(last, r.inverse, r.room, birth.shared, own)
        pad(own, last)
        vector.small_update(last, r.inverse, r.room, weight, own)
        for t in range(last):
            r.inverse[t * r.room + last] = r.inverse[last * r.room + t] = -weight * own[t]
            r.slope[t] -= slope * own[t]
        r.inverse[last * r.room + last] = weight
        r.member[last], r.slope[last], r.size = k, slope, last + 1
        r.left = max(r.left - slope * birth.covariance, LEAST_LEFT)

    cdef int make_room(self, int j) except -1 nogil:
        """Make room for one more neighbour. The slopes, members and inverse share an allocation."""
        cdef Regression old = self.of[j]
        cdef Regression *r = &self.of[j]
        cdef int t, room = old.room + 8
        if old.size < old.room:
            return 0
        cdef double *block = <double *>calloc(<size_t>room * (room + 2), sizeof(double))
        if not block:
            raise MemoryError
        r.slope, r.member, r.inverse = block, <int *>(block + room), block + room + room // 2
        r.room = room
        for t in range(old.size):
            r.slope[t], r.member[t] = old.slope[t], old.member[t]
            memcpy(r.inverse + t * room, old.inverse + t * old.room, sizeof(double) * old.size)
        free(old.slope)
        return 0


cdef inline void pad(double *x, int size) noexcept nogil:
    x[size] = x[size + 1] = x[size + 2] = 0
