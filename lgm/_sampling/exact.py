"""The exact sampler's run: where its chains start, and what they gather."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Problem, Totals
from .._core.chain import Chain
from .._core.tally import Tally
from .._data.encoding import Encoding
from .._util.arrays import Flags, Floats, Ints, Places
from .._util.interrupts import uninterrupted
from .bursts import sweep
from .draws import Draw
from .forest import plant_forest
from .gathered import Gathered, Sums
from .priors import CorrelationPrior, SpikeSlab
from .run import Position, Run, Segment, Taken
from .start import starting_state
from .tuning import Tuning, measure


@dataclass
class ExactRun(Run):
    tuning: Tuning
    # (chains, unlabelled rows, C) sums of the rows' probabilities, over so many label steps.
    label_sums: Floats | float = 0.0
    label_steps: int = 0
    method = "exact"

    @staticmethod
    def start(
        problem: Problem,
        encoding: Encoding,
        labels: Ints,
        prior: CorrelationPrior,
        ordinary: Flags,
        streams: list[np.random.Generator],
    ) -> tuple[Tuning, list[Position]]:
        schema = encoding.schema
        tuning = Tuning.start(prior, schema.names, schema.kept, ordinary)
        tuning.warn_if_nearly_empty()
        start = (problem, tuning.prior, encoding.spreads, encoding.cutoffs, labels)
        positions = [Position(starting_state(*start, rng), rng.bit_generator) for rng in streams]
        return _planted(tuning, positions)

    def restrict(self, j: Places, k: Places) -> None:
        """Before the first sweep, fix the graph at these pairs."""
        places = list(range(len(self.problem.cells.kind)))
        given, graph = self.tuning.declared, list(zip(j.tolist(), k.tolist(), strict=True))
        assert isinstance(given, SpikeSlab)
        on = self.tuning.entries.name
        prior = SpikeSlab(
            slab_sd=given.slab_sd, diagonal_rate=given.diagonal_rate, graph=graph, on=on
        )
        tuning, positions = Tuning.start(prior, places, places, self.tuning.ordinary), []
        for position in self.positions:
            slab = tuning.prior.pair_log_odds == np.inf
            state = replace(position.state, precision=np.eye(len(places)), slab=slab)
            positions.append(replace(position, state=state))
        with uninterrupted():
            self.tuning, self.positions = _planted(tuning, positions)

    @staticmethod
    def take(segment: Segment, position: Position) -> Taken:
        position = copy.deepcopy(position)
        problem, tuning, state = segment.problem, segment.tuning, position.state
        chain, taken = Chain(problem, tuning.prior, state, position.bits), Taken(position)
        tally, at = None, segment.start
        if segment.watch is not None:
            taken.totals = Totals.zeros(problem)
            taken.trace = np.empty((segment.stop - at, segment.watch.width(problem)))
            tally = Tally(taken.totals, segment.watch, taken.trace)
        for kept in segment.kept_at:
            sweep(chain, at, at := kept + 1, segment.halt, tally=tally)
            taken.draws.append(Draw.of(state))
        sweep(chain, at, segment.stop, segment.halt, tally=tally)
        if not tuning.frozen:
            taken.measured = measure(state, chain.covariance(), tuning.prior, tuning.ordinary)
            taken.size = taken.measured[0]
        return taken

    def gather(self, segment: Segment, taken: list[Taken]) -> Gathered:
        totals = [each.totals for each in taken]
        names = "partial_correlation", "correlation", "effects", "scale", "moves"
        pooled = (np.asarray(sum(getattr(each, name) for each in totals)) for name in names)
        sums = Sums(np.array([each.edges for each in totals]), *pooled)
        own = {"tallied": None, "averaged": self.tuning.prior.averages_chances, "sums": sums}
        return self._gathered(segment, taken, **own, cutoffs=np.empty(0))

    def _add(self, segment: Segment, taken: list[Taken]) -> None:
        super()._add(segment, taken)
        self.label_sums = self.label_sums + np.array([t.totals.probabilities for t in taken])
        self.label_steps += int(taken[0].totals.sweeps[1])

    @property
    def probabilities(self) -> Floats:
        """(chains, unlabelled rows, C): each chain's mean probabilities of the classes."""
        return np.asarray(self.label_sums) / max(self.label_steps, 1)

    def segment_length(self) -> int:
        return int(np.clip(0.5 / sweep_seconds(self.problem), 20, 2000))

    def strongest_pairs(self) -> Places:
        strength = np.zeros(self.positions[0].state.precision.shape, np.float32)
        for position in self.positions:
            sd = np.sqrt(position.state.precision.diagonal())
            strength += np.tril(position.state.precision, -1) / sd / sd[:, None]
        return np.argwhere(strength)[np.argsort(-np.abs(strength[strength != 0]), kind="stable")]


def sweep_seconds(problem: Problem) -> float:
    """A rough time for one sweep, on one core of a recent CPU, if columns have few neighbours."""
    p, n = problem.cells.codes.shape
    weighed = problem.rows.log_weight.size / problem.label_every
    return p * (10 * (n + weighed) + 2000 + 100 * p + 0.1 * p * p) / 1e9


def _planted(tuning: Tuning, positions: list[Position]) -> tuple[Tuning, list[Position]]:
    for position in positions:
        plant_forest(position.state, tuning.prior)
    tuning.match_start(positions[0].state)
    return tuning, positions
