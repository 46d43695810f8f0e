"""The means of a column that nearly always has one answer, with its latent values integrated out.

Such answers say far less of the means than the latent values do, so given those values the means
would barely move.

They take one Metropolis step together in every second sweep, if under about 1.5% of the rows differ
from the usual answer. It pays only for such columns.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt

from . cimport vector
from .workspace cimport BINARY, CONTINUOUS, MEAN, prior_mean_of, prior_precision_of


@cython.final
cdef class RareStep:
    def __init__(self, Workspace w, LatentStep latent, double below):
        """Choose the discrete columns in which under about `below` of the rows differ from most."""
        cdef int j
        self.latent, self.information = latent, np.zeros(w.p)
        for j in np.flatnonzero(np.asarray(w.kind) != CONTINUOUS) if below else ():
            counts = np.bincount(np.asarray(w.codes[j]) + 1, minlength=2)[1:]
            usual, answered = counts.max(), counts.sum()
            if (spread := (usual + 1) * (answered - usual + 1) / (answered + 2)) < below * w.n:
                self.information[j] = 3 * spread  # roughly: it sets the step, nothing more

    cdef void run(self, Workspace w, int j, long long number) noexcept nogil:
        """In every second sweep, propose one shift of all column j's class means.

        It leaves `latent` ready for the redraw that must follow.
        """
        if not self.information[j] or (number + j) & 1:
            return
        cdef int i, c
        cdef double *mean = &self.latent.mean[0]
        cdef double prior = 0, pull = 0
        for c in range(w.classes):
            prior += prior_precision_of(w, j, c)
            pull += prior_precision_of(w, j, c) * (w.effects[j, c] - prior_mean_of(w, j, c))
        cdef double step = 2.2 * w.random.normal() / sqrt(
            self.information[j] * sqrt(w.precision[j, j]) + prior)
        cdef double log_ratio = -self.log_likelihood(w, j) - step * (pull + prior * step / 2)
        for i in range(w.n):
            mean[i] += step
        if w.count(MEAN, w.random.accept(log_ratio + self.log_likelihood(w, j))):
            for c in range(w.classes):
                w.effects[j, c] += step
        w.row_totals(&w.effects[j, 0], mean)

    cdef double log_likelihood(self, Workspace w, int j) noexcept nogil:
        """The log likelihood of the column's cells, given the rest of their rows."""
        cdef double *log_mass = &self.latent.point[0]
        cdef double *upper = NULL if w.kind[j] == BINARY else &self.latent.upper[0]
        if upper:
            self.latent.bound_levels(w, j, &self.latent.predicted[0], sqrt(w.precision[j, j]))
        else:
            self.latent.bound_half_lines(w, j, sqrt(w.precision[j, j]))
        vector.truncate(w.n, &self.latent.lower[0], upper, NULL, NULL, log_mass)
        return vector.total(w.n, log_mass)
