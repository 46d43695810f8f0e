"""The map between a row's latent values and the uniforms behind them (the GHK construction).

With L the Cholesky factor of the covariance, residuals are L times noise. Given the noise before
it, each noise value is a standard normal truncated by its cell; its *share* is the part of that
interval's mass that lies above it. Holding the shares, a class's likelihood is the product of the
masses. A missing cell keeps its noise, and a point cell has its density for a mass.

A *case* is a place in the list of unlabelled rows. A *lane* is a case under one class.
"""

import numpy as np

cimport cython
from libc.math cimport exp
from libc.string cimport memset

from . cimport blas, vector
from .workspace cimport BINARY, Interval, interval_of

cdef int PANEL = 24  # variables whose predictions start from one matrix product


@cython.final
cdef class Walk:
    def __init__(self, Workspace w, unlabelled):
        self.unlabelled = unlabelled
        self.lanes = max(w.classes, 256)
        self.order = np.empty(w.p, np.intc)
        self.slot = np.empty(self.lanes, np.intc)
        self.shares = np.empty((w.p, len(unlabelled)))
        self.log_likelihood = np.empty((len(unlabelled), w.classes))
        self.noise, self.predicted = np.empty((w.p, self.lanes)), np.empty((PANEL, self.lanes))
        (self.lower, self.upper, self.share, self.point, self.log_mass, self.part, self.total,
         self.side) = np.empty((8, self.lanes))

    cdef int begin(self, Workspace w) except -1 nogil:
        """Shuffle the variables, and leave their factor L in `w.square`."""
        cdef int a, b, j, k
        for a in range(w.p):
            b = w.random.below(a + 1)
            self.order[a] = self.order[b]
            self.order[b] = a
        for a in range(w.p):
            for b in range(a + 1):
                j, k = self.order[a], self.order[b]
                w.square[a, b] = w.covariance[max(j, k), min(j, k)]
        if not blas.cholesky(w.p, &w.square[0, 0]):
            raise FloatingPointError("the label step met a covariance that has no factor")
        return 0

    cdef void run(self, Workspace w, Task task, int count, const int *cases) noexcept nogil:
        """READ_SHARES from the residuals, WEIGH every class, or REBUILD the residuals."""
        cdef int done = 0, size = self.lanes // (w.classes if task == WEIGH else 1)
        while done < count:
            self.block(w, task, min(size, count - done), cases + done)
            done += size

    cdef void block(self, Workspace w, Task task, int count, const int *cases) noexcept nogil:
        cdef int place, panel, active, j, k, r
        cdef int width = w.classes if task == WEIGH else 1, lanes = count * width
        cdef double *predicted
        cdef double *noise
        memset(&self.total[0], 0, sizeof(double) * lanes)
        memset(&self.predicted[0, 0], 0, sizeof(double) * PANEL * self.lanes)
        for place in range(w.p):
            j, panel = self.order[place], place - place % PANEL
            if place == panel and panel:
                blas.multiply(min(PANEL, w.p - panel), panel, lanes, &w.square[panel, 0], w.p,
                              &self.noise[0, 0], self.lanes, 0, &self.predicted[0, 0], self.lanes)
            predicted, noise = &self.predicted[place - panel, 0], &self.noise[place, 0]
            vector.combine(lanes, place - panel, &w.square[place, panel], NULL,
                           &self.noise[panel, 0], self.lanes, predicted)
            active = self.gather(w, task, place, count, cases, predicted)
            if task == READ_SHARES:
                self.read_shares(w, place, count, cases, predicted, active)
                continue
            vector.truncate(active, &self.lower[0], NULL if w.kind[j] == BINARY else &self.upper[0],
                            &self.share[0], &self.point[0], &self.log_mass[0])
            for k in range(active):
                noise[self.slot[k]] = self.side[k] * self.point[k]
                self.total[self.slot[k]] += self.log_mass[k]
            if task == REBUILD:
                for r in range(count):
                    w.residual[j, self.unlabelled[cases[r]]] = (
                        predicted[r] + w.square[place, place] * noise[r])
        if task == WEIGH:
            for r in range(count):
                for k in range(width):
                    self.log_likelihood[cases[r], k] = self.total[r * width + k]

    cdef int gather(self, Workspace w, Task task, int place, int count, const int *cases,
                    const double *predicted) noexcept nogil:
        """Settle the lanes of missing and point cells, and list the others' bounds on the noise.

        A binary "no" is listed mirrored, as `side` records.
        """
        cdef int r, c, i, code, first, lane, active = 0, j = self.order[place]
        cdef int width = w.classes if task == WEIGH else 1
        cdef double inverse = 1 / w.square[place, place], offset, share, side, centre
        cdef double *noise = &self.noise[place, 0]
        cdef const double *mean
        cdef Interval cell
        for r in range(count):
            i, lane = self.unlabelled[cases[r]], r * width
            code, share = w.codes[j, i], self.shares[place, cases[r]]
            first = 0 if task == WEIGH else w.labels[i]
            mean, offset = &w.effects[j, first], w.effects[j, w.site[i]] if w.site[i] >= 0 else 0
            if code < 0:
                for c in range(width):
                    noise[lane + c] = share
            elif w.kind[j] == BINARY:
                side = 2 * code - 1
                for c in range(width):
                    self.lower[active + c] = (
                        -side * inverse * (mean[c] + offset + predicted[lane + c]))
                for c in range(width):
                    self.share[active + c] = share
                    self.side[active + c] = side
                for c in range(width):
                    self.slot[active + c] = lane + c
                active += width
            else:
                for c in range(width):
                    cell = interval_of(w, j, first + c, code)
                    centre = mean[c] + offset + predicted[lane + c]
                    if cell.lower == cell.upper:
                        noise[lane + c] = (cell.lower - centre) * inverse
                        self.total[lane + c] -= noise[lane + c] ** 2 / 2
                        continue
                    self.lower[active] = (cell.lower - centre) * inverse
                    self.upper[active] = (cell.upper - centre) * inverse
                    self.share[active], self.side[active], self.slot[active] = share, 1, lane + c
                    active += 1
        return active

    cdef void read_shares(self, Workspace w, int place, int count, const int *cases,
                          const double *predicted, int active) noexcept nogil:
        cdef int k, r, j = self.order[place]
        cdef double *noise = &self.noise[place, 0]
        cdef const double *upper = NULL if w.kind[j] == BINARY else &self.upper[0]
        for r in range(count):
            noise[r] = ((w.residual[j, self.unlabelled[cases[r]]] - predicted[r])
                        / w.square[place, place])
            self.shares[place, cases[r]] = noise[r]  # what a missing cell keeps
        for k in range(active):
            self.point[k] = self.side[k] * noise[self.slot[k]]
        vector.truncate(active, &self.lower[0], upper, NULL, NULL, &self.log_mass[0])
        vector.truncate(active, &self.point[0], upper, NULL, NULL, &self.part[0])
        for k in range(active):
            self.shares[place, cases[self.slot[k]]] = exp(min(self.part[k] - self.log_mass[k], 0))
