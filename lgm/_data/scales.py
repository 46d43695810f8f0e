"""How a column's values map to latent intervals, and latent values back to the column's own."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri, ndtri_exp

from .._core.arrays import MISSING, Kind
from .._util.arrays import Floats, Ints
from .._util.errors import InputError, listed, refusal, warn
from .._util.messages import Remedy
from .column_kinds import numbers_in
from .columns import Binary, Categorical, Continuous, Declaration, Ordinal, has_marginal
from .frames import Series, locate
from .values import answer, answers, as_level, meaning

FEWEST_TO_STRAIGHTEN = 11  # values
MOST_CATEGORIES = 60


@dataclass(frozen=True)
class Encoded:
    codes: Ints
    bounds: Floats | None = None  # (tables, codes, 2), with one table or one for each class
    log_jacobian: Floats | None = None  # (classes, codes), where the map depends on the class


@dataclass(frozen=True)
class Levels:
    """A binary or ordinal column. Its intervals lie between cut-offs that the chain holds."""

    kind: Kind
    levels: tuple[Any, ...]
    tables: int = 1  # of cut-offs
    as_seen: bool = False  # whether levels that no row had were dropped
    masked: bool = False  # whether rare levels have stand-ins, in a fit without its data

    def encode(self, series: Series) -> Encoded:
        series = series.claiming(self.levels)
        place = {as_level(level): code for code, level in enumerate(self.levels)}
        any_spelling = answers(key for key in place if key is not None) == [0, 1]
        codes = [
            place.get(value, answer(value) if any_spelling else None) for value in series.values
        ]
        if None in codes and self.masked:
            unknown = [
                series.spell(v)
                for v, code in zip(series.values, codes, strict=True)
                if code is None
            ]
            warn(
                f"The fit was saved without the rare levels of {series.name!r}, so "
                f"{listed(unknown, 4)} cannot be placed, and counts as missing."
            )
            codes = [MISSING if code is None else code for code in codes]
        if None in codes:
            remedy = "fit to data that has it" if self.as_seen else Remedy.LEVELS
            raise series.refuse(
                codes.index(None),
                f"is not among the column's levels ({listed(self.levels)}). Correct it, ",
                Remedy.MISSING,
                ", or ",
                remedy,
                ".",
            )
        return Encoded(series.recode(codes))

    def nearest(self, series: Series) -> Series:
        """With each number moved to the nearest level. The same series if none has to move."""
        levels = [meaning(level) for level in self.levels]
        if not (series.numeric and all(isinstance(level, float) for level in levels)):
            return series
        moved = np.array(levels, float)[np.abs(series.values[:, None] - levels).argmin(axis=1)]
        return series if (moved == series.values).all() else replace(series, values=moved)

    def decode(self, latent: Floats, labels: Ints, cutoffs: Floats) -> NDArray[Any]:
        """Level numbers, from 0. `cutoffs` starts with this column's."""
        own = cutoffs[: self.tables * (len(self.levels) + 1)].reshape(self.tables, -1)
        rows = own[labels % self.tables, 1:-1]
        return (latent[:, None] > rows).sum(axis=1)


class Measured:
    """A continuous column, whose intervals are fixed. Latent = (reported - location) / unit."""

    kind = Kind.CONTINUOUS
    location = 0.0
    unit = 1.0

    def encode(self, series: Series) -> Encoded:
        numbers_in(series)
        return Encoded(series.index, *self.intervals(series))

    def intervals(self, series: Series) -> tuple[Floats, Floats | None]:
        raise NotImplementedError

    def density(self, series: Series) -> tuple[Floats, Floats]:
        """For a likelihood in the column's own units: each value's interval, and the log of the
        map's slope there. Ranks are steps, which have no slope. So this follows them by straight
        lines about one latent sd long, and is no steeper outside the data than overall."""
        values, scores = self.curve()
        if len(values) < 2:
            raise InputError(f"The fit holds too little of {series.name!r} to give a likelihood.")
        knots = np.linspace(scores[0], scores[-1], int(np.ceil(scores[-1] - scores[0])) + 1)
        corners = np.interp(knots, scores, values)
        slopes, overall = np.diff(knots) / np.diff(corners), np.ptp(knots) / np.ptp(corners)
        x, piece = numbers_in(series), np.searchsorted(corners[1:-1], series.values)
        inside = x.clip(corners[0], corners[-1])
        slope = np.where(x == inside, slopes[piece], np.minimum(slopes[piece], overall))
        point = np.interp(inside, corners, knots) + slope * (x - inside)
        return np.column_stack([point, point]), np.log(slope)

    def spread(self) -> tuple[float, float]:
        """The mean and sd, in the column's own units, that stand for a latent 0 and 1."""
        return self.location, self.unit

    def curve(self) -> tuple[Floats, Floats]:
        """Values in order, and their normal scores."""
        raise NotImplementedError

    def decode(self, latent: Floats, labels: Ints, cutoffs: Floats) -> NDArray[Any]:
        raise NotImplementedError


@dataclass(frozen=True)
class Linear(Measured):
    """Gaussian as it stands. Standardised, so that its units cannot cost precision."""

    location: float
    unit: float

    def intervals(self, series: Series) -> tuple[Floats, None]:
        point = (series.values - self.location) / self.unit
        return np.stack([point, point], axis=-1)[None], None

    def curve(self) -> tuple[Floats, Floats]:
        return self.location + np.array([0, self.unit]), np.array([0.0, 1.0])

    def decode(self, latent: Floats, labels: Ints, cutoffs: Floats) -> Floats:
        return self.location + self.unit * latent


@dataclass(frozen=True)
class Ranks(Measured):
    """Normal scores. A tied value is the whole interval that its ranks span.

    Ranks add noise, which blurs a near-exact relation. So the scores of a column that already
    looks normal are moved toward its standardised values.
    """

    values: Floats
    counts: NDArray[np.intp]
    weights: Floats | None = None  # of each value's rows together, in a weighted survey
    straight: float = 0.0  # how far they are moved, from 0 to 1

    def straightened(self) -> "Ranks":
        """By the Shapiro-Francia statistic, whose 95% point is about `usual`."""
        if len(self.values) < FEWEST_TO_STRAIGHTEN:
            return self
        shares, (_, scores) = np.diff(self.steps()), self.curve()
        scores, n = scores - shares @ scores, self.counts.sum()
        fit = (shares @ (self._standard() * scores)) ** 2 / (shares @ scores**2)
        usual = 2.2 * np.log(np.log(n)) + 2
        return replace(self, straight=float(1 / (1 + (n * (1 - fit) / (1.25 * usual)) ** 8)))

    def _standard(self) -> Floats:
        mean, sd = self.spread()
        return (self.values - mean) / sd

    def scores(self) -> tuple[Floats, Floats]:
        """Of the values, and of the ends of their intervals."""
        steps = self.steps()
        points, ends = ndtri((steps[:-1] + steps[1:]) / 2), ndtri(steps)
        if self.straight:
            own = self._standard()
            points += self.straight * (own - points)
            ends[1:-1] += self.straight * ((own[1:] + own[:-1]) / 2 - ends[1:-1])
        return points, ends

    def spread(self) -> tuple[float, float]:
        return moments(self.values, np.diff(self.steps()))

    def is_plain(self, series: Series) -> bool:
        """Whether these are the series' own ranks, with no tie and no weight."""
        own = series.values is self.values and self.weights is None
        return own and self.counts.max() == 1 and not self.straight

    def steps(self) -> Floats:
        totals = np.append(0, (self.counts if self.weights is None else self.weights).cumsum())
        return totals / totals[-1]

    def curve(self) -> tuple[Floats, Floats]:
        return self.values, self.scores()[0]

    def intervals(self, series: Series) -> tuple[Floats, None]:
        (points, ends), new = self.scores(), np.clip(series.values, self.values[0], self.values[-1])
        above = np.searchsorted(self.values, new)
        seen = self.values[above] == new
        # An unseen value lies where its neighbours' ranks meet.
        point = np.where(seen, points[above], ends[above])
        tied = seen & (self.counts[above] > 1)
        return np.where(tied, [ends[above], ends[above + 1]], point).T[None], None

    def decode(self, latent: Floats, labels: Ints, cutoffs: Floats) -> Floats:
        return self.values[np.searchsorted(self.scores()[1][1:-1], latent)]


@dataclass(frozen=True)
class Marginals(Measured):
    """A known distribution, or one for each class. A count is the interval of its probability."""

    distributions: tuple[Any, ...]

    def intervals(self, series: Series) -> tuple[Floats, Floats | None]:
        x, bounds, jacobians = series.values, [], []
        with np.errstate(all="ignore"):
            for known in self.distributions:
                upper = _normal_score(known, x)
                if _is_discrete(known):
                    lower = _normal_score(known, x - 1)
                    jacobian = np.where((known.pmf(x) > 0) & (lower < upper), 0, -np.inf)
                else:
                    lower, jacobian = upper, known.logpdf(x) + upper**2 / 2
                possible = np.isfinite(jacobian)
                bounds.append(np.where(possible, [lower, upper], 0).T)
                jacobians.append(np.where(possible, jacobian, -np.inf))
        if len(impossible := np.flatnonzero(np.isinf(jacobians).all(axis=0))):
            raise series.refuse(
                impossible[0],
                "cannot occur under the column's stated distribution. Correct the value or the "
                "distribution, or use transform='rank'.",
            )
        return np.array(bounds), np.array(jacobians) if len(jacobians) > 1 else None

    def density(self, series: Series) -> tuple[Floats, Floats]:
        [known], x = self.distributions, numbers_in(series)
        [bounds], _ = self.intervals(series)
        if _is_discrete(known):
            return bounds, np.zeros(len(x))
        return bounds, known.logpdf(x) + (bounds[:, 0] ** 2 + np.log(2 * np.pi)) / 2

    def spread(self) -> tuple[float, float]:
        scores = ndtri((np.arange(2000) + 0.5) / 2000)
        return moments(self.decode(scores, np.zeros(len(scores), np.intc), np.empty(0)))

    def decode(self, latent: Floats, labels: Ints, cutoffs: Floats) -> Floats:
        values, tail = np.empty_like(latent), ndtr(-np.abs(latent)).clip(1e-15)
        for label, known in enumerate(self.distributions):
            rows = labels % len(self.distributions) == label
            values[rows] = np.where(latent[rows] > 0, known.isf(tail[rows]), known.ppf(tail[rows]))
        return values


@dataclass(frozen=True)
class Indicator(Measured):
    """Whether a categorical node has one of its levels, standardised. The node has a column for
    each level but its commonest, and with two levels for the second."""

    levels: tuple[Any, ...]
    shares: Floats
    which: int
    masked: bool = False

    @classmethod
    def all_of(
        cls, series: Series, levels: tuple[Any, ...], weights: Floats | None
    ) -> list["Indicator"]:
        """Without the levels that no row has."""
        codes = Levels(Kind.ORDINAL, levels).encode(series).codes
        totals = np.bincount(codes + 1, weights, len(levels) + 1)[1:]
        levels, shares = tuple(compress(levels, totals)), totals[totals > 0] / totals.sum()
        if len(levels) > MOST_CATEGORIES:
            raise InputError(
                f"Column {series.name!r} has {len(levels):,} levels, and a node may have "
                f"{MOST_CATEGORIES}. Merge some, or make it a covariate."
            )
        left_out = int(shares.argmax()) if len(levels) > 2 else 0
        return [cls(levels, shares, k) for k in range(len(levels)) if k != left_out]

    @property
    def as_levels(self) -> Levels:
        return Levels(Kind.ORDINAL, self.levels, as_seen=True, masked=self.masked)

    @property
    def points(self) -> Floats:
        """The column's value at each level."""
        share, sd = self.spread()
        return np.asarray(((np.arange(len(self.levels)) == self.which) - share) / sd)

    def spread(self) -> tuple[float, float]:
        share = float(self.shares[self.which])
        return share, (share * (1 - share)) ** 0.5

    def encode(self, series: Series) -> Encoded:
        return Encoded(
            self.as_levels.encode(series).codes, np.tile(self.points[:, None], (1, 1, 2))
        )

    def decode(self, latent: Floats, labels: Ints, cutoffs: Floats) -> Floats:
        """A stand-in, since a level is drawn from all its node's columns together."""
        return np.zeros(len(latent))


Scale = Levels | Measured


def scale_for(
    series: Series,
    declaration: Declaration,
    classes: Sequence[Hashable],
    weights: Floats | None = None,
) -> Scale:
    """`classes` is empty for a plain graph."""
    if isinstance(declaration, Continuous):
        return _measured(series, declaration, classes, weights)
    assert declaration.levels is not None
    levels = tuple(declaration.levels)
    meanings = [as_level(level) for level in levels]
    if None in meanings or len(set(meanings)) < len(levels):
        raise InputError(
            f"The levels of column {series.name!r} ({listed(levels)}) must differ by more than "
            "letter case, and none may be blank. Recode them."
        )
    if isinstance(declaration, Binary):
        return Levels(Kind.BINARY, levels)
    if isinstance(declaration, Categorical):  # as it is read. `Indicator` has it as it is sampled.
        return Levels(Kind.ORDINAL, levels)
    return _ordinal(series, declaration, levels, classes)


def by_class(statement: Any, classes: Sequence[Hashable], column: Hashable) -> list[Any]:
    """One value for each class, None where a {cause: value} mapping is silent."""
    if not isinstance(statement, Mapping):
        return [statement] * max(len(classes), 1)
    if not classes:
        raise InputError(f"Column {column!r} has a value for each cause, which needs CauseMixture.")
    places = locate(statement, classes, f"Column {column!r}", "causes")
    values = dict(zip(places, statement.values(), strict=True))
    return [values.get(c) for c in range(len(classes))]


def _ordinal(
    series: Series, declaration: Ordinal, levels: tuple[Any, ...], classes: Sequence[Hashable]
) -> Levels:
    every = Levels(Kind.ORDINAL, levels)
    used = np.unique(every.encode(series).codes)
    if declaration.probabilities is None:
        return Levels(Kind.ORDINAL, tuple(levels[code] for code in used if code >= 0), as_seen=True)
    for stated in by_class(declaration.probabilities, classes, series.name):
        if stated is not None and len(stated) != len(levels):
            raise refusal(
                f"Column {series.name!r} has {len(levels)} levels ({listed(levels)}) but "
                f"{len(stated)} probabilities. List every level ",
                Remedy.ALL_LEVELS,
                ".",
            )
    if isinstance(declaration.probabilities, Mapping):
        return Levels(Kind.ORDINAL, levels, len(classes))
    return every


def _measured(
    series: Series, declaration: Continuous, classes: Sequence[Hashable], weights: Floats | None
) -> Measured:
    numbers_in(series)
    if has_marginal(declaration):
        if not isinstance(declaration.transform, Mapping):
            return Marginals((declaration.transform,))
        known = by_class(declaration.transform, classes, series.name)
        if silent := [name for name, one in zip(classes, known, strict=True) if one is None]:
            raise InputError(f"Column {series.name!r} needs a distribution for {listed(silent)}.")
        if len(set(map(_is_discrete, known))) > 1:
            raise InputError(
                f"Column {series.name!r} mixes discrete and continuous distributions. Use one kind."
            )
        return Marginals(tuple(known))
    if declaration.transform is not None:
        return Ranks(
            series.values, series.counts, None if weights is None else series.totals(weights)
        )
    if len(series.values) < 2:
        return Linear(0.0, 1.0)
    return Linear(*moments(series.values, series.counts))


def moments(values: Floats, weights: Any = None) -> tuple[float, float]:
    size = np.abs(values).max() or 1.0  # so that squares cannot overflow
    mean = np.average(values / size, weights=weights)
    variance = np.average((values / size - mean) ** 2, weights=weights)
    return float(size * mean), float(size * np.sqrt(variance))


def _is_discrete(distribution: Any) -> bool:
    return hasattr(distribution.dist, "pmf")


def _normal_score(distribution: Any, x: Floats) -> Floats:
    below, above = distribution.logcdf(x), distribution.logsf(x)
    return np.where(below < above, ndtri_exp(below), -ndtri_exp(above))
