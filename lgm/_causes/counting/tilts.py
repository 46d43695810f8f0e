"""The posterior of the log odds by which groups of deaths depart from expected cause fractions.

Group g has the fractions f = softmax(log shares + b), and its tilt b has the log likelihood

    sum over coded deaths of log P(cause | answers, f)
        + power * sum over all deaths of log sum_c f_c likelihood_c.

Half of the normal prior's variance is common to the groups. The posterior is approximated by a
normal at its mode, for each prior variance of a grid, and those are weighed by their evidence.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..._util.arrays import Floats, Ints
from ..chances import TINY, believed

MOST_STEPS, SETTLED = 100, 1e-6  # Newton's method ends at so many steps, or so small a gain


class Sample(NamedTuple):
    """One group's deaths."""

    log_shares: Floats  # (C,)
    likelihood: Floats  # (n, C)
    labels: Ints  # negative where uncoded
    weights: Floats  # how many independent deaths each stands for
    power: float

    def terms(self, tilt: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, its gradient and its information matrix.

        For the sum over all deaths, the information is the outer product of the deaths' gradients,
        which is never negative.
        """
        fractions, coded = softmax(self.log_shares + tilt) + TINY, self.labels >= 0
        total = self.likelihood @ fractions + TINY
        chances, labels = self.likelihood * fractions / total[:, None], self.labels[coded]
        (own, trusted), weights = (
            believed(held := chances[coded], labels),
            self.power * self.weights,
        )
        trusted, gaps = trusted * self.weights[coded], chances - fractions
        height = self.weights[coded] @ np.log(own) + weights @ np.log(total)
        slope = np.bincount(labels, trusted, len(tilt)) - trusted @ held + weights @ gaps
        information = np.diag(trusted @ held) - held.T * trusted @ held + gaps.T * weights @ gaps
        return float(height), slope, information


class Normal(NamedTuple):
    """The approximation under one prior variance, about some point."""

    mode: Floats  # (1 + G, C): the common part, and then each group's whole tilt
    precision: Floats  # (C,) of the prior, on each of the two parts
    own: Floats  # (G, C, C) a tilt's covariance given the common part
    common: Floats  # (C, C) the common part's covariance
    height: float  # the log density there
    slope: Floats
    step: Floats  # Newton's

    @classmethod
    def at(cls, samples: Sequence[Sample], precision: Floats, point: Floats) -> Normal:
        """Given the common part, the groups are solved one by one."""
        terms = zip(*map(Sample.terms, samples, point[1:]), strict=True)
        heights, slopes, information = map(np.array, terms)
        pull = precision * (point[1:] - point[0])
        prior = precision @ point[0] ** 2 + np.vdot(pull, point[1:] - point[0])
        slope = np.vstack([pull.sum(axis=0) - precision * point[0], slopes - pull])
        own = np.linalg.inv(information + np.diag(precision))
        tied = precision[:, None] * own.sum(axis=0) * precision
        common = np.linalg.inv(np.diag(len(point) * precision) - tied)
        alone = (own @ slope[1:, :, None])[..., 0]
        shared = common @ (slope[0] + precision * alone.sum(axis=0))
        step = np.vstack([shared, alone + own @ (precision * shared)])
        return cls(point, precision, own, common, heights.sum() - prior / 2, slope, step)

    @classmethod
    def at_mode(cls, samples: Sequence[Sample], precision: Floats, start: Floats) -> Normal:
        best, share = cls.at(samples, precision, start), 1.0
        for _ in range(MOST_STEPS):
            if (gain := share * np.vdot(best.step, best.slope)) < SETTLED:
                break
            tried = cls.at(samples, precision, best.mode + share * best.step)
            best, share = (
                (tried, 1.0) if tried.height > best.height + gain / 10 else (best, share / 2)
            )
        return best

    @property
    def log_evidence(self) -> float:
        volume = np.linalg.slogdet(self.own)[1].sum() + np.linalg.slogdet(self.common)[1]
        return float(self.height + (volume + len(self.mode) * np.log(self.precision).sum()) / 2)


@dataclass(frozen=True)
class Tilts:
    normals: list[Normal]
    weights: Floats

    @classmethod
    def of(cls, samples: Sequence[Sample], variances: Floats) -> Tilts:
        """`variances` is (grid, C), and its rows are equally likely beforehand."""
        normals, mode = [], np.zeros((1 + len(samples), variances.shape[1]))
        for variance in variances:
            normals.append(Normal.at_mode(samples, 2 / variance, mode))
            mode = normals[-1].mode
        return cls(normals, softmax([each.log_evidence for each in normals]))

    def with_spread_of(self, samples: Sequence[Sample]) -> Tilts:
        """A copy with the same modes, and the covariances that these samples would give."""
        return Tilts([Normal.at(samples, n.precision, n.mode) for n in self.normals], self.weights)

    @property
    def estimate(self) -> Floats:
        """(G, C): the posterior mean of each group's tilt."""
        return np.tensordot(self.weights, [normal.mode[1:] for normal in self.normals], 1)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """(G, count, C): draws from the mixture of normals."""
        chosen = np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)
        parts = []
        for normal, size in zip(self.normals, np.bincount(chosen), strict=False):
            noise = rng.standard_normal((len(normal.mode), size, len(normal.precision)))
            common = noise[0] @ np.linalg.cholesky(normal.common).T
            own = noise[1:] @ np.linalg.cholesky(normal.own).transpose(0, 2, 1)
            parts.append(normal.mode[1:, None] + (common * normal.precision) @ normal.own + own)
        return rng.permutation(np.concatenate(parts, axis=1), axis=1)


def expected_deaths(likelihood: Floats, weights: Floats, log_odds: Floats) -> Floats:
    """(draws, C): the deaths' weighted probabilities added up, under each row of `log_odds`."""
    fractions = softmax(log_odds, axis=1) + 1e-100
    return (weights / (fractions @ likelihood.T)) @ likelihood * fractions
