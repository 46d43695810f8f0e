"""Births and deaths of edges, under the pseudo-likelihood with every slope integrated out.

The pairs are taken in a fixed order. An edge's death is always proposed, and an absent pair's
birth with a chance w, its rate. If o is the edge's odds given the others, Metropolis accepts a
birth with chance o / w and a death with chance w / o.

A visit scores o / (w + o), and no visit scores 0. The mean score is the edge's probability, and
at w = 1 the score is its conditional chance.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, copysign, exp, log, log1p, sqrt

from .regressions cimport Regression, loss_without, place_in

cdef double SURE = 200  # log odds


@cython.final
cdef class EdgeStep:
    def __init__(self, Regressions regressions, proposals, double freedom, most, Random random):
        """Column j may have at most `most[j]` neighbours."""
        p, g = regressions.p, freedom * proposals.slab_sd**2
        self.regressions, self.random, self.most = regressions, random, most
        self.base = proposals.log_odds - log1p(g) / 2
        self.power, self.information = freedom / 4 * g / (1 + g), g
        self.first = np.searchsorted(proposals.keys, np.arange(p + 1) * p).astype(np.intc)
        self.partner = proposals.keys % p
        self.rate, self.pair_log_odds = proposals.rate, proposals.pair_log_odds
        self.other_rate = proposals.other_rate
        self.other_log_odds = np.broadcast_to(proposals.other_log_odds, (p, p))
        self.chance, self.strength = np.zeros((2, len(proposals.keys)))
        self.share = np.empty(p)
        self.joined, self.listed, self.others = np.full((3, p + 1), -1, np.intc)

    cdef int run(self) except -1 nogil:
        """Make one pass over the pairs, adding to each listed pair's `chance` and `strength`."""
        cdef int j, t
        cdef const Regression *r
        for j in range(self.regressions.p):
            self.joined[j] = -1
        for j in range(1, self.regressions.p):
            r = &self.regressions.of[j]
            for t in range(r.size):
                self.joined[r.member[t]] = j
            self.visit_listed(j)
            self.visit_others(j)
        return 0

    cdef int visit_listed(self, int j) except -1 nogil:
        cdef int t, k, at, count = 0, first = self.first[j]
        cdef int *due = &self.others[0]
        cdef const int *partner = &self.partner[0]
        self.random.fill(self.first[j + 1] - first, &self.share[0])
        for t in range(first, self.first[j + 1]):
            k, due[count] = partner[t], t
            self.listed[k] = j
            count += (self.joined[k] == j) | (self.share[t - first] < self.rate[t])
        for at in range(count):
            t, k = due[at], partner[due[at]]
            if at + 1 < count:  # on a large graph, waiting for memory is most of a visit's time
                self.regressions.fetch(partner[due[at + 1]])
            if self.joined[k] == j:
                self.chance[t] += self.try_death(j, k, self.pair_log_odds[t], self.rate[t],
                                                 &self.strength[t])
            else:
                self.chance[t] += self.try_birth(j, k, self.pair_log_odds[t], self.rate[t])
        return 0

    cdef int visit_others(self, int j) except -1 nogil:
        """Propose births and deaths for the unlisted pairs (j, k) with k < j.

        They go in order of k, since an order that depended on the graph would bias it.
        """
        cdef const Regression *r = &self.regressions.of[j]
        cdef int s, t, k, count = 0
        cdef double unused = 0, at = -1, step = 1 / log1p(-min(self.other_rate, 1 - 1e-16))
        for t in range(r.size):
            k = r.member[t]
            if k < j and self.listed[k] != j:
                s = count
                while s and self.others[s - 1] > k:
                    self.others[s] = self.others[s - 1]
                    s -= 1
                self.others[s], count = k, count + 1
        self.others[count], t = j, 0
        while at < j:
            at += 1 + <long long>min(log(self.random.uniform()) * step, <double>j)
            while self.others[t] < min(at, <double>j):
                k, t = self.others[t], t + 1
                self.try_death(j, k, self.other_log_odds[j, k], self.other_rate, &unused)
            k = <int>at
            if k < j and self.listed[k] != j and self.joined[k] != j:
                self.try_birth(j, k, self.other_log_odds[j, k], self.other_rate)
        return 0

    cdef double try_birth(self, int j, int k, double prior, double rate) except -1 nogil:
        cdef double odds
        cdef const Regression *of = self.regressions.of
        if prior == -INFINITY or of[j].size >= self.most[j] or of[k].size >= self.most[k]:
            return 0
        odds = self.odds(prior, self.regressions.weigh_edge(j, k))
        if self.random.uniform() * rate < odds:
            self.regressions.add(j, k)
        return odds / (rate + odds)

    cdef double try_death(self, int j, int k, double prior, double rate,
                          double *strength) noexcept nogil:
        cdef const Regression *of = self.regressions.of
        cdef int s = place_in(&of[j], k), t = place_in(&of[k], j)
        cdef double odds = self.odds(prior, loss_without(&of[j], s) * loss_without(&of[k], t))
        strength[0] += self.partial_correlation(j, s, k, t)
        if self.random.uniform() * odds < rate:
            self.regressions.remove(j, s)
            self.regressions.remove(k, t)
            self.regressions.edges -= 1
        return odds / (rate + odds)

    cdef double odds(self, double prior, double factor) noexcept nogil:
        """The odds of an edge that divides its ends' residual variances by `factor` in all."""
        return exp(min(self.base + prior + self.power * log(factor), SURE))

    cdef double partial_correlation(self, int j, int s, int k, int t) noexcept nogil:
        """An edge's partial correlation, from the slopes of its two regressions.

        It is shrunk toward 0 as far as the slab outweighs the rows.
        """
        cdef double slope = self.regressions.of[j].slope[s]
        cdef double square = min(max(slope * self.regressions.of[k].slope[t], 0), 1 - 1e-6)
        return copysign(sqrt(square), slope) / (1 + (1 - square)**2 / self.information)
