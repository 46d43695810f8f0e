"""Which pairs are listed, and the prior's open settings, as learned in warm-up."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from ..._core.pseudo.arrays import Listing, PseudoState
from ..._data.scan import PARTNERS, keys_of, scan
from ..._util.arrays import Floats, Keys, Places
from ..entries import INVERSE_CORRELATIONS, PRECISION, entries_of, log_odds_shift
from ..keys import places_of, union
from ..pair_odds import PairOdds
from ..priors import SpikeSlab
from ..tuned import Tuned
from . import slab

SHARES = 150  # among which the likeliest is sought
EVERY_PAIR_UP_TO = 200  # columns
# A listed pair is let go if its chance is under LEAST_CHANCE and it is not among the likeliest
# FEWEST_LISTED for each column, or if it is not among the likeliest MOST_LISTED.
LEAST_CHANCE, FEWEST_LISTED, MOST_LISTED = 0.01, 8, 120
LIKELY = 0.2  # the chance above which a pair counts as a neighbour in every strength
WEIGHT_MEMORY = 0.8  # noise in the weights would set two seeds apart
LEAST_MEMORY = 0.5  # a pair may be likely only now and then, so the list forgets slowly
# Scans go on while the last one's pairs hold this share of the sum of the squared chances, which is
# about what two lists would lose in agreement for lack of them. It is multiplied by the cost of a
# scan over that of a sweep, within these bounds.
WORTH_A_SCAN, SCAN_COSTS = 4e-5, (10, 2500)
MOST_SCANS, TOO_MUCH = 20, 0.0015


class Survey(NamedTuple):
    """What tuning needs of one chain."""

    state: PseudoState
    chance: Floats  # of each listed pair, on average over the segment, like
    scores: Floats  # the number of free pairs at each z-score,
    edges: float  # the number of their edges, and
    squares: float  # the sum of those edges' squared partial correlations
    overlap: Floats  # at its end


@dataclass
class PseudoTuning:
    declared: SpikeSlab
    pairs: PairOdds
    freedom: float  # over the usual design effect, if there is one
    listing: Listing | None = None  # None in a fit that an earlier sampler made
    chance: Floats = field(default_factory=lambda: np.empty(0))  # of each listed pair, or NaN
    sizes: Floats = field(default_factory=lambda: 0 * slab.SIZES)  # the edges of each size
    steps: int = 0
    frozen: bool = False
    searching: bool = False  # whether scans still find likely pairs
    incomplete: bool = False  # whether they still found many when they had to stop
    dependence: Floats = field(
        default_factory=lambda: np.empty((0, 0))
    )  # (p, any), as the problem's

    @property
    def listed(self) -> Listing:
        assert self.listing is not None
        return self.listing

    @property
    def scans(self) -> bool:
        """Whether any pair that may be an edge can be off the list."""
        return self.pairs.p > EVERY_PAIR_UP_TO and self.declared.graph is None

    def begin(self, keys: Keys) -> None:
        """List these pairs, or every pair if there are few, and any that the prior favours."""
        p, none = self.pairs.p, keys[:0]
        start = self._prior(INVERSE_CORRELATIONS.most_share(p), PRECISION.least_slab)
        self.listing = Listing(*start, none, np.empty(0), none, np.full(p, 0.5))
        if p <= EVERY_PAIR_UP_TO:
            keys = np.flatnonzero(np.tri(p, k=-1, dtype=bool))
        self.searching = self.scans
        self._list(union(keys, self._favoured()))

    def update(self, surveys: list[Survey], memory: float, n_jobs: int | None) -> Floats:
        """Move toward what the chains found, with `memory` the weight kept by earlier findings.

        Returns the logs of the settings, as warm-up watches them.
        """
        old, (found, *scored, overlap) = (
            self.listed,
            (np.mean(each, axis=0) for each in [*zip(*surveys, strict=True)][1:]),
        )
        log_odds, slab_sd, factors = self._learn(*scored, memory=memory)
        # An edge counts in two regressions, whose z-scores repeat each other only in part. With
        # these weights, a large score is about as rare by chance as a normal one (docs/pseudo.md).
        weight = 2 / (3 + overlap**2)
        weight += max(memory, WEIGHT_MEMORY * bool(self.steps > 1)) * (old.weight - weight)
        new, memory = np.isnan(self.chance), max(memory, LEAST_MEMORY)
        self.chance = np.where(new, found, found + memory * (self.chance - found))
        self.listing = replace(
            old, log_odds=log_odds, slab_sd=slab_sd, factors=factors, weight=weight
        )
        if self.searching:  # without scans, a pair that was let go could never come back
            worth = found[new] @ found[new] / (found @ found + 1)
            cost = np.clip(
                self.pairs.p**2 * min(self.freedom / 399, 1) / (len(found) + 1), *SCAN_COSTS
            )
            self.searching = bool(worth > WORTH_A_SCAN * cost or not self.steps)
            self.incomplete = self.searching and self.steps >= MOST_SCANS and bool(worth > TOO_MUCH)
            self.searching &= self.steps < MOST_SCANS
            keys = [old.keys[self._likely()], *(survey.state.keys for survey in surveys)]
            if self.searching:
                state = surveys[self.steps % len(surveys)].state
                count = PARTNERS + 4 * len(state.keys) // self.pairs.p
                keys.append(keys_of(scan(state.unit, state.keys, count, n_jobs)[1]))
            self._list(union(*keys, self._favoured()))
        self.steps += 1
        return np.array([log_odds, np.log(slab_sd)])

    def freeze(self, chance: Floats) -> None:
        """`chance` is of each listed pair."""
        information = slab.mean_square(self.freedom * self.listed.slab_sd**2, self.sizes)
        likely = self.listed.keys[chance > LIKELY]
        self.listing = replace(self.listed, likely=likely, information=information)
        self.frozen = True

    def tuned(self) -> Tuned:
        """In the exact sampler's terms."""
        like = (entries := entries_of(self.declared)).prior(self.declared.diagonal_rate)
        slab_sd = self.declared.slab_sd or self.listed.slab_sd * entries.mean_diagonal(
            like.diagonal_rate
        )
        settings = like.on_precision, slab_sd, like.diagonal_rate
        return Tuned(self.declared, *settings, np.nan, self.listed.log_odds)

    def _prior(self, share: float, slab_sd: float) -> tuple[float, float, Floats]:
        """The log odds of an edge, the slab's sd and the Bayes factors. What the user gave wins."""
        prior, entries = self.declared, entries_of(self.declared)
        diagonal = entries.mean_diagonal(prior.diagonal_rate)
        slab_sd = prior.slab_sd / diagonal if prior.slab_sd else slab_sd
        given = share if self._stated is None else self._stated
        log_odds = 0.0 if np.ndim(given) else float(logit(given))
        if prior.slab_weight is not None:
            log_odds -= log_odds_shift(
                entries.prior(prior.diagonal_rate, slab_sd=slab_sd * diagonal)
            )
        return log_odds, slab_sd, slab.bayes_factors(self.freedom * slab_sd**2, self.sizes)

    @property
    def _stated(self) -> Any:
        prior = self.declared
        return prior.edge_probability if prior.slab_weight is None else prior.slab_weight

    def _learn(
        self, scores: Floats, edges: float, squares: float, *, memory: float
    ) -> tuple[float, float, Floats]:
        """As `_prior`, with the open settings moved toward those of the chains' edges."""
        old, p = self.listed, self.pairs.p
        free = p * (p - 1) // 2 - len(self.pairs.known) - len(self.pairs.forbidden)
        unlisted = (free - scores.sum()) * self.scans
        most = PRECISION.most_share(p)
        shares = np.geomspace(min(0.5 / max(free, 1), most), most, SHARES)
        variance, sparse = self.freedom * old.slab_sd**2, PRECISION.sparse_pairs
        share, sizes = slab.learn(scores, unlisted, variance, self.sizes, shares, sparse)
        self.sizes = sizes + memory * (self.sizes - sizes)
        # The least sd counts as that of one more edge.
        slab_sd = max(
            np.sqrt((squares + PRECISION.least_slab**2) / (edges + 1)), PRECISION.least_slab
        )
        share = float(expit(logit(share) + memory * (old.log_odds - logit(share))))
        return self._prior(share, float(slab_sd + memory * (old.slab_sd - slab_sd)))

    def _likely(self) -> Places:
        """The places of the listed pairs that are worth keeping."""
        p, count = self.pairs.p, int(np.count_nonzero(self.chance >= LEAST_CHANCE))
        count = int(np.clip(count, FEWEST_LISTED * p, MOST_LISTED * p))
        if count >= len(self.chance):
            return np.arange(len(self.chance))
        return np.argpartition(-self.chance, count)[:count]

    def _favoured(self) -> Keys:
        """Each column's likeliest pairs beforehand, if the prior tells pairs apart."""
        if not (self.scans and np.ndim(self.pairs.rest)):
            return np.empty(0, np.int64)
        partners = np.argpartition(-np.asarray(self.pairs.rest), PARTNERS, axis=1)[:, :PARTNERS]
        return keys_of(partners.astype(np.intc))

    def _list(self, keys: Keys) -> None:
        """List these pairs and the known ones, less any that the prior rules out."""
        keys = union(keys, self.pairs.known)
        odds = self.pairs.at(keys)
        keys, odds = keys[odds > -np.inf], odds[odds > -np.inf]
        place, found = places_of(keys, self.listed.keys)
        self.chance = np.where(found, np.append(self.chance, 0)[place], np.nan)
        effects, (j, k) = None, np.divmod(keys, self.pairs.p)
        if self.dependence.size:
            effects = 1 + np.maximum(sum(each[j] * each[k] for each in self.dependence.T), 0)
        self.listing = replace(self.listed, keys=keys, pair_log_odds=odds, design_effects=effects)
