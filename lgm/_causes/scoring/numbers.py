"""Answers as plain numbers, and the way between their means and the latent ones."""

import numpy as np
from scipy.special import ndtr, ndtri

from ..._core.arrays import Cells, Kind
from ..._util.arrays import Flags, Floats, Places

# Gives a normal score about the spread of a yes/no answer, since shrinkage treats all alike.
CONTINUOUS_UNIT = 0.4
LARGEST_SCORE = 3.0


def numbers(cells: Cells) -> Floats:
    """(n, p): the answers as numbers, with NaN where missing. Levels run from 0 to 1."""
    values = np.empty(cells.codes.shape)
    for j, codes in enumerate(cells.codes):
        own = np.full(cells.levels[j] + 1, np.nan)  # the last is that of a missing answer
        if cells.kind[j] != Kind.CONTINUOUS:
            own[:-1] = np.linspace(0, 1, cells.levels[j])
        elif not cells.stride[j]:  # scores that depend on the cause say nothing of it
            bounds = cells.bounds[cells.start[j] : cells.start[j] + cells.levels[j]]
            own[:-1] = CONTINUOUS_UNIT * bounds.clip(-LARGEST_SCORE, LARGEST_SCORE).mean(axis=1)
        values[j] = own[codes]
    return values.T


def expected_numbers(cells: Cells, means: Floats, cutoffs: Floats) -> Floats:
    """(C, p): the mean of `numbers` under latent `means` (p, C)."""
    expected = np.where(cells.kind[:, None] == Kind.BINARY, ndtr(means), CONTINUOUS_UNIT * means)
    for j in np.flatnonzero(cells.kind == Kind.ORDINAL):
        tables = cells.start[j] + cells.stride[j] * np.arange(means.shape[1])
        cuts = cutoffs[tables[:, None] + np.arange(1, cells.levels[j])]
        expected[j] = ndtr(means[j, :, None] - cuts).mean(axis=1)
    return expected.T


def latent_means(cells: Cells, expected: Floats, cutoffs: Floats) -> Floats:
    """(p, C): the inverse of `expected_numbers`."""
    means = np.where(cells.kind == Kind.BINARY, ndtri(expected), expected / CONTINUOUS_UNIT).T
    ordinal = np.flatnonzero(cells.kind == Kind.ORDINAL)
    own, found = cells.of_columns(ordinal), np.zeros((len(ordinal), len(expected)))
    for step in 8 / 2.0 ** np.arange(24):  # bisection
        found += step * np.sign(expected[:, ordinal] - expected_numbers(own, found, cutoffs)).T
    means[ordinal] = found
    return np.ascontiguousarray(means)


def mean_numbers(cells: Cells, fill: Floats, group: Places, groups: int) -> Floats:
    """(groups, p): the mean of `numbers` in each group, with each missing one at `fill`."""
    sums = np.empty((groups, len(fill)))
    for j in range(len(fill)):  # in turn, since all the numbers at once could fill the memory
        values = numbers(cells.of_columns(slice(j, j + 1)))[:, 0]
        sums[:, j] = np.bincount(group, np.where(np.isnan(values), fill[j], values), groups)
    return sums / np.bincount(group, minlength=groups).clip(1)[:, None]


def has_answers(cells: Cells) -> Flags:
    return np.asarray(cells.codes.max(axis=0, initial=-1) >= 0)
