"""The log likelihood of new rows under one latent normal distribution.

A row's measured cells have a normal density. Given those, the chance that its other latent values
lie in their intervals is simulated by the GHK method, with the same fixed numbers for every row.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import logsumexp

from .._core.vector import truncated_normal
from .._data.encoding import Schema
from .._data.frames import Frame
from .._data.scales import Indicator, Levels
from .._util.arrays import Floats
from .categories import Category

PATHS = 256
CELLS_AT_ONCE = 4 * 10**6


@dataclass(frozen=True)
class Normal:
    schema: Schema
    effects: Floats  # (p, 1 + d)
    covariance: Floats
    cutoffs: Floats

    def log_likelihoods(self, frame: Frame, covariates: Floats) -> Floats:
        (lower, upper), total = self._intervals(frame)
        means = self.effects[:, :1] + self.effects[:, 1:] @ covariates.reshape(-1, frame.rows)
        for each in Category.all_of(self.schema):  # a level has a chance, and not a density
            codes = self.schema.scales[each.columns[0]].encode(frame.series[each.place]).codes
            total += each.log_ratios(means, self.covariance)[np.arange(frame.rows), codes] * (
                codes >= 0
            )
        lower, upper, point = lower - means, upper - means, lower == upper
        patterns, which = np.unique(point.T, axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            rows = np.flatnonzero(which.ravel() == number)
            bounded = (np.isfinite(lower[:, rows]) | np.isfinite(upper[:, rows])).any(axis=1)
            order = np.append(np.flatnonzero(pattern), np.flatnonzero(bounded & ~pattern))
            own = np.ix_(order, rows)
            factor: Any = np.linalg.cholesky(self.covariance[np.ix_(order, order)])
            total[rows] += _log_likelihoods(factor, lower[own], upper[own], int(pattern.sum()))
        return total

    def _intervals(self, frame: Frame) -> tuple[Floats, Floats]:
        """(2, p, n) bounds of the latent values, and each row's log Jacobian."""
        bounds, jacobian = np.empty((2, len(self.effects), frame.rows)), np.zeros(frame.rows)
        start = 0
        for j, (place, scale) in enumerate(zip(self.schema.kept, self.schema.scales, strict=True)):
            series = frame.series[place]
            if isinstance(scale, Levels):
                cuts = self.cutoffs[start : (start := start + len(scale.levels) + 1)]
                by_code, codes = np.column_stack([cuts[:-1], cuts[1:]]), scale.encode(series).codes
            elif isinstance(scale, Indicator):
                by_code, codes = np.tile(scale.points[:, None], 2), scale.encode(series).codes
            else:
                (by_code, log_slope), codes = scale.density(series), series.index
                jacobian += np.append(log_slope, 0)[codes]
            bounds[:, j] = np.vstack([by_code, [-np.inf, np.inf]])[codes].T
        return bounds, jacobian


def _log_likelihoods(factor: Floats, lower: Floats, upper: Floats, points: int) -> Floats:
    """Each row's log likelihood, where its first `points` residuals are measured and the others are
    only bounded. `factor` is the Cholesky factor of their covariance."""
    total, centre = np.zeros(lower.shape[1]), np.zeros(lower[points:].shape)
    if points:
        noise = solve_triangular(factor[:points, :points], lower[:points], lower=True)
        total -= (noise**2 + np.log(2 * np.pi * factor.diagonal()[:points, None] ** 2)).sum(0) / 2
        centre = factor[points:, :points] @ noise
    if len(centre):
        bounds = np.array([lower[points:], upper[points:]]) - centre
        step = max(CELLS_AT_ONCE // (PATHS * len(centre)), 1)
        for at in range(0, len(total), step):
            total[at : at + step] += _log_mass(
                factor[points:, points:], bounds[..., at : at + step]
            )
    return total


def _log_mass(factor: Floats, bounds: Floats) -> Floats:
    p, n = bounds.shape[1:]
    evenly = np.tile((np.arange(PATHS) + 0.5) / PATHS, (p, 1))
    shares = np.random.default_rng(0).permuted(evenly, axis=1)
    noise, total = np.empty((p, n * PATHS)), np.zeros(n * PATHS)
    for j in range(p):
        lower, upper = (bounds[:, j].repeat(PATHS, axis=1) - factor[j, :j] @ noise[:j]) / factor[
            j, j
        ]
        noise[j], log_mass = truncated_normal(lower, upper, np.tile(shares[j], n))
        total += log_mass
    return np.asarray(logsumexp(total.reshape(n, PATHS), axis=1) - np.log(PATHS))
