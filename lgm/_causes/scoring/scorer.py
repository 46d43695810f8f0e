"""The scorer: a death's log likelihood under each cause. Once it is fitted it does not change."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import softmax

from ..._core.arrays import Cells
from ..._data.frames import match_groups
from ..._util.arrays import Floats, Ints
from ..._util.errors import warn
from ..._util.workers import delayed, workers
from ..chances import TINY
from .discriminant import Discriminant
from .latent import Latent
from .numbers import has_answers, numbers

BLOCK = 2048  # deaths in one worker's task


@dataclass(frozen=True)
class Offset:
    """How one population's answers are shifted."""

    mix: Floats  # (offsets in a chain,) the weight of each, for use with that chain's draws
    latent: Floats  # (p,) or (p, C)
    answers: Floats  # (p,) in the answers' numbers

    @classmethod
    def mean(cls, offsets: list[Offset], weights: Floats) -> Offset:
        fields = zip(*(vars(each).values() for each in offsets), strict=True)
        return cls(*(np.tensordot(weights, each, 1) for each in fields))

    def means(self, effects: Floats) -> Floats:
        """(p, C): this population's latent means under a draw's effects."""
        classes = effects.shape[1] - len(self.mix)
        offset = (effects[:, classes:] @ self.mix)[:, None] + self.latent.reshape(len(effects), -1)
        return effects[:, :classes] + offset


@dataclass(frozen=True)
class Scorer:
    """score = weights @ (the latent model's log likelihood, the discriminant's) + intercept."""

    latent: Latent | None  # None if a chain's draws do the scoring instead
    linear: Discriminant
    sites: list[Hashable]
    offsets: list[Offset]  # of each site, of one that was never seen, and of a death with none
    weights: Floats
    intercept: Floats
    # (C,) this much of each cause is mixed into every death's probabilities, or none if it is empty
    floor: Floats = field(default_factory=lambda: np.empty(0))
    # (p, C) log odds that a yes adds to the scores and a no takes from them, unless it is empty
    hints: Floats = field(default_factory=lambda: np.empty((0, 0)))
    seed: int = 0  # of a likelihood that is sampled

    def place(self, sites: Any, rows: int) -> Ints:
        """Each new row's index among the `offsets`."""
        usual = len(self.offsets) - 1
        if sites is None:
            return np.full(rows, usual, np.intc)
        places, unknown = match_groups(sites, rows, self.sites, "sites")
        if unknown:
            warn(
                f"The fit has no site {unknown}, so those deaths get no offset of their own. To "
                "learn one, include them in a fit."
            )
        return np.where(places < 0, usual, places).astype(np.intc)

    def scores(self, cells: Cells, log_weight: Floats, places: Ints, n_jobs: int | None) -> Floats:
        """(n, C), with -inf where `log_weight` rules a cause out."""
        blocks = [slice(k, k + BLOCK) for k in range(0, len(places), BLOCK)]
        tasks = (
            delayed(self._block)(cells.of_rows(at), log_weight[at], places[at]) for at in blocks
        )
        return np.vstack([log_weight[:0], *workers(n_jobs, len(blocks) or 1)(tasks)])

    def _block(self, cells: Cells, log_weight: Floats, places: Ints) -> Floats:
        scores = self.blended(self.components(cells, log_weight, places), log_weight)
        return np.where(has_answers(cells)[:, None] | np.isinf(scores), scores, 0)

    def components(self, cells: Cells, log_weight: Floats, places: Ints) -> Floats:
        """(3, n, C): the latent model's log likelihoods, the discriminant's, and the hints."""
        values = numbers(cells)
        linear = self.linear.scores(self.linear.filled(values) - self.stacked[1][places])
        hints = np.nan_to_num(2 * values - 1) @ self.hints if self.hints.size else 0 * linear
        return np.array([self.likelihood(cells, log_weight, places), linear, hints])

    def likelihood(self, cells: Cells, log_weight: Floats, places: Ints) -> Floats:
        assert self.latent is not None
        scores = self.latent.scores(cells, self.stacked[0], places)
        return scores + np.where(np.isfinite(log_weight), log_weight, 0)

    def blended(self, components: Floats, log_weight: Floats) -> Floats:
        possible = np.isfinite(log_weight)
        scores = np.tensordot(self.weights, components[:2], 1) + self.intercept
        if share := self.floor.sum():
            prior = np.where(possible, np.log(self.floor), -np.inf)
            mixed = (1 - share) * softmax(prior + scores, axis=1) + share * softmax(prior, axis=1)
            scores = np.log((mixed + TINY) / self.floor)
        return np.where(possible, scores + components[2], -np.inf)

    @cached_property
    def stacked(self) -> tuple[Floats, Floats]:
        """The offsets: (p, places, 1 or C) latent, and (places, p) in the answers' numbers."""
        latent = [each.latent.reshape(len(each.answers), -1) for each in self.offsets]
        return np.stack(latent, axis=1), np.array([each.answers for each in self.offsets])
