"""Which pairs of the open column are edges.

Each pair in turn is proposed in or out with the odds that the reference gives it, its entry drawn
from the reference too, and Metropolis corrects for the difference from the target.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, isinf, log, sqrt
from libc.string cimport memcpy

from . cimport vector

# Where the reference is surer of an edge than the target is, the move back would never be
# proposed, and so the edge would never be accepted.
cdef double LOG_ODDS_CAP = 3


cdef inline double evidence(Conditional entry) noexcept nogil:
    """The reference's log Bayes factor for a free entry against 0."""
    return (log(entry.ridge / entry.precision) + entry.linear**2 / entry.precision) / 2


cdef inline double draw(Workspace w, Conditional entry) noexcept nogil:
    return (entry.linear + w.random.normal() * sqrt(entry.precision)) / entry.precision


cdef inline double density(Conditional entry, double x) noexcept nogil:
    cdef double miss = x * entry.precision - entry.linear
    return (log(entry.precision / (2 * M_PI)) - miss * miss / entry.precision) / 2


@cython.final
cdef class EdgeStep:
    def __init__(self, Target target, prior):
        p = target.p
        self.target, self.reference = target, Reference(target)
        self.log_odds = prior.log_odds
        pairs = prior.pair_log_odds
        self.pair_log_odds = np.broadcast_to(0.0, (p, p)) if pairs is None else pairs
        self.threshold, self.trial, self.weight = np.empty((3, p))

    cdef void run(self, Workspace w) noexcept nogil:
        cdef int k
        cdef double *threshold = &self.threshold[0]
        # A pair is proposed as an edge when its log odds pass a logistic draw.
        w.random.fill(w.p, threshold)
        for k in range(w.p):
            threshold[k] /= 1 - threshold[k]
        vector.logs(w.p, threshold, threshold)
        if self.target.sparse:
            self.visit_sparse(w)
        else:
            self.visit_dense(w)

    cdef double prior_log_odds(self, int k) noexcept nogil:
        return self.log_odds + self.pair_log_odds[self.target.j, k]

    cdef bint try_trial(self, Workspace w, double log_ratio) noexcept nogil:
        """Metropolis for u = `trial`, given the terms that the target's density leaves out."""
        cdef double log_density = self.target.evaluate(&self.trial[0], self.target.v)
        if not w.random.accept(log_density - self.target.log_density + log_ratio):
            return False
        self.target.log_density = log_density
        memcpy(&self.target.u[0], &self.trial[0], sizeof(double) * self.target.size)
        return True

    cdef void record(self, Workspace w, int k, bint edge) noexcept nogil:
        cdef int j = self.target.j
        w.slab[j, k] = w.slab[k, j] = edge
        w.precision[j, k] = w.precision[k, j] = 0  # closing the column writes the active entries

    # An exact spike: the entry appears or vanishes, and the other neighbours' make room.

    cdef void visit_sparse(self, Workspace w) noexcept nogil:
        cdef int k, t, j = self.target.j
        cdef double prior, log_odds
        cdef const double *precision = &self.reference.precision[0]
        cdef const double *linear = &self.reference.linear[0]
        self.reference.begin()
        for k in range(w.p):
            prior = self.log_odds + self.pair_log_odds[j, k]
            if w.slab[j, k]:
                t = self.place_of(k)
                log_odds = min(LOG_ODDS_CAP, prior + evidence(self.reference.death_entry(t)))
                if log_odds <= self.threshold[k] and not isinf(prior):
                    self.try_death(w, t, log_odds)
            # The log term of the evidence is never positive, so most pairs fail without it.
            elif linear[k] * linear[k] > 2 * precision[k] * (self.threshold[k] - prior) and k != j:
                log_odds = min(LOG_ODDS_CAP, prior + evidence(self.reference.birth_entry(k)))
                if log_odds > self.threshold[k]:
                    self.try_birth(w, k, log_odds)

    cdef int place_of(self, int k) noexcept nogil:
        cdef int t = 0
        while self.target.member[t] != k:
            t += 1
        return t

    cdef void step_along(self, double x) noexcept nogil:
        cdef int t
        for t in range(self.target.size):
            self.trial[t] = self.target.u[t] + x * self.reference.direction[t]

    cdef double slab_weight(self, int k) noexcept nogil:
        """The log of the constant that an edge to k brings to the prior."""
        return self.prior_log_odds(k) + log(self.target.slab_precision / (2 * M_PI)) / 2

    cdef void try_birth(self, Workspace w, int k, double log_odds) noexcept nogil:
        cdef Conditional entry = self.reference.birth_entry(k)
        cdef double x = draw(w, entry)
        self.target.admit(k)
        self.target.count_pair(k, 1)
        self.reference.direct_birth()
        self.step_along(x)
        if self.try_trial(w, self.slab_weight(k) - log_odds - density(entry, x)):
            self.reference.grow()
            self.record(w, k, True)
        else:
            self.target.count_pair(k, -1)
            self.target.dismiss(self.target.size - 1)

    cdef void try_death(self, Workspace w, int t, double log_odds) noexcept nogil:
        cdef int k = self.target.member[t]
        cdef Conditional entry = self.reference.death_entry(t)
        cdef double x = self.target.u[t]
        self.target.count_pair(k, -1)
        self.reference.direct_death(t)
        self.step_along(-x)
        if self.try_trial(w, log_odds + density(entry, x) - self.slab_weight(k)):
            self.reference.shrink(t)
            self.record(w, k, False)
        else:
            self.target.count_pair(k, 1)

    # A continuous spike: every entry is active, and changes with its indicator alone.

    cdef void visit_dense(self, Workspace w) noexcept nogil:
        cdef int k, s, t, old, new, j = self.target.j
        cdef double prior, log_odds, linear, log_ratio, scale = self.target.reference_scale()
        cdef double precision[2]
        cdef Conditional entry[2]
        precision[0], precision[1] = self.target.spike_precision, self.target.slab_precision
        self.target.project(&self.target.u[0])
        for t in range(self.target.size):
            k = self.target.member[t]
            prior = self.prior_log_odds(k)
            if isinf(prior):
                continue
            linear = -self.target.scatter[k] - scale * (
                self.target.b[k] - self.target.schur.diagonal[k] * self.target.u[t])
            for s in range(2):
                entry[s].linear = linear
                entry[s].ridge = self.target.reference_ridge(k, precision[s])
                entry[s].precision = entry[s].ridge + scale * self.target.schur.diagonal[k]
            log_odds = min(LOG_ODDS_CAP, prior + evidence(entry[1]) - evidence(entry[0]))
            old, new = w.slab[j, k], log_odds > self.threshold[k]
            if new == old:
                continue
            memcpy(&self.trial[0], &self.target.u[0], sizeof(double) * self.target.size)
            self.trial[t] = draw(w, entry[new])
            log_ratio = (
                (new - old) * (prior - log_odds + log(precision[1] / precision[0]) / 2)
                + density(entry[old], self.target.u[t]) - density(entry[new], self.trial[t]))
            self.target.member_precision[t] = precision[new]
            if self.try_trial(w, log_ratio):
                self.record(w, k, new)
            else:
                self.target.member_precision[t] = precision[old]
                self.target.project(&self.target.u[0])
