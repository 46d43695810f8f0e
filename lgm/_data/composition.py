"""How the parts of a whole are read.

A row's amounts are known only up to a factor, its scale. So each part is read as the log of its
ratio to that scale. A zero says only that the ratio is under a limit, which is lower in a deeper
row. The scale is no covariate: where rows are equally deep it depends on the largest parts, and
holding it fixed would join them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._core.vector import truncated_means
from .._util.arrays import Flags, Floats
from .column_kinds import cells_of
from .frames import Frame, Series, as_series
from .scales import Encoded, Ranks, Scale

MOST_JOINTLY = 200  # parts. The closure moves a partial correlation by about 1 / parts.
ZERO = -1000.0  # A zero's cell holds this plus its limit.
CLOSED = 0.005  # the share by which a usual row may miss a total that all of them have
LIMIT = 0.5  # counts, under which an amount is seen as 0
LIMIT_STEP = 1 / 32  # to which limits are rounded, so that a column has few different zeros
STEPS = 12  # of Newton's method, for the scales
LEAST_SD = 0.01  # of a log ratio, which keeps one part from being the scale


@dataclass(frozen=True)
class Composition:
    """For estimating the scales alone, the log ratios are taken to be independent normals."""

    places: list[int]
    centres: Floats
    sds: Floats
    weights: Floats  # of each part in a row's scale, about its precision
    total: float  # of a usual row, and
    limit: float  # the amount under which it has a zero
    counts: bool  # whether the amounts are counts, and not shares or rescaled counts
    closed: bool  # whether the rows all have that total

    @classmethod
    def of(cls, frame: Frame, places: list[int], used: Flags) -> tuple[Composition, Frame]:
        """And the frame's ratios. Independent amounts are independent again in those, since each
        row's scale gets back the noise that its estimate lacks."""
        parts = _checked(frame, places)
        counts = are_counts(parts)
        totals, limits = totals_of(parts), _limits(parts, counts)
        scale = np.log(np.maximum(totals, limits))
        first = ((_logs(each, limits)[0] - scale)[used] for each in parts)
        centres, sds = np.array([(np.nanmean(x), np.nanstd(x) + 0.3) for x in first]).T
        limit = float(np.median(limits[used]) * any(0 in each.values for each in parts))
        whole = totals[used & np.all([each.index >= 0 for each in parts], axis=0)]
        usual = np.median(totals[used])
        closed = bool(len(whole) and np.median(abs(whole - np.median(whole))) < CLOSED * usual)
        total = float(np.median(whole) if closed else usual)
        own = cls(places, centres, sds, sds**-2, total, limit, counts, closed)
        for _ in range(STEPS):
            scale, precision = own._step(parts, limits, scale)
            own = own._refitted(parts, limits, scale, precision, used)
        if len(places) <= min(MOST_JOINTLY, used.sum() / 3):
            own = own._jointly(parts, limits, scale, used)
            scale, precision = own._step(parts, limits, scale)
        noise = np.random.default_rng(0).standard_normal(frame.rows) / np.sqrt(precision)
        return own, own._ratios(frame, limits, scale + noise)

    def _gaps(self, k: int, part: Series, limits: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Each cell's expected distance from the part's centre in sds, and the share of its
        variance that the cell settles. Both are 0 for a missing cell."""
        logs, zero = _logs(part, limits)
        gaps, known = (
            np.nan_to_num((logs - scale - self.centres[k]) / self.sds[k]),
            1.0 - np.isnan(logs),
        )
        if zero.any():
            mean = -truncated_means(-gaps[zero], None)[0]
            known[zero], gaps[zero] = mean * (mean - gaps[zero]), mean
        return gaps, known

    def _step(self, parts: list[Series], limits: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Better logs of the rows' scales, and their precisions."""
        slope, precision = np.zeros(len(scale)), np.full(len(scale), 0.05)
        for k, part in enumerate(parts):
            gaps, known = self._gaps(k, part, limits, scale)
            slope += self.weights[k] * self.sds[k] * gaps
            precision += self.weights[k] * known
        return scale + (slope / precision).clip(-1, 1), precision

    def _refitted(
        self, parts: list[Series], limits: Floats, scale: Floats, precision: Floats, used: Flags
    ) -> Composition:
        """With a damped step of each part's censored normal."""
        centres, sds = self.centres.copy(), self.sds.copy()
        for k, part in enumerate(parts):
            gaps, known = (each[used] for each in self._gaps(k, part, limits, scale))
            rows = known.sum() + 1
            absorbed = known**2 @ (self.weights[k] / precision[used])  # by the scales' estimates
            centres[k] += 0.7 * sds[k] * np.clip(gaps.sum() / rows, -1, 1)
            sds[k] *= np.clip((gaps @ gaps + absorbed + 1) / rows, 0.5, 2) ** 0.35
        sds = sds.clip(LEAST_SD)
        return replace(self, centres=centres, sds=sds, weights=sds**-2)

    def _jointly(
        self, parts: list[Series], limits: Floats, scale: Floats, used: Flags
    ) -> Composition:
        """With the weights that allow for the parts' own edges. A part whose cells settle only a
        share of its variance counts as a noisy reading of itself."""
        gaps, known = np.stack(
            [self._gaps(k, own, limits, scale) for k, own in enumerate(parts)], 1
        )
        share = known[:, used].mean(axis=1).clip(1e-3)
        ratios, weights = gaps[:, used] * (self.sds / share)[:, None], self.weights * share
        return replace(self, weights=_sparsest(ratios, weights) / share)

    def _scales(self, frame: Frame) -> tuple[Floats, Floats]:
        """New rows' limits, and the logs of their scales. An empty row is taken to be usual."""
        parts = _checked(frame, self.places)
        limits, sizes = (
            _limits(parts, self.counts),
            np.exp(self.centres + self.sds.clip(max=2) ** 2 / 2),
        )
        seen = sum(size * (each.index >= 0) for size, each in zip(sizes, parts, strict=True))
        totals = np.maximum(totals_of(parts), limits)
        scale = np.log(np.where(seen, totals / np.maximum(seen, 1e-300), self.total / sizes.sum()))
        for _ in range(STEPS // 2):
            scale = self._step(parts, limits, scale)[0]
        return limits, scale

    def ratios(self, frame: Frame) -> Frame:
        return self._ratios(frame, *self._scales(frame))

    def _ratios(self, frame: Frame, limits: Floats, scale: Floats) -> Frame:
        series = list(frame.series)
        for j in self.places:
            logs, zero = _logs(series[j], limits)
            ratios = logs - scale
            ratios[zero] = ZERO + np.round(ratios[zero] / LIMIT_STEP) * LIMIT_STEP
            series[j] = as_series(series[j].name, ratios)
        return replace(frame, series=series)

    def restore(self, columns: dict[int, Floats], given: Frame, drawn: bool) -> None:
        """Turn the log ratios among `columns` back into amounts, with those `given` as they were.
        Where they are `drawn`, and no means, a small one is a zero."""
        scale, places = self._scales(given)[1], [j for j in self.places if j in columns]
        amounts = np.exp([columns[j] + scale for j in places])
        cells = np.array([cells_of(given.series[j]) for j in places])
        gaps = np.isnan(cells)
        amounts *= gaps
        rows = gaps.all(axis=0) | self.closed  # whose total is known
        left = (self.total - np.nansum(cells[:, rows], axis=0)).clip(0)
        for _ in range(1 + drawn):
            amounts[:, rows] *= left / amounts[:, rows].sum(axis=0).clip(1e-300)
            amounts[amounts < self.limit * drawn] = 0
        amounts = amounts.round() if drawn and self.counts else amounts
        columns.update(zip(places, np.where(gaps, amounts, cells), strict=True))


def ranks_of_ratios(ranks: Ranks) -> Ranks:
    """With each zero's weight spread under its limit, by Kaplan and Meier's estimate. What is left
    under the least ratio goes to the value ZERO."""
    zero = ranks.values < ZERO / 2
    if not zero.any():
        return ranks
    weights = np.diff(ranks.steps()) * ranks.counts.sum()
    values, own = ranks.values[~zero], weights[~zero]
    lower = np.append(0, weights[zero].cumsum())[np.searchsorted(ranks.values[zero], values + ZERO)]
    under = np.cumprod((1 - own / (own.cumsum() + lower + 1))[::-1])[::-1]
    counts = np.append(ranks.counts[zero].sum(), ranks.counts[~zero])
    return Ranks(np.append(ZERO, values), counts, np.diff([0, *under, 1]))


def encode_ratios(scale: Scale, series: Series) -> Encoded:
    zero = series.values < ZERO / 2
    encoded = scale.encode(replace(series, values=series.values - ZERO * zero))
    assert encoded.bounds is not None
    encoded.bounds[:, zero, 0] = -np.inf
    return encoded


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


def totals_of(parts: list[Series]) -> Floats:
    return np.asarray(sum(np.nan_to_num(cells_of(each)) for each in parts))


def _logs(part: Series, limits: Floats) -> tuple[Floats, Flags]:
    """With a zero at its limit, and which cells are zeros."""
    zero = (cells := cells_of(part)) == 0
    return np.log(np.where(zero, limits, cells)), zero


def _checked(frame: Frame, places: list[int]) -> list[Series]:
    for series in (parts := [frame.series[j] for j in places]):
        if not series.numeric or (series.values < 0).any():
            which = next(k for k, x in enumerate(series.values) if isinstance(x, str) or x < 0)
            raise series.refuse(
                which, "is no count or share. Correct it, or declare the column's kind."
            )
    return parts


def are_counts(parts: list[Series]) -> bool:
    """Counts that have zeros have ones too, and rounded counts per million do not."""
    zeros, ones = (sum(each.counts[each.values == x].sum() for each in parts) for x in (0, 1))
    return not any((each.values % 1).any() for each in parts) and bool(50 * ones >= zeros)


def _limits(parts: list[Series], counts: bool) -> Floats:
    """Among shares, the least part of a row that has zeros is about one count."""
    least = np.full(len(parts[0].index), np.inf)
    for cells in map(cells_of, () if counts else parts):
        np.minimum(least, cells, out=least, where=cells > 0)
    return LIMIT * np.where(least < np.inf, least, 1)
