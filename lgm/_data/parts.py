"""Which columns are parts of a whole: shares, or counts whose totals say only how deep a row is."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._util import checks
from .._util.errors import refusal, warn
from .._util.messages import Setting
from .columns import Continuous, Declaration
from .composition import cells_of, totals_of
from .frames import Frame, locate
from .values import fold

ROUNDING, FEWEST_VALUES = 0.02, 11  # of a constant sum; in a typical part, unlike in an item's
MANY, HUNDREDS, SEVERAL_FOLD = 20, 100, 2.5  # columns; a count; of the totals' deciles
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
        totals = totals_of(some)[whole]
        spread = np.sqrt(sum(np.nanvar(cells_of(each)[whole] / totals.max()) for each in some))
        if (
            len(own) > 2
            and totals.std() / totals.max() < min(ROUNDING, spread / 10)
            and np.median([len(s.values) for s in some]) > 2
        ):
            return own
    return []
