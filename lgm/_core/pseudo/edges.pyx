"""Gibbs steps on the listed pairs, under the pseudo-likelihood with every slope integrated out.

Each sweep takes the pairs in a fixed order, and draws each one's edge from its chance given all the
others. The mean of that chance is the edge's probability.
"""

import numpy as np

cimport cython
from libc.math cimport copysign, exp, log, log1p, sqrt

from .regressions cimport slope_of

cdef int BATCH = 512  # pairs whose random numbers are drawn at a time
cdef double LEAST_LEFT = 1e-6


@cython.final
cdef class EdgeStep:
    def __init__(self, Regressions regressions, listing, double freedom, most, Random random):
        """Column j may have at most `most[j]` neighbours."""
        g = freedom * listing.slab_sd**2
        self.regressions, self.random, self.most = regressions, random, most
        self.base = listing.log_odds - log1p(g) / 2
        self.power, self.information = freedom / 4 * g / (1 + g), g
        self.pair_log_odds, self.share = listing.pair_log_odds, np.empty(BATCH)
        self.chance, self.strength = np.zeros((2, len(listing.keys)))

    cdef int run(self, bint strengths) except -1 nogil:
        """Make one pass, adding to each pair's `chance` and, if asked, to its `strength`."""
        cdef Py_ssize_t pair
        cdef const int *end
        cdef const Regression *a
        cdef const Regression *b
        cdef bint present
        cdef double chance, factor
        for pair in range(self.chance.shape[0]):
            if pair % BATCH == 0:
                self.random.fill(min(BATCH, self.chance.shape[0] - pair), &self.share[0])
            end = &self.regressions.ends[pair, 0]
            a, b = &self.regressions.of[end[0]], &self.regressions.of[end[2]]
            present = a.variance[end[1]] < 0
            if present:
                factor = loss_without(a, end[1]) * loss_without(b, end[3])
            elif a.size < self.most[end[0]] and b.size < self.most[end[2]]:
                factor = gain_with(a, end[1]) * gain_with(b, end[3])
            else:
                continue
            chance = 1 / (1 + exp(-self.base - self.pair_log_odds[pair] - self.power * log(factor)))
            self.chance[pair] += chance
            if strengths:
                self.strength[pair] += chance * self.partial_correlation(pair)
            if (self.share[pair % BATCH] < chance) == present:
                continue
            if present:
                self.regressions.remove(end[0], end[1])
                self.regressions.remove(end[2], end[3])
            else:
                self.regressions.add(end[0], end[1])
                self.regressions.add(end[2], end[3])
            self.regressions.edges += 1 - 2 * present
        return 0

    cdef double partial_correlation(self, Py_ssize_t pair) noexcept nogil:
        """The pair's partial correlation as an edge, from the slopes of its two regressions.

        It is shrunk toward 0 as far as the slab outweighs the rows.
        """
        cdef const int *end = &self.regressions.ends[pair, 0]
        cdef double slope = slope_of(&self.regressions.of[end[0]], end[1])
        cdef double square = slope * slope_of(&self.regressions.of[end[2]], end[3])
        square = min(max(square, 0), 1 - 1e-6)
        return copysign(sqrt(square), slope) / (1 + (1 - square) * (1 - square) / self.information)


# These two give the column's residual variance without the candidate, over that with it.

cdef inline double loss_without(const Regression *r, int slot) noexcept nogil:
    return 1 - r.shared[slot] * r.shared[slot] / (r.variance[slot] * r.left)


cdef inline double gain_with(const Regression *r, int slot) noexcept nogil:
    cdef double explained = r.shared[slot] * r.shared[slot] / r.variance[slot]
    return r.left / max(r.left - explained, LEAST_LEFT)
