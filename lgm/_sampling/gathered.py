"""What a run's chains have gathered since warm-up, in the same terms for every sampler.

A fit's results are worked out from this alone, and a saved fit holds it under fixed names.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Watch
from .._util.arrays import Flags, Floats, Keys, Places
from .tuned import Tuned


@dataclass(frozen=True)
class Sums:
    """Sums over the draws of all the chains. Those over pairs follow `Gathered.tallied`."""

    edges: Floats  # (chains, pairs) each chain's own total chance of the edge
    partial_correlation: Floats
    correlation: Floats  # empty under pseudo-likelihood, which completes its kept draws instead
    effects: Floats  # (p, E)
    scale: Floats
    moves: NDArray[np.int64]  # (MOVES, 2) how many were proposed, and how many accepted

    def __add__(self, other: Sums) -> Sums:
        return Sums(*map(np.add, vars(self).values(), vars(other).values()))


@dataclass(frozen=True)
class Pairs:
    """The pairs j > k that the chains gave any chance, in order. Any other's results are 0."""

    j: Places
    k: Places
    edges: Floats  # (chains, pairs) each chain's total chance of the edge, over its draws
    probability: Floats
    partial_correlation: Floats
    fine: Flags  # the pairs whose probability is resolved more finely than 1 / draws


@dataclass(frozen=True)
class Gathered:
    method: str  # "exact", "pseudo", or "form" for the one draw that a questionnaire implies
    warmup: int
    prior: Tuned
    tallied: Keys | None  # the pairs that may be edges, or None for all
    averaged: bool  # whether an edge's sum is of its conditional chances, and not its indicators
    sums: Sums
    watch: Watch
    traces: Floats  # (chains, draws, what is watched)
    kept_at: list[int]  # the draws of each chain that are kept whole
    kept: list[Any]  # those draws, chain by chain
    cutoffs: Floats  # which the pseudo-likelihood holds fixed; otherwise empty

    @property
    def chains(self) -> int:
        return int(self.traces.shape[0])

    @property
    def draws(self) -> int:
        """The number of draws in each chain."""
        return int(self.traces.shape[1])

    @property
    def sampled(self) -> bool:
        return self.method != "form"

    @property
    def columns(self) -> int:
        return len(self.sums.scale)

    def of_chain(self, chain: int) -> list[Any]:
        """That chain's kept draws."""
        return self.kept[chain * len(self.kept_at) : (chain + 1) * len(self.kept_at)]

    def mean(self, name: str) -> Floats:
        """The mean over all draws of one of the `sums`."""
        return np.asarray(getattr(self.sums, name) / (self.chains * self.draws))

    def followed_by(self, later: Gathered, keep: Collection[int]) -> Gathered:
        """These draws and the `later` ones, of which those at `keep` stay whole."""
        at = self.kept_at + later.kept_at
        kept = [
            draw
            for chain in range(self.chains)
            for sweep, draw in zip(at, self.of_chain(chain) + later.of_chain(chain), strict=True)
            if sweep in keep
        ]
        return replace(
            later,
            sums=self.sums + later.sums,
            traces=np.concatenate([self.traces, later.traces], axis=1),
            kept_at=[sweep for sweep in at if sweep in keep],
            kept=kept,
        )

    @cached_property
    def pairs(self) -> Pairs:
        """The posterior of the edges."""
        sums = self.sums
        joined = np.flatnonzero(sums.edges.any(axis=0) | (sums.partial_correlation != 0))
        edges, partial = sums.edges[:, joined], sums.partial_correlation[joined]
        if self.tallied is None:
            j, k = (ends[joined] for ends in np.tril_indices(self.columns, -1))
        else:
            j, k = np.divmod(self.tallied[joined].astype(np.intp), self.columns)
        fine, count = np.zeros(len(j), bool), self.chains * self.draws
        if self.prior.uniform:  # no entry is ever zero
            edges[:] = self.draws
        elif self.averaged:  # refused moves can take a mean of chances past 0 or 1
            mean = edges.mean(axis=0)
            fine = (mean > 0) & (mean <= self.draws)
            edges[:, ~fine] = mean[~fine].clip(0, self.draws)
        return Pairs(j, k, edges, edges.sum(axis=0) / count, partial / count, fine)
