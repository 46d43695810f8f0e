"""A column's regression on its neighbours, moved with their own distribution all but held.

A strong edge is held in place by the diagonal entry at its other end, and in a discrete column by
the latent values, which are here integrated out.

With t the column's entries over minus the root of its diagonal, the other columns' own precision
matrix is K = Ω - tt'. To move t to t*, add t*_k t*_l - t_k t_l to each entry among the neighbours N
that is on the diagonal or is an edge. That is a shear. K then changes only where two neighbours
have no edge, by Δ, and in the symbols of docs/model.md the others' log density changes by

    ((n + ν)/2) log|I + Δ Σ_NN| - tr(Δ S_NN)/2 + the change in their g_k,    where Σ = inv(Ω).

The log ratio adds the change in h and in the column's own likelihood. A discrete column holds its
diagonal and its unscaled cut-offs, its class means take a common shift, and its likelihood is
probit.pyx's with h² = 1 + t'Σ_NN t. A continuous column also moves the root of its diagonal, whose
power |N| + 1 is the Jacobian.

The proposal goes a random share s, from 0.6 to 1.8, of a Gauss-Newton step, and adds noise with
s(2 - s) times that step's covariance. That leaves a normal target invariant, and strides further
than an independent draw. The chance that a column is tried enters the ratio. The prior must be on
the precision matrix, with exact zeros.
"""

import numpy as np

cimport cython
from libc.math cimport NAN, log, sqrt
from libc.string cimport memcpy

from . cimport blas, vector
from .workspace cimport CONTINUOUS, SLOPES, prior_mean_of, prior_precision_of

cdef double STRONG = 0.6  # the strength from which a binary column is always tried
# A proposal goes a share of a Newton step. Past 1, it strides further than an independent draw.
cdef double LEAST_SHARE = 0.6, MOST_SHARE = 1.8


cdef double invert(int d, double *matrix) noexcept nogil:
    """Invert a symmetric matrix in full, and return its log determinant: NaN if it has none."""
    cdef int s, t, k
    cdef double pivot, ratio, total = 0
    for k in range(d):
        pivot = matrix[k * d + k]
        if not pivot > 0:
            return NAN
        total += log(pivot)
        matrix[k * d + k] = 1
        for t in range(d):
            matrix[k * d + t] /= pivot
        for s in range(d):
            if s != k:
                ratio, matrix[s * d + k] = matrix[s * d + k], 0
                for t in range(d):
                    matrix[s * d + t] -= ratio * matrix[k * d + t]
    return total


@cython.final
cdef class SlopeStep:
    def __init__(self, Workspace w, LatentStep latent, Scales scales, prior, double unlabelled,
                 double least_rate):
        most = min(MOST + 1, w.p)
        self.latent, self.scales, self.probit = latent, scales, Probit(w.n, most)
        self.slab_precision, self.diagonal_rate = prior.slab_sd**-2, prior.diagonal_rate
        self.power = w.n + prior.extra_rows  # twice the determinant's exponent
        # A move costs p^2 as well as n, and a wide matrix must not make that the whole sweep.
        self.effort = 1 / (1 + w.p**2 / (100.0 * w.n))
        # The values drawn for missing cells, and for rows of unknown class, hold weak edges too.
        unseen = np.maximum((np.asarray(w.codes) < 0).mean(axis=1) ** 2, unlabelled / w.n)
        unseen *= self.effort * (np.asarray(w.kind) != CONTINUOUS)
        self.least_rate = np.maximum(unseen, least_rate)
        self.apart, self.scatter, self.inverse, self.pull, self.spread = np.empty((5, most**2))
        self.rows, self.regression, self.change = np.empty((3, most, w.p))
        self.variance, self.moved_variance, self.zero, self.scratch = np.zeros((4, w.p))

    cdef void run(self, Workspace w) noexcept nogil:
        cdef int j, k, s
        cdef bint begun = False, moved = False
        cdef double strength
        for j in range(w.p):
            self.j, self.d, strength = j, w.first[j + 1] - w.first[j], 0
            self.continuous = w.kind[j] == CONTINUOUS
            if not 0 < self.d <= MOST:
                continue
            self.member = &w.neighbour[w.first[j]]
            for s in range(self.d):
                k = self.member[s]
                strength = max(strength, self.strength(
                    w.precision[j, k] ** 2 / w.precision[j, j], w.precision[k, k],
                    w.covariance[k, k]))
            if w.random.uniform() < self.rate(w, strength):
                if not begun:
                    for k in range(w.p):
                        self.scales.set_terms(w, k, False)
                    begun = True
                moved |= w.count(SLOPES, self.move(w))
        if moved:
            self.scales.normalise(w, False)

    cdef double strength(self, double square, double precision, double variance) noexcept nogil:
        """From 0 to 1, how firmly a slope is held, given its square and its neighbour's diagonals.

        Latent values hold it as that neighbour outweighs their noise, and a diagonal entry as the
        partial correlation nears 1."""
        return square / precision if self.continuous else 1 - 1 / (1 + square * variance)

    cdef double rate(self, Workspace w, double strength) noexcept nogil:
        """The chance of trying the move on a column whose strongest slope has this `strength`.

        It falls with the number of levels, since the latent values then hold the slope less.
        """
        cdef double need = strength**3
        if not self.continuous:
            need = min(strength / STRONG, 1) ** 4 / max(w.levels[self.j] - 1, 1)
        return max(self.effort * need, self.least_rate[self.j])

    cdef bint move(self, Workspace w) noexcept nogil:
        """Propose from the normal that a Newton step gives, going a random share of the way."""
        cdef int s, t, d = self.d + 1
        cdef Point *here = &self.here
        cdef Point *there = &self.there
        cdef double share = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * w.random.uniform()
        cdef double sd = sqrt(share * (2 - share)), noise
        self.open(w)
        cdef double log_ratio = -self.expand(w, here)
        if log_ratio != log_ratio:
            return False
        for s in range(d):
            noise = w.random.normal()
            there.t[s] = share * here.step[s] + sd * noise
            log_ratio += noise * noise / 2
        blas.solve_upper(d, here.factor, there.t)
        for s in range(d):
            there.t[s] += here.t[s]
        there.root = there.t[self.d] if self.continuous else here.root
        log_ratio += self.shear(w) if there.root > 0 else NAN
        if log_ratio != log_ratio:
            return False
        if not self.continuous:
            self.probit.shift(there.t[self.d])
        log_ratio += self.expand(w, there)
        for s in range(d):  # the noise that would lead back
            noise = -share * there.step[s]
            for t in range(s, d):
                noise += there.factor[t * d + s] * (here.t[t] - there.t[t])
            log_ratio -= (noise / sd) ** 2 / 2
        if not w.random.accept(log_ratio):
            return False
        self.commit(w)
        return True

    cdef void open(self, Workspace w) noexcept nogil:
        cdef int s, t, k, other, d = self.d, j = self.j
        self.probit.read(w, j, d, self.member)
        self.here.root, self.clique = sqrt(w.precision[j, j]), True
        self.here.t[d] = self.here.root if self.continuous else 0
        for s in range(d):
            k = self.member[s]
            self.here.t[s] = -w.precision[j, k] / self.here.root
            memcpy(&self.rows[s, 0], &w.covariance[k, 0], sizeof(double) * k)
            for other in range(k, w.p):
                self.rows[s, other] = w.covariance[other, k]
            for t in range(d):
                other = self.member[t]
                self.here.precision[s * d + t] = w.precision[k, other]
                self.here.covariance[s * d + t] = self.rows[s, other]
                self.apart[s * d + t] = s != t and not w.slab[k, other]
                self.clique &= self.apart[s * d + t] == 0
        if self.continuous or not self.clique:
            self.probit.scatter(d + self.continuous, &self.scatter[0])

    cdef double shear(self, Workspace w) noexcept nogil:
        """Fill in `there` from its t. Returns the change in the other columns' log density."""
        cdef int s, t, at, d = self.d
        cdef Point *here = &self.here
        cdef Point *there = &self.there
        cdef double change, total = 0
        memcpy(&self.inverse[0], here.covariance, sizeof(double) * d * d)
        if not self.clique:
            total = self.power * invert(d, &self.inverse[0]) / 2
        for s in range(d):
            for t in range(d):
                at, change = s * d + t, there.t[s] * there.t[t] - here.t[s] * here.t[t]
                there.precision[at] = here.precision[at] + change * (1 - self.apart[at])
                there.covariance[at] = self.inverse[at] - change * self.apart[at]
                if t < s and self.apart[at]:
                    total += change * self.scatter[s * (d + self.continuous) + t]
        if self.clique:
            return 0
        total += self.power * invert(d, there.covariance) / 2
        return total + self.rescale_others(w) if total == total else NAN

    cdef double rescale_others(self, Workspace w) noexcept nogil:
        """The change in the other columns' g_k. With B their `regression` on the neighbours, and
        `change` that of their covariances with the neighbours, their covariance gains B' change."""
        cdef int s, k, d = self.d, p = w.p
        cdef double *moved = &self.moved_variance[0]
        cdef const double *regression
        cdef const double *change
        for s in range(d * d):
            self.spread[s] = self.there.covariance[s] - self.here.covariance[s]
        blas.multiply(d, d, p, &self.inverse[0], d, &self.rows[0, 0], p, 0,
                      &self.regression[0, 0], p)
        blas.multiply(d, d, p, &self.spread[0], d, &self.regression[0, 0], p, 0,
                      &self.change[0, 0], p)
        for k in range(p):
            moved[k] = self.variance[k] = w.covariance[k, k]
        for s in range(d):
            regression, change = &self.regression[s, 0], &self.change[s, 0]
            for k in range(p):
                moved[k] += regression[k] * change[k]
        moved[self.j] = self.variance[self.j]  # its own margin is held in units of its sd
        cdef const double *terms = &self.scales.terms[0, 0]
        return (vector.scale_density(p, moved, &self.zero[0], 1, terms, &self.scratch[0])
                - vector.scale_density(p, &self.variance[0], &self.zero[0], 1, terms,
                                       &self.scratch[0]))

    cdef double expand(self, Workspace w, Point *at) noexcept nogil:
        """Fill in a point's h, factor and step. Returns its share of the log ratio, or NaN: the
        cells' likelihood, the prior, the chance of trying it, and the proposal's determinant."""
        cdef int s, t, d = self.d
        cdef double total, variance = 1, strength = 0
        cdef double h_gradient[MOST]
        for s in range(d):
            h_gradient[s] = 0
            for t in range(d):
                h_gradient[s] += at.covariance[s * d + t] * at.t[t]
            variance += h_gradient[s] * at.t[s]
            strength = max(strength, self.strength(
                at.t[s] ** 2, at.precision[s * d + s], at.covariance[s * d + s]))
        at.h = sqrt(variance)
        for s in range(d):
            h_gradient[s] /= at.h
        if self.continuous:
            total = self.expand_normal(w, at)
        else:
            total = self.probit.expand(at.t, at.h, h_gradient, at.step, at.factor)
            total += self.add_mean_prior(w, at)
        total += self.add_prior(w, at) + log(self.rate(w, strength))
        if not self.clique:
            self.add_neighbours(w, at)
        if not blas.cholesky(d + 1, at.factor):
            return NAN
        blas.solve_lower(d + 1, at.factor, at.step)
        for s in range(d + 1):
            total += log(at.factor[s * (d + 1) + s])
        return total

    cdef double expand_normal(self, Workspace w, Point *at) noexcept nogil:
        """As `Probit.expand`, for a continuous column, and with the Jacobian from its entries."""
        cdef int s, t, d = self.d, size = self.d + 1
        cdef double power = self.power + size, total = power * log(at.t[d])
        for s in range(size):
            at.step[s] = 0
            for t in range(size):
                at.factor[s * size + t] = self.scatter[max(s, t) * size + min(s, t)]
                at.step[s] -= at.factor[s * size + t] * at.t[t]
            total += at.step[s] * at.t[s] / 2
        at.step[d] += power / at.t[d]
        at.factor[size * size - 1] += power / at.t[d] ** 2
        return total

    cdef double add_mean_prior(self, Workspace w, Point *at) noexcept nogil:
        """As `add_prior`, for the shift of a discrete column's class means."""
        cdef int c, j = self.j, d = self.d
        cdef double miss, total = 0, sd = sqrt(w.covariance[j, j])
        for c in range(w.classes):
            miss = w.effects[j, c] / sd + at.t[d] - prior_mean_of(w, j, c)
            total -= prior_precision_of(w, j, c) * miss * miss / 2
            at.step[d] -= prior_precision_of(w, j, c) * miss
            at.factor[d * (d + 2)] += prior_precision_of(w, j, c)
        return total

    cdef double add_prior(self, Workspace w, Point *at) noexcept nogil:
        """Add the prior's gradient and curvature, and return its log density."""
        cdef int s, t, d = self.d, size = self.d + 1
        cdef double weight, ridge, entry, total = 0
        cdef double own = self.slab_precision * w.weight[self.j] * at.root**2
        cdef double own_terms = self.diagonal_rate * w.weight[self.j] * at.root**2
        for s in range(d):
            weight = w.weight[self.member[s]]
            ridge = (own + self.diagonal_rate) * weight  # the slab of t, and the diagonal it raises
            own_terms += weight * own * at.t[s] ** 2
            total -= weight * self.diagonal_rate * at.precision[s * d + s]
            at.step[s] -= ridge * at.t[s]
            at.factor[s * size + s] += ridge
            for t in range(s):
                if not self.apart[s * d + t]:
                    ridge = self.slab_precision * weight * w.weight[self.member[t]]
                    entry = at.precision[s * d + t]
                    total -= ridge * entry * entry
                    at.step[s] -= ridge * entry * at.t[t]
                    at.step[t] -= ridge * entry * at.t[s]
                    at.factor[s * size + s] += ridge * at.t[t] ** 2
                    at.factor[t * size + t] += ridge * at.t[s] ** 2
                    at.factor[s * size + t] += ridge * at.t[s] * at.t[t]
        if self.continuous:
            at.step[d] -= own_terms / at.t[d]
            at.factor[size * size - 1] += own_terms / at.t[d] ** 2
        return (total - own_terms) / 2

    cdef void add_neighbours(self, Workspace w, Point *at) noexcept nogil:
        """Add the gradient and Fisher information of the neighbours' own likelihood."""
        cdef int s, t, k, d = self.d, size = self.d + 1
        cdef double *pull = &self.pull[0]  # row s: t, at the neighbours that have no edge to s
        cdef double *spread = &self.spread[0]  # that times the covariance
        cdef double form
        for s in range(d):
            for t in range(d):
                pull[s * d + t], spread[s * d + t] = self.apart[s * d + t] * at.t[t], 0
            for t in range(d):
                at.step[s] -= pull[s * d + t] * (
                    self.power * at.covariance[s * d + t]
                    - self.scatter[max(s, t) * (d + self.continuous) + min(s, t)])
                for k in range(d):
                    spread[s * d + k] += pull[s * d + t] * at.covariance[t * d + k]
            for t in range(s + 1):
                form = 0
                for k in range(d):
                    form += spread[s * d + k] * pull[t * d + k]
                at.factor[s * size + t] += self.power * (
                    at.covariance[s * d + t] * form + spread[s * d + t] * spread[t * d + s])

    cdef void commit(self, Workspace w) noexcept nogil:
        """Write `there` into the state, and draw a discrete column's latent values under it."""
        cdef int s, t, k, d = self.d, j = self.j, p = w.p
        cdef double root = self.there.root
        cdef double *row = &self.scratch[0]
        cdef double *slopes = self.there.step
        cdef double stretch = self.there.h / root / sqrt(w.covariance[j, j])
        w.precision[j, j] = root * root
        for s in range(d):
            k, slopes[s] = self.member[s], self.there.t[s] / root
            w.precision[j, k] = w.precision[k, j] = -self.there.t[s] * root
            for t in range(d):
                w.precision[k, self.member[t]] = self.there.precision[max(s, t) * d + min(s, t)]
        memcpy(row, &self.zero[0], sizeof(double) * p)
        vector.combine(p, d, slopes, NULL, &self.rows[0, 0], p, row)
        if not self.clique:
            vector.combine(p, d, slopes, NULL, &self.change[0, 0], p, row)
            blas.add_cross(p, d, &self.regression[0, 0], &self.change[0, 0], &w.covariance[0, 0])
        row[j] = (self.there.h / root) ** 2
        for k in range(p):
            w.covariance[max(j, k), min(j, k)] = row[k]
        if self.continuous:
            return
        self.scales.stretch_margin(w, j, stretch)
        for k in range(w.classes):
            w.effects[j, k] += self.there.t[d] * self.there.h / root
        self.scales.set_terms(w, j, False)
        w.row_totals(&w.effects[j, 0], &self.latent.mean[0])
        self.probit.predict(slopes, &self.latent.predicted[0])
        self.latent.draw(w, j)
