"""Each group's class fractions given the labels, under a Dirichlet or a logistic-normal prior.

The first is conjugate. Under the second, each logit takes an elliptical slice step, and Gibbs draws
follow for their common level, which the labels do not inform, and for their variance.
"""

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
    """Draws each group's fractions, changing `logits` and `logit_sd` in place."""

    def __init__(self, rows, logits, logit_sd, bit_generator):
        self.prior, self.logits, self.logit_sd = rows.fraction_prior, logits, logit_sd
        self.random, self.classes = Random(bit_generator), rows.fraction_prior.shape[1]
        self.logistic = rows.logit_prior is not None
        self.sd_shape, self.sd_scale = rows.logit_prior or (0, 0)
        self.counts, self.values = np.empty((2, *rows.fraction_prior.shape))

    cdef int run(self, Workspace w) except -1 nogil:
        cdef int i
        memset(&self.counts[0, 0], 0, sizeof(double) * self.prior.shape[0] * self.classes)
        for i in range(w.n):
            self.counts[w.group[i], w.labels[i]] += 1
        return self.draw()

    cdef int draw(self) except -1 nogil:
        cdef int g, c
        for g in range(self.prior.shape[0]):
            if self.logistic:
                self.draw_logits(g)
                continue
            for c in range(self.classes):
                if self.prior[g, c] > 0:
                    self.logits[g, c] = self.random.log_gamma(self.prior[g, c] + self.counts[g, c])
        self.normalise()
        return 0

    cdef int draw_logits(self, int g) except -1 nogil:
        """Each logit by slice sampling; then their common level and their sd, by Gibbs."""
        cdef int c, present = 0
        cdef double rest, centre, here, noise, logit, rows = 0, level = 0, squares = 0
        cdef double sd = self.logit_sd[g]
        cdef Ellipse e
        for c in range(self.classes):
            rows += self.counts[g, c]
        for c in range(self.classes):
            if self.prior[g, c] == 0:
                continue
            rest = log_total_without(self.classes, &self.logits[g, 0], c)
            logit, centre = self.logits[g, c], log(self.prior[g, c])
            here, noise = logit - centre, sd * self.random.normal()
            start(&e, self.random, self.counts[g, c] * logit - rows * log_add(rest, logit))
            while True:
                logit = centre + e.cos * here + e.sin * noise
                if settled(&e, self.random,
                           self.counts[g, c] * logit - rows * log_add(rest, logit)):
                    break
            self.logits[g, c] = logit
            level += logit - centre
            present += 1
        level = sd * self.random.normal() / sqrt(present) - level / present
        for c in range(self.classes):
            if self.prior[g, c] > 0:
                self.logits[g, c] += level
                squares += (self.logits[g, c] - log(self.prior[g, c])) ** 2
        if self.sd_shape > 0:
            self.logit_sd[g] = sqrt(self.sd_scale + squares / 2) * exp(
                -self.random.log_gamma(self.sd_shape + present / 2.0) / 2)
        return 0

    cdef void normalise(self) noexcept nogil:
        """Set `values`, the fractions themselves."""
        cdef int g, c
        cdef double total
        for g in range(self.prior.shape[0]):
            total = log_total_without(self.classes, &self.logits[g, 0], -1)
            for c in range(self.classes):
                self.values[g, c] = exp(self.logits[g, c] - total)
