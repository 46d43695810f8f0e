"""The scales of discrete variables, which float while the precision matrix moves.

Dividing them out afterwards is exact because every such move commutes with rescaling.
"""

import numpy as np

cimport cython
from libc.math cimport log, sqrt

from .workspace cimport CONTINUOUS, prior_mean_of, prior_precision_of, table_of, tables

# The rows give an information of 2n on a log sd. A prior with over PINNED * n is said to pin it.
cdef double PINNED = 4


@cython.final
cdef class Scales:
    def __init__(self, Workspace w, margins, prior):
        # A prior on the precision matrix covers a continuous variable's sd too.
        covered = prior.on_precision & (np.asarray(w.kind) == CONTINUOUS)
        self.scale_prior = np.where(covered[:, None], 0, margins.scale_prior)
        self.weighted = prior.on_precision
        self.terms = np.empty((TERMS, w.p))
        self.sd, self.inverse_sd = np.empty((2, w.p))

    cdef void set_terms(self, Workspace w, int k, bint anchored) noexcept nogil:
        """Set the coefficients of g_k, the log priors and Jacobians of all that scales with k."""
        cdef int e, label, entry
        cdef double weight
        for e in range(TERMS):
            self.terms[e, k] = 0
        self.terms[LOG_SD, k] = self.scale_prior[k, 0]
        self.terms[INVERSE_VARIANCE, k] = -self.scale_prior[k, 1]
        if w.kind[k] == CONTINUOUS:
            return
        if anchored:
            self.terms[LOG_SD, k] += w.n
            return
        for e in range(w.n_effects):
            weight = prior_precision_of(w, k, e) * w.effects[k, e]
            self.terms[INVERSE_VARIANCE, k] -= weight * w.effects[k, e] / 2
            self.terms[INVERSE_SD, k] += weight * prior_mean_of(w, k, e)
            self.terms[LOG_SD, k] -= 1
        for label in range(tables(w, k)):
            for entry in range(table_of(w, k, label) + 2, table_of(w, k, label) + w.levels[k]):
                weight = 1 / w.log_gap_sd[entry] ** 2
                self.terms[LOG_SD_SQUARED, k] -= weight / 2
                self.terms[LOG_SD, k] += weight * (
                    log(w.cutoffs[entry] - w.cutoffs[entry - 1]) - w.log_gap[entry])

    cdef bint are_pinned(self, Workspace w) noexcept nogil:
        """Whether some g_k is expected to say far more of its log scale than the rows do.

        It reads nothing that a pass changes, so choosing the kind of pass by it is exact.
        """
        cdef int k, e, label, entry
        cdef double information
        for k in range(w.p):
            if w.kind[k] == CONTINUOUS:
                continue
            information = 0
            for e in range(w.n_effects):
                information += 2 + prior_mean_of(w, k, e) ** 2 * prior_precision_of(w, k, e)
            for label in range(tables(w, k)):
                for entry in range(table_of(w, k, label) + 2, table_of(w, k, label) + w.levels[k]):
                    information += 1 / w.log_gap_sd[entry] ** 2
            if information > PINNED * w.n:
                return True
        return False

    cdef void stretch_margin(self, Workspace w, int j, double factor) noexcept nogil:
        cdef int k
        for k in range(w.n_effects):
            w.effects[j, k] *= factor
        for k in range(w.start[j], table_of(w, j, w.classes - 1) + w.levels[j]):
            w.cutoffs[k] *= factor

    cdef void normalise(self, Workspace w, bint anchored) noexcept nogil:
        """Bring every discrete variable's sd back to 1, and index the neighbours afresh."""
        cdef int i, j, k, t, n = w.n, p = w.p
        cdef double *sd = &self.sd[0]
        cdef double *inverse = &self.inverse_sd[0]
        cdef double *row
        cdef double scale
        w.index_neighbours()
        for j in range(p):
            sd[j] = 1 if w.kind[j] == CONTINUOUS else sqrt(w.covariance[j, j])
            inverse[j] = 1 / sd[j]
        for j in range(p):
            w.precision[j, j] *= sd[j] * sd[j]
            for t in range(w.first[j], w.first[j + 1]):
                w.precision[j, w.neighbour[t]] *= sd[j] * sd[w.neighbour[t]]
                w.slope[t] *= inverse[j] * sd[w.neighbour[t]]
            row, scale = &w.covariance[j, 0], inverse[j]
            for k in range(j + 1):
                row[k] *= scale * inverse[k]
            if self.weighted:
                w.weight[j] *= scale * scale
            if w.kind[j] == CONTINUOUS or anchored:
                continue
            row = &w.residual[j, 0]
            for i in range(n):
                row[i] *= scale
            self.stretch_margin(w, j, scale)
