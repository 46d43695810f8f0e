"""The pseudo-likelihood sampler's run: where its chains start, and what they gather."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from ..._core.arrays import MOVES, Kind
from ..._core.pseudo.arrays import PseudoProblem, PseudoState, PseudoTotals, degrees
from ..._core.pseudo.chain import PseudoChain
from ..._core.pseudo.correlations import of_pairs
from ..._data.scan import Singles
from ..._util.arrays import Floats, Keys, Places
from ..._util.errors import warn
from .. import warmup
from ..bursts import sweep
from ..completion import count_to_complete
from ..draws import GraphDraw, to_keep
from ..gathered import Gathered, Sums
from ..keys import union
from ..pair_odds import PairOdds
from ..priors import SpikeSlab
from ..run import Position, Run, Segment, Taken
from .start import regressor_factor, starting_states
from .tuning import PseudoTuning, Survey

# The pseudo-likelihood misses weak edges between tight clusters, and with them correlation. So a
# completion also fits listed pairs outside its graph, each with this multiple of its probability.
EXTRA = 1.5
FEWEST_TO_COUNT = 25  # kept draws, among which a column that is often full is not so by chance


@dataclass
class PseudoRun(Run):
    problem: PseudoProblem
    tuning: PseudoTuning
    cached: tuple[Keys | None, Singles | None] = field(default=(None, None), init=False)
    method = "pseudo"

    @staticmethod
    def start(
        problem: PseudoProblem,
        prior: SpikeSlab,
        pairs: PairOdds,
        correlated: Keys,
        streams: list[np.random.Generator],
    ) -> tuple[PseudoTuning, list[Position]]:
        states = starting_states(problem, pairs.known, streams)
        positions = [Position(s, rng.bit_generator) for s, rng in zip(states, streams, strict=True)]
        own = problem.dependence[: pairs.p]
        freedom = problem.freedom / (1 + (own.sum(axis=0) ** 2).sum() / pairs.p**2)
        (tuning := PseudoTuning(prior, pairs, freedom, dependence=own)).begin(correlated)
        return tuning, positions

    def advance(self, n_jobs: int | None, report: Callable[[], Any]) -> None:
        if self.tuning.listing is None and self.done < self.wanted:
            warn(
                "This fit's chains were run by an earlier version's sampler. They go on from their "
                "last draw with a new warm-up, and the results will rest on the new draws alone."
            )
            tuning = copy.copy(self.tuning)
            tuning.begin(union(*(each.state.keys for each in self.positions)))
            length = max(self.warmup, warmup.FIRST)
            vars(self).update(tuning=tuning, gathered=None, warmup=length, done=-length, history=[])
        super().advance(n_jobs, report)

    @property
    def shared(self) -> Singles | None:
        """The correlations among each column's candidates, if they never change."""
        if (
            not self.problem.latent_rate
            and self.cached[0] is not (listed := self.tuning.listed).keys
        ):
            self.cached = None, None  # so that the old and the new are never both held
            state = replace(self.positions[0].state, keys=listed.keys[:0])
            chain = PseudoChain(self.problem, listed, state, np.random.SFC64(0))
            self.cached = listed.keys, chain.caches()
        return self.cached[1]

    @staticmethod
    def take(segment: Segment, position: Position) -> Taken:
        problem, tuning, at = segment.problem, segment.tuning, segment.start
        assert isinstance(problem, PseudoProblem)
        state = _copied(position.state, problem)
        position = Position(state, copy.deepcopy(position.bits))
        chain = PseudoChain(problem, tuning.listed, state, position.bits, segment.shared)
        taken = Taken(position)
        if segment.watch is not None:
            taken.totals = PseudoTotals.zeros(len(state.scale), len(tuning.listed.keys))
            taken.trace = np.ones((segment.stop - at, segment.watch.width(problem)))
            chain.record_in(taken.totals, segment.watch, taken.trace)
        completed = to_keep(segment.stop, count_to_complete(len(state.scale)))
        factor, rng = regressor_factor(problem), np.random.Generator(position.bits)
        for kept in segment.kept_at:
            sweep(chain, at, at := kept + 1, segment.halt)
            draw = _draw(problem, factor, tuning, chain, state, rng)
            whole = kept in completed
            taken.draws.append(_with_correlations(draw, tuning, state, rng) if whole else draw)
        sweep(chain, at, segment.stop, segment.halt)
        state.keys = chain.edges()
        if not tuning.frozen:
            sums = chain.chances(), *chain.scores()
            means: list[Any] = [each / (segment.stop - segment.start) for each in sums]
            means.append(chain.overlaps())
            taken.measured, taken.size = Survey(state, *means), len(state.keys)
        return taken

    def freeze(self, tuning: PseudoTuning, rng: np.random.Generator) -> None:
        state, chance = _copied(self.positions[0].state, self.problem), tuning.chance

        def aside() -> PseudoChain:
            return PseudoChain(self.problem, tuning.listed, state, rng.bit_generator, self.shared)

        if self.warmup < warmup.FIRST:  # too short to tell which pairs are likely
            sweep(chain := aside(), 0, warmup.FIRST)
            chance, state.keys = chain.chances() / warmup.FIRST, chain.edges()
        tuning.freeze(chance)
        if self.problem.latent_rate < 1:
            tuning.listing = replace(tuning.listed, strengths=aside().every_strength())

    def gather(self, segment: Segment, taken: list[Taken]) -> Gathered:
        totals = [each.totals for each in taken]
        names = "partial_correlation", "effects", "scale"
        partial, *margins = (np.asarray(sum(getattr(t, name) for t in totals)) for name in names)
        edges, moves = np.array([each.edges for each in totals]), np.zeros((len(MOVES), 2), int)
        sums = Sums(edges, partial, np.empty(0), margins[0], margins[1], moves)
        tallied, cutoffs = self.tuning.listed.keys, self.problem.cutoffs
        return self._gathered(
            segment, taken, tallied=tallied, sums=sums, cutoffs=cutoffs, averaged=True
        )

    def segment_length(self) -> int:
        p, n = self.problem.cells.codes.shape
        latent = np.count_nonzero(self.problem.latent_share) * self.problem.latent_rate
        return int(np.clip(5e8 / (30 * latent * n + 3000 * p), 25, 2000))

    def strongest_pairs(self) -> Places:
        state, bits = self.positions[0].state, np.random.SFC64(0)
        chain = PseudoChain(self.problem, self.tuning.listed, state, bits, self.shared)
        sizes = np.abs(chain.draw_partial_correlations(chain.places()))
        strongest = np.argsort(-sizes, kind="stable")
        keys = state.keys[strongest]
        return np.column_stack(
            np.divmod(keys[~self.tuning.pairs.within_nodes(keys)], len(state.scale))
        )

    def crowded(self) -> Places:
        """The columns that had as many neighbours as they may in most of the kept draws."""
        most, p = self.problem.most_neighbours(self.tuning.pairs.known), self.tuning.pairs.p
        full = sum(degrees(draw.pairs, p) >= most for draw in self.results.kept)
        return np.flatnonzero(
            (2 * full > max(len(self.results.kept), FEWEST_TO_COUNT)) & (most < p - 1)
        )


def _copied(state: PseudoState, problem: PseudoProblem) -> PseudoState:
    """Latent values that never move are shared."""
    return copy.deepcopy(state) if problem.latent_rate else copy.copy(state)


def _draw(
    problem: PseudoProblem,
    factor: Floats,
    tuning: PseudoTuning,
    chain: PseudoChain,
    state: PseudoState,
    rng: np.random.Generator,
) -> GraphDraw:
    places = chain.places()
    noise = state.scale * rng.standard_normal((len(factor), len(state.scale)))
    if problem.dependence.size:
        noise *= np.sqrt(1 + (problem.dependence[len(state.scale) :] @ tuning.dependence.T).clip(0))
    drawn = state.coefficients.T[: len(factor)] + noise
    effects = solve_triangular(factor, drawn, trans="T", lower=True)
    effects /= np.where(problem.cells.kind == Kind.CONTINUOUS, 1, state.scale)
    partial = chain.draw_partial_correlations(places).astype(np.float32)
    keys = tuning.listed.keys[places]
    explained = _explained(
        chain.residual_shares(), degrees(keys, len(state.scale)), tuning.freedom, rng
    )
    own = effects.T.copy(), state.scale.copy(), explained.astype(np.float32)
    return GraphDraw(keys, partial, *own, keys[:0], partial[:0])


def _explained(left: Floats, neighbours: Places, rows: float, rng: np.random.Generator) -> Floats:
    """A draw of each column's R^2, less what its neighbours would explain by chance."""
    log_left = np.minimum(
        np.log(left) - np.log1p(-neighbours / np.maximum(rows + 1, neighbours + 1)), 0
    )
    log_left += 2 * np.sqrt(-np.expm1(log_left) / rows) * rng.standard_normal(len(left))
    return np.asarray(-np.expm1(log_left).clip(max=0))


def _with_correlations(
    draw: GraphDraw, tuning: PseudoTuning, state: PseudoState, rng: np.random.Generator
) -> GraphDraw:
    """The draw, with the latent correlations of its edges and of some likely pairs besides.

    The rows get random weights (a Bayesian bootstrap), so that the correlations vary by their
    sampling error.
    """
    extra = tuning.listed.keys[rng.random(len(tuning.chance)) < EXTRA * tuning.chance]
    unit = state.unit * np.sqrt(rng.standard_exponential(state.unit.shape[1], np.float32))
    fitted, p = union(draw.pairs, extra), len(unit)
    lengths = np.sqrt(of_pairs(unit, np.arange(p) * (p + 1))).clip(1e-15)
    correlation = of_pairs(unit, fitted) / lengths[fitted // p] / lengths[fitted % p]
    return replace(draw, fitted=fitted, correlation=correlation.astype(np.float32))
