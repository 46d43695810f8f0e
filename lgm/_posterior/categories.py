"""A categorical node's level, in a fit that holds its indicators as if they were normal.

Given the level, that normal says how the other columns are distributed. Bayes' rule then gives the
level's chances, as in a linear discriminant.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax

from .._data.encoding import Schema
from .._sampling.start import pick
from .._util.arrays import Flags, Floats, Ints, Places

LEAST_SHARE = 0.05  # of its overall one, that a level keeps whatever the covariates


@dataclass(frozen=True)
class Category:
    place: int  # among the schema's names
    columns: Places
    points: Floats  # (levels, columns)
    shares: Floats

    @classmethod
    def all_of(cls, schema: Schema) -> Iterator["Category"]:
        for own in schema.categories:
            scales: Any = [schema.scales[j] for j in own]
            yield cls(
                schema.kept[own[0]],
                own,
                np.column_stack([s.points for s in scales]),
                scales[0].shares,
            )

    def log_ratios(self, means: Floats, covariance: Floats) -> Floats:
        """(n, levels): the log of each level's share over its normal density, in rows whose columns
        have these (p, n) `means`."""
        centre, own = means[self.columns].T, covariance[np.ix_(self.columns, self.columns)]
        shares = np.column_stack([np.ones(len(centre)), centre]) @ np.linalg.inv(
            np.column_stack([np.ones(len(self.points)), self.points])
        )
        shares = np.maximum(shares, LEAST_SHARE * self.shares)
        density = self._squares(centre, np.linalg.inv(own)) + np.linalg.slogdet(2 * np.pi * own)[1]
        return np.asarray(np.log(shares / shares.sum(axis=1, keepdims=True)) + density / 2)

    def draw(
        self,
        latent: Floats,
        means: Floats,
        precision: Floats,
        covariance: Floats,
        rows: Flags,
        rng: np.random.Generator,
    ) -> tuple[Floats, Ints]:
        """The chances of the levels in those rows, given all their other `latent` values, and a
        draw from them, which is also written there."""
        own = precision[np.ix_(self.columns, self.columns)]
        at = np.ix_(self.columns, np.flatnonzero(rows))
        centre = latent[at] - np.linalg.solve(
            own, precision[self.columns] @ (latent - means)[:, rows]
        )
        chances = softmax(
            self.log_ratios(means[:, rows], covariance) - self._squares(centre.T, own) / 2, axis=1
        )
        levels = pick(chances, rng)
        latent[at] = self.points[levels].T
        return chances, levels

    def _squares(self, centre: Floats, precision: Any) -> Floats:
        gaps = self.points - centre[:, None]
        return np.asarray((gaps @ precision * gaps).sum(axis=2))
