"""The pseudo-likelihood sampler's run: where its chains start, and what they gather."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from ..._core.arrays import MOVES, Kind
from ..._core.pseudo.arrays import PseudoProblem, PseudoState, PseudoTotals, degrees
from ..._core.pseudo.chain import PseudoChain
from ..._core.pseudo.correlations import of_pairs
from ..._util.arrays import Places
from ..bursts import sweep
from ..completion import count_to_complete
from ..draws import GraphDraw, to_keep
from ..gathered import FEWEST_TO_COUNT, Gathered, Sums
from ..keys import union
from ..pair_odds import PairOdds
from ..priors import SpikeSlab
from ..run import Position, Run, Segment, Taken
from .start import regressor_factor, starting_state
from .tuning import PseudoTuning

# The pseudo-likelihood misses weak edges between tight clusters, and with them correlation. So a
# completion also fits listed pairs outside its graph, each with this multiple of its probability.
EXTRA = 1.5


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
    ) -> tuple[PseudoTuning, list[Position]]:
        tuning = PseudoTuning.start(prior, pairs)
        known = tuning.pairs.known
        positions = [Position(starting_state(problem, known, r), r.bit_generator) for r in streams]
        chain = PseudoChain(problem, tuning.proposals, positions[0].state, positions[0].bits)
        tuning.relist([tuning.survey(chain, 0, None)], memory=0)
        return tuning, positions

    @staticmethod
    def take(segment: Segment, position: Position) -> Taken:
        problem, tuning, state, at = segment.problem, segment.tuning, position.state, segment.start
        assert isinstance(problem, PseudoProblem)
        chain, taken = PseudoChain(problem, tuning.proposals, state, position.bits), Taken(position)
        if segment.watch is not None:
            taken.totals = PseudoTotals.zeros(len(state.scale), len(tuning.proposals.keys))
            taken.trace = np.ones((segment.stop - at, segment.watch.width(problem)))
            chain.record_in(taken.totals, segment.watch, taken.trace)
        completed = to_keep(segment.stop, count_to_complete(len(state.scale)))
        for kept in segment.kept_at:
            sweep(chain, at, at := kept + 1, segment.halt)
            draw = _draw(problem, chain, state, rng := np.random.Generator(position.bits))
            whole = kept in completed
            taken.draws.append(_with_correlations(draw, tuning, state, rng) if whole else draw)
        sweep(chain, at, segment.stop, segment.halt)
        state.keys = chain.edges()
        if not tuning.frozen:
            taken.measured = tuning.survey(chain, segment.stop - segment.start, segment.halt)
        return taken

    def gather(self, segment: Segment, taken: list[Taken]) -> Gathered:
        totals = [each.totals for each in taken]
        names = "partial_correlation", "effects", "scale"
        partial, *margins = (np.asarray(sum(getattr(t, name) for t in totals)) for name in names)
        edges, moves = np.array([each.edges for each in totals]), np.zeros((len(MOVES), 2), int)
        sums = Sums(edges, partial, np.empty(0), margins[0], margins[1], moves)
        tallied, cutoffs = self.tuning.proposals.keys, self.problem.cutoffs
        return self._gathered(segment, taken, tallied=tallied, sums=sums, cutoffs=cutoffs)

    def segment_length(self) -> int:
        p, n = self.problem.cells.codes.shape
        latent = np.count_nonzero(self.problem.latent_share) * self.problem.latent_rate
        return int(np.clip(5e8 / (30 * latent * n + 5000 * p), 50, 2000))

    def strongest_pairs(self) -> Places:
        state, bits = self.positions[0].state, np.random.SFC64(0)
        chain = PseudoChain(self.problem, self.tuning.proposals, state, bits)
        strongest = np.argsort(-np.abs(chain.draw_partial_correlations(state.keys)), kind="stable")
        return np.column_stack(np.divmod(state.keys[strongest], len(state.scale)))

    def crowded(self) -> Places:
        """The columns that had as many neighbours as they may in most of the kept draws."""
        most, p = self.problem.most_neighbours(self.tuning.pairs.known), self.tuning.pairs.p
        full = sum(degrees(draw.pairs, p) >= most for draw in self.results.kept)
        return np.flatnonzero(
            (2 * full > max(len(self.results.kept), FEWEST_TO_COUNT)) & (most < p - 1)
        )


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
