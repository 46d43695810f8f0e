"""Cut-offs of a discrete column, by Metropolis with its latent values integrated out.

Given those values a cut-off can barely move. Alternate cut-offs share no cell and no gap, so half
of them are tried in one pass over the rows. The first is 0 by convention: moving it is moving the
means and the other cut-offs the opposite way, and is the whole move for a binary column.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log, sqrt

from . cimport vector
from .workspace cimport BINARY, prior_mean_of, prior_precision_of, table_of


cdef inline int tables(Workspace w, int j) noexcept nogil:
    return w.classes if w.stride[j] else 1


cdef inline int last_class(Workspace w, int j, int label) noexcept nogil:
    """The end of the classes that use the table starting with `label`."""
    return label + 1 if w.stride[j] else w.classes


cdef inline double gap_density(Workspace w, int entry, double gap) noexcept nogil:
    """The log-normal prior of the gap that ends at a cut-off."""
    cdef double z = (log(gap) - w.log_gap[entry]) / w.log_gap_sd[entry]
    return -z * z / 2 - log(gap)


@cython.final
cdef class CutoffStep:
    def __init__(self, Workspace w, LatentStep latent):
        self.latent = latent
        self.proposed, self.log_ratio, self.count = np.empty((3, w.cutoffs.shape[0]))
        self.mass, self.proposed_mass = np.empty((2, w.n))

    cdef void run(self, Workspace w, int j) noexcept nogil:
        """Move the cut-offs, and leave `latent` ready for the redraw that must follow."""
        cdef int i, entry, label, parity
        for entry in range(w.start[j], table_of(w, j, tables(w, j) - 1) + w.levels[j]):
            self.count[entry] = 1
        for i in range(w.n):
            if w.codes[j, i] >= 0:
                self.count[table_of(w, j, w.labels[i]) + w.codes[j, i]] += 1
        for parity in range(1, min(3, w.levels[j])):
            self.move(w, j, parity)
        for label in range(tables(w, j)):
            self.recentre(w, j, label)
        w.row_totals(&w.effects[j, 0], &self.latent.mean[0])

    cdef void move(self, Workspace w, int j, int parity) noexcept nogil:
        cdef int i, code, cut, entry, label
        for label in range(tables(w, j)):
            self.propose(w, j, label, parity)
        self.log_masses(w, j, &w.cutoffs[0], &self.mass[0])
        self.log_masses(w, j, &self.proposed[0], &self.proposed_mass[0])
        for i in range(w.n):
            code = w.codes[j, i]
            if code >= 0:
                entry = table_of(w, j, w.labels[i]) + code + ((code + parity) & 1)
                self.log_ratio[entry] += self.proposed_mass[i] - self.mass[i]
        for label in range(tables(w, j)):
            for cut in range(parity, w.levels[j], 2):
                entry = table_of(w, j, label) + cut
                if w.random.accept(self.log_ratio[entry]):
                    w.cutoffs[entry] = self.proposed[entry]

    cdef void propose(self, Workspace w, int j, int label, int parity) noexcept nogil:
        """Random steps for one table, with `log_ratio` started at the change in the prior."""
        cdef int c, cut, entry, table = table_of(w, j, label), levels = w.levels[j]
        cdef double old, new, below, above, information, prior, total = 0
        for entry in range(table, table + levels + 1):
            self.proposed[entry] = w.cutoffs[entry]
            self.log_ratio[entry] = 0
        for entry in range(table, table + levels):
            total += self.count[entry]
        for cut in range(parity, levels, 2):
            entry = table + cut
            # Roughly what the counts say about this cut-off: it sets the step, nothing more.
            below, above = self.count[entry - 1], self.count[entry]
            information = 3 * below * above / (below + above) if levels == 2 else total
            information *= sqrt(w.precision[j, j])
            if cut == 1:
                for c in range(label, last_class(w, j, label)):
                    information += prior_precision_of(w, j, c)
            old = w.cutoffs[entry]
            new = old + 2.2 * w.random.normal() / sqrt(information)
            below, above = w.cutoffs[entry - 1], w.cutoffs[entry + 1]
            if not below < new < above:
                self.log_ratio[entry] = -INFINITY
                continue
            prior = 0
            if cut == 1:
                for c in range(label, last_class(w, j, label)):
                    prior += (prior_precision_of(w, j, c) * (new - old)
                              * (w.effects[j, c] - prior_mean_of(w, j, c) - (new + old) / 2))
            else:
                prior += gap_density(w, entry, new - below) - gap_density(w, entry, old - below)
            if cut < levels - 1:
                prior += (gap_density(w, entry + 1, above - new)
                          - gap_density(w, entry + 1, above - old))
            self.proposed[entry] = new
            self.log_ratio[entry] = prior

    cdef void log_masses(self, Workspace w, int j, const double *cutoffs,
                         double *out) noexcept nogil:
        """Each cell's log probability given the rest of its row. A missing one's is not used."""
        cdef int i, code, entry
        cdef double centre, inverse = sqrt(w.precision[j, j])
        cdef double *lower = &self.latent.lower[0]
        cdef double *upper = NULL if w.kind[j] == BINARY else &self.latent.upper[0]
        for i in range(w.n):
            code, entry = max(w.codes[j, i], 0), table_of(w, j, w.labels[i])
            centre = self.latent.mean[i] + self.latent.predicted[i]
            if upper:
                lower[i] = (cutoffs[entry + code] - centre) * inverse
                upper[i] = (cutoffs[entry + code + 1] - centre) * inverse
            else:
                lower[i] = (2 * code - 1) * (cutoffs[entry + 1] - centre) * inverse
        vector.truncate(w.n, lower, upper, NULL, NULL, out)

    cdef void recentre(self, Workspace w, int j, int label) noexcept nogil:
        cdef int c, entry, table = table_of(w, j, label)
        cdef double shift = w.cutoffs[table + 1]
        for entry in range(table + 1, table + w.levels[j]):
            w.cutoffs[entry] -= shift
        for c in range(label, last_class(w, j, label)):
            w.effects[j, c] -= shift
