"""Each column's least-squares regression on its neighbours, kept up as edges come and go.

A column's neighbours come from its candidates: the other ends of its listed pairs. With d
neighbours among K candidates, any candidate's worth is read off in O(1), and adding or removing one
costs O(d K) by the sweep operator (Goodnight 1979).
"""

import numpy as np

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy

from .. cimport vector

from .arrays import NOISE

cdef double VARIANCE = 1 + NOISE
cdef double LEAST_LEFT = 1e-6
cdef int MOST_CACHED = 96  # candidates, whose correlations take their square


@cython.final
cdef class Regressions:
    def __init__(self, Correlations correlations, const int64_t[::1] keys, present, caches):
        """`keys` are the listed pairs, and `present` the places among them of the edges.

        `ends` gets a row for each listed pair: j, its slot for k, k, and its slot for j.
        Where no latent value moves, `caches` may be another's `whole_caches` for the same pairs.
        """
        cdef int j, k, end, p = correlations.p
        cdef Py_ssize_t t, first = 0, cached = 0
        cdef const Py_ssize_t[::1] edges = present
        cdef Regression *r
        self.correlations, self.p = correlations, p
        self.of = <Regression *>calloc(p, sizeof(Regression))
        if not self.of:
            raise MemoryError
        self.ends = np.empty((keys.shape[0], 4), np.intc)
        for t in range(keys.shape[0]):
            j, k = keys[t] // p, keys[t] % p
            self.ends[t, 0], self.ends[t, 1] = j, self.of[j].count
            self.ends[t, 2], self.ends[t, 3] = k, self.of[k].count
            self.of[j].count += 1
            self.of[k].count += 1
        counts = np.array([self.of[j].count for j in range(p)])
        strides = counts + 4 - counts % 4
        small = (counts <= MOST_CACHED) * (not correlations.tabled)
        self.candidates = np.empty(2 * strides.sum(), np.intc)
        self.vectors, self.scratch = np.zeros(2 * strides.sum()), np.zeros((3, strides.max()))
        self.whole = caches is not None
        self.caches = caches if self.whole else np.empty(((counts + 1)**2 * small).sum() + 1, "f")
        with nogil:
            for j in range(p):
                r = &self.of[j]
                r.stride, r.candidate = r.count + 4 - r.count % 4, &self.candidates[2 * first]
                r.pair = r.candidate + r.stride
                r.shared, r.variance = &self.vectors[2 * first], &self.vectors[2 * first + r.stride]
                r.candidate[r.count] = j
                first += r.stride
                if r.count <= MOST_CACHED and not correlations.tabled:
                    r.cache = <float *>&self.caches[cached]
                    cached += (r.count + 1) * (r.count + 1)
            for t in range(keys.shape[0]):
                for end in range(0, 4, 2):
                    r = &self.of[self.ends[t, end]]
                    r.candidate[self.ends[t, end + 1]] = self.ends[t, 2 - end]
                    r.pair[self.ends[t, end + 1]] = <int>t
            self.refresh()
            for t in range(edges.shape[0]):
                self.add(self.ends[edges[t], 0], self.ends[edges[t], 1])
                self.add(self.ends[edges[t], 2], self.ends[edges[t], 3])
        self.edges = edges.shape[0]

    def __dealloc__(self):
        for j in range(self.p if self.of else 0):
            free(self.of[j].rows)
            free(self.of[j].member)
            free(self.of[j].slot)
        free(self.of)

    def whole_caches(self):
        cdef int j, slot
        with nogil:
            for j in range(self.p):
                for slot in range(self.of[j].count if self.of[j].cache else 0):
                    self.read(&self.of[j], slot, &self.scratch[0, 0])
        return np.asarray(self.caches)

    cdef int add(self, int j, int slot) except -1 nogil:
        """Make that candidate one of j's neighbours."""
        cdef Regression *r = &self.of[j]
        cdef int t, size = r.size
        cdef double *weight = &self.scratch[0, 0]
        if size == r.room:
            grow(r)
        cdef double *row = r.rows + <Py_ssize_t>size * r.stride
        self.read(r, slot, row)
        for t in range(size):
            weight[t] = -row[r.slot[t]]
        vector.combine(r.stride, size, weight, NULL, r.rows, r.stride, row)
        for t in range(size):
            row[r.slot[t]] = r.rows[<Py_ssize_t>t * r.stride + slot]
        row[slot] = max(row[slot], LEAST_LEFT)
        self.pivot(r, slot, row, 1)
        r.member[size], r.slot[size], r.size = r.candidate[slot], slot, size + 1
        return 0

    cdef void remove(self, int j, int slot) noexcept nogil:
        """Take that neighbour out of j's regression. The last neighbour takes its place."""
        cdef Regression *r = &self.of[j]
        cdef int t = 0
        cdef double *row = &self.scratch[2, 0]
        while r.slot[t] != slot:
            t += 1
        r.size -= 1
        cdef double *own = r.rows + <Py_ssize_t>t * r.stride
        memcpy(row, own, sizeof(double) * r.stride)
        if t < r.size:
            memcpy(own, r.rows + <Py_ssize_t>r.size * r.stride, sizeof(double) * r.stride)
            r.member[t], r.slot[t] = r.member[r.size], r.slot[r.size]
        self.pivot(r, slot, row, -1)

    cdef void pivot(self, Regression *r, int slot, double *row, double sign) noexcept nogil:
        """Sweep the slot in (`sign` 1) or out (-1), given its `row` of the swept matrix."""
        cdef int t
        cdef double inverse = 1 / row[slot], slope = r.shared[slot] * inverse
        cdef double *weight = &self.scratch[1, 0]
        cdef double *shared = r.shared
        cdef double *variance = r.variance
        for t in range(r.size):
            weight[t] = -row[r.slot[t]] * inverse
        vector.add_multiples(r.stride, r.size, weight, row, r.rows)
        for t in range(r.size):
            r.rows[<Py_ssize_t>t * r.stride + slot] = -sign * weight[t]
        for t in range(r.stride):
            shared[t] -= slope * row[t]
            variance[t] = floored(variance[t], variance[t] - inverse * row[t] * row[t])
            row[t] *= inverse
        shared[slot], variance[slot], row[slot] = sign * slope, -inverse, -inverse
        r.left = max(shared[r.count], LEAST_LEFT)

    cdef int refresh(self) except -1 nogil:
        """Fit every regression again, at the start and after latent values have changed."""
        cdef int j, t, size
        cdef Regression *r
        self.correlations.refresh()
        for j in range(self.p):
            r = &self.of[j]
            for t in range(r.count + 1 if r.cache and not self.whole else 0):
                r.cache[t * (r.count + 1)] = NAN
            self.read(r, r.count, r.shared)
            for t in range(r.stride):
                r.variance[t] = VARIANCE
            size, r.size, r.left = r.size, 0, VARIANCE
            for t in range(size):
                self.add(j, r.slot[t])
        return 0

    cdef void read(self, Regression *r, int slot, double *out) noexcept nogil:
        """That slot's correlations with all the slots, padded with zeros."""
        cdef int t, slots = r.count + 1
        cdef float *kept = r.cache + slot * slots if r.cache else NULL
        if kept == NULL or (kept[0] != kept[0] and not self.whole):
            self.correlations.read(r.candidate[slot], slots, r.candidate, out)
            for t in range(slots if kept else 0):
                kept[t] = <float>out[t]
        for t in range(slots if kept else 0):
            out[t] = kept[t]
        for t in range(slots, r.stride):
            out[t] = 0
        out[slot] = VARIANCE


cdef inline double floored(double old, double new) noexcept nogil:
    """A variance's sign tells a neighbour from the other candidates, so it must stay."""
    return max(new, LEAST_LEFT) if old > 0 else min(new, -LEAST_LEFT)


cdef int grow(Regression *r) except -1 nogil:
    """Make room for more neighbours."""
    cdef int room = min(r.room + 4 + r.room // 2, r.count)
    r.rows = <double *>enlarged(r.rows, sizeof(double) * room * r.stride)
    r.member = <int *>enlarged(r.member, sizeof(int) * room)
    r.slot = <int *>enlarged(r.slot, sizeof(int) * room)
    r.room = room
    return 0


cdef void *enlarged(void *block, size_t size) except NULL nogil:
    cdef void *larger = realloc(block, size)
    if not larger:
        with gil:
            raise MemoryError
    return larger
