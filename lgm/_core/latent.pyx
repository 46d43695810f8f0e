"""Latent values: a column at a time, each a normal given its row, truncated to its cell."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt

from . cimport vector
from .workspace cimport BINARY, ORDINAL, Interval, interval_of


@cython.final
cdef class LatentStep:
    def __init__(self, Workspace w):
        scratch = np.empty((6, w.n))
        self.mean, self.predicted, self.lower, self.upper, self.share, self.point = scratch
        self.rows = np.empty(w.n, np.intc)

    cdef void run(self, Workspace w) noexcept nogil:
        cdef int j
        for j in range(w.p):
            self.prepare(w, j)
            self.draw(w, j)

    cdef void prepare(self, Workspace w, int j) noexcept nogil:
        """Set `mean` and `predicted`, whose sum is column j's mean given the rest of each row."""
        w.row_totals(&w.effects[j, 0], &self.mean[0])
        w.regress(j, &self.predicted[0])

    cdef void draw(self, Workspace w, int j) noexcept nogil:
        cdef double sd = 1 / sqrt(w.precision[j, j])
        if w.kind[j] == BINARY:
            self.draw_half_lines(w, j, sd)
        elif w.kind[j] == ORDINAL:
            self.draw_levels(w, j, sd)
        else:
            self.draw_intervals(w, j, sd)

    cdef void bound_half_lines(self, Workspace w, int j, double factor) noexcept nogil:
        """Set `lower` to each cell's bound on its noise, times `factor`, for a binary column.

        A "no" is a mirrored "yes", so one bound serves. A missing cell's bound is -1e100.
        """
        cdef int i, n = w.n
        cdef const int *code = &w.codes[j, 0]
        cdef const double *mean = &self.mean[0]
        cdef const double *predicted = &self.predicted[0]
        cdef double *lower = &self.lower[0]
        for i in range(n):
            lower[i] = ((1 - 2 * (code[i] & 1)) * (mean[i] + predicted[i]) * factor
                        + (code[i] >> 1) * 1e100)

    cdef void draw_half_lines(self, Workspace w, int j, double sd) noexcept nogil:
        cdef int i, n = w.n
        cdef const int *code = &w.codes[j, 0]
        cdef const double *predicted = &self.predicted[0]
        cdef double *point = &self.point[0]
        cdef double *residual = &w.residual[j, 0]
        self.bound_half_lines(w, j, 1 / sd)
        w.random.fill(n, &self.share[0])
        vector.truncate(n, &self.lower[0], NULL, &self.share[0], point, NULL)
        for i in range(n):
            residual[i] = predicted[i] + (2 * (code[i] & 1) - 1) * sd * point[i]

    cdef void bound_levels(self, Workspace w, int j, const double *origin,
                           double factor) noexcept nogil:
        """Set `lower` and `upper` to the cells' bounds less `mean` and `origin`, times `factor`."""
        cdef int i, entry, stride = w.stride[j]
        cdef const int *code = &w.codes[j, 0]
        cdef const int *labels = &w.labels[0]
        cdef const double *mean = &self.mean[0]
        cdef double *lower = &self.lower[0]
        cdef double *upper = &self.upper[0]
        cdef double centre
        cdef const double *cutoffs = &w.cutoffs[w.start[j]]
        for i in range(w.n):
            if code[i] < 0:
                lower[i], upper[i] = -INFINITY * factor, INFINITY * factor
            else:
                entry, centre = labels[i] * stride + code[i], mean[i] + origin[i]
                lower[i] = (cutoffs[entry] - centre) * factor
                upper[i] = (cutoffs[entry + 1] - centre) * factor

    cdef void draw_levels(self, Workspace w, int j, double sd) noexcept nogil:
        cdef int i, n = w.n
        cdef const double *predicted = &self.predicted[0]
        cdef double *point = &self.point[0]
        cdef double *residual = &w.residual[j, 0]
        self.bound_levels(w, j, predicted, 1 / sd)
        w.random.fill(n, &self.share[0])
        vector.truncate(n, &self.lower[0], &self.upper[0], &self.share[0], point, NULL)
        for i in range(n):
            residual[i] = predicted[i] + sd * point[i]

    cdef void draw_intervals(self, Workspace w, int j, double sd) noexcept nogil:
        cdef int i, k, count = 0
        cdef double centre, inverse = 1 / sd
        cdef Interval cell
        for i in range(w.n):
            cell = interval_of(w, j, w.labels[i], w.codes[j, i])
            if cell.lower == cell.upper:
                w.residual[j, i] = cell.lower - self.mean[i]
            else:
                centre = self.mean[i] + self.predicted[i]
                self.lower[count] = (cell.lower - centre) * inverse
                self.upper[count] = (cell.upper - centre) * inverse
                self.rows[count] = i
                count += 1
        w.random.fill(count, &self.share[0])
        vector.truncate(count, &self.lower[0], &self.upper[0], &self.share[0], &self.point[0], NULL)
        for k in range(count):
            i = self.rows[k]
            w.residual[j, i] = self.predicted[i] + sd * self.point[k]
