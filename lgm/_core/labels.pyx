"""The classes of unlabelled rows, by Gibbs with the uniforms behind their latent values held.

Given the latent values themselves, a label would hardly ever move.

With the shares U of ghk.pyx, and P_j(c) the factor of cell j under class c,

    P(y_i = c | U) ∝ fraction_c × exp(log_weight_ic) × Π_j P_j(c).

The columns are in a random order that all rows share. The products do not involve the fractions,
so they are computed once, and fractions and labels are drawn in turn eight times. A row whose label
has changed gets the latent values that its U gives under the new class.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, isfinite
from libc.string cimport memset

from .ghk cimport READ_SHARES, REBUILD, WEIGH

# Labels and fractions are drawn in turn so many times, which is cheap once likelihoods are known.
cdef int TURNS = 8


cdef int choose(int count, const double *weight, double point) noexcept nogil:
    """Where the running total of the weights passes `point`. Rounding never picks a weight of 0."""
    cdef int k, chosen = 0
    for k in range(count):
        if weight[k] > 0:
            chosen = k
            point -= weight[k]
            if point < 0:
                break
    return chosen


@cython.final
cdef class LabelStep:
    def __init__(self, Workspace w, rows, FractionStep fractions):
        self.walk, self.fractions = Walk(w, rows.unlabelled), fractions
        self.count, self.log_weight = len(rows.unlabelled), rows.log_weight
        self.likelihood, self.probabilities = np.empty((2, self.count, w.classes))
        self.weight, self.share = np.empty(w.classes), np.empty(self.count)
        self.cases, self.before = np.empty((2, self.count), np.intc)

    cdef int run(self, Workspace w, bint with_fractions) except -1 nogil:
        """Draw the labels, and leave in `probabilities` the mean of their conditionals."""
        cdef int case, _turn, moved = 0, turns = TURNS if with_fractions else 1
        for case in range(self.count):
            self.cases[case] = case
            self.before[case] = w.labels[self.walk.unlabelled[case]]
        self.weigh(w)
        memset(&self.probabilities[0, 0], 0, sizeof(double) * self.count * w.classes)
        for _turn in range(turns):
            if with_fractions:
                self.fractions.run(w)
            self.draw(w, turns)
        for case in range(self.count):
            if w.labels[self.walk.unlabelled[case]] != self.before[case]:
                self.cases[moved] = case
                moved += 1
        self.walk.run(w, REBUILD, moved, &self.cases[0])
        return 0

    cdef int weigh(self, Workspace w) except -1 nogil:
        cdef int case, c, group
        cdef double top
        cdef double *likelihood
        self.walk.begin(w)
        self.walk.run(w, READ_SHARES, self.count, &self.cases[0])
        self.walk.run(w, WEIGH, self.count, &self.cases[0])
        for case in range(self.count):
            likelihood, top = &self.likelihood[case, 0], -INFINITY
            group = w.group[self.walk.unlabelled[case]]
            for c in range(w.classes):
                likelihood[c] = self.walk.log_likelihood[case, c] + self.log_weight[case, c]
                if self.fractions.prior[group, c] == 0:  # as `top`, it could underflow the others
                    likelihood[c] = -INFINITY
                top = max(top, likelihood[c])
            for c in range(w.classes):
                likelihood[c] = exp(likelihood[c] - top)
        return 0

    cdef int draw(self, Workspace w, int turns) except -1 nogil:
        cdef int case, i, c
        cdef double total
        w.random.fill(self.count, &self.share[0])
        for case in range(self.count):
            i, total = self.walk.unlabelled[case], 0
            for c in range(w.classes):
                self.weight[c] = self.likelihood[case, c] * self.fractions.values[w.group[i], c]
                total += self.weight[c]
            if not (total > 0 and isfinite(total)):
                raise FloatingPointError("the label step found a row that no class can explain")
            w.labels[i] = choose(w.classes, &self.weight[0], self.share[case] * total)
            total = 1 / (total * turns)
            for c in range(w.classes):
                self.probabilities[case, c] += self.weight[c] * total
        return 0
