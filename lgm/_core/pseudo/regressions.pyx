"""Each column's least-squares regression on its neighbours, kept up as edges come and go.

A column's neighbours come from its candidates: the other ends of its listed pairs. With d
neighbours among K candidates, any candidate's worth is read off in O(1), and adding or removing one
costs O(d K) by the sweep operator (Goodnight 1979). Only the neighbours' own block is kept swept.
A pivot's row is worked out from plain correlations, which are floats that chains can share.
"""

import numpy as np

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memset

from .. cimport vector

from .arrays import LANES, NOISE

cdef float VARIANCE = 1 + NOISE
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
        cdef int[::1] strides = (counts + LANES - counts % LANES).astype(np.intc)
        small = (counts <= MOST_CACHED) * (not correlations.tabled)
        self.candidates = np.empty(2 * np.sum(strides), np.intc)
        self.vectors, self.scratch = np.zeros(2 * np.sum(strides)), np.zeros((3, np.max(strides)))
        self.whole = caches is not None and not correlations.tabled
        self.caches = caches if self.whole else np.empty((counts + 1) * small @ strides + 1, "f")
        with nogil:
            for j in range(p):
                r = &self.of[j]
                r.stride, r.candidate = strides[j], &self.candidates[2 * first]
                r.pair = r.candidate + r.stride
                r.shared, r.variance = &self.vectors[2 * first], &self.vectors[2 * first + r.stride]
                r.candidate[r.count] = j
                first += r.stride
                r.cached = r.count <= MOST_CACHED and not correlations.tabled
                if r.cached:
                    r.rows = <float *>&self.caches[cached]
                    cached += (r.count + 1) * r.stride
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
            if not self.of[j].cached:
                free(self.of[j].rows)
            free(self.of[j].block)
            free(self.of[j].member)
            free(self.of[j].slot)
        free(self.of)

    def whole_caches(self):
        cdef int j, t, slot
        cdef Regression *r
        cdef double *found = &self.scratch[0, 0]
        with nogil:
            for j in range(self.p):
                r = &self.of[j]
                for slot in range(r.count + 1 if r.cached else 0):
                    memset(r.rows + slot * r.stride, 0, sizeof(float) * r.stride)
                    self.correlations.read(r.candidate[slot], slot, r.candidate, found)
                    found[slot] = VARIANCE
                    for t in range(slot + 1):
                        r.rows[slot * r.stride + t] = r.rows[t * r.stride + slot] = <float>found[t]
        return np.asarray(self.caches)

    cdef int add(self, int j, int slot) except -1 nogil:
        """Make that candidate one of j's neighbours."""
        cdef Regression *r = &self.of[j]
        cdef int t, size = r.size
        cdef double *row = &self.scratch[0, 0]
        cdef double *weight = &self.scratch[1, 0]
        cdef double *column = &self.scratch[2, 0]
        if size == r.room:
            grow(r)
        cdef const float *plain = self.read(r, slot)
        for t in range(size):
            column[t], weight[t] = plain[r.slot[t]], 0
        vector.combine(size, size, column, NULL, r.block, r.room, weight)
        r.member[size], r.slot[size], weight[size] = r.candidate[slot], slot, 1
        combine_rows(r, size + 1, weight, row)
        for t in range(size):
            column[t] = -weight[t]
        row[slot] = max(row[slot], LEAST_LEFT)
        self.pivot(r, slot, 1)
        for t in range(size):
            r.block[t * r.room + size] = r.block[size * r.room + t] = -weight[t]
        r.block[size * r.room + size], r.size = r.variance[slot], size + 1
        return 0

    cdef void remove(self, int j, int slot) noexcept nogil:
        """Take that neighbour out of j's regression. The last neighbour takes its place."""
        cdef Regression *r = &self.of[j]
        cdef int t, at = 0, last = r.size - 1
        cdef double *row = &self.scratch[0, 0]
        cdef double *weight = &self.scratch[1, 0]
        cdef double *column = &self.scratch[2, 0]
        while r.slot[at] != slot:
            at += 1
        for t in range(r.size):
            column[t] = r.block[at * r.room + t]
            weight[t] = -column[t]
        combine_rows(r, r.size, weight, row)
        row[slot], r.size = column[at], last
        if at < last:
            r.member[at], r.slot[at], column[at] = r.member[last], r.slot[last], column[last]
            memcpy(r.block + at * r.room, r.block + last * r.room, sizeof(double) * r.room)
            for t in range(last):
                r.block[t * r.room + at] = r.block[t * r.room + last]
            if not r.cached:
                memcpy(r.rows + <Py_ssize_t>at * r.stride, r.rows + <Py_ssize_t>last * r.stride,
                       sizeof(float) * r.stride)
        self.pivot(r, slot, -1)

    cdef void pivot(self, Regression *r, int slot, double sign) noexcept nogil:
        """Sweep the slot in (`sign` 1) or out (-1).

        The scratch has its `row` of the swept matrix, but for the neighbours' entries, which are in
        `column`. Those over minus the pivot are left in `weight`.
        """
        cdef int t
        cdef double *row = &self.scratch[0, 0]
        cdef double *weight = &self.scratch[1, 0]
        cdef double *column = &self.scratch[2, 0]
        cdef double inverse = 1 / row[slot], slope = r.shared[slot] * inverse
        for t in range(r.size):
            row[r.slot[t]], weight[t] = column[t], -column[t] * inverse
        for t in range(r.size, r.room):
            column[t] = 0
        vector.add_multiples(r.room, r.size, weight, column, r.block)
        vector.eliminate(r.stride, slope, inverse, LEAST_LEFT, row, r.shared, r.variance)
        r.shared[slot], r.variance[slot] = sign * slope, -inverse
        r.left = max(r.shared[r.count], LEAST_LEFT)

    cdef int refresh(self) except -1 nogil:
        """Fit every regression again, at the start and after latent values have changed."""
        cdef int j, t, size
        cdef Regression *r
        cdef const float *plain
        self.correlations.refresh()
        for j in range(self.p):
            r = &self.of[j]
            for t in range(r.count + 1 if r.cached and not self.whole else 0):
                r.rows[t * r.stride] = NAN
            if not r.room:
                grow(r)
            size, r.size, r.left = r.size, 0, VARIANCE
            plain = self.read(r, r.count)
            for t in range(r.stride):
                r.shared[t], r.variance[t] = plain[t], VARIANCE
            for t in range(size):
                self.add(j, r.slot[t])
        return 0

    cdef const float *read(self, Regression *r, int slot) noexcept nogil:
        """That slot's row of `rows`, where it is the next neighbour's unless they are cached."""
        cdef int t
        cdef double *found = &self.scratch[0, 0]
        cdef float *row = r.rows + <Py_ssize_t>(slot if r.cached else r.size) * r.stride
        if not r.cached or (row[0] != row[0] and not self.whole):
            self.correlations.read(r.candidate[slot], r.count + 1, r.candidate, found)
            found[slot] = VARIANCE
            for t in range(r.count + 1):
                row[t] = <float>found[t]
            for t in range(r.count + 1, r.stride):
                row[t] = 0
        return row


cdef inline void combine_rows(const Regression *r, int count, const double *weight,
                              double *out) noexcept nogil:
    """The weighted sum of the first neighbours' plain correlations."""
    vector.combine_widened(r.stride, count, weight, r.slot if r.cached else NULL, r.rows, out)


cdef int grow(Regression *r) except -1 nogil:
    """Make room for more neighbours, in fours."""
    cdef int t, room = min(r.room + 4 + r.room // 16 * 4, r.stride)
    cdef double *block = <double *>enlarged(NULL, sizeof(double) * room * room)
    memset(block, 0, sizeof(double) * room * room)
    for t in range(r.size):
        memcpy(block + t * room, r.block + t * r.room, sizeof(double) * r.size)
    free(r.block)
    r.block, r.room = block, room
    if not r.cached:
        r.rows = <float *>enlarged(r.rows, sizeof(float) * room * r.stride)
    r.member = <int *>enlarged(r.member, sizeof(int) * room)
    r.slot = <int *>enlarged(r.slot, sizeof(int) * room)
    return 0


cdef void *enlarged(void *block, size_t size) except NULL nogil:
    cdef void *larger = realloc(block, size)
    if not larger:
        with gil:
            raise MemoryError
    return larger
