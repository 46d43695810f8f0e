"""The weights that put each column of the precision matrix in the units of its prior.

Given the rest, each is gamma. That is what lets one slab suit a weak column and a near copy alike.
"""

import numpy as np

cimport cython
from libc.math cimport exp, log

from .workspace cimport CONTINUOUS


@cython.final
cdef class WeightStep:
    def __init__(self, Workspace w, prior, double least_weight):
        self.slab_precision = prior.slab_sd**-2
        self.spike_precision = prior.spike_sd**-2 if prior.spike_sd else 0
        self.diagonal_rate, self.shape = prior.diagonal_rate, 1 + prior.extra_rows / 2
        self.least = least_weight * (np.asarray(w.kind) == CONTINUOUS)

    cdef void run(self, Workspace w) noexcept nogil:
        cdef int j, k, t
        cdef double shape, rate, drawn
        for j in range(w.p):
            # A continuous column's weight has a standard exponential prior.
            shape = self.shape + (w.kind[j] == CONTINUOUS) + 0.5 * (w.first[j + 1] - w.first[j])
            rate = (w.kind[j] == CONTINUOUS) + self.diagonal_rate * w.precision[j, j] / 2
            for t in range(w.first[j], w.first[j + 1]):
                k = w.neighbour[t]
                rate += w.precision[j, k] ** 2 * w.weight[k] / 2 * (
                    self.slab_precision if w.slab[j, k] else self.spike_precision)
            if rate * self.least[j] < shape:
                drawn = exp(w.random.log_gamma(shape)) / rate
                if drawn >= self.least[j]:
                    w.weight[j] = drawn
            else:  # most of the gamma is out of bounds, and its tail is nearly exponential
                drawn = self.least[j] - log(w.random.uniform()) / rate
                if w.random.accept((shape - 1) * log(drawn / w.weight[j])):
                    w.weight[j] = drawn
