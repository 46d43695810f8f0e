"""Columns that are parts of a whole: shares, or counts whose totals say only how deep a row is.

A row's amounts are known only up to a factor. So each part is read as the log of its ratio to a
weighted geometric mean of the row's parts. A zero is the column's lowest tie.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._util import checks
from .._util.arrays import Flags, Floats
from .._util.errors import refusal, warn
from .._util.messages import Setting
from .column_kinds import numbers_in
from .columns import Continuous, Declaration
from .frames import Frame, Series, as_series, locate
from .values import fold

DEPTH = "depth (log)"  # the covariate that a row's zeros depend on
MOST_JOINTLY = 200  # parts. The closure moves a partial correlation by about 1 / parts.
ZERO = -1000.0  # stands for the log ratio of a zero
ROUNDING, FEWEST_VALUES = 0.02, 11  # of a constant sum; in a typical part, unlike in an item's
MANY, HUNDREDS, SEVERAL_FOLD = 20, 100, 2.5  # columns; a count; of the totals' deciles


_NO_PART = re.compile(r"age|sex|gender|bmi|batch|group|year|day|(row.)?(total|sum)|depth|lib.*size")


@dataclass(frozen=True)
class Composition:
    places: list[int]
    weights: Floats
    centres: Floats  # each part's mean log ratio
    total: float  # of a usual row
    sparse: bool  # whether a row has a zero, on average

    @classmethod
    def of(cls, frame: Frame, places: list[int], used: Flags) -> Composition:
        """A part's weight is its precision. Independent amounts are then independent again, once
        the row's factor gets back the noise that its estimate lacks."""
        parts = [frame.series[j] for j in places]
        for series in parts:
            if not series.numeric or (series.values < 0).any():
                which = next(k for k, x in enumerate(series.values) if isinstance(x, str) or x < 0)
                raise series.refuse(
                    which, "is no count or share. Correct it, or declare the column's kind."
                )
        filled = np.array(
            [1 - each.counts[each.values == 0].sum() / each.counts.sum() for each in parts]
        )
        total = float(np.median(_totals(parts)[used]))
        own = cls(places, filled**2 + 1e-9, 0 * filled, total, bool((1 - filled).sum() >= 1))
        for _ in range(4):
            scale = own.scales(frame)
            moments = [
                (np.nanmean(x := (logs - scale)[used]), np.nanvar(x)) for logs in own._logs(frame)
            ]
            centres, variances = np.array(moments).T
            precisions = 1 / (variances + variances.mean() / len(places) + 1e-12)
            own = replace(own, weights=(filled**2 + 1e-9) * precisions, centres=centres)
        if len(places) <= min(MOST_JOINTLY, used.sum() / 3):
            ratios = np.nan_to_num(np.array(list(own._logs(frame))) - scale - centres[:, None])
            own = replace(own, weights=_sparsest(ratios[:, used], own.weights))
        return own

    def _logs(self, frame: Frame) -> Iterator[Floats]:
        """With a zero at half its row's least part."""
        least = _least([frame.series[j] for j in self.places])
        for j in self.places:
            yield np.log(np.maximum(_cells(frame.series[j]), least / 2))

    def scales(self, frame: Frame, noisy: bool = False) -> Floats:
        """The log of each row's factor."""
        sums, weights = np.zeros((2, frame.rows))
        for logs, weight, centre in zip(self._logs(frame), self.weights, self.centres, strict=True):
            sums += weight * np.nan_to_num(logs - centre)
            weights += weight * ~np.isnan(logs)
        usual = np.log(self.total) - np.log(np.exp(self.centres).sum())
        # Without noise, the log ratios would have an exact sum.
        noise = np.random.default_rng(0).normal(0, self.weights.sum() ** -0.5, frame.rows)
        return np.asarray(np.where(weights > 0, sums / weights.clip(1e-300), usual) + noisy * noise)

    def ratios(self, frame: Frame, noisy: bool = False) -> Frame:
        scale, series = self.scales(frame, noisy), list(frame.series)
        for j in self.places:
            cells = _cells(series[j])
            series[j] = as_series(
                series[j].name, np.where(cells == 0, ZERO, np.log(cells + (cells == 0)) - scale)
            )
        return replace(frame, series=series)

    def depths(self, frame: Frame, noisy: bool = False) -> Series:
        """Each row's factor in counts. Among shares, a sparse row's least is about one count."""
        parts = [frame.series[j] for j in self.places]
        unit = 1 if all((each.values % 1 == 0).all() for each in parts) else _least(parts)
        return as_series(DEPTH, self.scales(frame, noisy) - np.log(unit))

    def restore(self, columns: dict[int, Floats], given: Frame) -> None:
        """Turn the log ratios among `columns` back into amounts, with those `given` as they
        were."""
        scale, places = self.scales(given), [j for j in self.places if j in columns]
        amounts, cells = (
            np.exp([columns[j] + scale for j in places]),
            np.array([_cells(given.series[j]) for j in places]),
        )
        new = np.isnan(cells).all(axis=0)
        amounts[:, new] *= self.total / amounts[:, new].sum(axis=0).clip(1e-300)
        columns.update(zip(places, np.where(np.isnan(cells), amounts, cells), strict=True))


def _sparsest(ratios: Floats, weights: Floats) -> Floats:
    """The row sums v of the amounts' precision matrix Ω. The ratios' own is Ω - v v' / Σ v, so v
    is what leaves most pairs with no edge. `weights` is a first guess, which counts as one pair."""
    precision = np.linalg.pinv(np.cov(ratios - ratios.mean(axis=0)), 1e-10, hermitian=True)
    noise = np.outer(*[precision.diagonal()] * 2) / ratios.shape[1] + 1e-300
    guess = root = weights / np.sqrt(weights.sum())
    for _ in range(50):
        heed = 1 / (noise + (precision + np.outer(root, root)) ** 2 / 4)  # an edge is an outlier
        np.fill_diagonal(heed, 0)
        found = (1 / guess - (heed * precision) @ root) / (1 / guess**2 + heed @ root**2)
        root = (root + found.clip(guess / 100)) / 2
    return np.asarray(root * root.sum())


def parts_of(frame: Frame, declared: Mapping[int, Declaration], asked: Any) -> list[int]:
    """The places of the parts, as the setting `compositional` has them. There may be none."""
    if isinstance(asked, list | tuple):
        return locate(asked, frame.names, "compositional", "columns")
    numeric = [
        j
        for j, series in enumerate(frame.series)
        if series.numeric
        and len(series.values)
        and series.values[-1]
        and declared.get(j, Continuous()) == Continuous()
    ]
    numeric = [j for j in numeric if not _NO_PART.fullmatch(fold(frame.names[j]))]
    numeric = [j for j in numeric if j not in declared] or numeric
    if (asked := checks.choice(Setting("compositional"), asked, "auto", True, False)) != "auto":
        if asked and len(numeric) < 3:
            raise refusal(Setting("compositional"), " needs three columns of counts or shares.")
        whole = [j for j in numeric * asked if (frame.series[j].values % 1 == 0).all()]
        return whole if 2 * len(whole) > len(numeric) else numeric * asked
    numeric = [j for j in numeric if frame.series[j].values[0] >= 0]
    if len(numeric) < 3 or frame.rows < FEWEST_VALUES:
        return []
    if found := _with_a_constant_sum(frame, numeric):
        warn(
            f"Every row's {len(found):,} columns from {frame.names[found[0]]!r} have the same "
            "sum, so they "
            "were read as shares of a whole. To read them as they stand, give ",
            Setting("compositional", False),
            ".",
        )
        return found
    counts = [s for s in map(frame.series.__getitem__, numeric) if (s.values % 1 == 0).all()]
    if (
        len(counts) >= max(MANY, 0.9 * len(frame.series))
        and sum(s.values[-1] > HUNDREDS for s in counts) >= 3
    ):
        low, high = np.quantile(_totals(counts), [0.1, 0.9])
        if high > SEVERAL_FOLD * low:
            raise refusal(
                f"The {len(counts):,} columns look like counts, and the rows' totals run from "
                f"{low:,.0f} "
                f"to {high:,.0f}. If the totals say only how deeply each row was sampled, as in "
                "sequencing, give ",
                Setting("compositional", True),
                ". If the counts are the amounts themselves, give ",
                Setting("compositional", False),
                ".",
            )
    return []


def _with_a_constant_sum(frame: Frame, places: list[int]) -> list[int]:
    """All of these columns, or those of them that a regression finds to add up to a constant."""
    parts = [frame.series[j] for j in places]
    if (
        np.median([len(each.values) for each in parts]) < FEWEST_VALUES
        and max(each.values[-1] for each in parts) < HUNDREDS
        and all((each.values % 1 == 0).all() for each in parts)
    ):
        return []
    whole = np.flatnonzero(np.min([each.index for each in parts[:200]], axis=0) >= 0)[:1000]
    tried = [places]
    if 2 * len(places) < len(whole) and len(places) <= 200:
        table = np.array([each.values[each.index[whole]] for each in parts])
        slopes = np.linalg.lstsq(table.T, np.ones(len(whole)))[0]
        usual = slopes[np.argmax(slopes * table.mean(axis=1))]
        tried.append(np.array(places)[np.abs(slopes - usual) < 0.3 * usual].tolist())
    for own in tried if len(whole) >= FEWEST_VALUES else ():
        some = [frame.series[j] for j in own]
        totals = _totals(some)[whole]
        spread = np.sqrt(sum(np.nanvar(_cells(each)[whole] / totals.max()) for each in some))
        if (
            len(own) > 2
            and totals.std() / totals.max() < min(ROUNDING, spread / 10)
            and np.median([len(s.values) for s in some]) > 2
        ):
            return own
    return []


def _cells(series: Series) -> Floats:
    return np.append(numbers_in(series), np.nan)[series.index]


def _totals(parts: list[Series]) -> Floats:
    return np.asarray(sum(np.nan_to_num(_cells(each)) for each in parts))


def _least(parts: list[Series]) -> Floats:
    least = np.full(len(parts[0].index), np.inf)
    for cells in map(_cells, parts):
        np.minimum(least, cells, out=least, where=cells > 0)
    return np.where(least < np.inf, least, 1)
