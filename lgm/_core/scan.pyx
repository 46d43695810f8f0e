"""A look at every pair that has one end in a block of columns, for each column's likeliest edges.

A pair's score for column j is its squared partial correlation given j's neighbours.
"""

import numpy as np

cimport cython

from . cimport blas, vector

cdef int TILE = 256  # columns whose correlations with all the others are held at a time
cdef float VARIANCE = 1.0001  # with room for the rounding of floats
cdef float LEAST_LEFT = 1e-4


def best_scores(unit, first, neighbour, int start, int stop, int count):
    """(p, count): each column's largest scores with the columns from `start` to `stop`, and which
    those are, or -1.

    `unit` has a row of length 1 for each column, and the graph is in compressed rows. With no edge
    a score is the same for both ends, so only the pairs whose lower end is in the block are taken.
    """
    cdef Scan scan = Scan(unit, first, neighbour, count)
    with nogil:
        scan.factorise()
        while start < stop:
            scan.offer_tile(start, min(TILE, stop - start))
            start += TILE
    return np.asarray(scan.score), np.asarray(scan.partner)


@cython.final
cdef class Scan:
    cdef const float[:, ::1] unit
    cdef const int[::1] first, neighbour
    cdef const Py_ssize_t[::1] factor_start
    cdef double[::1] factors
    cdef float[:, ::1] score, whitened
    cdef float[::1] tile
    cdef int[:, ::1] partner
    cdef int[::1] in_order

    def __init__(self, unit, first, neighbour, int count):
        cdef Py_ssize_t p = len(unit)
        sizes = np.diff(first).astype(np.intp) + 1
        self.unit, self.first, self.neighbour = unit, first, np.append(neighbour, np.intc(0))
        self.factor_start = np.append(0, np.cumsum(sizes**2))
        self.factors = np.empty(self.factor_start[p])
        self.score = np.zeros((p, count), np.float32)
        self.partner = np.full((p, count), -1, np.intc)
        self.tile = np.empty(p * TILE, np.float32)
        self.whitened = np.zeros((sizes.max() + 1, TILE), np.float32)
        self.in_order = np.arange(sizes.max(), dtype=np.intc)

    cdef void factorise(self) noexcept nogil:
        """For each column, the Cholesky factor of the correlations of its neighbours and itself."""
        cdef int j, t, size, width = self.unit.shape[1]
        cdef double *factor
        cdef const int *member
        for j in range(self.unit.shape[0]):
            size, member = self.first[j + 1] - self.first[j], &self.neighbour[self.first[j]]
            factor = &self.factors[self.factor_start[j]]
            for t in range(size + 1):
                vector.dots(width, t, member, &self.unit[0, 0],
                            &self.unit[member[t] if t < size else j, 0], factor + t * (size + 1))
                factor[t * (size + 2)] = VARIANCE
            blas.cholesky(size + 1, factor)

    cdef void offer_tile(self, int start, int count) noexcept nogil:
        cdef int i, j, p = self.unit.shape[0]
        cdef bint empty = self.first[p] == 0
        cdef int skipped = start if empty else 0
        cdef float *rows = &self.tile[0]
        cdef float *row
        cdef float least, x
        blas.cross_floats(p - skipped, count, self.unit.shape[1], &self.unit[skipped, 0],
                          &self.unit[start, 0], rows + <Py_ssize_t>skipped * count)
        if not empty:
            for j in range(p):
                row, least = self.partial_scores(j, rows, count), self.score[j, 0]
                for i in range(count):
                    if row[i] > least and not self.is_near(j, start + i):
                        least = self.keep(j, start + i, row[i])
            return
        cdef float *own_least = &self.whitened[0, 0]
        for i in range(count):
            own_least[i] = self.score[start + i, 0]
        for j in range(start + 1, p):
            row, least = rows + <Py_ssize_t>j * count, self.score[j, 0]
            for i in range(min(count, j - start)):
                x = row[i] * row[i]
                if x > least:
                    least = self.keep(j, start + i, x)
                if x > own_least[i]:
                    own_least[i] = self.keep(start + i, j, x)
            if j < start + count:
                own_least[j - start] = least

    cdef float *partial_scores(self, int j, const float *rows, int count) noexcept nogil:
        """Column j's scores for the tile's columns, by substitution in its Cholesky factor."""
        cdef int i, t, size = self.first[j + 1] - self.first[j]
        cdef const double *factor = &self.factors[self.factor_start[j]]
        cdef float *left = &self.whitened[self.whitened.shape[0] - 1, 0]
        cdef float *own = NULL
        cdef const float *row
        cdef float inverse
        for i in range(count):
            left[i] = VARIANCE
        for t in range(size + 1):
            own = &self.whitened[t, 0]
            row = rows + <Py_ssize_t>(self.neighbour[self.first[j] + t] if t < size else j) * count
            vector.combine_floats(TILE, t, factor, &self.in_order[0], &self.whitened[0, 0], own)
            inverse, factor = <float>(1 / factor[t]), factor + size + 1
            if t < size:
                for i in range(count):
                    own[i] = (row[i] - own[i]) * inverse
                    left[i] -= own[i] * own[i]
            else:
                for i in range(count):
                    own[i] = (row[i] - own[i]) * inverse
                    own[i] = own[i] * own[i] / max(left[i], LEAST_LEFT)
        return own

    cdef bint is_near(self, int j, int k) noexcept nogil:
        cdef int t
        for t in range(self.first[j], self.first[j + 1]):
            if self.neighbour[t] == k:
                return True
        return j == k

    cdef inline float keep(self, int j, int k, float x) noexcept nogil:
        return replace_least(self.score.shape[1], &self.score[j, 0], &self.partner[j, 0], x, k)


cdef inline float replace_least(int count, float *size, int *place, float x, int k) noexcept nogil:
    """Put x in a heap in place of its least entry, and return the new least."""
    cdef int at = 0, child = 1
    while child < count:
        child += child + 1 < count and size[child + 1] < size[child]
        if size[child] >= x:
            break
        size[at], place[at] = size[child], place[child]
        at, child = child, 2 * child + 1
    size[at], place[at] = x, k
    return size[0]
