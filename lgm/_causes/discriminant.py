"""Answers as plain numbers, and the linear discriminant on them.

The latent normal's tails are thin, so one odd answer can swing its likelihood. A linear score
cannot be swung so, and its means and covariance also measure how far a new site has shifted.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve
from scipy.special import ndtr

from .._core.arrays import Cells, Kind
from .._util.arrays import Flags, Floats, Ints, Places

# Gives a normal score about the spread of a yes/no answer, since shrinkage treats all alike.
CONTINUOUS_UNIT = 0.4
LARGEST_SCORE = 3.0
SITE_PRIOR_ROWS, ANSWERED_PRIOR_ROWS = 20, 5


def numbers(cells: Cells) -> Floats:
    """(n, p): the answers as numbers, with NaN where missing. Levels run from 0 to 1."""
    values = np.full(cells.codes.shape, np.nan)
    for j, codes in enumerate(cells.codes):
        seen = codes >= 0
        if cells.kind[j] != Kind.CONTINUOUS:
            values[j, seen] = codes[seen] / (cells.levels[j] - 1)
        elif not cells.stride[j]:  # scores that depend on the cause say nothing of it
            bounds = cells.bounds[cells.start[j] + codes[seen]]
            values[j, seen] = CONTINUOUS_UNIT * bounds.clip(-LARGEST_SCORE, LARGEST_SCORE).mean(1)
    return values.T


def expected_numbers(cells: Cells, means: Floats, cutoffs: Floats) -> Floats:
    """(C, p): the mean of `numbers` under latent `means` (p, C)."""
    expected = CONTINUOUS_UNIT * means
    binary = cells.kind == Kind.BINARY
    expected[binary] = ndtr(means[binary])
    for j in np.flatnonzero(cells.kind == Kind.ORDINAL):
        tables = cells.start[j] + cells.stride[j] * np.arange(means.shape[1])
        cuts = cutoffs[tables[:, None] + np.arange(1, cells.levels[j])]
        expected[j] = ndtr(means[j, :, None] - cuts).mean(axis=1)
    return expected.T


def mean_numbers(cells: Cells, fill: Floats, group: Places) -> Floats:
    """(G, p): the mean of `numbers` in each group of deaths, with each missing one at `fill`."""
    sums = np.empty((group.max() + 1, len(fill)))
    for j in range(len(fill)):  # in turn, since all the numbers at once could fill the memory
        values = numbers(cells.of_columns(np.array([j])))[:, 0]
        sums[:, j] = np.bincount(group, np.nan_to_num(values, nan=fill[j]))
    return sums / np.bincount(group)[:, None]


def has_answers(cells: Cells) -> Flags:
    return np.asarray((cells.codes >= 0).any(axis=0))


@dataclass(frozen=True)
class Moments:
    """The means and covariance of the answers' `numbers`, with each missing one at `fill`."""

    fill: Floats  # (p,)
    means: Floats  # (C, p), at the labelled sites taken together
    offsets: Floats  # (sites, p)
    covariance: Floats  # within a cause and a site
    rows: int  # the means err as a sample of so many rows would, or not at all if it is 0

    @classmethod
    def of(
        cls,
        values: Floats,
        membership: Floats,
        weights: Floats,
        site: Ints,
        sites: int,
        expected: Floats,
        prior_rows: float,
    ) -> Moments:
        """Estimate the moments. A cause's mean is that of its weighted rows, plus `prior_rows` rows
        at the values that the latent model `expected`.

        `membership` is (n, C): indicators of the labels, or probabilities where a weight is 0.
        """
        seen, known = ~np.isnan(values), membership * (weights > 0)[:, None]
        counts, rate = known.sum(axis=0)[:, None], seen.mean(axis=0)
        fill = np.nansum(values, axis=0) / seen.sum(axis=0).clip(1)
        x = np.where(seen, values, fill)
        answered = (known.T @ seen + ANSWERED_PRIOR_ROWS * rate) / (counts + ANSWERED_PRIOR_ROWS)
        prior = fill + answered * (expected - fill)

        places = np.eye(sites)[site]
        design = np.column_stack([known, places * (weights > 0)[:, None]])
        # A lone site is the labelled population itself, so its offset is 0.
        several = np.count_nonzero(design[:, len(prior) :].any(axis=0)) > 1
        design[:, len(prior) :] *= several
        ridge = np.repeat([prior_rows, SITE_PRIOR_ROWS], [len(prior), sites])
        weighted = design.T * weights
        effects = solve(weighted @ design + np.diag(ridge), weighted @ (x - known @ prior))
        means, offsets = prior + effects[: len(prior)], effects[len(prior) :]

        residual = x - membership @ means
        residual -= places @ (places.T @ residual / places.sum(axis=0).clip(1)[:, None])
        return cls(fill, means, offsets, residual.T @ residual / len(x), int((weights > 0).sum()))

    def filled(self, values: Floats, offset: Floats | float = 0.0) -> Floats:
        return np.where(np.isnan(values), self.fill, values) - offset

    def shrunk(self, shrinkage: float) -> Floats:
        level = max(float(self.covariance.diagonal().mean()), 0.01)
        return (1 - shrinkage) * self.covariance + shrinkage * level * np.eye(len(self.fill))


@dataclass(frozen=True)
class Discriminant:
    moments: Moments
    slopes: Floats  # (p, C)

    @classmethod
    def of(cls, moments: Moments, shrinkage: float) -> Discriminant:
        return cls(moments, solve(moments.shrunk(shrinkage), moments.means.T, assume_a="pos"))

    def scores(self, values: Floats, offset: Floats) -> Floats:
        """(n, C) discriminant scores. A row with no answers scores 0 for every cause."""
        level = (self.moments.means.T * self.slopes).sum(axis=0) / 2
        scores = self.moments.filled(values, offset) @ self.slopes - level
        return scores * ~np.isnan(values).all(axis=1, keepdims=True)
