"""Running chains side by side, in segments, whatever the sampler.

A segment is a function of a state, a generator and the settings, and its length depends on the
problem alone. So tuning can be pooled between segments, and the workers never change a result.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from .._core.arrays import Problem, Watch
from .._util.arrays import Floats, Places
from .._util.interrupts import Halt, halting, uninterrupted
from .._util.workers import delayed, one_blas_thread, workers
from . import warmup
from .draws import to_keep
from .gathered import Gathered

TUNED_SHARE = 0.75  # of warm-up; the rest lets the chains settle under the final prior
TUNING_STEPS = 20
WATCHED_MEANS, WATCHED_EDGES = 40, 20


@dataclass
class Position:
    """Where a chain stands, in its sampler's own types."""

    state: Any
    bits: np.random.BitGenerator


@dataclass
class Taken:
    """What one chain did in one segment."""

    position: Position
    totals: Any = None  # after warm-up, like the trace and the draws
    trace: Any = None
    draws: list[Any] = field(default_factory=list)
    measured: Any = None  # for tuning, like
    size: float = 0  # the number of edges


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
    shared: Any = None  # what every chain would otherwise work out for itself

    @property
    def kept_at(self) -> list[int]:
        return sorted(at for at in self.keep if at >= self.start)


@dataclass
class Run(ABC):
    """One sampler's chains. Sweeps are numbered from -warmup, so the first draw is sweep 0."""

    problem: Problem
    tuning: Any
    positions: list[Position]
    warmup: int
    keep_draws: int
    rng: np.random.Generator
    done: int
    wanted: int  # the draws to reach before convergence is next checked
    most: int  # and those at which to stop, converged or not
    gathered: Gathered | None = None
    until_precise: bool = False  # whether the draws go on past `wanted` until they are precise
    # Unless the warm-up's length is stated: for each step of tuning, the chains' numbers of edges
    # and then the logs of the settings.
    history: list[Floats] | None = None
    method: ClassVar[str]

    @staticmethod
    @abstractmethod
    def take(segment: Segment, position: Position) -> Taken:
        """Move a copy of one chain through a segment, so that an interrupt changes nothing."""

    @abstractmethod
    def segment_length(self) -> int:
        """About half a second's sweeps, and enough to dwarf the cost of starting a segment."""

    @abstractmethod
    def strongest_pairs(self) -> Places:
        """(pairs, 2): the edges of the chains' present states, strongest first."""

    @abstractmethod
    def gather(self, segment: Segment, taken: list[Taken]) -> Gathered:
        """What the chains gathered in this segment alone."""

    def freeze(self, tuning: Any, rng: np.random.Generator) -> None:
        """End the tuning of this copy of the run's."""
        tuning.freeze(rng)

    def crowded(self) -> Places:
        """The columns whose edges a limit of the sampler's may have cut short."""
        return np.empty(0, np.intp)

    @property
    def shared(self) -> Any:
        return None

    @property
    def results(self) -> Gathered:
        assert self.gathered is not None
        return self.gathered

    def advance(self, n_jobs: int | None, report: Callable[[], Any]) -> None:
        """Sample until each chain has the draws wanted, calling `report` after each segment.

        However this ends, the run stands at the end of a segment, and can go on from there.
        """
        parallel, task = workers(n_jobs, len(self.positions)), delayed(self.take)
        with one_blas_thread(), parallel, halting() as halt:
            while self.done < self.wanted:
                segment = self._next_segment(halt)
                tasks = (task(segment, each) for each in self.positions)
                self._absorb(segment, parallel(tasks), n_jobs)
                report()

    def _next_segment(self, halt: Halt) -> Segment:
        tuning, length = self.tuning, self.segment_length()
        end = self.wanted if self.done >= 0 else 0
        if not tuning.frozen and self.done >= self._tuned_until:
            # On copies, since freezing can be long enough to be interrupted.
            tuning, rng = copy.copy(tuning), copy.deepcopy(self.rng)
            self.freeze(tuning, rng)
            vars(self).update(tuning=tuning, rng=rng)
        if not tuning.frozen:
            end, length = self._tuned_until, min(length, max(self.warmup // TUNING_STEPS, 3))
        watch = self.gathered.watch if self.gathered else None
        if self.done == 0:
            columns = np.linspace(0, len(self.problem.cells.kind) - 1, WATCHED_MEANS)
            columns = np.unique(columns.round())
            effects = np.column_stack([columns, np.arange(len(columns)) % self.problem.classes])
            pairs = self.strongest_pairs()[:WATCHED_EDGES]
            watch = Watch(effects.astype(np.intc), pairs.astype(np.intc))
        stop = min(self.done + length, end)
        keep = to_keep(stop, max(self.keep_draws // len(self.positions), 1))
        return Segment(self.problem, tuning, self.done, stop, watch, keep, halt, self.shared)

    def _absorb(self, segment: Segment, taken: list[Taken], n_jobs: int | None) -> None:
        changes: dict[str, Any] = {"positions": [t.position for t in taken], "done": segment.stop}
        if not self.tuning.frozen:
            changes |= self._tuned(segment, taken, n_jobs)
        with uninterrupted():
            if segment.watch is not None:
                self._add(segment, taken)
            vars(self).update(changes)

    def _tuned(self, segment: Segment, taken: list[Taken], n_jobs: int | None) -> dict[str, Any]:
        """The changes that a step of tuning makes. It may be long, so it works on a copy."""
        # Forget quickly early in warm-up, and average more as the chains settle.
        progress = (segment.start + self.warmup) / (self.warmup * TUNED_SHARE)
        tuning, measured = copy.copy(self.tuning), [each.measured for each in taken]
        settings = tuning.update(measured, max(1.2 * progress - 0.4, 0), n_jobs)
        if self.history is None:
            return {"tuning": tuning}
        history = [*self.history, np.array([*(each.size for each in taken), *settings])]
        length, at_end = self.warmup, segment.stop == self._tuned_until
        watched = np.hsplit(np.array(history), [len(taken)])
        if at_end and (tuning.searching or warmup.is_drifting(*watched)):
            length = min(int(warmup.GROWTH * length), warmup.MOST)
        done = segment.stop + self.warmup - length
        return {"tuning": tuning, "history": history, "warmup": length, "done": done}

    @property
    def _tuned_until(self) -> int:
        return int(self.warmup * TUNED_SHARE) - self.warmup

    def _add(self, segment: Segment, taken: list[Taken]) -> None:
        later = self.gather(segment, taken)
        self.gathered = self.gathered.followed_by(later, segment.keep) if self.gathered else later

    def _gathered(self, segment: Segment, taken: list[Taken], **own: Any) -> Gathered:
        """The part of `gather` that every sampler has in common."""
        assert segment.watch is not None
        return Gathered(
            self.method,
            self.warmup,
            self.tuning.tuned(),
            watch=segment.watch,
            traces=np.array([each.trace for each in taken]),
            kept_at=segment.kept_at,
            kept=[draw for each in taken for draw in each.draws],
            **own,
        )
