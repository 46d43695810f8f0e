"""Each group's class fractions given the labels, under a Dirichlet or a logistic-normal prior."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, log, sqrt
from libc.string cimport memset

from .ellipse cimport Ellipse, settled, start


cdef inline double log_add(double a, double b) noexcept nogil:
    return max(a, b) + log(1 + exp(min(a, b) - max(a, b)))


cdef double log_total_without(int count, const double *logits, int skipped) noexcept nogil:
    cdef int c
    cdef double top = -INFINITY, total = 0
    for c in range(count):
        if c != skipped:
            top = max(top, logits[c])
    if top == -INFINITY:
        return top
    for c in range(count):
        if c != skipped:
            total += exp(logits[c] - top)
    return top + log(total)


@cython.final
cdef class FractionStep:
    def __init__(self, rows, state):
        self.prior, self.logit_sd = rows.fraction_prior, state.logit_sd
        self.logistic = rows.logit_prior is not None
        self.sd_shape, self.sd_scale = rows.logit_prior or (0, 0)
        self.counts, self.values = np.empty((2, *rows.fraction_prior.shape))

    cdef int run(self, Workspace w) except -1 nogil:
        cdef int i, g, c, groups = self.prior.shape[0]
        memset(&self.counts[0, 0], 0, sizeof(double) * groups * w.classes)
        for i in range(w.n):
            self.counts[w.group[i], w.labels[i]] += 1
        for g in range(groups):
            if self.logistic:
                self.draw_logits(w, g)
                continue
            for c in range(w.classes):
                if self.prior[g, c] > 0:
                    w.logits[g, c] = w.random.log_gamma(self.prior[g, c] + self.counts[g, c])
        self.normalise(w)
        return 0

    cdef int draw_logits(self, Workspace w, int g) except -1 nogil:
        """Each logit by slice sampling; then their common level and their sd, by Gibbs."""
        cdef int c, present = 0
        cdef double rest, centre, here, noise, logit, rows = 0, level = 0, squares = 0
        cdef double sd = self.logit_sd[g]
        cdef Ellipse e
        for c in range(w.classes):
            rows += self.counts[g, c]
        for c in range(w.classes):
            if self.prior[g, c] == 0:
                continue
            rest = log_total_without(w.classes, &w.logits[g, 0], c)
            logit, centre = w.logits[g, c], log(self.prior[g, c])
            here, noise = logit - centre, sd * w.random.normal()
            start(&e, w.random, self.counts[g, c] * logit - rows * log_add(rest, logit))
            while True:
                logit = centre + e.cos * here + e.sin * noise
                if settled(&e, w.random, self.counts[g, c] * logit - rows * log_add(rest, logit)):
                    break
            w.logits[g, c] = logit
            level += logit - centre
            present += 1
        level = sd * w.random.normal() / sqrt(present) - level / present
        for c in range(w.classes):
            if self.prior[g, c] > 0:
                w.logits[g, c] += level
                squares += (w.logits[g, c] - log(self.prior[g, c])) ** 2
        if self.sd_shape > 0:
            self.logit_sd[g] = sqrt(self.sd_scale + squares / 2) * exp(
                -w.random.log_gamma(self.sd_shape + present / 2.0) / 2)
        return 0

    cdef void normalise(self, Workspace w) noexcept nogil:
        """Set `values`, the fractions themselves."""
        cdef int g, c
        cdef double total
        for g in range(self.prior.shape[0]):
            total = log_total_without(w.classes, &w.logits[g, 0], -1)
            for c in range(w.classes):
                self.values[g, c] = exp(w.logits[g, c] - total)
