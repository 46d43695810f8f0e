"""Running chains side by side, in segments.

A segment is a function of a state, a generator and the settings, and its length depends on the
problem alone. So tuning can be pooled between segments, and the workers never change a result.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core.arrays import Flags, Floats, GraphPrior, Problem, State, Totals, Watch
from ._core.chain import Chain
from ._core.tally import Tally
from ._draws import Draw, to_keep
from ._tuning import Tuning, measure
from ._workers import delayed, one_blas_thread, workers

TUNED_SHARE = 0.75  # of warm-up; the rest lets the chains settle under the final prior
TUNING_STEPS = 20
WATCHED_MEANS, WATCHED_EDGES = 40, 20


@dataclass
class Record:
    """A chain's position, and what it has gathered since warm-up."""

    state: State
    bits: np.random.BitGenerator
    totals: Totals | None = None
    traces: list[Floats] = field(default_factory=list)
    draws: dict[int, Draw] = field(default_factory=dict)  # by sweep
    measured: Floats | None = None  # for tuning

    def extend(self, segment: Record, keep: Collection[int]) -> None:
        self.state, self.bits, self.measured = segment.state, segment.bits, segment.measured
        if self.totals is None:
            self.totals = segment.totals
        elif segment.totals is not None:
            self.totals.add(segment.totals)
        self.traces += segment.traces
        self.draws = {at: draw for at, draw in (self.draws | segment.draws).items() if at in keep}


@dataclass(frozen=True)
class Segment:
    problem: Problem
    prior: GraphPrior
    start: int
    stop: int
    watch: Watch | None  # None in warm-up
    keep: Collection[int]
    ordinary: Flags | None  # None unless tuning
    halt: NDArray[np.uint8]

    def __call__(self, state: State, bits: np.random.BitGenerator) -> Record:
        record = Record(state.copy(), copy.deepcopy(bits))
        chain = Chain(self.problem, self.prior, record.state, record.bits)
        tally, at = None, self.start
        if self.watch is not None:
            record.totals = Totals.zeros(self.problem)
            record.traces = [np.empty((self.stop - self.start, self.watch.width(self.problem)))]
            tally = Tally(record.totals, self.watch, record.traces[0])
        for sweep in range(self.start, self.stop):
            if sweep in self.keep:
                chain.run(at, at := sweep + 1, tally, self.halt)
                record.draws[sweep] = Draw.of(record.state)
        chain.run(at, self.stop, tally, self.halt)
        if self.ordinary is not None:
            record.measured = measure(record.state, chain.covariance(), self.prior, self.ordinary)
        return record


@dataclass
class Run:
    """Sweeps are numbered from -warmup, so that the first draw is sweep 0."""

    problem: Problem
    tuning: Tuning
    records: list[Record]
    warmup: int
    keep_draws: int
    rng: np.random.Generator
    watch: Watch | None = None
    done: int = field(init=False)

    def __post_init__(self) -> None:
        self.done = -self.warmup

    @property
    def kept(self) -> list[Draw]:
        return [record.draws[at] for record in self.records for at in sorted(record.draws)]

    def advance(self, draws: int, n_jobs: int | None, report: Callable[[int], Any]) -> None:
        """Sample until each chain has `draws`, reporting the sweeps of each segment."""
        keep = to_keep(draws, max(self.keep_draws // len(self.records), 1))
        halt = np.zeros(1, np.uint8)
        with one_blas_thread(), workers(n_jobs, len(self.records)) as parallel:
            try:
                while self.done < draws:
                    segment = self._next_segment(draws, keep, halt)
                    task = delayed(segment)
                    self._absorb(segment, parallel(task(r.state, r.bits) for r in self.records))
                    report(segment.stop - segment.start)
            finally:
                halt[0] = 1  # after Ctrl-C or a failure, the other threads stop within a sweep

    def branch(self, rows: Flags, warmup: int, draws: int, rng: np.random.Generator) -> Run:
        """A short chain on some of the rows, from where the first chain stands, under its prior."""
        state, old = self.records[0].state, self.problem.rows
        state = replace(state, residual=state.residual[:, rows].copy(), labels=state.labels[rows])
        staying = rows[old.unlabelled]
        kept = replace(
            old,
            site=old.site[rows],
            group=old.group[rows],
            unlabelled=(rows.cumsum() - 1)[old.unlabelled[staying]].astype(np.intc),
            log_weight=old.log_weight[staying],
        )
        problem = replace(self.problem, cells=self.problem.cells.of_rows(rows), rows=kept)
        run = Run(problem, self.tuning, [Record(state, rng.bit_generator)], warmup, draws, rng)
        run.advance(2 * draws, 1, lambda sweeps: None)
        return run

    def _next_segment(self, draws: int, keep: set[int], halt: NDArray[np.uint8]) -> Segment:
        tuning, length = self.tuning, _segment_length(self.problem)
        end = draws if self.done >= 0 else 0
        tuned_until = int(self.warmup * TUNED_SHARE) - self.warmup
        if not tuning.frozen and self.done >= tuned_until:
            tuning.freeze(self.rng)
        if not tuning.frozen:
            end, length = tuned_until, min(length, max(self.warmup // TUNING_STEPS, 3))
        if self.done == 0:
            self.watch = _choose_watch(self.problem, [record.state for record in self.records])
        ordinary = None if tuning.frozen else tuning.ordinary
        stop = min(self.done + length, end)
        return Segment(
            self.problem, tuning.prior, self.done, stop, self.watch, keep, ordinary, halt
        )

    def _absorb(self, segment: Segment, results: list[Record]) -> None:
        for record, result in zip(self.records, results, strict=True):
            record.extend(result, segment.keep)
        if segment.ordinary is not None:
            # Forget quickly while the chains are far from home, and average more as they settle.
            progress = (segment.start + self.warmup) / (self.warmup * TUNED_SHARE)
            measured = np.array([record.measured for record in results]).mean(axis=0)
            self.tuning.update(measured, memory=max(1.2 * progress - 0.4, 0))
        self.done = segment.stop


def _segment_length(problem: Problem) -> int:
    """About half a second's sweeps, and enough to dwarf the cost of starting a segment."""
    p, n = problem.cells.codes.shape
    weighed = problem.rows.log_weight.size / problem.label_every
    nanoseconds = p * (10 * (n + weighed) + 2000 + 100 * p + 0.1 * p * p)
    return int(np.clip(5e8 / nanoseconds, 20, 2000))


def _choose_watch(problem: Problem, states: list[State]) -> Watch:
    p, classes = len(problem.cells.kind), problem.classes
    columns = np.unique(np.linspace(0, p - 1, WATCHED_MEANS).round())
    effects = np.column_stack([columns, np.arange(len(columns)) % classes])
    strength = np.zeros((p, p), np.float32)
    for state in states:
        sd = np.sqrt(state.precision.diagonal())
        strength += np.tril(state.precision, -1) / sd / sd[:, None]
    j, k = np.nonzero(strength)
    strongest = np.argsort(-np.abs(strength[j, k]), kind="stable")[:WATCHED_EDGES]
    return Watch(effects.astype(np.intc), np.column_stack([j, k])[strongest].astype(np.intc))
