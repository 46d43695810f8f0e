"""Cells, columns and rows that may well be no data. They are refused, unless declared."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._util.arrays import Floats
from .._util.errors import listed, refusal
from .._util.messages import Message, Remedy
from .frames import CellError, Frame, Series
from .values import TICKS, answer, answers, plain

MOST_CODES, LEAST_GAP = 4, 4  # for no answer, in one column
FEW_ROWS, FOOT = 20, 4  # under which a pattern may be chance; rows that could be summaries
_CODE = re.compile(r"-\d+|([6-9])\1+[6-9]?|9+\d|[789]|55")


def far_values(values: Floats) -> list[float]:
    """Of sorted values, a few whole ones that lie further from the others than those spread."""
    if len(values) > 2 * MOST_CODES + 1:  # a quick way out for most measurements
        low, high = values[: MOST_CODES + 1].tolist(), values[-MOST_CODES - 1 :].tolist()
        if max(low[-1] - low[0], high[-1] - high[0]) < max(high[0] - low[-1], LEAST_GAP):
            return []
    for total in range(min(MOST_CODES, len(values) - 2, len(values) // 2), 0, -1):
        for low in range(total + 1):
            high = len(values) - total + low
            rest, far = values[low:high], np.append(values[:low], values[high:])
            gap = np.maximum(far - rest[-1], rest[0] - far).min() / 2
            if gap >= max(rest[-1] / 2 - rest[0] / 2, LEAST_GAP / 2) and (far % 1 == 0).all():
                return list(far)
    return []


def looks_like_a_code(value: Any) -> bool:
    return bool(_CODE.fullmatch(str(plain(value))))


def codes_in(columns: Sequence[Series]) -> list[CellError]:
    numeric = [each for each in columns if each.numeric and each.order is None]
    far = [(each, own) for each in numeric if (own := far_values(each.values))]
    codes = [(each, own) for each, own in far if all(map(looks_like_a_code, own))]

    def is_telling(each: Series, own: list[float]) -> bool:
        """Among many columns with a long tail, as counts have, some end in a 9 or a 77 by
        chance."""
        times, usual = each.counts[np.isin(each.values, own)].sum(), 2 * len(codes) >= len(far)
        common = times > max(1, len(each.index) / 100)
        return bool(usual or times > 1) if max(map(abs, own)) > 9 else usual and bool(common)

    codes = [each for each in codes if is_telling(*each)]
    code = (
        "is far from the rest, like a code for no answer. If it is one, ",
        Remedy.MISSING,
        ". If it is real, ",
        Remedy.KIND,
        ".",
    )
    return [each.refuse(int(each.values.searchsorted(own[-1])), *code) for each, own in codes]


def refuse_coded_weights(weights: Series) -> None:
    """One such row would outweigh all the others."""
    far = far_values(weights.values) if weights.numeric else []
    if far and far[-1] >= 99 and looks_like_a_code(far[-1]):
        raise weights.refuse(
            len(weights.values) - 1,
            "is far from the other weights, like a code for no answer. Correct it, or remove the "
            "row. If it is real, divide all the weights by 1000, which changes no result.",
        )


def row_numbers(columns: Sequence[Series]) -> list[CellError]:
    ways = "Unless it is a measurement, ", Remedy.LEAVE_OUT, ". If it is one, ", Remedy.KIND, "."
    counters = [each for each in columns if each.numeric and _counts_rows(each)]
    return [each.refuse(0, "starts a run that numbers the rows. ", *ways) for each in counters]


def _counts_rows(series: Series) -> bool:
    """Whether it goes up by 1 from row to row, but for where files were joined."""
    if len(series.values) < max(FEW_ROWS, len(series.index) / 4) or series.values[0] % 1:
        return False
    return bool(np.mean(np.diff(series.values[series.index]) == 1) > 0.9)


def only_yeses(columns: Sequence[Series], share: float) -> list[CellError]:
    """Some programs write only the yeses. A blank that is typed as NA or a dot is plainly
    missing."""
    few = [s for s in columns if 0 < len(s.values) <= 2]
    binary = [s for s in few if answers(s.values) is not None or set(s.values) <= TICKS]
    yeses = [s for s in binary if all(v in TICKS or answer(v) == 1 for v in s.values)]
    ticked = [s for s in yeses if s.unanswered is None and s.index.min() < 0]
    if len(ticked) < max(2, share * len(binary)) or len(ticked[0].index) < FEW_ROWS // 2:
        return []
    complaint = Message(
        f"there is no answer of no in {listed((s.name for s in ticked), 4)}, only yes and blanks. ",
        Remedy.BLANKS,
    )
    return [CellError(ticked[0].name, int(ticked[0].index.argmin()), complaint)]


def refuse_matrix(frame: Frame) -> None:
    if frame.rows == len(frame.series) > 2 and all(s.numeric for s in frame.series):
        table = np.array([np.append(s.values, np.nan)[s.index] for s in frame.series])
        whole = np.where(np.isnan(table), table.T, table)
        if np.allclose(whole, whole.T, atol=0, equal_nan=True) and (whole % 1 > 0).any():
            raise refusal(
                "The table is square and symmetric. If it is a correlation or covariance matrix, ",
                Remedy.MATRIX,
                ". If its rows are cases, put them in another order.",
            )


def refuse_summaries(frame: Frame) -> None:
    """A row of means or totals at the foot may have no label by which a reader could skip it."""
    for row in range(max(frame.rows - FOOT, FEW_ROWS), frame.rows):
        if _sums_up(frame, row):
            complaint = (
                "this row holds the means or the totals of the rows above it. Delete it and any "
                "other summaries, or if it is a case, move it to the top."
            )
            raise CellError(frame.names[0], row, complaint)


@np.errstate(over="ignore", invalid="ignore")
def _sums_up(frame: Frame, row: int) -> bool:
    """Whether three numbers or more are all means or all totals, and one is in no row above."""
    near, new = np.ones(2, bool), []
    for series in frame.series:
        if series.numeric and series.index[row] >= 0 and near.any():
            index, value = series.index[:row], series.values[series.index[row]]
            if len(above := series.values[index[index >= 0]]) and (sd := above.std()):
                near &= abs(value - np.array([above.mean(), above.sum()])) < sd / 20
                new.append(value not in above)
    return bool(near.any()) and len(new) > 2 and any(new)
