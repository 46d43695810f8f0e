"""The prior's open settings, and how often each pair is proposed, as learned in warm-up."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from ..._core.pseudo.arrays import Proposals
from ..._core.pseudo.chain import PseudoChain
from ..._util.arrays import Floats, Ints
from ..._util.interrupts import Halt
from ..keys import places_of, union
from ..pair_odds import PairOdds
from ..prior_draws import log_odds_shift
from ..priors import SpikeSlab, is_on_precision
from ..tuned import Tuned, plain_prior
from ..tuning import LEAST_RATE, most_share

SLAB_SD = 0.2  # of an edge's partial correlation
SCANNED, LISTED = 32, 64  # pairs for each column: those that a scan offers, and those listed
BOLDNESS = 0.8  # a listed pair's rate is this times the root of its probability
FULL_EFFORT_UP_TO = 3000  # columns; beyond, a sweep proposes no more births in all
LEAST_MEMORY = 0.5  # a pair may be likely only now and then, so the list forgets slowly


class Survey(NamedTuple):
    """What tuning needs of one chain."""

    keys: Ints
    chance: Floats  # of each of those pairs
    moments: Floats  # the number of free edges, and the median θ_jj


@dataclass
class PseudoTuning:
    declared: SpikeSlab
    pairs: PairOdds
    proposals: Proposals
    chance: Floats  # of each listed pair, as far as it is known
    diagonal_rate: float  # of the exact sampler's prior that is most like this one
    recent: Floats = field(default_factory=lambda: np.empty(0))
    steps: int = 0
    frozen: bool = False
    on_precision: bool = False  # whether that prior is on the precision matrix

    @classmethod
    def start(cls, declared: SpikeSlab, pairs: PairOdds) -> PseudoTuning:
        rate = min(2 * _effort(pairs.p) / pairs.p, 1.0)  # one proposal a column in each sweep
        none = np.empty(0)
        proposals = Proposals(0.0, SLAB_SD, np.empty(0, np.intc), none, none, rate, pairs.rest)
        like = plain_prior(is_on_precision(declared))
        tuning = cls(
            declared, pairs, proposals, none, like.diagonal_rate, on_precision=like.on_precision
        )
        tuning._set(most_share(pairs.p))
        tuning._list(proposals.keys, none)
        return tuning

    def survey(self, chain: PseudoChain, sweeps: int, halt: Halt | None) -> Survey:
        """What one chain says of its candidate pairs' chances, and of the prior's settings.

        A listed pair's chance is its mean over the sweeps, or its present chance if that is larger.

        Every pair is scanned only after 1, 2, 4, 8, ... steps of tuning, since that is dear.
        """
        listed, now = self.proposals.keys, (edges := chain.edges())
        if (self.steps + 1) & self.steps == 0:
            now = union(edges, chain.promising(min(SCANNED, self.pairs.p), halt))
        keys, odds = union(listed, now), chain.odds(now, self.pairs.at(now))
        chance, at = np.zeros(len(keys)), np.searchsorted(keys, now)
        chance[np.searchsorted(keys, listed)] = chain.scores() / max(sweeps, 1)
        chance[at] = np.maximum(chance[at], odds / (1 + odds))
        free = len(edges) - len(self.pairs.known)
        return Survey(keys, chance, np.array([free, np.median(1 / chain.residual_shares())]))

    def update(self, surveys: list[Survey], memory: float) -> None:
        """Move toward what the chains found, with `memory` the weight kept by earlier findings."""
        moments = np.mean([survey.moments for survey in surveys], axis=0)
        self.recent = memory * self.recent + (1 - memory) * moments if memory else moments
        self.steps += 1
        if not self.on_precision:
            self.diagonal_rate = max(2 / float(self.recent[1]), LEAST_RATE)
        self._set((self.recent[0] + 1) / max(self._free_pairs, 1))
        self.relist(surveys, max(memory, LEAST_MEMORY))

    def relist(self, surveys: list[Survey], memory: float) -> None:
        keys = union(self.proposals.keys, *(survey.keys for survey in surveys))
        chance = np.zeros(len(keys))
        chance[np.searchsorted(keys, self.proposals.keys)] = memory * self.chance
        for survey in surveys:
            chance[np.searchsorted(keys, survey.keys)] += (
                (1 - memory) / len(surveys) * survey.chance
            )
        self._list(keys, chance)

    def freeze(self, rng: np.random.Generator) -> None:
        self.frozen = True

    def tuned(self) -> Tuned:
        """In the exact sampler's terms, an edge's entry is about its partial correlation times the
        prior's mean diagonal."""
        rate = self.declared.diagonal_rate or self.diagonal_rate
        slab_sd = self.declared.slab_sd or self.proposals.slab_sd * self._diagonal(rate)
        odds = np.nan, self.proposals.log_odds
        return Tuned(self.declared, self.on_precision, slab_sd, rate, *odds)

    def _shift(self, slab_sd: float, rate: float) -> float:
        return log_odds_shift(replace(plain_prior(self.on_precision, rate), slab_sd=slab_sd))

    def _diagonal(self, rate: float) -> float:
        return plain_prior(self.on_precision).diagonal_rate / rate

    @property
    def _free_pairs(self) -> int:
        p = self.pairs.p
        return p * (p - 1) // 2 - len(self.pairs.known) - len(self.pairs.forbidden)

    def _set(self, found_share: float) -> None:
        prior, slab_sd = self.declared, SLAB_SD
        stated = prior.edge_probability if prior.slab_weight is None else prior.slab_weight
        share = min(found_share, most_share(self.pairs.p)) if stated is None else stated
        log_odds = 0.0 if np.ndim(share) else float(logit(share))
        if prior.slab_sd is not None and prior.diagonal_rate is not None:  # as `tuned` gave it
            log_odds -= self._shift(prior.slab_sd, prior.diagonal_rate)
            slab_sd = prior.slab_sd / self._diagonal(prior.diagonal_rate)
        self.proposals = replace(self.proposals, log_odds=log_odds, slab_sd=slab_sd)

    def _list(self, keys: Ints, chance: Floats) -> None:
        """List the likeliest of these pairs, and every known or forbidden one, with their rates."""
        if len(keys) > (most := LISTED * self.pairs.p):
            likeliest = np.sort(np.argpartition(-chance, most)[:most])
            keys, chance = keys[likeliest], chance[likeliest]
        listed = union(keys, self.pairs.known, self.pairs.forbidden)
        place, found = places_of(listed, keys)
        self.chance = np.where(found, np.append(chance, 0)[place], 0)
        rate = np.maximum(
            BOLDNESS * _effort(self.pairs.p) * np.sqrt(self.chance), self.proposals.other_rate
        )
        odds = self.pairs.at(listed)
        self.proposals = replace(self.proposals, keys=listed, rate=rate, pair_log_odds=odds)


def _effort(p: int) -> float:
    return min(FULL_EFFORT_UP_TO / p, 1)
