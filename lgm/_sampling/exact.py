"""The exact sampler's run: where its chains start, and what they gather."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Problem, Totals
from .._core.chain import Chain
from .._core.tally import Tally
from .._data.encoding import Encoding
from .._util.arrays import Flags, Floats, Ints, Places
from .._util.interrupts import uninterrupted
from .._util.workers import one_blas_thread
from .bursts import sweep
from .completion import count_to_complete
from .draws import Draw
from .forest import plant_forest
from .priors import CorrelationPrior, SpikeSlab
from .run import Pairs, Record, Run, Segment
from .start import starting_state
from .tuning import Tuning, measure


@dataclass
class ExactRun(Run):
    tuning: Tuning
    method = "exact"

    @staticmethod
    def start(
        problem: Problem,
        encoding: Encoding,
        labels: Ints,
        prior: CorrelationPrior,
        ordinary: Flags,
        streams: list[np.random.Generator],
    ) -> tuple[Tuning, list[Record]]:
        schema = encoding.schema
        tuning = Tuning.start(prior, schema.names, schema.kept, ordinary)
        tuning.warn_if_nearly_empty()
        start = (problem, tuning.prior, encoding.spreads, encoding.cutoffs, labels)
        records = [Record(starting_state(*start, rng), rng.bit_generator) for rng in streams]
        return _planted(tuning, records)

    def restrict(self, j: Places, k: Places) -> None:
        """Before the first sweep, fix the graph at these pairs."""
        places = list(range(len(self.problem.cells.kind)))
        given, graph = self.tuning.declared, list(zip(j.tolist(), k.tolist(), strict=True))
        assert isinstance(given, SpikeSlab)
        on = "precision" if self.tuning.prior.on_precision else "correlation"
        prior = SpikeSlab(
            slab_sd=given.slab_sd, diagonal_rate=given.diagonal_rate, graph=graph, on=on
        )
        tuning, records = Tuning.start(prior, places, places, self.tuning.ordinary), []
        for record in self.records:
            slab = tuning.prior.pair_log_odds == np.inf
            state = replace(record.state, precision=np.eye(len(places)), slab=slab)
            records.append(replace(record, state=state))
        with uninterrupted():
            self.tuning, self.records = _planted(tuning, records)

    @staticmethod
    def take(segment: Segment, record: Record) -> Record:
        problem, tuning = segment.problem, segment.tuning
        chain = Chain(problem, tuning.prior, record.state, record.bits)
        tally, at = None, segment.start
        if segment.watch is not None:
            record.totals = Totals.zeros(problem)
            record.traces = [np.empty((segment.stop - at, segment.watch.width(problem)))]
            tally = Tally(record.totals, segment.watch, record.traces[0])
        for kept in range(segment.start, segment.stop):
            if kept in segment.keep:
                sweep(chain, at, at := kept + 1, segment.halt, tally=tally)
                record.draws[kept] = Draw.of(record.state)
        sweep(chain, at, segment.stop, segment.halt, tally=tally)
        if not tuning.frozen:
            covariance = chain.covariance()
            record.measured = measure(record.state, covariance, tuning.prior, tuning.ordinary)
        return record

    def segment_length(self) -> int:
        return int(np.clip(0.5 / sweep_seconds(self.problem), 20, 2000))

    def strongest_pairs(self) -> Places:
        strength = np.zeros(self.records[0].state.precision.shape, np.float32)
        for record in self.records:
            sd = np.sqrt(record.state.precision.diagonal())
            strength += np.tril(record.state.precision, -1) / sd / sd[:, None]
        return np.argwhere(strength)[np.argsort(-np.abs(strength[strength != 0]), kind="stable")]

    def pairs(self) -> Pairs:
        partial = self.mean("partial_correlation")
        joined = np.flatnonzero(np.logical_or(partial, self.mean("edges")))
        edges = np.array([record.totals.edges[joined] for record in self.records])
        if self.tuning.prior.uniform:  # no entry is ever zero
            edges[:] = self.done
        j, k = np.tril_indices(len(self.problem.cells.kind), -1)
        if not self.tuning.prior.averages_chances:
            return Pairs(j[joined], k[joined], edges, partial[joined])
        # Refused moves can take a mean of chances past 0 or 1. It is then clipped, and not `fine`.
        mean = edges.mean(axis=0)
        fine = (mean > 0) & (mean <= self.done)
        edges[:, ~fine] = mean[~fine].clip(0, self.done)
        return Pairs(j[joined], k[joined], edges, partial[joined], fine)

    def correlations(self) -> Floats:
        matrix = np.zeros(self.records[0].state.precision.shape)
        matrix[np.tri(len(matrix), k=-1, dtype=bool)] = self.mean("correlation")
        return matrix

    def predictive_draws(self) -> list[Draw]:
        return self.kept

    @one_blas_thread()
    def explained(self) -> Floats:
        draws = self.kept[:: -(-len(self.kept) // count_to_complete(len(self.problem.cells.kind)))]
        variances = np.array([np.linalg.inv(draw.precision()).diagonal() for draw in draws])
        return 1 - 1 / (variances * [draw.diagonal for draw in draws])

    def branch(self, rows: Flags, warmup: int, draws: int, rng: np.random.Generator) -> ExactRun:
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
        lengths = (warmup, draws, rng, -warmup, 2 * draws, 2 * draws)
        run = ExactRun(problem, self.tuning, [Record(state, rng.bit_generator)], *lengths)
        run.halt = self.halt
        run.advance(1, lambda sweeps: None)
        return run


def sweep_seconds(problem: Problem) -> float:
    """A rough time for one sweep, on one core of a recent CPU, if columns have few neighbours."""
    p, n = problem.cells.codes.shape
    weighed = problem.rows.log_weight.size / problem.label_every
    return p * (10 * (n + weighed) + 2000 + 100 * p + 0.1 * p * p) / 1e9


def _planted(tuning: Tuning, records: list[Record]) -> tuple[Tuning, list[Record]]:
    for record in records:
        plant_forest(record.state, tuning.prior)
    tuning.match_start(records[0].state)
    return tuning, records
