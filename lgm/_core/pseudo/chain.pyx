"""One pseudo-likelihood chain: the steps of its sweep, and what can be read from its state."""

import numpy as np

cimport cython
from libc.math cimport ceil, tanh

from ..rng cimport Random
from ..workspace cimport CONTINUOUS
from .correlations cimport Correlations
from .edges cimport EdgeStep
from .latent cimport LatentStep
from .regressions cimport Regression, Regressions
from .strengths cimport Strength, Strengths


@cython.final
cdef class PseudoChain:
    """Changes the state's latent values in place. `edges` gives its graph."""

    cdef Regressions regressions
    cdef EdgeStep edge_step
    cdef LatentStep latent
    cdef Strengths strengths
    cdef Random random
    cdef int sweeps
    cdef double latent_rate, root_rows
    cdef const int[:, ::1] watched_effects
    cdef const Py_ssize_t[::1] watched_pairs
    cdef double[:, ::1] trace
    cdef double[::1] mean_total, scale_total, partial_total
    cdef object lock, keys

    def __init__(self, problem, listing, state, bit_generator, caches=None):
        """The state's edges must all be among the pairs of the `listing`. If no latent value
        moves, `caches` may be another chain's for the same pairs."""
        most = problem.most_neighbours(listing.keys[listing.pair_log_odds == np.inf])
        present = np.searchsorted(listing.keys, state.keys)
        if not np.array_equal(np.append(listing.keys, -1)[present], state.keys):
            raise ValueError("an edge is not listed")
        self.random, self.lock, self.keys = Random(bit_generator), bit_generator.lock, listing.keys
        correlations = Correlations(state.unit, not problem.latent_rate, caches)
        self.regressions = Regressions(correlations, listing.keys, present, caches)
        self.edge_step = EdgeStep(self.regressions, listing, problem.freedom, most, self.random)
        self.latent = LatentStep(self.regressions, problem, state, most.max(), self.random)
        self.strengths = Strengths(self.regressions, problem.freedom, listing)
        self.latent_rate = problem.latent_rate
        self.root_rows = np.linalg.norm(problem.root_weight)

    def record_in(self, totals, watch, trace):
        """From now on, add to the totals, and fill a row of the trace for each sweep."""
        self.edge_step.chance, self.partial_total = totals.edges, totals.partial_correlation
        self.mean_total, self.scale_total = totals.effects[:, 0], totals.scale
        self.watched_effects, self.trace = watch.effects, trace
        self.watched_pairs = np.searchsorted(self.keys, watch.pairs @ [self.regressions.p, 1])
        self.sweeps = 1

    def run(self, long long start, long long stop, const unsigned char[::1] halt=None):
        """Take the sweeps numbered from `start` up to `stop`. False if `halt` was set meanwhile."""
        cdef bint halting = halt is not None
        cdef double rate = self.latent_rate
        with self.lock, nogil:
            while start < stop and not (halting and halt[0]):
                if ceil((start + 1) * rate) > ceil(start * rate):
                    self.latent.run()
                    self.regressions.refresh()
                    self.strengths.forget()
                self.edge_step.run()
                if self.sweeps:
                    self.record()
                start += 1
        return start >= stop

    cdef void record(self) noexcept nogil:
        cdef int j, t, at = 1
        cdef Py_ssize_t pair
        cdef double sd
        cdef double *trace = &self.trace[self.sweeps - 1, 0]
        self.sweeps += 1
        for j in range(self.regressions.p):
            self.mean_total[j] += self.mean(j)
            self.scale_total[j] += self.latent.scale[j] / self.unit_of(j)
        for pair in range(self.partial_total.shape[0]):
            if self.joined(pair):
                self.partial_total[pair] += tanh(self.strengths.of(pair).centre)
        trace[0] = self.regressions.edges
        for t in range(self.watched_effects.shape[0]):
            j = self.watched_effects[t, 0]
            sd = self.latent.scale[j] / self.unit_of(j) / self.root_rows
            trace[at + t] = self.mean(j) + sd * self.random.normal()
        at += self.watched_effects.shape[0]
        for t in range(self.watched_pairs.shape[0]):
            trace[at + t] = self.partial(self.watched_pairs[t])

    cdef double unit_of(self, int j) noexcept nogil:
        """The divisor for reporting column j: a discrete column's latent sd, or else 1."""
        return 1 if self.latent.kind[j] == CONTINUOUS else self.latent.scale[j]

    cdef double mean(self, int j) noexcept nogil:
        return self.latent.coefficients[j, 0] / self.root_rows / self.unit_of(j)

    cdef bint joined(self, Py_ssize_t pair) noexcept nogil:
        cdef const int *end = &self.regressions.ends[pair, 0]
        return self.regressions.of[end[0]].variance[end[1]] < 0

    cdef double partial(self, Py_ssize_t pair) noexcept nogil:
        """A draw of a pair's partial correlation."""
        if not self.joined(pair):
            return 0
        cdef const Strength *strength = self.strengths.of(pair)
        return tanh(strength.centre + strength.sd * self.random.normal())

    def places(self):
        """The places of the edges among the listed pairs."""
        cdef Py_ssize_t pair, count = 0
        cdef Py_ssize_t[::1] found = np.empty(self.regressions.edges + 1, np.intp)
        with nogil:
            for pair in range(self.regressions.ends.shape[0]):
                found[count] = pair
                count += self.joined(pair)
        return np.asarray(found)[:count]

    def edges(self):
        """The keys of the edges, in order."""
        return self.keys[self.places()]

    def chances(self):
        """The sum of each listed pair's chances, over the sweeps so far."""
        return np.asarray(self.edge_step.chance)

    def scores(self):
        """Over the sweeps so far, the number of free pairs at each z-score, the number of their
        edges, and the sum of those edges' squared partial correlations."""
        return np.asarray(self.edge_step.scores), self.edge_step.edges, self.edge_step.squares

    def overlaps(self):
        """For each column, the largest ratio of its variance to a candidate's, up to 1. Both are
        given its neighbours."""
        cdef int j, slot
        cdef const Regression *r
        cdef double[::1] out = np.ones(self.regressions.p)
        cdef double least
        for j in range(self.regressions.p):
            r, least = &self.regressions.of[j], 1
            for slot in range(r.count):
                if r.variance[slot] > 0:
                    least = min(least, r.variance[slot])
            out[j] = min(r.left / least, 1)
        return np.asarray(out)

    def caches(self):
        """The table of correlations if there is one, and else each column's among its
        candidates."""
        if self.regressions.correlations.tabled:
            return np.asarray(self.regressions.correlations.table)
        return self.regressions.whole_caches()

    def every_strength(self):
        return self.strengths.of_all()

    def residual_shares(self):
        """The share of each column's variance that its neighbours leave."""
        return np.array([self.regressions.of[j].left for j in range(self.regressions.p)])

    def draw_partial_correlations(self, const Py_ssize_t[::1] places):
        cdef Py_ssize_t t
        cdef double[::1] out = np.empty(places.shape[0])
        with self.lock, nogil:
            for t in range(places.shape[0]):
                out[t] = self.partial(places[t])
        return np.asarray(out)
