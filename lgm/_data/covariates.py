"""Covariates: columns that shift the latent means, and are no nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import ndtr, ndtri

from .._core.arrays import MISSING
from .._util.arrays import Floats, Ints
from .._util.errors import InputError, listed, warn
from .column_kinds import has_few_values, numbers_in, refuse_stray_words
from .columns import Continuous, Declaration
from .frames import CellError, Series
from .non_answers import codes_in
from .pooling import FEWEST, holders
from .values import Value, answer, answers, as_level

MOST_TERMS = 200  # levels. Past so many, their effects are taken out as means and not drawn.
MOST_DEGREE, LEAST_BEND = 6, 0.02  # the second is an sd, in normal scores


@dataclass(frozen=True)
class Covariate:
    """It has a term for each level, or for a number a straight term and any that bend.

    Each term has a mean of 0. Those that bend are uncorrelated with the straight one, whose effect
    is therefore the best straight line's.
    """

    name: Hashable
    levels: tuple[Any, ...] | None
    centre: Floats  # each level's share of the rows, or the number's mean
    unit: float = 1.0  # the number's sd
    # (2, any): standardised values and their normal scores, between which others are interpolated.
    knots: Floats = field(default_factory=lambda: np.empty((2, 0)))
    # (terms that bend, any): the weights in each of the straight term and the score's powers.
    bends: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def width(self) -> int:
        return len(self.centre) + len(self.bends)

    @property
    def absorbed(self) -> bool:
        """Whether it has too many levels to have a term for each."""
        return not len(self.centre)

    def places(self, series: Series) -> Ints:
        """Each row's level, or MISSING."""
        series = series.claiming(self.levels or ())
        place = {as_level(level): k for k, level in enumerate(self.levels or ())}
        return series.recode([place.get(value, MISSING) for value in series.values])

    @classmethod
    def of(
        cls, series: Series, declared: Declaration | None, weights: Floats, people: Ints | None
    ) -> Covariate:
        """Rows of weight 0 are not in the fit. A number with few values gets a level for each,
        which is right whether or not they are in order. `people` says whose each row is."""
        series = series.claiming(getattr(declared, "levels", None) or ()).as_names()
        if len(gaps := np.flatnonzero((series.index < 0) & (weights > 0))):
            raise CellError(
                series.name,
                int(gaps[0]),
                f"the cell is missing, as are {len(gaps):,} in all, and a covariate cannot have "
                "missing cells. Fill them in, give them a level of their own such as 'unstated', "
                "or leave those rows out.",
            )
        series = series.only(weights > 0)
        shares = series.totals(weights) / weights.sum()
        if declared is None:
            # With a level of its own, a code does no harm.
            for fault in codes_in([series] * (not (has_few_values(series) or series.unordered))):
                raise fault
            if not (series.numeric or series.unordered or has_few_values(series)):
                refuse_stray_words(series)
            plain_numbers = series.numeric and not series.unordered and series.order is None
            straight = plain_numbers and len(shares) > 2 and not has_few_values(series)
        else:
            straight = isinstance(declared, Continuous) and len(shares) > 1
        if straight:
            mean = shares @ (values := numbers_in(series))
            sd = np.sqrt(shares @ (values - mean) ** 2)
            own = cls(series.name, None, np.array([mean]), float(sd))
            linear = isinstance(declared, Continuous) and declared.transform is None
            # A knot is the mean of several people, so that it shows no one's value.
            fewest = FEWEST * round(series.counts.sum() / holders(series.index, people).sum())
            return own if linear else own._bent((values - mean) / sd, series.counts, shares, fewest)
        if len(shares) > max(series.counts.sum() / 2, 2):
            raise InputError(
                f"The covariate {series.name!r} has {len(shares):,} levels in "
                f"{series.counts.sum():,} rows. It may have one for every two rows. Merge some "
                "levels, or leave it out."
            )
        if len(shares) > MOST_TERMS:
            return cls(series.name, tuple(map(series.spell, series.values)), np.empty(0))
        levels, totals = dict[Any, Any](), defaultdict[Any, float](float)
        for key, value, share in zip(_keys(series.values), series.values, shares, strict=True):
            levels.setdefault(key, series.spell(value))
            totals[key] += share
        return cls(series.name, tuple(levels.values()), np.array([*totals.values()]))

    def _bent(self, values: Floats, counts: Any, shares: Floats, fewest: int) -> Covariate:
        """With a polynomial in the normal score, of a degree that grows slowly with the rows."""
        rows = np.repeat(values, counts)
        starts = ndtr(np.linspace(-3.5, 3.5, 29)) * len(rows) // fewest * fewest
        starts = np.unique([0, *starts[starts <= len(rows) - fewest]]).astype(int)
        scores = np.repeat(ndtri((counts.cumsum() - counts / 2) / len(rows)), counts)
        knots = np.add.reduceat([rows, scores], starts, axis=1) / np.diff(starts, append=len(rows))
        knots = knots[:, np.unique(knots[0].round(9), return_index=True)[1]]
        degree = min(int(len(rows) ** 0.25), MOST_DEGREE)
        basis = _powers(values, knots, degree) * np.sqrt(shares)
        line = np.linalg.lstsq(basis[:2].T, basis[2:].T)[0].T
        bends = np.hstack([-line, np.eye(degree)])
        turns, sizes, _ = np.linalg.svd(bends @ basis, full_matrices=False)
        return replace(
            self, knots=knots, bends=(turns / sizes.clip(LEAST_BEND)).T[sizes > LEAST_BEND] @ bends
        )

    def terms(self, series: Series) -> Floats:
        """(terms, n). A missing cell or an unknown level is NaN."""
        if self.absorbed:
            return np.empty((0, len(series.index)))
        if self.levels is None:
            by_value = (numbers_in(series)[None] - self.centre) / self.unit
            if len(self.bends):
                powers = _powers(by_value[0], self.knots, self.bends.shape[1] - 2)
                by_value = np.vstack([by_value, self.bends @ powers])
        else:
            series = series.claiming(self.levels)
            keys = _keys([*map(as_level, self.levels), *series.values])
            own, theirs = keys[: len(self.levels)], keys[len(self.levels) :]
            hits = np.array([[key == level for key in theirs] for level in own], float)
            by_value = np.where(hits.any(axis=0), hits - self.centre[:, None], np.nan)
        return np.column_stack([by_value, np.full(len(by_value), np.nan)])[:, series.index]


def _powers(values: Floats, knots: Floats, degree: int) -> Floats:
    """A constant, the values, and the Hermite polynomials of their normal scores."""
    scores = hermevander(np.interp(values, *knots), degree).T
    return np.vstack([scores[0], values, scores[1:]])


def design(covariates: Sequence[Covariate], columns: Sequence[Series], shifts: Floats) -> Floats:
    """(d, n): the terms of new rows. An absorbed covariate's `shifts` follow, one for each
    column."""
    pairs = list(zip(covariates, columns, strict=True))
    terms = {each.name: each.terms(series) for each, series in pairs if not each.absorbed}
    vague = [name for name, own in terms.items() if np.isnan(own).any()]
    for each, series in ((each, series) for each, series in pairs if each.absorbed):
        places = each.places(series)
        vague += [each.name] * bool((places < 0).any())
        terms[each.name] = np.pad(shifts, ((0, 0), (0, 1)))[:, places]
    if vague:
        warn(
            f"Some rows lack the covariates {listed(vague)}, or have a level that the fit did not "
            "see. Those rows are taken to be average in that respect."
        )
    return stacked(list(terms.values()))


def stacked(terms: Sequence[Floats]) -> Floats:
    held = [own for own in terms if len(own)]
    return np.ascontiguousarray(np.nan_to_num(np.vstack(held))) if held else np.empty((0, 0))


def _keys(values: Any) -> list[Value | int | None]:
    """Y and yes are one level."""
    return [*map(answer, values)] if answers(values) is not None else list(values)
