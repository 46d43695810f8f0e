"""Cut-offs of an ordinal column, which carry its latent values with them.

Held still, those values would barely let a cut-off move. So each keeps its relative place in its
cell, or in an end cell its distance from the cut-off, and the likelihood is then a quadratic in the
cut-offs. The first is 0 by convention: moving it is moving the means and the others the other way.

The steps are random-walk Metropolis, and a cell of m rows adds the Jacobian m log(gap). One pass
over the rows serves many of them.
"""

import numpy as np

cimport cython
from libc.math cimport log, sqrt
from libc.string cimport memset

from .workspace cimport CUTOFF, prior_mean_of, prior_precision_of, table_of, tables

cdef int PASSES = 3  # over the cut-offs; each costs little beside the one pass over the rows


cdef inline int last_class(Workspace w, int j, int label) noexcept nogil:
    """One past the last class that uses the same table of cut-offs as class `label`."""
    return label + 1 if w.stride[j] else w.classes


@cython.final
cdef class CutoffStep:
    def __init__(self, Workspace w, LatentStep latent):
        self.latent, self.start = latent, np.empty(w.cutoffs.shape[0])
        self.sums = np.empty((w.cutoffs.shape[0], sizeof(Sums) // sizeof(double)))

    cdef void run(self, Workspace w, int j) noexcept nogil:
        """Move column j's cut-offs, and leave `latent` ready to draw the column.

        The latent values are not updated here, so that draw must follow.
        """
        cdef int c, cut, label, table
        cdef double shift
        self.tally(w, j)
        for label in range(tables(w, j)):
            for _ in range(PASSES):
                for cut in range(1, w.levels[j]):
                    self.move(w, j, label, cut)
            table = table_of(w, j, label)
            shift = w.cutoffs[table + 1]
            for cut in range(1, w.levels[j]):
                w.cutoffs[table + cut] -= shift
            for c in range(label, last_class(w, j, label)):
                w.effects[j, c] -= shift
        w.row_totals(&w.effects[j, 0], &self.latent.mean[0])

    cdef void tally(self, Workspace w, int j) noexcept nogil:
        cdef int i, entry, level, stride = w.stride[j], levels = w.levels[j]
        cdef const int *code = &w.codes[j, 0]
        cdef const int *labels = &w.labels[0]
        cdef const double *cutoffs = &w.cutoffs[w.start[j]]
        cdef const double *residual = &w.residual[j, 0]
        cdef const double *mean = &self.latent.mean[0]
        cdef const double *predicted = &self.latent.predicted[0]
        cdef Sums *sums = <Sums *>&self.sums[w.start[j], 0]
        cdef Sums *cell
        cdef double above, error, gap
        memset(sums, 0, sizeof(Sums) * tables(w, j) * (levels + 1))
        for i in range(w.n):
            if code[i] >= 0:
                entry = labels[i] * stride + code[i]
                cell, error = sums + entry, residual[i] - predicted[i]
                above = mean[i] + residual[i] - cutoffs[entry + (code[i] == 0)]
                cell[0] = Sums(cell.count + 1, cell.a + above, cell.aa + above * above,
                               cell.e + error, cell.ae + above * error)
        for entry in range(tables(w, j) * (levels + 1)):
            cell, level = sums + entry, entry % (levels + 1)
            self.start[w.start[j] + entry] = cutoffs[entry]
            if level == 0:
                cell.a, cell.aa, cell.ae = cell.count, cell.count, cell.e
            elif level < levels - 1:
                gap = cutoffs[entry + 1] - cutoffs[entry]
                cell.a, cell.aa, cell.ae = cell.a / gap, cell.aa / gap**2, cell.ae / gap
            else:
                cell.a = cell.aa = cell.ae = 0

    cdef void move(self, Workspace w, int j, int label, int cut) noexcept nogil:
        """A Metropolis-Hastings step for one cut-off, scaled by the curvature where it starts."""
        cdef int entry = table_of(w, j, label) + cut
        cdef double here, there, noise = w.random.normal(), old = w.cutoffs[entry]
        cdef double log_ratio = -self.log_density(w, j, label, cut, old, &here)
        cdef double new = old + 2.4 * noise / sqrt(here)
        if not w.cutoffs[entry - 1] < new < w.cutoffs[entry + 1]:
            w.count(CUTOFF, False)
            return
        log_ratio += self.log_density(w, j, label, cut, new, &there)
        log_ratio += (log(there / here) + noise * noise * (1 - there / here)) / 2
        if w.count(CUTOFF, w.random.accept(log_ratio)):
            w.cutoffs[entry] = new

    cdef double log_density(self, Workspace w, int j, int label, int cut, double at,
                            double *information) noexcept nogil:
        """The log density, up to a constant, with this cut-off moved to `at` and the others held.

        Its approximate curvature is written to `information`.
        """
        cdef int c, side, end, entry = table_of(w, j, label) + cut
        cdef const Sums *below = <Sums *>&self.sums[entry - 1, 0]
        cdef const Sums *above = <Sums *>&self.sums[entry, 0]
        cdef const Sums *cell
        cdef double gap, miss, step = at - self.start[entry], total = 0
        cdef double linear = below.ae + above.e - above.ae
        cdef double square = below.aa + above.count - 2 * above.a + above.aa
        information[0] = w.precision[j, j] * square + 1
        for side in range(-1, 2, 2):
            if 0 < cut + side < w.levels[j]:  # the cell on that side has a finite gap
                cell, end = below if side < 0 else above, entry + (side > 0)
                linear += (cell.a - cell.aa) * (w.cutoffs[entry + side] - self.start[entry + side])
                gap = side * (w.cutoffs[entry + side] - at)
                miss = (log(gap) - w.log_gap[end]) / w.log_gap_sd[end]
                total += (cell.count - 1) * log(gap) - miss * miss / 2
                information[0] += (cell.count + 1 / w.log_gap_sd[end] ** 2) / gap**2
        for c in range(label, last_class(w, j, label) if cut == 1 else label):
            miss = w.effects[j, c] - at - prior_mean_of(w, j, c)
            total -= prior_precision_of(w, j, c) * miss * miss / 2
            information[0] += prior_precision_of(w, j, c)
        return total - w.precision[j, j] * step * (linear + square * step / 2)
