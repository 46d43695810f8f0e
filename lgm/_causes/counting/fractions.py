"""The cause fractions of some sets of deaths, and the tables that are made from them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, compress, pairwise
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ..._data.frames import locate, match
from ..._data.values import meaning
from ..._posterior.edges import interval
from ..._util import checks
from ..._util.arrays import Floats
from ..._util.errors import InputError, NoResultError, listed
from ..._util.lazy import pd
from ..chances import TINY, normalised
from .sets import Counts

MOST_COMPARED = 12  # sets, past which each is compared only with the next


@dataclass(frozen=True)
class Fractions:
    sets: list[Hashable]  # strata, say; [None] for one whole population
    causes: list[Hashable]
    deaths: Floats  # (G,) in each set, or NaN in a fit that did not keep them
    mean: Floats  # (G, C)
    draws: Floats  # (chains, draws, G, C)
    pooled: bool = False  # whether the last set holds all those that were too small to share
    totals: Floats | None = None  # (G,) the sets' summed weights, if not `deaths`
    effective: Floats | None = None  # (G,) the independent deaths that they are worth, likewise

    @classmethod
    def of(
        cls, counts: Counts, sets: Sequence[Hashable], causes: list[Hashable], prior: Floats
    ) -> Fractions:
        """The fractions of each set that has deaths, with `prior` (C,) more deaths in each."""
        rng, held = np.random.default_rng(0), counts.deaths.round() > 0
        coded, uncoded, possible = (
            counts.coded[held],
            counts.uncoded[held],
            counts.possible[held] > 0,
        )
        found, deaths = coded + uncoded, counts.deaths[held]
        totals = found.sum(axis=1)
        unit = (totals / deaths)[:, None]  # one death's weight
        stated = unit * prior.sum() * normalised(prior * possible)
        # One more death, of any cause, keeps a cause that a small set lacks from being ruled out.
        added = stated + unit * normalised(
            (normalised(found.sum(axis=0)) + 1 / len(causes)) * possible
        )
        # Gamma noise with the counts' variance is the error of having only so many deaths.
        shape = ((found + added) ** 2 / (counts.variance[held] + unit * added + TINY)).clip(1e-9)
        draws = coded + uncoded * counts.factors[:, held] + added
        draws *= rng.standard_gamma(shape, draws.shape) / shape
        mean, names = normalised(found + stated), list(compress(sets, held))
        effective = 1 / (mean / (counts.effective[held] + TINY)).sum(axis=1)
        return cls(
            names, causes, deaths.round(), mean, normalised(draws)[None], False, totals, effective
        )

    def merged(self, adding: Floats, sets: list[Hashable]) -> Fractions:
        """The fractions of unions of the sets, whose members the columns of `adding` mark."""
        totals = self.deaths if self.totals is None else self.totals
        weights = normalised(adding.T * totals)
        effective = None if self.effective is None else 1 / (weights**2 @ (1 / self.effective))
        figures = self.deaths @ adding, weights @ self.mean, weights @ self.draws
        return Fractions(sets, self.causes, *figures, self.pooled, totals @ adding, effective)

    def grouped(self, groups: Any) -> Fractions:
        """The fractions added up by {cause: group}. A cause that is not named is its own group."""
        if groups is None:
            return self
        if not hasattr(groups, "items"):
            raise InputError("groups must map each cause to its group, as {cause: group}.")
        given: Mapping[Hashable, Hashable] = dict(groups.items())
        places = match(given, self.causes)
        if all(place is None for place in places):
            locate(given, self.causes, "groups", "causes")
        own = dict(enumerate(self.causes)) | dict(zip(places, given.values(), strict=True))
        each = [own[c] for c in range(len(self.causes))]
        names = list(dict.fromkeys(each))
        adding = np.eye(len(names))[[names.index(name) for name in each]]
        return replace(self, causes=names, mean=self.mean @ adding, draws=self.draws @ adding)

    def table(self, level: float = 0.95, uncertainty: str = "all") -> pd.DataFrame:
        """Each fraction's mean and interval. Named sets go in a first column, `stratum`."""
        if checks.choice("uncertainty", uncertainty, "all", "sampling") == "all":
            lower, upper = _around(self.mean.ravel(), self.draws, level)
        else:
            lower, upper = self._sampling_interval(level).reshape(2, -1)
        columns = {"mean": self.mean.ravel(), "lower": lower, "upper": upper}
        table = pd.DataFrame({"cause": self.causes * len(self.sets)} | columns)
        if self.sets != [None]:
            table.insert(0, "stratum", [name for name in self.sets for _ in self.causes])
        return table

    def difference(self, first: Hashable, second: Hashable, level: float) -> pd.DataFrame:
        places = match([first, second], self.sets)
        if None in places:
            lacking = [first, second][places.index(None)]
            raise InputError(f"The fit has no stratum {lacking!r}, only {listed(self.sets)}.")
        a, b = places
        gap = self.mean[a] - self.mean[b]
        lower, upper = _around(gap, self.draws[:, :, a] - self.draws[:, :, b], level)
        columns = {"difference": gap, "lower": lower, "upper": upper}
        return pd.DataFrame({"cause": self.causes} | columns)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """`table` at 95%, from which every output is made. It must not be changed."""
        return self.table()

    @cached_property
    def differences(self) -> pd.DataFrame | None:
        """Between the sets, at 95%. The later comes `first`, so that a fall is negative."""
        pairs = (
            combinations(self.sets, 2) if len(self.sets) <= MOST_COMPARED else pairwise(self.sets)
        )
        size = len(self.causes)
        tables = [
            self.difference(later, earlier, 0.95).assign(
                first=[later] * size, second=[earlier] * size
            )
            for earlier, later in pairs
        ]
        columns = ["first", "second", "cause", "difference", "lower", "upper"]
        return pd.concat(tables, ignore_index=True)[columns] if tables else None

    @property
    def positions(self) -> Floats:
        """Of the sets along an axis from 0: by their values if those are numbers, else evenly."""
        values = [meaning(each) for each in self.sets]
        if (
            all(isinstance(each, float) for each in values)
            and (np.diff(np.array(values)) > 0).all()
        ):
            return np.array(values, float) - np.array(values[0], float)
        return np.arange(len(values), dtype=float)

    def draws_table(self) -> pd.DataFrame:
        """A row for each draw, and a column for each cause, or each stratum and cause."""
        columns = pd.Index(self.causes, name="cause")
        if self.sets != [None]:
            pairs = [(name, cause) for name in self.sets for cause in self.causes]
            columns = pd.MultiIndex.from_tuples(pairs, names=["stratum", "cause"])
        draws = self.draws.reshape(-1, len(columns))
        return pd.DataFrame(draws, columns=columns).rename_axis("draw")

    def _sampling_interval(self, level: float) -> Floats:
        """Jeffreys' interval for a share of so many deaths."""
        if np.isnan(self.deaths).any():
            raise NoResultError("This fit was saved without its numbers of deaths. Fit it again.")
        tail = (1 - checks.number("level", level, 0, 1)) / 2
        deaths = (self.deaths if self.effective is None else self.effective)[:, None]
        shapes = deaths * self.mean + 0.5, deaths * (1 - self.mean).clip(0) + 0.5
        lower, upper = (betaincinv(*shapes, q) for q in (tail, 1 - tail))
        possible = self.draws.any(axis=(0, 1))
        return np.array([np.minimum(lower, self.mean), np.maximum(upper, self.mean)]) * possible


def _around(estimate: Floats, draws: Floats, level: float) -> tuple[Floats, Floats]:
    """The equal-tailed interval, which for a very skewed fraction is extended to its mean."""
    lower, upper = interval(draws.reshape(-1, len(estimate)), level)
    return np.minimum(lower, estimate), np.maximum(upper, estimate)
