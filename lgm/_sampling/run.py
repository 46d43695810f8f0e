"""Running chains side by side, in segments.

A segment is a function of a state, a generator and the settings, and its length depends on the
problem alone. So tuning can be pooled between segments, and the workers never change a result.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._core.arrays import GraphPrior, Problem, State, Totals, Watch
from .._core.chain import Chain
from .._core.tally import Tally
from .._util.arrays import Flags, Floats
from .._util.interrupts import Halt, halting, uninterrupted
from .._util.workers import delayed, one_blas_thread, workers
from .bursts import sweep
from .draws import Draw, to_keep
from .tuning import Tuning, measure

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
    halt: Halt

    def __call__(self, state: State, bits: np.random.BitGenerator) -> Record:
        record = Record(state.copy(), copy.deepcopy(bits))
        chain = Chain(self.problem, self.prior, record.state, record.bits)
        tally, at = None, self.start
        if self.watch is not None:
            record.totals = Totals.zeros(self.problem)
            record.traces = [np.empty((self.stop - self.start, self.watch.width(self.problem)))]
            tally = Tally(record.totals, self.watch, record.traces[0])
        for kept in range(self.start, self.stop):
            if kept in self.keep:
                sweep(chain, at, at := kept + 1, tally, self.halt)
                record.draws[kept] = Draw.of(record.state)
        sweep(chain, at, self.stop, tally, self.halt)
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
    done: int
    wanted: int  # the draws to reach before convergence is next checked
    most: int  # and those at which to stop, converged or not
    watch: Watch | None = None
    halt: Halt | None = field(default=None, init=False)

    @property
    def kept(self) -> list[Draw]:
        return [record.draws[at] for record in self.records for at in sorted(record.draws)]

    def advance(self, n_jobs: int | None, report: Callable[[int], Any]) -> None:
        """Sample until each chain has the draws wanted, reporting the sweeps of each segment.

        However this ends, the run stands at the end of a segment, and can go on from there.
        """
        parallel = workers(n_jobs, len(self.records))
        with one_blas_thread(), parallel, halting() as halt:
            while self.done < self.wanted:
                segment = self._next_segment(halt if self.halt is None else self.halt)
                task = delayed(segment)
                self._absorb(segment, parallel(task(r.state, r.bits) for r in self.records))
                report(segment.stop - segment.start)

    @contextmanager
    def borrowed(self) -> Iterator[Run]:
        """A view for work on the draws. It leaves this run's generator alone, so that the work
        can be repeated, and its workers stop when the block is left."""
        view = replace(self, rng=copy.deepcopy(self.rng))
        with one_blas_thread(), halting() as view.halt:
            yield view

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
        records = [Record(state, rng.bit_generator)]
        run = Run(problem, self.tuning, records, warmup, draws, rng, -warmup, 2 * draws, 2 * draws)
        run.halt = self.halt
        run.advance(1, lambda sweeps: None)
        return run

    def _next_segment(self, halt: Halt) -> Segment:
        tuning, length = self.tuning, _segment_length(self.problem)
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
            self.watch = _choose_watch(self.problem, [record.state for record in self.records])
        ordinary = None if tuning.frozen else tuning.ordinary
        stop = min(self.done + length, end)
        keep = to_keep(stop, max(self.keep_draws // len(self.records), 1))
        return Segment(
            self.problem, tuning.prior, self.done, stop, self.watch, keep, ordinary, halt
        )

    @uninterrupted()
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
