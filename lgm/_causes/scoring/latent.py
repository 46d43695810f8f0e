"""The latent model's log likelihood of a death under each cause, by one pass over its answers.

The exact likelihood is the mass of a normal in a box of p dimensions. Here each answer in turn is
given its chance under a normal that is centred on what the earlier answers predict (Mendell and
Elston, 1974). That is approximate, and it needs no random numbers. docs/counting.md has the
equations, and docs/benchmarks.md compares it with the sampled likelihood.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..._core.arrays import Cells, Kind
from ..._core.vector import truncated_means
from ..._data.intervals import intervals
from ..._sampling.draws import Draw
from ..._util.arrays import Floats, Ints, Places

MOST_INVERTED = 50  # draws of the precision matrix
ROWS_AT_ONCE, PANEL = 256, 16  # so that a panel of columns stays in the cache


@dataclass(frozen=True)
class Latent:
    means: Floats  # (p, C)
    cutoffs: Floats
    gains: Floats  # (p, p) lower triangular: the K of docs/counting.md
    told: Floats  # (p,) the share of a latent value's variance that its answer removes

    @classmethod
    def of(cls, cells: Cells, means: Floats, cutoffs: Floats, covariance: Floats) -> Latent:
        told = np.array([_told(cells, cutoffs, j, mean) for j, mean in enumerate(means)])
        gains = np.zeros_like(covariance)
        for j in range(len(gains)):
            left = covariance[j:, j] - gains[j:, :j] @ (gains[j, :j] * told[:j])
            gains[j:, j] = left / np.sqrt(left[0])
        return cls(means, cutoffs, gains, told)

    @classmethod
    def of_draws(cls, cells: Cells, draws: Sequence[Draw], means: Floats) -> Latent:
        spaced = draws[:: -(-len(draws) // MOST_INVERTED)]
        covariance = sum(np.linalg.inv(draw.precision()) for draw in spaced) / len(spaced)
        cutoffs = np.mean([draw.cutoffs for draw in draws], axis=0)
        return cls.of(cells, means, cutoffs, np.asarray(covariance))

    def scores(self, cells: Cells, offsets: Floats, places: Ints) -> Floats:
        """(n, C) log likelihoods. `offsets` is (p, places, 1 or C), and is added to the means."""
        scores = np.zeros((len(places), self.means.shape[1]))
        for start in range(0, len(scores), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            for term in self.terms(cells.of_rows(rows), offsets, places[rows]):
                scores[rows] += term
        return scores

    def terms(self, cells: Cells, offsets: Floats, places: Ints) -> Iterator[Floats]:
        """For each column, the (n, C) log chances of its answers given the earlier ones."""
        gains, (p, n) = self.gains, cells.codes.shape
        means, seen = self.means, cells.codes >= 0
        # A missing answer leaves in place the variance that it would have removed.
        spared = (np.tril(gains, -1) ** 2 * self.told) @ ~seen
        sd = np.sqrt(gains.diagonal()[:, None] ** 2 + spared)
        surprises = np.zeros((p, n * means.shape[1]))
        for first in range(0, p, PANEL):
            predicted = gains[first : first + PANEL, :first] @ surprises[:first]
            for j, centre in enumerate(predicted, first):
                term, rows = np.zeros((n, means.shape[1])), np.flatnonzero(seen[j])
                if len(rows):
                    centre += gains[j, first:j] @ surprises[first:j]
                    own = centre.reshape(term.shape)[rows] + means[j] + offsets[j, places[rows]]
                    scale = 1 / sd[j, rows, None]
                    surprise, term[rows] = self._observe(cells, j, rows, own, scale)
                    surprises[j].reshape(term.shape)[rows] = surprise * (gains[j, j] * scale)
                yield term

    def _observe(
        self, cells: Cells, j: int, rows: Places, centre: Floats, scale: Floats
    ) -> tuple[Floats, Floats]:
        """The standardised latent value's mean given each answer, and the answer's log chance."""
        if cells.kind[j] == Kind.BINARY:  # a no is mirrored, so that one bound will do
            side = 2.0 * cells.codes[j, rows, None] - 1
            mean, log_mass = truncated_means((centre * (-side * scale)).ravel(), None)
            return side * mean.reshape(centre.shape), log_mass.reshape(centre.shape)
        tables = range(centre.shape[1] if cells.stride[j] else 1)
        bounds = np.array([intervals(cells, self.cutoffs, j, c) for c in tables])[..., rows]
        lower, upper = ((bounds.transpose(1, 2, 0) - centre) * scale).reshape(2, -1).copy()
        mean, log_mass = truncated_means(lower, upper)
        point = lower == upper
        mean[point], log_mass[point] = lower[point], -(lower[point] ** 2) / 2
        return mean.reshape(centre.shape), log_mass.reshape(centre.shape)


def _told(cells: Cells, cutoffs: Floats, j: int, means: Floats) -> float:
    """The variance of a latent value's mean given its answer, averaged over the causes."""
    if cells.kind[j] == Kind.CONTINUOUS:
        return 1.0
    tables = cells.start[j] + cells.stride[j] * np.arange(len(means))
    cuts = cutoffs[tables[:, None] + np.arange(cells.levels[j] + 1)] - means[:, None]
    mass, fall = np.diff(ndtr(cuts)), np.diff(np.exp(-(cuts**2) / 2))
    return float((fall**2 / mass.clip(1e-12)).sum(axis=1).mean() / (2 * np.pi))
