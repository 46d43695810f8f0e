"""How far a population's mean answers lie from those expected of it, and why.

They depart for three reasons: chance, another mix of causes, and another way of answering. A mix
can move them only along the differences between causes, whereas a way of answering moves them in
any direction, so the size of each can be learned.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import softmax

from ..._core.arrays import Cells
from ..._util.arrays import Floats
from ..constants import MIX_ALONE, OFFSET_VARIANCE, ROUGH_WEIGHT
from .discriminant import shrunk
from .learning import Learned
from .numbers import expected_numbers, has_answers, numbers

SHIFTS = np.geomspace(1e-5, 1, 25)[:, None, None]
ROUNDS = 6


@dataclass(frozen=True)
class Shifts:
    """Measures sites against one set of causes, along axes on which the three parts of a departure
    are independent."""

    learned: Learned
    shares: Floats  # the fractions that are expected
    axes: Floats
    within: Floats  # one death's variance along each
    between: Floats  # that of the causes' means

    @classmethod
    def of(cls, learned: Learned, shares: Floats) -> Shifts:
        centred = learned.linear.means - shares @ learned.linear.means
        between, axes = eigh(centred.T * _open(shares) @ centred, shrunk(learned.covariance, 0.9))
        within = (axes * (learned.covariance @ axes)).sum(axis=0).clip(0.05)
        return cls(learned, shares, axes, within, between.clip(0))

    def size(self, cells: Cells) -> float:
        """The shift t: the variance of these deaths' offsets, as a share of one death's.

        The sizes of the offsets and of the change of mix have log-uniform priors on a grid.
        """
        linear = self.learned.linear
        x = linear.filled(numbers(cells)[has_answers(cells)])
        along = (x - self.shares @ linear.means).sum(axis=0) / max(len(x), 1) @ self.axes
        chance = 1 / max(len(x), 1) + self.learned.error
        concentrations = np.geomspace(len(self.shares) / 2, 3000, 20)[:, None]
        total = SHIFTS + chance * self.within + self.between * (1 / (concentrations + 1) + chance)
        weight = softmax(-(np.log(total) + along**2 / total).sum(axis=2) / 2)[..., None]
        size = float(np.exp((weight * np.log(SHIFTS)).sum()))
        return size**2 / (size + MIX_ALONE)

    def offsets(self, cells: Cells) -> tuple[Floats, Floats]:
        """The latent offsets that make each answer as common as the deaths' rough causes predict,
        and what they add to the answers' numbers."""
        latent, linear, values = self.learned.latent, self.learned.linear, numbers(cells)
        values, offset, shares = values[has_answers(cells)], 0 * linear.fill, self.shares
        if not len(values):
            return offset, offset
        x = linear.filled(values)
        for _ in range(ROUNDS):
            causes = softmax(ROUGH_WEIGHT * linear.scores(x - offset) + np.log(shares), axis=1)
            shares = (causes.mean(axis=0) + _open(self.shares)) / 2
            offset = x.mean(axis=0) - causes.mean(axis=0) @ linear.means
        asked, found = causes.T @ ~np.isnan(values), np.nansum(values, axis=0)

        def expected(offset: Floats) -> Floats:
            each = expected_numbers(cells, latent.means + offset[:, None], latent.cutoffs)
            return np.asarray((asked * each).sum(axis=0))

        offset, ridge = 0 * offset, 1 / (OFFSET_VARIANCE * self.size(cells))
        for _ in range(5):  # Newton's steps
            now = expected(offset)
            slope = (expected(offset + 0.01) - now) / 0.01
            offset += ((found - now - ridge * offset) / (slope + ridge)).clip(-0.7, 0.7)
        return offset, (expected(offset) - expected(0 * offset)) / len(x)


def _open(shares: Floats) -> Floats:
    """Half way to equal shares, or a surge in a rare cause would pass for a way of answering."""
    return (shares + 1 / len(shares)) / 2
