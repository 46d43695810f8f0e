"""Which pairs are listed, and the prior's open settings, as learned in warm-up."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import erf, expit, logit, ndtri

from ..._core.pseudo.arrays import Listing, PseudoState
from ..._data.scan import PARTNERS, keys_of, scan
from ..._util.arrays import Floats, Keys, Places
from ..keys import places_of, union
from ..pair_odds import PairOdds
from ..prior_draws import log_odds_shift
from ..priors import SpikeSlab, is_on_precision
from ..tuned import Tuned, plain_prior
from ..tuning import most_share

SLAB_SD = 0.2  # of an edge's partial correlation
EVERY_PAIR_UP_TO = 200  # columns
# A listed pair is let go if its chance is under LEAST_CHANCE and it is not among the likeliest
# FEWEST_LISTED for each column, or if it is not among the likeliest MOST_LISTED.
LEAST_CHANCE, FEWEST_LISTED, MOST_LISTED = 0.01, 6, 120
LEAST_MEMORY = 0.5  # a pair may be likely only now and then, so the list forgets slowly
# Scans go on while the last one's pairs hold this share of the sum of the squared chances, which is
# about what two lists would lose in agreement for lack of them.
WORTH_A_SCAN = 0.0005


class Survey(NamedTuple):
    """What tuning needs of one chain."""

    state: PseudoState
    chance: Floats  # of each listed pair, on average over the segment


@dataclass
class PseudoTuning:
    declared: SpikeSlab
    pairs: PairOdds
    freedom: float
    listing: Listing | None = None  # None in a fit that an earlier sampler made
    chance: Floats = field(default_factory=lambda: np.empty(0))  # of each listed pair, or NaN
    steps: int = 0
    frozen: bool = False
    searching: bool = False  # whether scans still find likely pairs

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
        self.listing = Listing(*self._settings(most_share(p)), none, np.empty(0))
        if p <= EVERY_PAIR_UP_TO:
            keys = np.flatnonzero(np.tri(p, k=-1, dtype=bool))
        self.searching = self.scans
        self._list(union(keys, self._favoured()))

    def update(self, surveys: list[Survey], memory: float, n_jobs: int | None) -> Floats:
        """Move toward what the chains found, with `memory` the weight kept by earlier findings.

        Returns the logs of the settings, as warm-up watches them.
        """
        old, found = self.listed, np.mean([survey.chance for survey in surveys], axis=0)
        log_odds, slab_sd = self._settings(self._likeliest_share(found))
        log_odds += memory * (old.log_odds - log_odds)
        new, memory = np.isnan(self.chance), max(memory, LEAST_MEMORY)
        self.chance = np.where(new, found, found + memory * (self.chance - found))
        self.listing = replace(old, log_odds=log_odds, slab_sd=slab_sd)
        worth = found[new] @ found[new] / (found @ found + 1)
        self.searching &= bool(worth > WORTH_A_SCAN or not self.steps)
        if self.scans:
            keys = [old.keys[self._likely()], *(survey.state.keys for survey in surveys)]
            if self.searching:
                state = surveys[self.steps % len(surveys)].state
                count = PARTNERS + 4 * len(state.keys) // self.pairs.p
                keys.append(keys_of(scan(state.unit, state.keys, count, n_jobs)[1]))
            self._list(union(*keys, self._favoured()))
        self.steps += 1
        return np.array([log_odds, np.log(slab_sd)])

    def freeze(self, rng: np.random.Generator) -> None:
        self.frozen = True

    def tuned(self) -> Tuned:
        """In the exact sampler's terms, an edge's entry is about its partial correlation times the
        prior's mean diagonal."""
        like = plain_prior(is_on_precision(self.declared), self.declared.diagonal_rate)
        slab_sd = self.declared.slab_sd or self.listed.slab_sd * self._diagonal
        settings = like.on_precision, slab_sd, like.diagonal_rate
        return Tuned(self.declared, *settings, np.nan, self.listed.log_odds)

    @property
    def _diagonal(self) -> float:
        usual = plain_prior(is_on_precision(self.declared)).diagonal_rate
        return usual / (self.declared.diagonal_rate or usual)

    def _settings(self, found_share: float) -> tuple[float, float]:
        """The log odds of an edge and the slab's sd, where the user has not given them."""
        prior = self.declared
        slab_sd = prior.slab_sd or SLAB_SD * self._diagonal
        stated = prior.edge_probability if prior.slab_weight is None else prior.slab_weight
        share = min(found_share, most_share(self.pairs.p)) if stated is None else stated
        log_odds = 0.0 if np.ndim(share) else float(logit(share))
        if prior.slab_weight is not None:
            like = plain_prior(is_on_precision(prior), prior.diagonal_rate)
            log_odds -= log_odds_shift(replace(like, slab_sd=slab_sd))
        return log_odds, slab_sd / self._diagonal

    def _likeliest_share(self, chance: Floats) -> float:
        """The chance of an edge under which these chances' Bayes factors are likeliest.

        One edge is added to those found. A pair that is not listed has the mean Bayes factor of the
        pairs whose correlation is too small to be.
        """
        old, p = self.listed, self.pairs.p
        chance = chance[old.pair_log_odds < np.inf].clip(1e-12, 1 - 1e-12)
        pairs = p * (p - 1) // 2 - len(self.pairs.known) - len(self.pairs.forbidden)
        counts, steps = np.histogram(logit(chance) - old.log_odds, 400, (-12, 28))
        counts[-1] += len(chance) - counts.sum() - (logit(chance) - old.log_odds < -12).sum()
        log_factors = (steps[1:] + steps[:-1]) / 2
        if (unlisted := pairs - len(chance)) > 0 and self.scans:
            least = -ndtri(len(chance) / pairs / 2) / np.sqrt(1 + self.freedom * old.slab_sd**2)
            mean = erf(least / np.sqrt(2)) * pairs / unlisted
            counts, log_factors = np.append(counts, unlisted), np.append(log_factors, np.log(mean))
        shares = np.geomspace(0.5 / max(pairs, 1), 0.5, 400)
        found = expit(logit(shares)[:, None] + log_factors) @ counts + 1
        return float(
            np.interp(0, np.maximum.accumulate(np.log(shares * max(pairs, 1) / found)), shares)
        )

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
        self.listing = replace(self.listed, keys=keys, pair_log_odds=odds)
