"""The posterior of the log odds by which groups of deaths depart from expected cause fractions.

Group g has the fractions f = softmax(log shares + b), and its tilt b has the log likelihood

    sum over coded deaths of log P(cause | answers, softmax(log shares + b + s))
        + power * sum over all deaths of log sum_c f_c likelihood_c,

where s is how much likelier each cause's deaths were to be picked for coding. A group's unknowns
are b and then s, or b alone where s is 0.

Half of their normal prior variance is common to the groups. The posterior is approximated by a
normal at its mode, for each prior variance of a grid, and those are weighed by their evidence.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from .._util.arrays import Floats, Ints

TINY = 1e-300
WIDE, UPDATES = 4.0, 8  # the scale that `Tilts.widened` starts from, and its steps
TAIL = 4.0  # the degrees of freedom of the Student's t that a widened prior is close to
SLIPS = 0.02  # the share of labels taken to be mistakes
MOST_STEPS, SETTLED = 100, 1e-6  # Newton's method ends at so many steps, or so small a gain


class Sample(NamedTuple):
    """One group's deaths."""

    log_shares: Floats  # (C,)
    likelihood: Floats  # (n, C)
    labels: Ints  # negative where uncoded
    power: float

    def fractions(self, unknowns: Floats) -> Floats:
        """(2, C): the cause fractions of all the deaths, and of those that were coded."""
        logs = self.log_shares + unknowns.reshape(-1, len(self.log_shares)).cumsum(axis=0)
        return np.asarray(softmax(logs[[0, -1]], axis=1) + TINY)

    def log_likelihood(self, unknowns: Floats) -> float:
        (fractions, picked), coded = self.fractions(unknowns), self.labels >= 0
        own = np.log(believed(_chances(self.likelihood[coded], picked), self.labels[coded])[0])
        return float(own.sum() + self.power * np.log(self.likelihood @ fractions).sum())

    def slope_and_information(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The log likelihood's gradient and information matrix.

        For the sum over all deaths, the information is the outer product of the deaths' gradients,
        which is never negative.
        """
        (fractions, picked), coded = self.fractions(unknowns), self.labels >= 0
        classes, held = len(picked), _chances(self.likelihood[coded], picked)
        weights = believed(held, self.labels[coded])[1]
        slope = np.bincount(self.labels[coded], weights, classes) - weights @ held
        information = np.diag(weights @ held) - held.T * weights @ held
        times = len(unknowns) // classes
        slope, information = np.tile(slope, times), np.tile(information, (times, times))
        scores = _chances(self.likelihood, fractions) - fractions
        slope[:classes] += self.power * scores.sum(axis=0)
        information[:classes, :classes] += self.power * (scores.T @ scores)
        return slope, information


def believed(chances: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """Each label's likelihood, allowing for slips, and the probability that it is not a slip.

    A share SLIPS of the labels may name any cause. Without them, one code that the answers all but
    rule out would move every death.
    """
    own = (1 - SLIPS) * chances[np.arange(len(labels)), labels]
    return own + SLIPS / chances.shape[1], own / (own + SLIPS / chances.shape[1])


def _chances(likelihood: Floats, fractions: Floats) -> Floats:
    return likelihood * fractions / (likelihood @ fractions)[:, None]


class Normal(NamedTuple):
    """The approximation under one prior variance."""

    mode: Floats  # (1 + G, C): the common part, and then each group's whole tilt
    precision: Floats  # (C,) of the prior, on each of the two parts
    own: Floats  # (G, C, C) a tilt's covariance given the common part
    common: Floats  # (C, C) the common part's covariance
    log_evidence: float

    @property
    def told(self) -> Floats:
        """(1 + G, unknowns): the share of its prior variance that the deaths removed, from the
        common part and from each group's own."""
        rest = self.own * self.precision - np.eye(len(self.precision))
        own = self.own.diagonal(axis1=1, axis2=2) + (rest @ self.common * rest).sum(axis=2)
        return np.asarray(1 - np.vstack([self.common.diagonal(), own]) * self.precision)


@dataclass(frozen=True)
class Tilts:
    normals: list[Normal]
    weights: Floats

    @classmethod
    def of(cls, samples: Sequence[Sample], variances: Floats) -> Tilts:
        """The posterior of the samples' tilts, as one normal for each row of prior `variances`.

        `variances` is (grid, unknowns), and its rows are equally likely beforehand.
        """
        normals, mode = [], np.zeros((1 + len(samples), variances.shape[1]))
        for variance in variances:
            normals.append(_laplace(samples, 2 / variance, mode))
            mode = normals[-1].mode
        return cls(normals, softmax([each.log_evidence for each in normals]))

    @classmethod
    def widened(cls, samples: Sequence[Sample], variances: Floats) -> Floats:
        """The variances, scaled up for any cause whose tilts are plainly too large for them. The
        scales are found by MacKay's updates, from a wide start."""
        classes, first = len(samples[0].log_shares), cls.of(samples, variances)
        usual, mode = first.variance, first.normals[-1].mode
        scale = np.where(np.arange(len(usual)) < classes, WIDE, 1.0)
        for _ in range(UPDATES):
            normal = _laplace(samples, 2 / (scale * usual), mode)
            mode, told = normal.mode, normal.told.sum(axis=0)
            squares = 2 * (mode[0] ** 2 + ((mode[1:] - mode[0]) ** 2).sum(axis=0)) / usual
            scale[:classes] = ((squares + TAIL) / (told + TAIL)).clip(1)[:classes]
        return np.asarray(scale * variances)

    def as_sure_as(self, samples: Sequence[Sample]) -> Tilts:
        """A copy with the same modes, and the covariances that these samples would give."""
        normals = []
        for normal in self.normals:
            _, own, common = _newton(samples, normal.precision, normal.mode)
            normals.append(normal._replace(own=own, common=common))
        return Tilts(normals, self.weights)

    @property
    def estimate(self) -> Floats:
        """(G, unknowns): the posterior mean of each group's tilt."""
        return np.tensordot(self.weights, [normal.mode[1:] for normal in self.normals], 1)

    @property
    def variance(self) -> Floats:
        """(unknowns,): the grid's prior variances, averaged in logs by their evidence."""
        return np.exp(self.weights @ np.log([2 / normal.precision for normal in self.normals]))

    @property
    def told(self) -> Floats:
        """(G, unknowns): the share of its own prior variance that each group's deaths removed."""
        left = [each.own.diagonal(axis1=1, axis2=2) * each.precision for each in self.normals]
        return 1 - np.tensordot(self.weights, left, 1)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """(G, count, unknowns): draws from the mixture of normals."""
        chosen = np.searchsorted(self.weights.cumsum(), (np.arange(count) + 0.5) / count)
        parts = []
        for normal, size in zip(self.normals, np.bincount(chosen), strict=False):
            noise = rng.standard_normal((len(normal.mode), size, len(normal.precision)))
            common = noise[0] @ np.linalg.cholesky(normal.common).T
            own = noise[1:] @ np.linalg.cholesky(normal.own).transpose(0, 2, 1)
            parts.append(normal.mode[1:, None] + (common * normal.precision) @ normal.own + own)
        return rng.permutation(np.concatenate(parts, axis=1), axis=1)


def _laplace(samples: Sequence[Sample], precision: Floats, mode: Floats) -> Normal:
    """The Laplace approximation under this prior `precision`, by Newton's method from `mode`."""

    def log_density(at: Floats) -> float:
        prior = (at[0] ** 2 + ((at[1:] - at[0]) ** 2).sum(axis=0)) @ precision / 2
        return float(sum(map(Sample.log_likelihood, samples, at[1:])) - prior)

    height = log_density(mode)
    for _ in range(MOST_STEPS):
        (slope, step), own, common = _newton(samples, precision, mode)
        while (gain := np.vdot(step, slope)) > SETTLED:
            if (higher := log_density(mode + step)) > height + gain / 10:
                break
            step /= 2
        else:
            break
        mode, height = mode + step, higher
    volume = np.linalg.slogdet(own)[1].sum() + np.linalg.slogdet(common)[1]
    log_evidence = height + (volume + len(mode) * np.log(precision).sum()) / 2
    return Normal(mode, precision, own, common, float(log_evidence))


def _newton(
    samples: Sequence[Sample], precision: Floats, at: Floats
) -> tuple[tuple[Floats, Floats], Floats, Floats]:
    """The gradient and the Newton step at `at`, and the two covariances of a `Normal`.

    Given the common part, the groups are solved one by one.
    """
    terms = zip(*map(Sample.slope_and_information, samples, at[1:]), strict=True)
    slopes, information = map(np.array, terms)
    pull = precision * (at[1:] - at[0])
    slope = np.vstack([pull.sum(axis=0) - precision * at[0], slopes - pull])
    own = np.linalg.inv(information + np.diag(precision))
    tied = precision[:, None] * own.sum(axis=0) * precision
    common = np.linalg.inv(np.diag(len(at) * precision) - tied)
    alone = (own @ slope[1:, :, None])[..., 0]
    shared = common @ (slope[0] + precision * alone.sum(axis=0))
    return (slope, np.vstack([shared, alone + own @ (precision * shared)])), own, common
