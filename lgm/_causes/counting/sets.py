"""The numbers who died of each cause in sets of deaths: all of them, strata, or a later year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._core.arrays import Cells
from ..._sampling.draws import evenly
from ..._util.arrays import Floats, Ints, Places, members, sums_by
from ..chances import TINY
from ..constants import SET_SD, STRETCH
from ..scoring.discriminant import Discriminant
from ..scoring.numbers import mean_numbers
from .design import Design
from .tilts import Sample, Tilts, expected_deaths

MOST_ROWS = 2000  # of a set, that give the spread of its counts under the draws of its tilt
# With many sets there are fewer draws, so that they hold about MOST_NUMBERS numbers.
MOST_DRAWS, FEWEST_DRAWS, MOST_NUMBERS = 1000, 200, 250_000


@dataclass(frozen=True)
class Baseline:
    """One part's counted deaths taken together, against which any set of deaths is measured."""

    shares: Floats  # (places, C) their mean probabilities at each of the scorer's places
    residual: Floats  # (p,) their mean answers, less those that their causes predict
    doubt: Floats  # (draws, C) the error in their fractions that every set shares, as a factor
    distrust: float  # from 0 to 1: how much of a true departure the scores may fail to see


@dataclass(frozen=True)
class Assigned:
    """One part's deaths, with their probabilities from their answers alone."""

    rows: Places  # among the deaths of all the parts
    causes: Places
    cells: Cells
    linear: Discriminant
    chances: Floats
    labels: Ints  # negative where uncoded
    place: Ints
    informing: Floats  # 0 for a death that says nothing of the others' causes, and else 1

    def residuals(self, index: Places, sets: int) -> Floats:
        """(sets, p): each set's mean answers, less those that its causes predict."""
        shares = (
            sums_by(index, self.chances, sets) / np.bincount(index, None, sets).clip(1)[:, None]
        )
        return mean_numbers(self.cells, self.linear.fill, index, sets) - shares @ self.linear.means


@dataclass(frozen=True)
class Counts:
    """Weighted numbers of deaths, by set and cause."""

    coded: Floats
    uncoded: Floats
    factors: Floats  # (draws, sets, C) by which the `uncoded` may be wrong
    variance: Floats  # that comes of having only so many deaths
    possible: Floats  # above 0 where some death could have the cause
    deaths: Floats  # (sets,) unweighted
    effective: Floats  # the independent deaths that would give a fraction as precisely

    @classmethod
    def of(
        cls,
        parts: Sequence[tuple[Assigned, Baseline]],
        design: Design,
        index: Places,
        shape: tuple[int, int],
        tilted: bool,
    ) -> Counts:
        """`index` is each death's set. Unless they are the baselines' own deaths, the sets must be
        `tilted`, which gives each its own fractions."""
        sets, rng = shape[0], np.random.default_rng(0)
        draws = int(np.clip(MOST_NUMBERS // np.prod(shape), FEWEST_DRAWS, MOST_DRAWS))
        coded, uncoded, variance, clustered, possible = np.zeros((5, *shape))
        drawn, deaths = np.zeros((draws, *shape)), np.zeros(sets)
        for part, baseline in parts:
            own, at, known = design.of_rows(part.rows), index[part.rows], part.labels >= 0
            chances, factors = part.chances.copy(), np.ones((draws, sets, len(part.causes)))
            if tilted:
                _tilt(part, baseline, own, at, chances, factors, rng)
            possible[:, part.causes] += sums_by(at, chances, sets)
            chances[known] = np.eye(len(part.causes))[part.labels[known]]
            weighted = own.weights[:, None] * chances
            coded[:, part.causes] += sums_by(at[known], weighted[known], sets)
            uncoded[:, part.causes] += (open_ := sums_by(at[~known], weighted[~known], sets))
            factors *= baseline.doubt[np.arange(draws) % len(baseline.doubt), None]
            factors *= open_
            # A draw moves deaths between causes, and must leave their number as it is.
            factors *= open_.sum(1, keepdims=True) / (factors.sum(axis=2, keepdims=True) + TINY)
            drawn[:, :, part.causes] += factors
            # The multinomial variance, and that of not knowing which deaths had the cause.
            noise = sums_by(at, weighted * own.weights[:, None] * (2 - chances), sets)
            variance[:, part.causes] += noise
            clustered[:, part.causes] += noise * own.effects(chances, at, sets)
            deaths += np.bincount(at, own.weights > 0, sets)
        used = np.concatenate([part.rows for part, _ in parts])
        totals, squares = (
            np.bincount(index[used], design.weights[used] ** k, sets) for k in (1, 2)
        )
        effective = (totals**2 / (squares + TINY))[:, None] * (variance + TINY) / (clustered + TINY)
        drawn /= uncoded + TINY
        return cls(coded, uncoded, drawn, clustered, possible + coded, deaths, effective)

    def raked(self, *totals: tuple[Places, Counts]) -> Counts:
        """With the uncoded deaths scaled until they add up to each of the coarser `totals`. Those
        come with the place in them of each of these sets."""
        uncoded = self.uncoded.copy()
        for _ in range(200):
            for place, total in totals:
                sums = sums_by(place, uncoded, len(total.uncoded))
                uncoded *= ((total.uncoded + TINY) / (sums + TINY))[place]
            scale = (self.uncoded.sum(axis=1) + TINY) / (uncoded.sum(axis=1) + TINY)
            uncoded *= scale[:, None]
            if np.abs(scale - 1).max() < 1e-10:
                break
        return replace(self, uncoded=uncoded)


def _tilt(
    part: Assigned,
    baseline: Baseline,
    design: Design,
    index: Places,
    chances: Floats,
    factors: Floats,
    rng: np.random.Generator,
) -> None:
    """Give each set its own tilt: write its deaths' `chances`, and the `factors` by which draws of
    the tilt multiply its counts.

    A death's likelihood is here its probabilities over the baseline's. A set like the baseline
    then has no tilt, however wrong the scores are.
    """
    draws, sets, classes = factors.shape
    worth = design.worth(part.chances, index, sets) * part.informing
    # A set that one answer gives away, as sex does, is in the scores already, and a set that
    # answers in its own way misleads them. Either leaves a gap that its causes cannot explain.
    errors = (2 * np.abs(part.residuals(index, sets) - baseline.residual).max(1, initial=0)) ** 4
    spread = STRETCH * baseline.distrust
    stretches = rng.lognormal(spread, spread, (draws, classes))
    for g, rows in enumerate(members(index, sets)):
        if not len(uncoded := rows[part.labels[rows] < 0]):
            continue
        shares = baseline.shares[part.place[rows]].mean(axis=0) + 1e-12
        power = 1 / (1 + worth[rows].sum() * errors[g])
        sample = Sample(
            np.log(shares), part.chances[rows] / shares, part.labels[rows], worth[rows], power
        )
        tilts = Tilts.of([sample], np.full((1, classes), SET_SD**2))
        odds = part.chances[uncoded] * np.exp(np.exp(spread) * tilts.estimate[0])
        chances[uncoded] = odds / odds.sum(axis=1, keepdims=True)
        few = evenly(uncoded, MOST_ROWS)
        found = expected_deaths(
            part.chances[few], design.weights[few] + 1e-9, stretches * tilts.draw(draws, rng)[0]
        )
        factors[:, g] = (found + TINY) / (found.mean(axis=0) + TINY)
