"""The cause fractions of some sets of deaths, and the tables that are made from them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from scipy.special import betaincinv

from .._data.frames import locate, match
from .._posterior.edges import interval
from .._util import checks
from .._util.arrays import Floats
from .._util.errors import InputError, NoResultError, listed
from .._util.lazy import pd
from .tilts import TINY

MOST_COMPARED = 12  # sets, past which each is compared only with the next


@dataclass(frozen=True)
class Fractions:
    sets: list[Hashable]  # strata, say; [None] for one whole population
    causes: list[Hashable]
    deaths: Floats  # (G,) in each set, or NaN in a fit that did not keep them
    mean: Floats  # (G, C)
    draws: Floats  # (chains, draws, G, C)
    pooled: bool = False  # whether the last set holds all those that were too small to share

    @classmethod
    def of_deaths(
        cls,
        sets: list[Hashable],
        causes: list[Hashable],
        sums: Floats,
        shares: Floats,
        worth: float,
        rng: np.random.Generator,
    ) -> Fractions:
        """The fractions of each set, from its `sums` as `Count.deaths` gives them, and from prior
        `shares` (G, C) that count as `worth` more deaths.

        Gamma noise adds the multinomial error of having only so many deaths. The part that comes
        from the spread of the deaths' probabilities is drawn for each set, and the rest is shared.
        """
        deaths, prior = sums[0].sum(axis=1), worth * shares
        # Add one average death, so that a cause that a small set lacks is not ruled out.
        added = prior + _normalised((sums[0].sum(axis=0) + shares) * (shares > 0))
        counts, squares, drawn = sums[0] + added, sums[1] + added, sums[2:] + added
        total, unsure = counts.sum(axis=0), (counts - squares).clip(0).sum(axis=0)
        # As in a test of two proportions, a set that drew few of a cause is not surer for that.
        squares = np.maximum(squares, np.outer(deaths / deaths.sum(), squares.sum(axis=0)))
        own = drawn * counts / (squares + TINY)
        common = drawn.sum(axis=1, keepdims=True) * total / unsure.clip(1e-9)
        for shape in own.clip(1e-9), common.clip(1e-9):
            drawn *= rng.standard_gamma(shape) / shape
        return cls(
            sets, causes, deaths.round(), _normalised(sums[0] + prior), _normalised(drawn)[None]
        )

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
        return Fractions(
            self.sets, names, self.deaths, self.mean @ adding, self.draws @ adding, self.pooled
        )

    def table(self, level: float = 0.95, uncertainty: str = "all") -> pd.DataFrame:
        """Each fraction's mean and interval. Named sets go in a first column, `stratum`."""
        if checks.choice("uncertainty", uncertainty, "all", "sampling") == "all":
            lower, upper = interval(self.draws.reshape(-1, self.mean.size), level)
        else:
            lower, upper = self._sampling_interval(level).reshape(2, -1)
        columns = {"mean": self.mean.ravel(), "lower": lower, "upper": upper}
        table = pd.DataFrame({"cause": self.causes * len(self.sets)} | columns)
        if self.sets != [None]:
            table.insert(0, "stratum", [name for name in self.sets for _ in self.causes])
        return table

    def by_age_and_sex(self, table: pd.DataFrame) -> pd.DataFrame:
        """Their `table`, with each set as its age, its sex and its number of deaths."""
        sets = pd.DataFrame(table["stratum"].tolist(), columns=["age", "sex"])
        sets["deaths"] = self.deaths.repeat(len(self.causes)).astype(int)
        return sets.join(table.drop(columns="stratum"))

    def difference(self, first: Hashable, second: Hashable, level: float) -> pd.DataFrame:
        places = match([first, second], self.sets)
        if None in places:
            lacking = [first, second][places.index(None)]
            raise InputError(f"The fit has no stratum {lacking!r}, only {listed(self.sets)}.")
        a, b = places
        gaps = self.draws[:, :, a] - self.draws[:, :, b]
        lower, upper = interval(gaps.reshape(-1, len(self.causes)), level)
        columns = {"difference": self.mean[a] - self.mean[b], "lower": lower, "upper": upper}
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
        tail, deaths = (1 - checks.number("level", level, 0, 1)) / 2, self.deaths[:, None]
        shapes = deaths * self.mean + 0.5, deaths * (1 - self.mean).clip(0) + 0.5
        lower, upper = (betaincinv(*shapes, q) for q in (tail, 1 - tail))
        possible = self.draws.any(axis=(0, 1))
        return np.array([np.minimum(lower, self.mean), np.maximum(upper, self.mean)]) * possible


def _normalised(values: Floats) -> Floats:
    return np.asarray(values / (values.sum(axis=-1, keepdims=True) + TINY))
