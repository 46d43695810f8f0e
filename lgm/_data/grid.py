"""A ranked column's distribution, too coarse to show any one row's value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from .._util.arrays import Floats, Ints
from .frames import Series
from .pooling import FEWEST
from .scales import Measured, Ranks

COMMON = 0.01  # the share of rows from which a tied value is a knot of its own
STEP = 0.25  # between the other knots, in normal scores
FAR = 8.0  # stands in for an infinite score


@dataclass(frozen=True)
class Grid(Measured):
    """Normal scores, interpolated between knots. A knot is a common value, with the interval that
    its ties span, or the mean of several neighbouring values."""

    values: Floats
    scores: Floats  # (knots, 2)
    mean: float
    sd: float

    @classmethod
    def of(cls, ranks: Ranks) -> Grid:
        (middles, edges), counts = ranks.scores(), ranks.counts
        common = counts >= max(FEWEST, COMMON * counts.sum())
        knots = [(ranks.values[k], edges[k], edges[k + 1]) for k in np.flatnonzero(common)]
        for stretch in np.split(np.arange(len(counts)), np.flatnonzero(common)):
            rare = stretch[~common[stretch]]
            first, rows, left = 0, 0, counts[rare].sum()
            if left < FEWEST and common.any():
                continue
            for last, k in enumerate(rare, 1):
                rows, left = rows + counts[k], left - counts[k]
                wide = middles[k] - middles[rare[first]] >= STEP
                if not left or (wide and min(rows, left) >= FEWEST):
                    group = rare[first:last]
                    weights = counts[group] / rows
                    score = weights @ middles[group]
                    knots.append((weights @ ranks.values[group], score, score))
                    first, rows = last, 0
        table = np.array(sorted(knots))
        return cls(table[:, 0].copy(), table[:, 1:].copy(), *ranks.spread())

    def intervals(self, series: Series) -> tuple[Floats, None]:
        new = np.clip(series.values, self.values[0], self.values[-1])
        above = np.searchsorted(self.values, new)
        bounds, between = self.scores[above], self.values[above] != new
        high, low = above[between], above[between] - 1
        share = (new[between] - self.values[low]) / (self.values[high] - self.values[low])
        point = (1 - share) * self.scores[low, 1] + share * self.scores[high, 0]
        bounds[between] = point[:, None]
        # Past a last tie that other rows exceeded, all that is known is that the value is one too.
        if self.scores[0, 0] != self.scores[0, 1] and np.isfinite(self.scores[0, 0]):
            bounds[series.values < new] = -np.inf, self.scores[0, 0]
        if self.scores[-1, 0] != self.scores[-1, 1] and np.isfinite(self.scores[-1, 1]):
            bounds[series.values > new] = self.scores[-1, 1], np.inf
        return bounds[None], None

    def curve(self) -> tuple[Floats, Floats]:
        return self.values, ndtri(ndtr(self.scores).mean(axis=1))

    def spread(self) -> tuple[float, float]:
        return self.mean, self.sd

    def decode(self, latent: Floats, labels: Ints, cutoffs: Floats) -> Floats:
        return np.interp(latent, self.scores.clip(-FAR, FAR).ravel(), self.values.repeat(2))
