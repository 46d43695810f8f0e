"""Running sums and traces, so that memory does not grow with draws times pairs."""

import numpy as np

cimport cython
from libc.math cimport sqrt


cdef inline double partial_correlation(Workspace w, int j, int k) noexcept nogil:
    return -w.precision[j, k] / sqrt(w.precision[j, j] * w.precision[k, k])


@cython.final
cdef class Tally:
    """Adds to `totals`, which start at zero, and fills `trace` a row for each sweep."""

    def __init__(self, totals, watch, trace):
        self.sweeps, self.edges, self.moves = totals.sweeps, totals.edges, totals.moves
        self.correlation, self.partial_correlation = totals.correlation, totals.partial_correlation
        self.effects, self.scale = totals.effects, totals.scale
        self.probabilities = totals.probabilities
        self.watched_effects, self.watched_pairs, self.trace = watch.effects, watch.pairs, trace
        self.inverse_sd = np.empty_like(totals.scale)

    cdef void add_sweep(self, Workspace w, const double[:, ::1] fractions) noexcept nogil:
        cdef int j, k, t = 1
        cdef double *trace = &self.trace[self.sweeps[0], 0]
        self.sweeps[0] += 1
        for k in range(self.moves.shape[0]):
            self.moves[k, 0] += w.moves[k][0]
            self.moves[k, 1] += w.moves[k][1]
        for j in range(w.p):
            self.scale[j] += sqrt(w.covariance[j, j])
            self.inverse_sd[j] = 1 / sqrt(w.covariance[j, j])
            for k in range(w.n_effects):
                self.effects[j, k] += w.effects[j, k]
        trace[0] = self.add_pairs(w)
        for k in range(self.watched_effects.shape[0]):
            trace[t] = w.effects[self.watched_effects[k, 0], self.watched_effects[k, 1]]
            t += 1
        for k in range(self.watched_pairs.shape[0]):
            trace[t] = partial_correlation(w, self.watched_pairs[k, 0], self.watched_pairs[k, 1])
            t += 1
        for j in range(fractions.shape[0]):
            for k in range(w.classes):
                trace[t] = fractions[j, k]
                t += 1

    cdef int add_pairs(self, Workspace w) noexcept nogil:
        """Returns the number of edges."""
        cdef int j, k, t, size = 0
        cdef Py_ssize_t row
        cdef const double *inverse_sd = &self.inverse_sd[0]
        cdef const double *covariance
        cdef double *correlation
        for row in range(w.chance.shape[0]):
            self.edges[row] += w.chance[row]
        row = 0
        for j in range(1, w.p):
            covariance, correlation = &w.covariance[j, 0], &self.correlation[row]
            for k in range(j):
                correlation[k] += covariance[k] * inverse_sd[j] * inverse_sd[k]
            for t in range(w.first[j], w.first[j + 1]):
                k = w.neighbour[t]
                if k < j:
                    self.partial_correlation[row + k] += partial_correlation(w, j, k)
                    self.edges[row + k] += w.slab[j, k] and not w.chance.shape[0]
                    size += w.slab[j, k]
            row += j
        return size

    cdef void add_labels(self, const double[:, ::1] probabilities) noexcept nogil:
        cdef int case, c
        self.sweeps[1] += 1
        for case in range(probabilities.shape[0]):
            for c in range(probabilities.shape[1]):
                self.probabilities[case, c] += probabilities[case, c]
