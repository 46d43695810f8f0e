"""Running chains side by side, in segments, whatever the sampler.

A segment is a function of a state, a generator and the settings, and its length depends on the
problem alone. So tuning can be pooled between segments, and the workers never change a result.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from .._core.arrays import Problem, Watch
from .._util.arrays import Flags, Floats, Places
from .._util.interrupts import Halt, halting, uninterrupted
from .._util.workers import delayed, one_blas_thread, workers
from .draws import Draw, to_keep

TUNED_SHARE = 0.75  # of warm-up; the rest lets the chains settle under the final prior
TUNING_STEPS = 20
WATCHED_MEANS, WATCHED_EDGES = 40, 20


@dataclass
class Record:
    """A chain's position, and what it has gathered since warm-up, in its sampler's own types."""

    state: Any
    bits: np.random.BitGenerator
    totals: Any = None
    traces: list[Floats] = field(default_factory=list)
    draws: dict[int, Any] = field(default_factory=dict)  # by sweep
    measured: Any = None  # for tuning, at the end of a segment

    def after(self, earlier: Record, keep: Collection[int]) -> Record:
        """This segment's record joined to the `earlier` one, which is left as it was."""
        if earlier.totals is not None:
            self.totals.add(earlier.totals)
        draws = {at: draw for at, draw in (earlier.draws | self.draws).items() if at in keep}
        return replace(self, traces=earlier.traces + self.traces, draws=draws, measured=None)


@dataclass(frozen=True)
class Segment:
    """The sweeps from `start` up to `stop`, with all that a worker needs to take them."""

    problem: Problem
    tuning: Any
    start: int
    stop: int
    watch: Watch | None  # None in warm-up
    keep: Collection[int]
    halt: Halt


@dataclass(frozen=True)
class Pairs:
    """The pairs j > k that the chains gave any chance, in order. Any other's results are 0."""

    j: Places
    k: Places
    edges: Floats  # (chains, pairs) each chain's total chance of the edge, over its draws
    partial_correlation: Floats
    fine: Flags | None = None  # the pairs whose probability is resolved more finely than 1 / draws


@dataclass
class Run(ABC):
    """One sampler's chains. Sweeps are numbered from -warmup, so the first draw is sweep 0."""

    problem: Problem
    tuning: Any
    records: list[Record]
    warmup: int
    keep_draws: int
    rng: np.random.Generator
    done: int
    wanted: int  # the draws to reach before convergence is next checked
    most: int  # and those at which to stop, converged or not
    watch: Watch | None = None
    halt: Halt | None = field(default=None, init=False)
    method: ClassVar[str]

    @staticmethod
    @abstractmethod
    def take(segment: Segment, record: Record) -> Record:
        """Move a copy of one chain through a segment, and add what it gathers."""

    @abstractmethod
    def segment_length(self) -> int:
        """About half a second's sweeps, and enough to dwarf the cost of starting a segment."""

    @abstractmethod
    def strongest_pairs(self) -> Places:
        """(pairs, 2): the edges of the chains' present states, strongest first."""

    @abstractmethod
    def pairs(self) -> Pairs:
        """The posterior of the edges."""

    @abstractmethod
    def correlations(self) -> Floats:
        """(p, p) posterior mean correlations. Only the strict lower triangle is meaningful."""

    @abstractmethod
    def predictive_draws(self) -> list[Draw]:
        """For each kept draw, a whole normal distribution from which rows can be drawn."""

    @abstractmethod
    def explained(self) -> Floats:
        """(draws, p): the share of each column's latent variance that the others explain."""

    def crowded(self) -> Places:
        """The columns whose edges a limit of the sampler's may have cut short."""
        return np.empty(0, np.intp)

    @property
    def kept(self) -> list[Any]:
        return [record.draws[at] for record in self.records for at in sorted(record.draws)]

    @property
    def traces(self) -> Floats:
        """(chains, draws, what is watched)."""
        return np.array([np.concatenate(record.traces) for record in self.records])

    def mean(self, name: str) -> Floats:
        """The mean over all draws of one of the totals."""
        totals = [record.totals for record in self.records]
        sweeps = sum(each.sweeps[int(name == "probabilities")] for each in totals)
        return np.asarray(sum(getattr(each, name) for each in totals) / max(sweeps, 1), float)

    def advance(self, n_jobs: int | None, report: Callable[[int], Any]) -> None:
        """Sample until each chain has the draws wanted, reporting the sweeps of each segment.

        However this ends, the run stands at the end of a segment, and can go on from there.
        """
        parallel, task = workers(n_jobs, len(self.records)), delayed(_on_a_copy)
        with one_blas_thread(), parallel, halting() as halt:
            while self.done < self.wanted:
                segment = self._next_segment(halt if self.halt is None else self.halt)
                tasks = (task(self.take, segment, r.state, r.bits) for r in self.records)
                self._absorb(segment, parallel(tasks))
                report(segment.stop - segment.start)

    @contextmanager
    def borrowed(self) -> Iterator[Self]:
        """A view for work on the draws. It leaves this run's generator alone, so that the work
        can be repeated, and its workers stop when the block is left."""
        view = replace(self, rng=copy.deepcopy(self.rng))
        with one_blas_thread(), halting() as view.halt:
            yield view

    def _next_segment(self, halt: Halt) -> Segment:
        tuning, length = self.tuning, self.segment_length()
        end = self.wanted if self.done >= 0 else 0
        tuned_until = int(self.warmup * TUNED_SHARE) - self.warmup
        if not tuning.frozen and self.done >= tuned_until:
            # On copies, since freezing can be long enough to be interrupted.
            tuning, rng = copy.copy(tuning), copy.deepcopy(self.rng)
            tuning.freeze(rng)
            vars(self).update(tuning=tuning, rng=rng)
        if not tuning.frozen:
            end, length = tuned_until, min(length, max(self.warmup // TUNING_STEPS, 3))
        if self.done == 0:
            columns = np.linspace(0, len(self.problem.cells.kind) - 1, WATCHED_MEANS)
            columns = np.unique(columns.round())
            effects = np.column_stack([columns, np.arange(len(columns)) % self.problem.classes])
            pairs = self.strongest_pairs()[:WATCHED_EDGES]
            self.watch = Watch(effects.astype(np.intc), pairs.astype(np.intc))
        stop = min(self.done + length, end)
        keep = to_keep(stop, max(self.keep_draws // len(self.records), 1))
        return Segment(self.problem, tuning, self.done, stop, self.watch, keep, halt)

    @uninterrupted()
    def _absorb(self, segment: Segment, results: list[Record]) -> None:
        pairs = zip(results, self.records, strict=True)
        self.records = [result.after(record, segment.keep) for result, record in pairs]
        if not self.tuning.frozen:
            # Forget quickly early in warm-up, and average more as the chains settle.
            progress = (segment.start + self.warmup) / (self.warmup * TUNED_SHARE)
            self.tuning = copy.copy(self.tuning)
            self.tuning.update(
                [result.measured for result in results], memory=max(1.2 * progress - 0.4, 0)
            )
        self.done = segment.stop


def _on_a_copy(take: Callable[..., Record], segment: Segment, *position: Any) -> Record:
    """Take a segment on a copy of a chain's position, so that an interrupt changes nothing."""
    return take(segment, Record(*copy.deepcopy(position)))
