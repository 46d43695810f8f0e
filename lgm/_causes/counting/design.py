"""A survey's weights and clusters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from ..._util.arrays import Floats, Ints, Places, sums_by
from ..chances import TINY


@dataclass(frozen=True)
class Design:
    weights: Floats
    clusters: Ints | None

    @classmethod
    def of(cls, rows: int, weights: Floats | None, clusters: Ints | None) -> Design:
        return cls(np.ones(rows) if weights is None else weights, clusters)

    def of_rows(self, rows: Places) -> Design:
        return Design(self.weights[rows], None if self.clusters is None else self.clusters[rows])

    def effects(self, chances: Floats, index: Places, sets: int) -> Floats:
        """(sets, C): by how much the clusters multiply the variance of each set's fractions.

        That is 1 + (m - 1) r, for clusters of m deaths and an intraclass correlation r. One
        cause's r is noisy, so it is at least that of all the causes together.
        """
        if self.clusters is None:
            return np.ones((sets, chances.shape[1]))
        units, unit = np.unique(self.clusters.astype(np.int64) * sets + index, return_inverse=True)
        weights, totals = self.weights[:, None], np.bincount(index, self.weights, sets)
        means = sums_by(index, weights * chances, sets) / (totals[:, None] + TINY)
        gaps = weights * (chances - means[index])
        freedom = max(len(units) - int(np.count_nonzero(totals)), 1)
        # As Student's t widens an interval whose variance rests on few clusters.
        few = len(units) / freedom * (stdtrit(freedom, 0.975) / ndtri(0.975)) ** 2
        together, apart = few * (sums_by(unit, gaps, len(units)) ** 2).sum(0), (gaps**2).sum(0)
        effect = np.maximum(together / (apart + TINY), together.sum() / (apart.sum() + TINY))
        squares = np.bincount(index, self.weights**2, sets) + TINY
        sizes = np.bincount(units % sets, np.bincount(unit, self.weights) ** 2, sets)
        correlation = ((effect - 1) / max(sizes.sum() / squares.sum() - 1, 1e-9)).clip(0, 1)
        return 1 + np.outer((sizes / squares - 1).clip(0), correlation)

    def worth(self, chances: Floats, index: Places, sets: int) -> Floats:
        """How many independent deaths each stands for, by Kish's rule and the mean of `effects`."""
        effect = (self.effects(chances, index, sets)[index] * chances).sum(axis=1)
        totals, squares = (
            np.bincount(index, w, sets) for w in (self.weights, effect * self.weights**2)
        )
        return np.asarray(self.weights * (totals / (squares + TINY))[index])
