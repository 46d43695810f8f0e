"""The tilts of the sites whose deaths are counted, and the doubt that they leave."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_softmax, softmax

from ..._sampling.draws import golden_sequence
from ..._util.arrays import Floats, Ints, Places, members
from ..chances import TINY
from .tilts import Sample, Tilts, expected_deaths

MOST_ROWS = 10_000  # uncoded deaths that stand for all, whose shared error makes more of no use


@dataclass(frozen=True)
class Population:
    """Its sites are numbered from 0."""

    scores: Floats  # (n, C), held out where a death is coded
    labels: Ints  # negative where uncoded
    weights: Floats  # how many independent deaths each stands for
    site: Places
    shares: Floats  # (sites, C) expected
    error: float  # the variance of the scores' shared error: the deaths count as at most 1 / error
    variances: Floats  # (grid, C) of a tilt's prior

    def _samples(self, error: float) -> list[Sample]:
        coded, share = self.labels >= 0, min(MOST_ROWS / len(self.labels), 1)
        used = np.flatnonzero(coded | (golden_sequence(len(coded)) < share))
        weights, power = (
            self.weights / np.where(coded, 1, share),
            1 / (1 + self.weights.sum() * error),
        )
        at_site = (used[rows] for rows in members(self.site[used], len(self.shares)))
        return [
            Sample(
                np.log(own),
                softmax(self.scores[rows], axis=1),
                self.labels[rows],
                weights[rows],
                power,
            )
            for own, rows in zip(self.shares, at_site, strict=True)
        ]

    @cached_property
    def tilts(self) -> Tilts:
        return Tilts.of(self._samples(self.error), self.variances)

    @property
    def log_priors(self) -> Floats:
        """(sites, C): a death's log chances of the causes, before its answers are read."""
        return np.asarray(log_softmax(np.log(self.shares) + self.tilts.estimate, axis=1))

    def without_labels(self, rows: Places) -> Population:
        labels = self.labels.copy()
        labels[rows] = -1
        return replace(self, labels=labels, variances=self.variances[::2])

    def doubt(self, more_error: float, draws: int, rng: np.random.Generator) -> Floats:
        """(draws, C): the uncoded deaths of each cause under draws of the tilts, over their mean.

        Averaging over wide tilts would flatten the fractions, so the draws give only the spread.
        """
        samples, total = self._samples(self.error + more_error), np.array(TINY)
        for own, tilts in zip(
            samples, self.tilts.with_spread_of(samples).draw(draws, rng), strict=True
        ):
            weights = own.weights * np.where(own.labels < 0, 1, 1e-9) + 1e-9
            total = total + expected_deaths(own.likelihood, weights, own.log_shares + tilts)
        return np.asarray(total / np.mean(total, axis=0))
