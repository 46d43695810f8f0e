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
from .._util.arrays import Flags, Floats, Ints

# Gives a normal score about the spread of a yes/no answer, since shrinkage treats all alike.
CONTINUOUS_UNIT = 0.4
LARGEST_SCORE = 3.0
OFTEN = 0.15
SITE_PRIOR_ROWS, ANSWERED_PRIOR_ROWS = 20, 5


def numbers(cells: Cells) -> Floats:
    """(n, p), NaN where missing. Levels run from 0 to 1."""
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
    for j in np.flatnonzero(cells.kind != Kind.CONTINUOUS):
        tables = cells.start[j] + cells.stride[j] * np.arange(means.shape[1])
        cuts = cutoffs[tables[:, None] + np.arange(1, cells.levels[j])]
        expected[j] = ndtr(means[j, :, None] - cuts).mean(axis=1)
    return expected.T


def often_skipped(cells: Cells) -> Flags:
    """The yes/no questions whose blanks may mean "not asked, since it did not apply"."""
    return (cells.kind == Kind.BINARY) & ((cells.codes < 0).mean(axis=1) > OFTEN)


@dataclass(frozen=True)
class Moments:
    """Of the numbers, with each missing one at `fill`."""

    fill: Floats  # (p,)
    means: Floats  # (C, p), at the labelled sites taken together
    offsets: Floats  # (sites, p)
    covariance: Floats  # within a cause and a site
    rows: int  # how many labelled rows the means rest on

    @classmethod
    def of(
        cls,
        values: Floats,
        membership: Floats,
        labelled: Flags,
        site: Ints,
        sites: int,
        expected: Floats,
        prior_rows: float,
        blank_is_no: Flags | bool = False,
    ) -> Moments:
        """`membership` is (n, C): labels, or probabilities where a row is not `labelled`. A cause's
        mean is its labelled rows', with `prior_rows` more at what the latent model `expected`."""
        seen, known = ~np.isnan(values), membership * labelled[:, None]
        counts, rate = known.sum(axis=0)[:, None], seen.mean(axis=0)
        fill = np.where(blank_is_no, 0, np.nansum(values, axis=0) / seen.sum(axis=0).clip(1))
        x = np.where(seen, values, fill)
        answered = (known.T @ seen + ANSWERED_PRIOR_ROWS * rate) / (counts + ANSWERED_PRIOR_ROWS)
        prior = fill + answered * (expected - fill)

        places = np.eye(sites)[site]
        design = np.column_stack([known, places * labelled[:, None]])
        # A lone site is the labelled population itself, so its offset is 0.
        several = np.count_nonzero(design[:, len(prior) :].any(axis=0)) > 1
        design[:, len(prior) :] *= several
        ridge = np.repeat([prior_rows, SITE_PRIOR_ROWS], [len(prior), sites])
        effects = np.linalg.solve(
            design.T @ design + np.diag(ridge), design.T @ (x - known @ prior)
        )
        means, offsets = prior + effects[: len(prior)], effects[len(prior) :]

        residual = x - membership @ means
        residual -= places @ (places.T @ residual / places.sum(axis=0).clip(1)[:, None])
        return cls(fill, means, offsets, residual.T @ residual / len(x), int(labelled.sum()))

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
        """(n, C). A row with no answers has no evidence."""
        level = (self.moments.means.T * self.slopes).sum(axis=0) / 2
        scores = self.moments.filled(values, offset) @ self.slopes - level
        return scores * ~np.isnan(values).all(axis=1, keepdims=True)
