"""The pseudo-likelihood sampler's run: where its chains start, and what they gather."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from ..._core.arrays import Kind
from ..._core.pseudo.arrays import PseudoProblem, PseudoState, PseudoTotals, degrees
from ..._core.pseudo.chain import PseudoChain
from ..._core.pseudo.correlations import of_pairs
from ..._util.arrays import Floats, Ints, Places
from ..._util.workers import one_blas_thread
from ..bursts import sweep
from ..completion import FINE, ROUGH, count_to_complete
from ..draws import Draw, GraphDraw, to_keep
from ..keys import places_of, union
from ..pair_odds import PairOdds
from ..priors import SpikeSlab
from ..run import Pairs, Record, Run, Segment
from .completion import completions
from .start import regressor_factor, starting_state
from .tuning import PseudoTuning

# The pseudo-likelihood misses weak edges between tight clusters, and with them correlation. So a
# completion also fits listed pairs outside its graph, each with this multiple of its probability.
EXTRA = 1.5
# With fewer kept draws in a chain, an edge that was there by chance would pass for a likely one.
FEWEST_TO_COUNT = 25


@dataclass
class PseudoRun(Run):
    problem: PseudoProblem
    tuning: PseudoTuning
    method = "pseudo"

    @staticmethod
    def start(
        problem: PseudoProblem,
        prior: SpikeSlab,
        pairs: PairOdds,
        streams: list[np.random.Generator],
    ) -> tuple[PseudoTuning, list[Record]]:
        tuning = PseudoTuning.start(prior, pairs)
        known = tuning.pairs.known
        records = [Record(starting_state(problem, known, r), r.bit_generator) for r in streams]
        chain = PseudoChain(problem, tuning.proposals, records[0].state, records[0].bits)
        tuning.relist([tuning.survey(chain, 0, None)], memory=0)
        return tuning, records

    @staticmethod
    def take(segment: Segment, record: Record) -> Record:
        problem, tuning, state, at = segment.problem, segment.tuning, record.state, segment.start
        assert isinstance(problem, PseudoProblem)
        chain = PseudoChain(problem, tuning.proposals, state, record.bits)
        if segment.watch is not None:
            record.totals = PseudoTotals.zeros(len(state.scale), len(tuning.proposals.keys))
            record.totals.sweeps += segment.stop - at
            record.traces = [np.ones((segment.stop - at, segment.watch.width(problem)))]
            chain.record_in(record.totals, segment.watch, record.traces[0])
        completed = to_keep(segment.stop, count_to_complete(len(state.scale)))
        for kept in range(segment.start, segment.stop):
            if kept in segment.keep:
                sweep(chain, at, at := kept + 1, segment.halt)
                rng = np.random.Generator(record.bits)
                record.draws[kept] = _draw(problem, chain, state, rng)
                if kept in completed:
                    record.draws[kept] = _with_correlations(record.draws[kept], tuning, state, rng)
        sweep(chain, at, segment.stop, segment.halt)
        state.keys = chain.edges()
        if not tuning.frozen:
            record.measured = tuning.survey(chain, segment.stop - segment.start, segment.halt)
        return record

    def segment_length(self) -> int:
        p, n = self.problem.cells.codes.shape
        latent = np.count_nonzero(self.problem.latent_share) * self.problem.latent_rate
        return int(np.clip(5e8 / (30 * latent * n + 5000 * p), 50, 2000))

    def strongest_pairs(self) -> Places:
        state, bits = self.records[0].state, np.random.SFC64(0)
        chain = PseudoChain(self.problem, self.tuning.proposals, state, bits)
        strongest = np.argsort(-np.abs(chain.draw_partial_correlations(state.keys)), kind="stable")
        return np.column_stack(np.divmod(state.keys[strongest], len(state.scale)))

    def pairs(self) -> Pairs:
        """The posterior of the edges.

        Listed pairs are tallied in every sweep. The rest are too many, so they are counted in the
        kept draws.
        """
        listed = self.tuning.proposals.keys
        others = [_unlisted(list(record.draws.values()), listed) for record in self.records]
        keys = union(listed, *(own for own, _ in others))
        edges, partial = np.zeros((len(self.records), len(keys))), np.zeros(len(keys))
        at, fewest = np.searchsorted(keys, listed), min(FEWEST_TO_COUNT, self.done)
        for row, record, (own, values) in zip(edges, self.records, others, strict=True):
            place, weight = np.searchsorted(keys, own), self.done / max(len(record.draws), fewest)
            row += weight * np.bincount(place, minlength=len(keys))
            partial += weight * np.bincount(place, values, len(keys))
            row[at] = record.totals.edges
            partial[at] += record.totals.partial_correlation
        j, k = np.divmod(keys.astype(np.intp), self.tuning.pairs.p)
        return Pairs(j, k, edges, partial / (self.done * len(self.records)))

    def correlations(self) -> Floats:
        draws, p = self._to_complete(), self.tuning.pairs.p
        total = np.zeros((p, p))
        with one_blas_thread():
            for matrix, _ in completions(self.problem, draws, ROUGH):
                total += matrix
        total /= len(draws)
        return total

    def predictive_draws(self) -> list[Draw]:
        """A normal for each kept draw. Only some graphs are completed, so each is repeated."""
        kept = self.kept
        with one_blas_thread():
            whole = [draw for _, draw in completions(self.problem, self._to_complete(), FINE)]
        return [whole[k * len(whole) // len(kept)] for k in range(len(kept))]

    def explained(self) -> Floats:
        with one_blas_thread():
            found = completions(self.problem, self._to_complete(), ROUGH)
            continuous = self.problem.cells.kind == Kind.CONTINUOUS
            sds = (np.where(continuous, draw.scale, 1) for draw in self._to_complete())
            left = [1 / (d.diagonal * sd**2) for (_, d), sd in zip(found, sds, strict=True)]
        return 1 - np.array(left)

    def crowded(self) -> Places:
        """The columns that had as many neighbours as they may in most of the kept draws."""
        most, p = self.problem.most_neighbours(self.tuning.pairs.known), self.tuning.pairs.p
        full = sum(degrees(draw.pairs, p) >= most for draw in self.kept)
        return np.flatnonzero((2 * full > max(len(self.kept), FEWEST_TO_COUNT)) & (most < p - 1))

    def _to_complete(self) -> list[GraphDraw]:
        each = -(-count_to_complete(self.tuning.pairs.p) // len(self.records))
        chosen = sorted(to_keep(self.done, min(each, len(self.records[0].draws))))
        return [record.draws[at] for record in self.records for at in chosen]


def _unlisted(draws: list[GraphDraw], listed: Ints) -> tuple[Ints, NDArray[np.float32]]:
    """The draws' edges that are not listed, in order, and their partial correlations."""
    keys = np.concatenate([draw.pairs for draw in draws])
    order = np.argsort(keys, kind="stable")
    order = order[~places_of(keys[order], listed)[1]]
    return keys[order], np.concatenate([draw.partial_correlation for draw in draws])[order]


def _draw(
    problem: PseudoProblem, chain: PseudoChain, state: PseudoState, rng: np.random.Generator
) -> GraphDraw:
    keys, factor = chain.edges(), regressor_factor(problem)
    noise = state.scale * rng.standard_normal((len(factor), len(state.scale)))
    drawn = state.coefficients.T[: len(factor)] + noise
    effects = solve_triangular(factor, drawn, trans="T", lower=True)
    effects /= np.where(problem.cells.kind == Kind.CONTINUOUS, 1, state.scale)
    partial = chain.draw_partial_correlations(keys).astype(np.float32)
    return GraphDraw(keys, partial, effects.T.copy(), state.scale.copy(), keys[:0], partial[:0])


def _with_correlations(
    draw: GraphDraw, tuning: PseudoTuning, state: PseudoState, rng: np.random.Generator
) -> GraphDraw:
    """The draw, with the latent correlations of its edges and of some likely pairs besides.

    The rows get random weights (a Bayesian bootstrap), so that the correlations vary by their
    sampling error.
    """
    extra = tuning.proposals.keys[rng.random(len(tuning.chance)) < EXTRA * tuning.chance]
    unit = state.unit * np.sqrt(rng.standard_exponential(state.unit.shape[1], np.float32))
    unit /= np.sqrt(np.einsum("ij,ij->i", unit, unit, dtype=float)).clip(1e-15)[:, None]
    fitted = union(draw.pairs, extra)
    return replace(draw, fitted=fitted, correlation=of_pairs(unit, fitted).astype(np.float32))
