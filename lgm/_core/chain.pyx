"""The one chain: the steps of a sweep, in order. A plain graph is the mixture of one class."""

import numpy as np

cimport cython

from .column cimport ColumnStep
from .cutoffs cimport CutoffStep
from .fractions cimport FractionStep
from .labels cimport LabelStep
from .latent cimport LatentStep
from .means cimport MeanStep
from .rng cimport Random
from .tally cimport Tally
from .workspace cimport BINARY, ORDINAL, Workspace


def lopsided(cells, double below):
    """The binary columns whose answers say little of their mean, next to their latent values."""
    yes, no = (cells.codes == 1).sum(axis=1), (cells.codes == 0).sum(axis=1)
    information = yes * no / np.maximum(yes + no, 1)
    return (cells.kind == BINARY) & (information < below * cells.codes.shape[1])


@cython.final
cdef class Chain:
    """Changes `state` in place. Nothing is allocated after it is built.

    With `rows_only`, a sweep moves the rows' latent values and labels, and no parameter. The
    rows are then independent, and may have `shared` random numbers.

    A binary column's collapsed move doubles the cost of its latent draws. It pays only where one
    answer comes from under about `collapse_below` of the rows.
    """

    cdef Workspace w
    cdef LatentStep latent
    cdef CutoffStep cutoffs
    cdef MeanStep means
    cdef ColumnStep columns
    cdef FractionStep fractions
    cdef LabelStep labels
    cdef int label_every
    cdef bint rows_only
    cdef unsigned char[::1] collapses
    cdef object lock

    def __init__(self, problem, prior, state, bit_generator, *, bint rows_only=False,
                 bint shared=False, double collapse_below=0.015):
        self.w = Workspace(problem, state, Random(bit_generator, shared))
        self.latent = LatentStep(self.w)
        self.cutoffs = CutoffStep(self.w, self.latent)
        self.means = MeanStep(self.w, problem.margins)
        self.columns = ColumnStep(self.w, problem.margins, prior)
        self.fractions = FractionStep(problem.rows, state.logits, state.logit_sd, bit_generator)
        self.labels = LabelStep(self.w, problem.rows, self.fractions)
        self.label_every, self.rows_only = problem.label_every, rows_only
        self.collapses = lopsided(problem.cells, collapse_below).view(np.uint8)
        self.lock = bit_generator.lock
        self.refresh()

    def refresh(self):
        """Recompute the caches: to bound their drift, or after changing the state from outside."""
        with nogil:
            if self.rows_only and not self.labels.count:  # only labels need the covariance
                self.w.index_neighbours()
            else:
                self.w.refresh()

    def covariance(self):
        """A view of the cached covariance matrix. Only its lower triangle is meaningful."""
        return np.asarray(self.w.covariance)

    def run(self, long long start, long long stop, Tally tally=None,
            const unsigned char[::1] halt=None):
        """Take the sweeps numbered from `start` up to `stop`. False if `halt` was set meanwhile."""
        cdef bint tallying = tally is not None, halting = halt is not None
        with self.lock, nogil:
            while start < stop and not (halting and halt[0]):
                self.sweep(start)
                if tallying:
                    tally.add_sweep(self.w, self.fractions.values)
                    if self.labels_move(start):
                        tally.add_labels(self.labels.probabilities)
                start += 1
        return start >= stop

    cdef bint labels_move(self, long long number) noexcept nogil:
        return self.labels.count > 0 and number % self.label_every == 0

    cdef int sweep(self, long long number) except -1 nogil:
        cdef int j
        if self.rows_only:
            self.latent.run(self.w)
            self.fractions.normalise()
            return self.labels.run(self.w, False) if self.labels_move(number) else 0
        for j in range(self.w.p):
            self.latent.prepare(self.w, j)
            if self.w.kind[j] == ORDINAL or (self.collapses[j] and (number + j) % 2 == 0):
                self.cutoffs.run(self.w, j)
            self.latent.draw(self.w, j)
        self.means.run(self.w)
        self.columns.run(self.w, number & 1)
        if self.labels_move(number):
            self.labels.run(self.w, True)
        return self.fractions.run(self.w)
