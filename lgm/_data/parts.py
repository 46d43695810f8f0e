"""Which columns are parts of a whole: shares, or counts whose totals say only how deep a row is."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._util import checks
from .._util.arrays import Flags
from .._util.errors import listed, refusal, warn
from .._util.messages import Setting
from .column_kinds import cells_of
from .columns import Continuous, Declaration
from .composition import are_counts, totals_of
from .frames import Frame, Series, as_series, locate
from .values import fold

ROUNDING, FEWEST_VALUES = 0.02, 11  # of a constant sum; in a typical part, unlike in an item's
MANY, VERY_MANY = 20, 50  # columns
HUNDREDS, SEVERAL_FOLD = 100, 2.5  # a count; of the totals' deciles
_NO_PART = re.compile(r"age|sex|gender|bmi|batch|group|year|day|(row.)?(total|sum)|depth|lib.*size")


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
    if asked := checks.choice(Setting("compositional"), asked, "auto", True, False):
        _refuse_processed([frame.series[j] for j in numeric], asked != "auto")
    if asked != "auto":
        if asked and len(numeric) < 3:
            raise refusal(Setting("compositional"), " needs three columns of counts or shares.")
        whole = [j for j in numeric * asked if (frame.series[j].values % 1 == 0).all()]
        return _deep(frame, whole) if 2 * len(whole) > len(numeric) else numeric * asked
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
    tops = np.sort([0, 0, 0, *(each.values[-1] for each in counts)])
    # Small counts have no ceiling in common, as items and numbers of days have.
    large = tops[-3] > HUNDREDS or (
        len(counts) >= VERY_MANY and tops[-1] > tops[-3] > FEWEST_VALUES
    )
    if len(counts) >= max(MANY, 0.9 * len(frame.series)) and large:
        low, high = np.quantile(totals_of(counts), [0.1, 0.9])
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


def _refuse_processed(parts: list[Series], asked: bool) -> None:
    """Counts that were logged, or raised to be logged, no longer show where the zeros' limit is."""
    if len(parts) < (3 if asked else MANY):
        return
    least, done = min(each.values[0] for each in parts), ""
    floor = np.mean(
        [each.counts[0] / len(each.index) * (each.values[0] == least) for each in parts]
    )
    if asked and least > 0 and floor > 5 * ROUNDING:
        done = f"had {least:g} added"
    elif least == 0 and max(each.values[-1] for each in parts) < 20:
        rows = np.expm1(np.array([cells_of(each)[:20] for each in parts[:2000]]))
        times = rows / np.where(rows > 0, rows, np.inf).min(axis=0)
        times = times[(times > 1.5) & (times < 100)]
        done = "been logged" * bool(
            len(times) > MANY and np.mean(abs(times - times.round()) < 0.01) > 0.7
        )
    if done:
        raise refusal(
            f"The columns look like counts that have {done}, which would give false edges. Give "
            "the raw counts with ",
            Setting("compositional", True),
            ", or to fit the columns as they stand give ",
            Setting("compositional", False),
            ".",
        )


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
        near = (gaps := abs(slopes @ table - 1)) <= np.quantile(gaps, 0.9)  # but for odd rows
        slopes = np.linalg.lstsq(table.T[near], np.ones(near.sum()))[0]
        usual = slopes[np.argmax(slopes * table.mean(axis=1))]
        tried.append(np.array(places)[np.abs(slopes - usual) < 0.3 * usual].tolist())
    for own in tried if len(whole) >= FEWEST_VALUES else ():
        some = [frame.series[j] for j in own]
        totals = totals_of(some)[whole]
        usual = max(np.median(totals), 1e-300)
        spread = np.sqrt(sum(np.nanvar(cells_of(each)[whole] / usual) for each in some))
        if (
            len(own) > 2
            and np.quantile(abs(totals / usual - 1), 0.9) < 1.65 * min(ROUNDING, spread / 10)
            and np.median([len(s.values) for s in some]) > 2
        ):
            return own
    # With too few complete rows, the means still add up, and no row exceeds their sum.
    total = sum(each.values @ each.counts / each.counts.sum() for each in parts)
    plain = min(abs(total - 1), abs(total / 100 - 1)) < 2.5 * ROUNDING
    few = len(whole) < FEWEST_VALUES
    return places if few and plain and totals_of(parts).max() < (1 + 5 * ROUNDING) * total else []


def _deep(frame: Frame, places: list[int]) -> list[int]:
    """Those of the columns of whole numbers that are counts, and so grow with a row's depth. The
    others, such as an age, a yes or no, or the counts' own total, are named."""
    totals, others = totals_of([frame.series[j] for j in places]), []
    for j in places:
        own = cells_of(series := frame.series[j])
        rest, ones = (totals - own)[seen := series.index >= 0], np.count_nonzero(own == 1)
        own, deep = own[seen], rest > np.median(rest)
        # A count that is often 1 is sometimes 2.
        plain = series.values[-1] == 1 and ones**2 > 20 * len(own)
        if 0 < deep.sum() < len(deep) and rest[~deep].any() and (spread := own.std()):
            gap, error = own[deep].mean() - own[~deep].mean(), 2 * spread / np.sqrt(len(own))
            grown = own.mean() * (rest[deep].mean() - rest[~deep].mean()) / rest.mean()
            plain |= abs(gap) < 3 * error and grown > 15 * error
        if plain or (own - rest).std() < own.std() / 10:
            others.append(j)
    if not others or len(places) - len(others) < 3:
        return places
    warn(
        "Read as plain nodes, since they seem to be no counts: "
        f"{listed(frame.names[j] for j in others)}. To name the parts yourself, list them in ",
        Setting("compositional"),
        ".",
    )
    return sorted(set(places) - set(others))


def equally_deep(frame: Frame, names: list[Hashable], groups: list[Flags]) -> Frame:
    """With the counts of the deeper groups thinned to the shallowest one's depth. Counting noise
    weakens edges, and would otherwise pass for a difference between the groups."""
    places = locate(names, frame.names, "compositional", "columns")
    if not are_counts(parts := [frame.series[j] for j in places]):
        return frame
    totals, series, rng = totals_of(parts), list(frame.series), np.random.default_rng(0)
    depths, kept = [max(np.median(totals[own]), 1) for own in groups], np.ones(frame.rows)
    for own, depth in zip(groups, depths, strict=True):
        kept[own] = min(depths) / depth
    for j in places:
        cells = cells_of(series[j])
        thinned = rng.binomial(np.nan_to_num(cells).astype(np.int64), kept)
        series[j] = as_series(series[j].name, thinned + 0 * cells)
    return replace(frame, series=series)
