"""Which pairs of the open column are edges.

Each pair in turn is proposed in or out with the odds that the reference gives it, its entry drawn
from the reference too, and Metropolis corrects for the difference from the target.

With exact zeros, the odds integrate over the entries of the column's other neighbours. A birth
draws the entry from its marginal and moves those along their regression on it, which is a shear,
and a death undoes that. With a spike, the entry is redrawn given the others. A death is proposed
with a chance of at least 0.047, or an edge that the reference overrates could hardly be born.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, exp, isinf, log, sqrt
from libc.string cimport memcpy

from . cimport vector
from .workspace cimport BIRTH, DEATH

# Where the reference is surer of an edge than the target is, the move back would never be
# proposed, and so the edge would never be accepted.
cdef double LOG_ODDS_CAP = 3, LEAST_DEATH_RATE = 1 / (1 + exp(LOG_ODDS_CAP))
cdef int BLOCK = 64  # pairs whose chances are found at once, and again after a change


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
        self.common_log_odds = prior.log_odds
        pairs = np.zeros((1, p)) if prior.pair_log_odds is None else prior.pair_log_odds
        self.pair_log_odds = np.ascontiguousarray(pairs)
        self.fixed = np.resize(np.isinf(pairs).all(axis=1), p).view(np.uint8)
        self.log_odds, self.uniform, self.chance, self.trial = np.empty((4, p))

    cdef void run(self, Workspace w) noexcept nogil:
        cdef int k, j = self.target.j
        cdef const double *own = &self.pair_log_odds[min(j, self.pair_log_odds.shape[0] - 1), 0]
        cdef double *log_odds = &self.log_odds[0]
        if self.fixed[j]:
            for k in range(w.p):
                self.chance[k] = w.slab[j, k]
        else:
            for k in range(w.p):
                log_odds[k] = self.common_log_odds + own[k]
            log_odds[j] = -INFINITY
            w.random.fill(w.p, &self.uniform[0])
            if self.target.sparse:
                self.visit_sparse(w)
            else:
                self.visit_dense(w)
        if w.chance.shape[0]:
            self.report_chances(w)

    cdef void report_chances(self, Workspace w) noexcept nogil:
        """Average this column's edge chances into `w.chance`.

        A pass visits each pair twice, first from its earlier column, and each visit gives half.
        """
        cdef Py_ssize_t k, j = self.target.j
        cdef const double *chance = &self.chance[0]
        cdef double *mean = &w.chance[0]
        for k in range(j):
            mean[j * (j - 1) // 2 + k] += chance[k] / 2
        for k in range(j + 1, w.p):
            mean[k * (k - 1) // 2 + j] = chance[k] / 2

    cdef bint try_trial(self, double needed) noexcept nogil:
        """Take u = `trial` if the target's log density rises by more than is `needed`."""
        cdef double log_density = self.target.evaluate(&self.trial[0], self.target.v)
        if not log_density - self.target.log_density > needed:
            return False
        self.target.log_density = log_density
        memcpy(&self.target.u[0], &self.trial[0], sizeof(double) * self.target.size)
        return True

    cdef void record(self, Workspace w, int k, bint edge) noexcept nogil:
        cdef int j = self.target.j
        w.slab[j, k] = w.slab[k, j] = edge
        w.precision[j, k] = w.precision[k, j] = 0  # closing the column writes the active entries

    # With an exact spike, an entry appears or vanishes, and the other entries move to compensate.

    cdef void visit_sparse(self, Workspace w) noexcept nogil:
        cdef int k = 0, stop, p = w.p
        cdef const unsigned char *edge = &w.slab[self.target.j, 0]
        cdef const double *uniform = &self.uniform[0]
        cdef double *chance = &self.chance[0]
        self.reference.begin()
        while k < p:
            stop = min(k + BLOCK, p)
            vector.edge_chances(stop - k, &self.reference.precision[k], &self.reference.linear[k],
                                &self.reference.ridge[k], &self.log_odds[k], chance + k)
            while k < stop:
                if (edge[k] or uniform[k] < chance[k]) and self.visit_pair(w, k):
                    stop = k
                k += 1

    cdef bint visit_pair(self, Workspace w, int k) noexcept nogil:
        """Propose the birth or death of the edge to k, and return whether it was accepted.

        One uniform both proposes and accepts. So where the reference is the target, the pair is an
        edge afterwards exactly when that uniform is below its chance.
        """
        cdef bint edge = w.slab[self.target.j, k], changed = False
        cdef int t = self.place_of(k) if edge else 0
        cdef Conditional entry = (self.reference.death_entry(t) if edge
                                  else self.reference.birth_entry(k))
        cdef double uniform = self.uniform[k], against = exp(-self.log_odds[k] - evidence(entry))
        cdef double chance = 1 / (1 + against) if edge else self.chance[k]
        cdef double death_rate = max(1 - chance, 0 if self.target.conjugate else LEAST_DEATH_RATE)
        if isinf(self.log_odds[k]) and edge:
            self.chance[k] = 1
            return False
        if not edge:
            changed = w.count(BIRTH, self.try_birth(w, k, log(uniform / death_rate)))
        elif 1 - uniform < death_rate:
            changed = w.count(DEATH, self.try_death(w, t, log((1 - uniform) / chance)))
        # A control variate: chance - (uniform < chance) has mean 0, and cancels nearly all the
        # noise of the edge's indicator.
        self.chance[k] = chance + ((edge != changed) - (uniform < chance))
        return changed

    cdef int place_of(self, int k) noexcept nogil:
        cdef int t = 0
        while self.target.member[t] != k:
            t += 1
        return t

    cdef void step_along(self, double x) noexcept nogil:
        cdef int t
        for t in range(self.target.size):
            self.trial[t] = self.target.u[t] + x * self.reference.direction[t]

    cdef bint try_birth(self, Workspace w, int k, double needed) noexcept nogil:
        """Accept if the log odds of the edge, given the entry that is drawn, pass `needed`."""
        cdef Conditional entry = self.reference.birth_entry(k)
        cdef double x
        self.target.admit(k)
        self.reference.direct_birth()
        if not self.target.conjugate:
            self.target.count_pair(k, 1)
            x = draw(w, entry)
            self.step_along(x)
            needed += density(entry, x) - self.log_odds[k] - self.target.slab_constant(k)
            if not self.try_trial(needed):
                self.target.count_pair(k, -1)
                self.target.dismiss(self.target.size - 1)
                return False
        self.reference.grow()
        self.record(w, k, True)
        return True

    cdef bint try_death(self, Workspace w, int t, double needed) noexcept nogil:
        cdef int k = self.target.member[t]
        cdef double x = self.target.u[t]
        self.reference.direct_death(t)
        if not self.target.conjugate:
            self.target.count_pair(k, -1)
            self.step_along(-x)
            needed += self.log_odds[k] + self.target.slab_constant(k)
            if not self.try_trial(needed - density(self.reference.death_entry(t), x)):
                self.target.count_pair(k, 1)
                return False
        self.reference.shrink(t)
        self.record(w, k, False)
        return True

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
            prior = self.log_odds[k]
            if isinf(prior):
                continue
            linear = -self.target.scatter[k] - scale * (
                self.target.b[k] - self.target.schur.diagonal[k] * self.target.u[t])
            for s in range(2):
                entry[s].linear = linear
                entry[s].ridge = self.target.reference_ridge(k, precision[s])
                entry[s].precision = entry[s].ridge + scale * self.target.schur.diagonal[k]
            log_odds = min(LOG_ODDS_CAP, prior + evidence(entry[1]) - evidence(entry[0]))
            old, new = w.slab[j, k], self.uniform[k] * (1 + exp(-log_odds)) < 1
            if new == old:
                continue
            memcpy(&self.trial[0], &self.target.u[0], sizeof(double) * self.target.size)
            self.trial[t] = draw(w, entry[new])
            log_ratio = (
                (new - old) * (prior - log_odds + log(precision[1] / precision[0]) / 2)
                + density(entry[old], self.target.u[t]) - density(entry[new], self.trial[t]))
            self.target.member_precision[t] = precision[new]
            if w.count(BIRTH if new else DEATH,
                       self.try_trial(log(w.random.uniform()) - log_ratio)):
                self.record(w, k, new)
            else:
                self.target.member_precision[t] = precision[old]
                self.target.project(&self.target.u[0])
