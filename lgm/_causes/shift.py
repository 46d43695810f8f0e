"""How far a population's mean answers lie from those expected of it, and why.

They depart for three reasons: chance, another mix of causes, and another way of answering. A mix
can move them only along the differences between causes, whereas a way of answering moves them in
any direction, so the size of each can be learned.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.special import softmax

from .._core.arrays import Cells
from .._util.arrays import Floats
from .discriminant import Discriminant, Moments, expected_numbers, has_answers, numbers
from .latent import Latent

SHRINKAGE = 0.9
SHIFTS = np.geomspace(1e-5, 1, 25)[:, None, None]
LARGEST_CONCENTRATION = 3000
# Another mix of causes alone shows a size of about a fifth of this, so smaller ones are discounted.
SPURIOUS = 0.02
# A latent offset rests on rough causes, found in so many rounds from the discriminant so weighted.
ROUGH_WEIGHT, ROUNDS = 0.7, 6
LATENT_UNIT = 1.5  # a latent offset's prior variance, for each unit of a shift's size
PROBIT_SLOPE = 1.7  # a logit is about this times the probit of the same chance


class Shift(NamedTuple):
    offset: Floats  # (p,) in the answers' numbers
    size: float  # the offset's variance, as a share of one death's: no sample averages it away


@dataclass(frozen=True)
class Gauge:
    """The axes along which a departure's three parts are independent, and their variances there."""

    moments: Moments
    shares: Floats  # the fractions that are expected
    axes: Floats
    back: Floats  # from the axes to the numbers
    within: Floats
    between: Floats
    concentrations: Floats  # of the Dirichlets that the mix may come from

    @classmethod
    def of(cls, moments: Moments, shares: Floats) -> Gauge:
        centred, metric = moments.means - shares @ moments.means, moments.shrunk(SHRINKAGE)
        between, axes = eigh(centred.T * _open(shares) @ centred, metric)
        within = (axes * (moments.covariance @ axes)).sum(axis=0).clip(0.05)
        concentrations = np.geomspace(len(shares) / 2, LARGEST_CONCENTRATION, 20)[:, None]
        return cls(moments, shares, axes, metric @ axes, within, between.clip(0), concentrations)

    def of_site(self, cells: Cells) -> Shift:
        x, rows = self.moments.filled(numbers(cells)[has_answers(cells)]), self.moments.rows
        departure = (x - self.shares @ self.moments.means).sum(axis=0) / max(len(x), 1)
        return self.shift(departure, 1 / max(len(x), 1) + (rows and 1 / rows))

    def shift(self, departure: Floats, chance: float) -> Shift:
        """The posterior offset and size of the shift behind a `departure` of the mean answers.

        `chance` is the departure's sampling variance, as a share of one death's. The sizes of the
        offset and of the change of mix have log-uniform priors on a grid.
        """
        along = departure @ self.axes
        mix = self.between * (1 / (self.concentrations + 1) + chance)
        total = SHIFTS + chance * self.within + mix
        weight = softmax(-(np.log(total) + along**2 / total).sum(axis=2) / 2)[..., None]
        offset = self.back @ ((weight * SHIFTS / total).sum(axis=(0, 1)) * along)
        size = float(np.exp((weight * np.log(SHIFTS)).sum()))
        return Shift(offset, size**2 / (size + SPURIOUS))


def _open(shares: Floats) -> Floats:
    """The shares, moved half way to equal ones.

    Without that, a surge in a rare cause would be mistaken for a way of answering.
    """
    return (shares + 1 / len(shares)) / 2


def offsets(
    cells: Cells, latent: Latent, discriminant: Discriminant, gauge: Gauge
) -> tuple[Floats, Floats]:
    """A site's offsets: on the latent means, and on the discriminant's numbers.

    The latent one makes each answer as common as the deaths' rough causes predict, among those who
    gave one.
    """
    shift, moments = gauge.of_site(cells), gauge.moments
    values = numbers(cells)[has_answers(cells)]
    if not len(values):
        return 0 * shift.offset, shift.offset
    offset, mean, shares = shift.offset, moments.filled(values).mean(axis=0), gauge.shares
    for _ in range(ROUNDS):
        rough = ROUGH_WEIGHT * discriminant.scores(values, offset) + np.log(shares)
        causes = softmax(rough, axis=1)
        shares = (causes.mean(axis=0) + _open(gauge.shares)) / 2
        offset = mean - causes.mean(axis=0) @ moments.means
    asked, found = causes.T @ ~np.isnan(values), np.nansum(values, axis=0)

    def expected(offset: Floats) -> Floats:
        numbers = expected_numbers(cells, latent.means + offset[:, None], latent.cutoffs)
        return np.asarray((asked * numbers).sum(axis=0))

    offset, ridge = 0 * offset, 1 / (PROBIT_SLOPE * LATENT_UNIT * shift.size)
    for _ in range(5):
        now = expected(offset)
        slope = (expected(offset + 0.01) - now) / 0.01
        offset += ((found - now - ridge * offset) / (slope + ridge)).clip(-0.7, 0.7)
    return offset, shift.offset
