"""The spike-and-slab settings that the user left open, tuned in warm-up and pooled over chains."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import logit

from .._core.arrays import GraphPrior, State
from .._util.arrays import Flags, Floats
from .._util.errors import warn
from .entries import INVERSE_CORRELATIONS, START_SLAB, Entries, entries_of, log_odds_shift
from .pair_odds import PairOdds
from .prior_draws import calibrate, first_order_share, with_share
from .priors import CorrelationPrior, MarginallyUniform, SpikeSlab
from .tuned import Tuned

LEAST_RATE, MOST_SLAB = 0.05, 3.0
BOLDEST_START = 0.6  # of slab_sd: too wide a start inflates the scales, which are slow to fall
PAPERS_WEIGHT = 1e-4


def measure(state: State, covariance: Floats, prior: GraphPrior, ordinary: Flags) -> Floats:
    """What tuning needs of one state: the free edges, the mean diagonal, and two sums whose ratio
    is the slab's variance."""
    fixed = prior.pair_log_odds
    edges = np.count_nonzero(state.slab if fixed is None else state.slab & (fixed < np.inf)) / 2
    return np.array([edges, *entries_of(prior).sums(state, covariance, prior, ordinary)])


@dataclass
class Tuning:
    """`prior` is what the chains sample under now; `declared` is what the user asked for."""

    declared: CorrelationPrior
    prior: GraphPrior
    ordinary: Flags  # the columns that are no near copy of others, and so may guide the tuning
    share: float = np.nan  # the chance of an edge, where one number gives it
    recent: Floats = field(default_factory=lambda: np.empty(0))
    frozen: bool = False

    searching = incomplete = False  # as `PseudoTuning` may be

    @classmethod
    def start(
        cls, declared: CorrelationPrior, names: Sequence[Hashable], kept: list[int], ordinary: Flags
    ) -> Tuning:
        if isinstance(declared, MarginallyUniform):
            return cls(declared, GraphPrior(np.inf), ordinary, frozen=True)
        prior = replace(
            entries_of(declared).prior(declared.diagonal_rate),
            slab_sd=float(declared.slab_sd or max(START_SLAB, 2 * declared.spike_sd)),
            spike_sd=float(declared.spike_sd),
            pair_log_odds=PairOdds.of(declared, names, kept).square(),
        )
        tuning = cls(declared, prior, ordinary)
        tuning._set(prior, INVERSE_CORRELATIONS.most_share(len(ordinary)))  # the sparser start
        return tuning

    @property
    def entries(self) -> Entries:
        return entries_of(self.prior)

    @property
    def _slab_range(self) -> tuple[float, float]:
        return self.entries.least_slab, MOST_SLAB

    @property
    def _free_pairs(self) -> int:
        p, fixed = len(self.ordinary), self.prior.pair_log_odds
        return p * (p - 1) // 2 if fixed is None else int(np.isfinite(fixed).sum()) // 2

    def _set(self, prior: GraphPrior, found_share: float) -> None:
        assert isinstance(self.declared, SpikeSlab)
        stated, weight = self.declared.edge_probability, self.declared.slab_weight
        if np.ndim(weight):
            self.prior = prior
        elif np.ndim(stated):
            self.prior = replace(prior, log_odds=log_odds_shift(prior))
        elif weight is not None:
            self.prior = replace(prior, log_odds=float(logit(weight)))
            self.share = first_order_share(self.prior)
        else:
            self.share = float(
                stated or min(found_share, self.entries.most_share(len(self.ordinary)))
            )
            self.prior = with_share(prior, self.share)

    def match_start(self, start: State) -> None:
        """Move the settings to suit a starting state that has edges.

        Under settings at odds with it, the edge step would propose nearly every pair, and the first
        sweeps would take many times as long.
        """
        entries = start.precision[start.slab]
        if not self.entries.tunes_rate or not entries.any():
            return
        square, prior = min(float(np.mean(entries**2)), BOLDEST_START**2), self.prior
        if getattr(self.declared, "slab_sd", None) is None:  # `update` takes only short steps
            self.prior = replace(prior, slab_sd=float(np.clip(np.sqrt(square), *self._slab_range)))
        diagonal = start.precision.diagonal().mean()
        self.update([np.array([np.inf, diagonal, square, 1])], memory=0)

    def update(self, by_chain: list[Floats], memory: float, n_jobs: int | None = 1) -> Floats:
        """Move toward what `measure` found, with `memory` the weight kept by earlier findings.

        Returns the logs of the settings, as warm-up watches them.
        """
        assert isinstance(self.declared, SpikeSlab)
        measured = np.mean(by_chain, axis=0)
        self.recent = memory * self.recent + (1 - memory) * measured if memory else measured
        edges, diagonal, left, right = self.recent
        prior = self.prior
        if self.declared.diagonal_rate is None and self.entries.tunes_rate:
            prior = replace(prior, diagonal_rate=max(2 / float(diagonal), LEAST_RATE))
        if self.declared.slab_sd is None and left > 0:
            solved = np.sqrt(left / right) if right > 0 else np.inf
            solved = np.clip(
                np.clip(solved, prior.slab_sd / 2, prior.slab_sd * 2), *self._slab_range
            )
            prior = replace(prior, slab_sd=max(float(solved), 2 * prior.spike_sd))
        pairs = self._free_pairs + 1 + self.entries.sparse_pairs
        self._set(prior, (edges + 1) / max(pairs, 1))
        return np.array([self.prior.log_odds, *np.log([prior.slab_sd, prior.diagonal_rate])])

    def freeze(self, rng: np.random.Generator) -> None:
        assert isinstance(self.declared, SpikeSlab)
        self.frozen, stated = True, self.declared.edge_probability
        if stated is not None and not np.ndim(stated):
            self.prior = calibrate(self.prior, len(self.ordinary), stated, rng)

    def warn_if_nearly_empty(self) -> None:
        weight = getattr(self.declared, "slab_weight", None)
        if weight is None or np.ndim(weight):
            return
        edges = self.share * self._free_pairs
        if weight == PAPERS_WEIGHT or (edges < 0.25 and self.share < 1e-3 and self._free_pairs):
            warn(
                f"slab_weight={weight:g} implies an edge probability of about {self.share:.2g}: "
                f"{edges:.2g} edges among {self._free_pairs} pairs, so only overwhelming evidence "
                "will make one. To say what share of edges you expect, give edge_probability."
            )

    def on_bound(self) -> str:
        """In words, any tuned setting that rests on a bound which weakens strong correlations."""
        declared, prior = self.declared, self.prior
        if not isinstance(declared, SpikeSlab):
            return ""
        if declared.slab_sd is None and prior.slab_sd == MOST_SLAB:
            return f"The tuned slab_sd rests on its upper bound of {MOST_SLAB:g}"
        if declared.diagonal_rate is None and prior.diagonal_rate == LEAST_RATE:
            return f"The tuned diagonal_rate rests on its lower bound of {LEAST_RATE:g}"
        if declared.slab_sd is None and self.entries.tunes_rate and not self.ordinary.all():
            return "The near-duplicate columns lie beyond the bounds within which slab_sd is tuned"
        return ""

    def tuned(self) -> Tuned:
        prior = self.prior
        settings = prior.on_precision, prior.slab_sd, prior.diagonal_rate, prior.log_odds
        return Tuned(self.declared, *settings, float(logit(self.share)))
