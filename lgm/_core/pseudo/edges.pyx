"""Gibbs steps on the listed pairs, under the pseudo-likelihood with every slope integrated out.

Each sweep takes the pairs in a fixed order, and draws each one's edge from its chance given all the
others: its prior odds times the Bayes factor of its z-score. The mean of that chance is the
edge's probability.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, copysign, exp, expm1, fabs, log, sqrt

from .arrays import FARTHEST, STEPS

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch __builtin_prefetch
    #else
    #define prefetch(address) ((void)0)
    #endif
    """
    void prefetch(const void *address) noexcept nogil

cdef int AHEAD = 8  # pairs. Among many columns, a pair's second regression is seldom in the cache.
cdef int BATCH = 512  # pairs whose random numbers are drawn at a time
cdef double LEAST_LEFT = 1e-6, SURE = 1e300
cdef double SWAPS = 5  # a column's chance of a swap is about this over its number of candidates


@cython.final
cdef class EdgeStep:
    def __init__(self, Regressions regressions, listing, double freedom, most, Random random):
        """Column j may have at most `most[j]` neighbours."""
        self.regressions, self.random, self.most = regressions, random, most
        self.middle, self.power = FARTHEST * STEPS, STEPS**2 * freedom * listing.weight
        self.factors, self.share = np.pad(listing.factors, (0, 1)), np.empty(BATCH)
        self.odds = np.exp(listing.log_odds + listing.pair_log_odds)
        self.beyond = 0.5 / STEPS**2 / (1 + 1 / (freedom * listing.slab_sd**2))
        self.dependent = listing.design_effects is not None
        if self.dependent:
            self.effects = listing.design_effects
        self.passed = np.empty(regressions.scratch.shape[1])
        self.chance, self.scores = np.zeros(len(listing.keys)), np.zeros(len(listing.factors))

    cdef int run(self) except -1 nogil:
        """Make one pass, adding to each pair's `chance`, and to the counts of free pairs' `scores`
        and of their `edges` and the `squares` of those edges' partial correlations."""
        cdef Py_ssize_t pair
        cdef bint present
        cdef int j
        cdef const int *end
        cdef const Regression *r
        cdef double chance, square, score, odds
        for pair in range(self.chance.shape[0]):
            if pair % BATCH == 0:
                self.random.fill(min(BATCH, self.chance.shape[0] - pair), &self.share[0])
            if pair + 2 * AHEAD < self.chance.shape[0]:
                prefetch(&self.regressions.of[self.regressions.ends[pair + 2 * AHEAD, 2]])
                self.fetch(&self.regressions.ends[pair + AHEAD, 2])
            if not self.judge(pair, &present, &square, &score, &odds):
                continue
            if self.odds[pair] < SURE:
                self.scores[<int>score] += 1
                if present:
                    end = &self.regressions.ends[pair, 0]
                    self.edges += 1
                    if self.dependent:
                        square *= self.effects[pair]
                    self.squares -= expm1(-square / (self.power[end[0]] + self.power[end[2]]))
            chance = odds / (1 + odds) if odds < SURE else 1
            self.chance[pair] += chance
            if (self.share[pair % BATCH] < chance) != present:
                self.flip(pair, present)
        for j in range(self.regressions.p):
            r = &self.regressions.of[j]
            if r.size and self.random.uniform() * (r.count + SWAPS) < SWAPS:
                self.swap(r)
        return 0

    cdef int swap(self, const Regression *r) except -1 nogil:
        """Take away one of a column's neighbours, and draw another or the same in its place.

        Two near copies may each serve as the neighbour, where both or neither would be unlikely.
        """
        cdef const int *pairs = r.pair
        cdef int slot, chosen = pairs[r.slot[<int>(self.random.uniform() * r.size)]]
        cdef bint present
        cdef double square, score, odds, total = 0, most = -1e300
        cdef double *passed = &self.passed[0]
        if not self.odds[chosen] < SURE:
            return 0
        for slot in range(r.count):
            prefetch(&self.regressions.ends[pairs[slot], 0])
            prefetch(&self.odds[pairs[slot]])
            prefetch(&self.regressions.of[r.candidate[slot]])
        self.flip(chosen, True)
        for slot in range(r.count):
            self.fetch(&self.regressions.ends[pairs[slot], 0])
            self.fetch(&self.regressions.ends[pairs[slot], 2])
        for slot in range(r.count):
            if r.variance[slot] > 0 and self.judge(pairs[slot], &present, &square, &score, &odds):
                # Past the table's end, a factor grows as it does under a normal slab.
                passed[slot] = log(odds) + self.beyond * max(
                    square - self.middle * self.middle, 0)
                most = max(most, passed[slot])
            else:
                passed[slot] = -INFINITY
        for slot in range(r.count):
            total += exp(passed[slot] - most)
            passed[slot] = total
        total *= self.random.uniform()
        for slot in range(r.count):
            if passed[slot] > total:
                chosen = pairs[slot]
                break
        return self.flip(chosen, False)

    cdef inline bint judge(self, Py_ssize_t pair, bint *present, double *square, double *score,
                           double *odds) noexcept nogil:
        """Whether the pair may be an edge. If so: whether it is, its squared z-score in the table's
        steps, its place in the table, and its odds."""
        cdef const int *end = &self.regressions.ends[pair, 0]
        cdef const Regression *a = &self.regressions.of[end[0]]
        cdef const Regression *b = &self.regressions.of[end[2]]
        present[0] = a.variance[end[1]] < 0
        if not present[0] and (a.size >= self.most[end[0]] or b.size >= self.most[end[2]]):
            return False
        square[0] = (self.power[end[0]] * log_ratio(a, end[1])
                     + self.power[end[2]] * log_ratio(b, end[3]))
        if self.dependent:
            square[0] /= self.effects[pair]
        cdef double size = min(self.middle, sqrt(square[0]))
        score[0] = self.middle + copysign(size if size > 0 else 0,
                                          a.shared[end[1]] + b.shared[end[3]])
        cdef const double *factor = &self.factors[<int>score[0]]
        size = score[0] - <int>score[0]
        odds[0] = self.odds[pair] * (factor[0] + size * (factor[1] - factor[0]))
        return True

    cdef inline void fetch(self, const int *end) noexcept nogil:
        prefetch(self.regressions.of[end[0]].shared + end[1])
        prefetch(self.regressions.of[end[0]].variance + end[1])

    cdef int flip(self, Py_ssize_t pair, bint present) except -1 nogil:
        cdef const int *end = &self.regressions.ends[pair, 0]
        if present:
            self.regressions.remove(end[0], end[1])
            self.regressions.remove(end[2], end[3])
        else:
            self.regressions.add(end[0], end[1])
            self.regressions.add(end[2], end[3])
        self.regressions.edges += 1 - 2 * present
        return 0


cdef inline double log_ratio(const Regression *r, int slot) noexcept nogil:
    """The log of the column's residual variance without the candidate, over that with it."""
    cdef double x = r.shared[slot] * r.shared[slot] / (r.variance[slot] * r.left)
    if fabs(x) < 0.03:  # most pairs, for which a series is good to eight places
        return fabs(x * (1 + x * (1 / 2.0 + x * (1 / 3.0 + x / 4))))
    return fabs(log(max(1 - x, LEAST_LEFT / r.left)))
