"""What the causes look like, from what was stated of them and from labelled deaths.

These are moment estimates of the latent model. They take no random numbers, and they are quick
enough to be made again for each fold of the labels.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import softmax

from ..._core.arrays import Cells, Kind
from ..._util.arrays import Flags, Floats, Ints, sums_by
from ..constants import MOST_CORRELATION, SITE_ROWS, TELLING_Z, WORTH_SD
from .discriminant import Discriminant
from .latent import Latent
from .numbers import CONTINUOUS_UNIT, expected_numbers, latent_means, numbers

ANSWERED_ROWS = 5  # deaths' worth of belief that a cause's deaths answer as often as any
SPREAD_ROWS = 20  # and that the answers vary independently, as their means imply
LEAST_VARIANCE = 0.01  # of an answer's number


@dataclass(frozen=True)
class Stated:
    """What is expected before any label is seen."""

    means: Floats  # (p, C) latent
    cutoffs: Floats
    correlation: Floats
    spread: Ints  # (p, C) which of the next two applies to each mean
    worth: Floats  # the labelled deaths that a mean counts as
    learned: Flags  # whether the labels may revise that


@dataclass(frozen=True)
class Learned:
    latent: Latent
    linear: Discriminant
    covariance: Floats  # of the numbers within a cause and a site
    error: float  # the sampling variance of the means taken together, as a share of one death's


def learn(cells: Cells, membership: Floats, weights: Floats, site: Ints, stated: Stated) -> Learned:
    """`membership` (n, C) has indicators of the labels, or probabilities where a weight is 0. Such
    a death informs only the covariance, since it would teach the means their own errors."""
    values, site = numbers(cells), np.unique(site, return_inverse=True)[1].astype(np.intc)
    at = partial(sums_by, site, groups=site.max() + 1)
    seen, x = ~np.isnan(values), np.nan_to_num(values)
    known, count = membership * weights[:, None], seen.sum(axis=0).clip(1)
    fill, expected = x.sum(axis=0) / count, expected_numbers(cells, stated.means, stated.cutoffs)
    variance = np.maximum((x**2).sum(axis=0) / count - fill**2, expected * (1 - expected))

    # Two rounds of backfitting tell the causes' means from the sites' offsets.
    rows, site_rows = (membership * (weights > 0)[:, None]).T @ seen, at(seen * weights[:, None])
    answers, offsets = known.T @ seen, np.zeros(site_rows.shape)
    for _ in range(2):
        gap = (known.T @ (x - seen * offsets[site]) - answers * expected) / answers.clip(1)
        worth = _worth(gap**2 / variance.clip(LEAST_VARIANCE), rows, stated)
        means = expected + gap * answers / (answers + worth)
        left = (x - membership @ means) * seen
        offsets = at(left * weights[:, None]) / (site_rows + SITE_ROWS)
    means += (site_rows * offsets).sum(axis=0) / (site_rows.sum(axis=0) + worth.mean(axis=0))
    # An offset must not make any answer impossible.
    room = worth / (answers + worth) / 2
    within = means.clip(room * expected, 1 - room * (1 - expected))
    means = np.where(cells.kind == Kind.CONTINUOUS, means, within)

    def centred(residuals: Floats) -> Floats:
        return np.asarray(residuals - (at(residuals) / np.bincount(site)[:, None])[site])

    usual = ANSWERED_ROWS * seen.mean(axis=0)
    answered = (answers + usual) / (known.sum(axis=0)[:, None] + ANSWERED_ROWS)
    filled = fill + answered * (means - fill)
    left = centred(np.where(seen, x, fill) - membership @ filled)
    # A few deaths would show too little spread, and then any answer would look like a shift.
    spread = np.where(cells.kind == Kind.CONTINUOUS, CONTINUOUS_UNIT**2, means * (1 - means))
    spread = SPREAD_ROWS * np.diag((spread * answered).mean(axis=0))
    covariance = (left.T @ left + spread) / (len(left) + SPREAD_ROWS)
    left = centred((x - membership @ means) * seen) * seen
    # A death's residual from its expected cause lacks the spread among the causes that it may have.
    doubt = means.T @ (np.diag(membership.sum(axis=0)) - membership.T @ membership) @ means
    scatter = left.T @ left + doubt * (seen.T @ (seen / len(seen)))
    own = latent_means(cells, means, stated.cutoffs), stated.cutoffs
    within = _latent_covariance(cells, scatter, len(left), count, stated.correlation)
    latent = Latent.of(cells, *own, within)
    labels = np.count_nonzero(weights)
    error = labels / (labels + float(np.median(worth))) ** 2
    return Learned(latent, Discriminant.of(fill, filled, covariance), covariance, error)


def _worth(squares: Floats, rows: Floats, stated: Stated) -> Floats:
    """(C, p): the deaths that each stated mean is worth, given the `squares` of the labelled
    deaths' gaps from them in sds. A gap's variance is 1 / rows + 1 / worth."""
    steps, spread, some = np.linspace(-4, 2, 19), stated.spread.T, rows > 0
    logs = np.log(stated.worth)[:, None] + WORTH_SD * steps
    variance = 1 / rows[some, None] + np.exp(-logs[spread[some]])
    fit = np.tile(-(steps**2) / 2, (len(logs), 1))
    np.add.at(fit, spread[some], -(np.log(variance) + squares[some, None] / variance) / 2)
    found = np.exp((softmax(fit, axis=1) * logs).sum(axis=1)).clip(0.5)
    return np.asarray(np.where(stated.learned, found, stated.worth)[spread])


def _latent_covariance(
    cells: Cells, scatter: Floats, n: int, count: Floats, stated: Floats
) -> Floats:
    """The stated correlations, moved toward those of n residuals as far as they are clear."""
    p, sd = len(scatter), np.sqrt(scatter.diagonal() + 1e-9)
    found = scatter / sd / sd[:, None]
    # Cutting a normal at its median leaves a correlation of arcsin(r) / (π / 2).
    cut = (cells.kind != Kind.CONTINUOUS) / 2
    latent = found + (cut + cut[:, None]) * (np.sin(np.pi / 2 * found) - found)
    matrix = stated + (latent - stated) * found**2 / (found**2 + TELLING_Z**2 / n)
    np.fill_diagonal(matrix, 1)
    sizes, axes = np.linalg.eigh(matrix)
    matrix = axes * sizes.clip(0) @ axes.T
    own, share = np.sqrt(matrix.diagonal()), MOST_CORRELATION * n / (n + p)
    matrix = share * matrix / own / own[:, None] + (1 - share) * stated
    unit = np.where(
        (cut > 0) | (cells.stride > 0), 1, np.sqrt(((sd / CONTINUOUS_UNIT) ** 2 + 1) / (count + 1))
    )
    return np.asarray(matrix * unit * unit[:, None])
