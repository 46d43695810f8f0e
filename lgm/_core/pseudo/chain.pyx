"""One pseudo-likelihood chain: the steps of its sweep, and what can be read from its state."""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport ceil, sqrt, tanh

from ..rng cimport Random
from ..workspace cimport CONTINUOUS
from .correlations cimport Correlations
from .edges cimport EdgeStep
from .latent cimport LatentStep
from .regressions cimport Regression, Regressions, loss_without, place_in
from .scan cimport offer_block

cdef int BLOCK = 128  # columns that a scan takes at a time


@cython.final
cdef class PseudoChain:
    """Changes the state's latent values in place. `edges` gives its graph."""

    cdef Regressions regressions
    cdef EdgeStep edge_step
    cdef LatentStep latent
    cdef Random random
    cdef int sweeps
    cdef double latent_rate, root_rows
    cdef const int[:, ::1] watched_effects, watched_pairs
    cdef double[:, ::1] trace
    cdef double[::1] mean_total, scale_total
    cdef object lock

    def __init__(self, problem, proposals, state, bit_generator):
        most = problem.most_neighbours(proposals.keys[proposals.pair_log_odds == np.inf])
        self.random, self.lock = Random(bit_generator), bit_generator.lock
        self.regressions = Regressions(Correlations(state.unit), state.keys)
        self.edge_step = EdgeStep(self.regressions, proposals, problem.freedom, most, self.random)
        self.latent = LatentStep(self.regressions, problem, state, proposals.slab_sd, most.max(),
                                 self.random)
        self.latent_rate = problem.latent_rate
        self.root_rows = np.linalg.norm(problem.root_weight)

    def record_in(self, totals, watch, trace):
        """From now on, add to the totals, and fill a row of the trace for each sweep."""
        self.edge_step.chance, self.edge_step.strength = totals.edges, totals.partial_correlation
        self.mean_total, self.scale_total = totals.effects[:, 0], totals.scale
        self.watched_effects, self.watched_pairs, self.trace = watch.effects, watch.pairs, trace
        self.sweeps = 1

    def run(self, long long start, long long stop, const unsigned char[::1] halt=None):
        """Take the sweeps numbered from `start` up to `stop`. False if `halt` was set meanwhile."""
        cdef bint halting = halt is not None
        cdef int passes, _
        cdef double rate = self.latent_rate
        with self.lock, nogil:
            while start < stop and not (halting and halt[0]):
                passes = <int>(ceil((start + 1) * rate) - ceil(start * rate))
                for _ in range(passes):
                    self.latent.run()
                if passes:
                    self.regressions.refresh(&self.latent.latent_share[0])
                self.edge_step.run()
                if self.sweeps:
                    self.record()
                start += 1
        return start >= stop

    cdef void record(self) noexcept nogil:
        cdef int j, t, at = 1
        cdef double sd
        cdef double *trace = &self.trace[self.sweeps - 1, 0]
        self.sweeps += 1
        for j in range(self.regressions.p):
            self.mean_total[j] += self.mean(j)
            self.scale_total[j] += self.latent.scale[j] / self.unit_of(j)
        trace[0] = self.regressions.edges
        for t in range(self.watched_effects.shape[0]):
            j = self.watched_effects[t, 0]
            sd = self.latent.scale[j] / self.unit_of(j) / self.root_rows
            trace[at + t] = self.mean(j) + sd * self.random.normal()
        at += self.watched_effects.shape[0]
        for t in range(self.watched_pairs.shape[0]):
            trace[at + t] = self.partial(self.watched_pairs[t, 0], self.watched_pairs[t, 1])

    cdef double unit_of(self, int j) noexcept nogil:
        """The divisor for reporting column j: a discrete column's latent sd, or else 1."""
        return 1 if self.latent.kind[j] == CONTINUOUS else self.latent.scale[j]

    cdef double mean(self, int j) noexcept nogil:
        return self.latent.coefficients[j, 0] / self.root_rows / self.unit_of(j)

    cdef double partial(self, int j, int k) noexcept nogil:
        """A draw of a pair's partial correlation, with Fisher's variance about its estimate."""
        cdef const Regression *of = self.regressions.of
        cdef int s = place_in(&of[j], k)
        if s < 0:
            return 0
        cdef double rho = self.edge_step.partial_correlation(j, s, k, place_in(&of[k], j))
        cdef double rows = max(self.latent.freedom - (of[j].size + of[k].size) / 2.0, 1)
        cdef double step = tanh(self.random.normal() / sqrt(rows))
        return (rho + step) / (1 + rho * step)

    def edges(self):
        """The keys of the edges, in order."""
        cdef int j, t, count = 0, p = self.regressions.p
        cdef int[::1] keys = np.empty(self.regressions.edges, np.intc)
        for j in range(p):
            for t in range(self.regressions.of[j].size):
                if self.regressions.of[j].member[t] < j:
                    keys[count] = j * p + self.regressions.of[j].member[t]
                    count += 1
        return np.sort(keys)

    def scores(self):
        """The sum of each listed pair's scores, over the sweeps so far."""
        return np.asarray(self.edge_step.chance)

    def residual_shares(self):
        """The share of each column's variance that its neighbours leave."""
        return np.array([self.regressions.of[j].left for j in range(self.regressions.p)])

    def draw_partial_correlations(self, const int[::1] keys):
        cdef int t, p = self.regressions.p
        cdef double[::1] out = np.empty(keys.shape[0])
        with self.lock, nogil:
            for t in range(keys.shape[0]):
                out[t] = self.partial(keys[t] // p, keys[t] % p)
        return np.asarray(out)

    def odds(self, const int[::1] keys, const double[::1] pair_log_odds):
        """Each pair's odds of an edge, given all the other pairs."""
        cdef int j, k, s, t, p = self.regressions.p
        cdef double factor
        cdef const Regression *of = self.regressions.of
        cdef double[::1] out = np.empty(keys.shape[0])
        with nogil:
            for t in range(keys.shape[0]):
                j, k = keys[t] // p, keys[t] % p
                s = place_in(&of[j], k)
                if s < 0:
                    factor = self.regressions.weigh_edge(j, k)
                else:
                    factor = loss_without(&of[j], s) * loss_without(&of[k], place_in(&of[k], j))
                out[t] = self.edge_step.odds(pair_log_odds[t], factor)
        return np.asarray(out)

    def promising(self, int count, const unsigned char[::1] halt=None):
        """The keys of each column's `count` likeliest new edges, with repeats."""
        cdef int start, p = self.regressions.p
        cdef float[:, ::1] block = np.empty((p, BLOCK), np.float32)
        cdef float[:, ::1] work = np.empty((2, BLOCK), np.float32)
        cdef float[:, ::1] best = np.full((p, count), -np.inf, np.float32)
        cdef int[:, ::1] partner = np.full((p, count), -1, np.intc)
        for start in range(0, p, BLOCK):
            PyErr_CheckSignals()
            if halt is not None and halt[0]:
                break
            with nogil:
                offer_block(self.regressions, start, min(BLOCK, p - start),
                            self.edge_step.other_log_odds, self.edge_step.power, block, best,
                            partner, work)
        j, k = np.arange(p, dtype=np.intc)[:, None], np.asarray(partner)
        return (np.maximum(j, k) * p + np.minimum(j, k))[k >= 0]
