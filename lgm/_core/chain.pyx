"""The one chain: the steps of a sweep, in order. A plain graph is the mixture of one class."""

import numpy as np

cimport cython
from libc.string cimport memset

from .column cimport ColumnStep
from .cutoffs cimport CutoffStep
from .fractions cimport FractionStep
from .labels cimport LabelStep
from .latent cimport LatentStep
from .means cimport MeanStep
from .rare cimport RareStep
from .rng cimport Random
from .scales cimport Scales
from .slopes cimport SlopeStep
from .tally cimport Tally
from .tandem cimport TandemStep
from .weights cimport WeightStep
from .workspace cimport ORDINAL, Workspace


@cython.final
cdef class Chain:
    """Changes `state` in place. Nothing is allocated after it is built.

    With `rows_only`, a sweep moves the rows' latent values and labels, and no parameter. The
    rows are then independent, and may have `shared` random numbers.

    A rare answer's move doubles the cost of its column's latent draws, and pays only for a share of
    under about `collapse_below`. The moves for strong edges are tried on weak ones too at
    `least_rate`. Without a `least_weight`, an exact copy would drive the matrix to be singular.
    """

    cdef Workspace w
    cdef LatentStep latent
    cdef CutoffStep cutoffs
    cdef RareStep rare
    cdef MeanStep means
    cdef TandemStep tandem
    cdef SlopeStep slopes
    cdef WeightStep weights
    cdef ColumnStep columns
    cdef FractionStep fractions
    cdef LabelStep labels
    cdef int label_every
    cdef bint rows_only
    cdef object lock

    def __init__(self, problem, prior, state, bit_generator, *, bint rows_only=False,
                 bint shared=False, double collapse_below=0.015, double least_rate=0,
                 double least_weight=1e-6):
        self.w = Workspace(problem, prior, state, Random(bit_generator, shared))
        self.latent = LatentStep(self.w)
        self.tandem = TandemStep(self.w, self.latent, least_rate)
        self.cutoffs = CutoffStep(self.w, self.latent)
        self.rare = RareStep(self.w, self.latent, 0 if rows_only else collapse_below)
        self.means = MeanStep(self.w, problem.margins)
        scales = Scales(self.w, problem.margins, prior)
        self.columns = ColumnStep(self.w, scales, prior)
        self.fractions = FractionStep(problem.rows, state.logits, state.logit_sd, bit_generator)
        self.labels = LabelStep(self.w, problem.rows, self.fractions)
        if prior.on_precision:
            self.weights = WeightStep(self.w, prior, least_weight)
        if prior.on_precision and not prior.spike_sd:
            self.slopes = SlopeStep(self.w, self.latent, scales, prior, self.labels.count,
                                    least_rate)
        self.label_every, self.rows_only = problem.label_every, rows_only
        self.lock = bit_generator.lock
        self.refresh()

    def refresh(self):
        """Recompute the caches: to bound their drift, or after changing the state from outside."""
        with nogil:
            if self.rows_only and not self.labels.count:  # only labels need the covariance
                self.w.index_neighbours()
            else:
                self.w.refresh()

    def take(self, str step, int times=1):
        """Take one step of a sweep alone: "latent", "tandem", "slopes" or "weights"."""
        if step not in ("latent", "tandem", "slopes", "weights"):
            raise ValueError(f"a sweep has no step {step!r}")
        with self.lock:
            for number in range(times):
                if step == "latent":
                    self.draw_latent(number)
                elif step == "tandem":
                    self.tandem.run(self.w)
                elif step == "slopes" and self.slopes is not None:
                    self.slopes.run(self.w)
                elif step == "weights" and self.weights is not None:
                    self.weights.run(self.w)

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

    cdef void draw_latent(self, long long number) noexcept nogil:
        cdef int j
        for j in range(self.w.p):
            self.latent.prepare(self.w, j)
            if self.w.kind[j] == ORDINAL:
                self.cutoffs.run(self.w, j)
            self.rare.run(self.w, j, number)
            self.latent.draw(self.w, j)

    cdef int sweep(self, long long number) except -1 nogil:
        memset(self.w.moves, 0, sizeof(self.w.moves))
        if self.rows_only:
            self.latent.run(self.w)
            self.fractions.normalise()
            return self.labels.run(self.w, False) if self.labels_move(number) else 0
        self.draw_latent(number)
        self.tandem.run(self.w)
        if self.slopes is not None:
            self.slopes.run(self.w)
        self.means.run(self.w, number)
        if self.weights is not None:
            self.weights.run(self.w)
        self.columns.run(self.w, number & 1)
        if self.labels_move(number):
            self.labels.run(self.w, True)
        return self.fractions.run(self.w)
