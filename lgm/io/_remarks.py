"""Rows that describe a table and are no part of it: units under the header, totals at the foot."""

import re
from collections.abc import Collection

from .._data.values import answer, fold, meaning
from .._util.errors import listed, warn
from ._layout import Columns

_SAMPLE = 200  # cells that show what a column holds
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_NUMERAL = re.compile(r"[^\w]*\d[\d\W]*(e[+-]?\d+)?", re.IGNORECASE)
_TOTALS = {"total", "totals", "grand total"}
_STATISTICS = {"sum", "mean", "average"}


def without_remarks(
    columns: Columns, lines: list[int], verbatim: Collection[str], path: str
) -> tuple[Columns, list[int]]:
    start, end = 0, len(lines)
    if end > 1 and _is_units(columns, verbatim):
        start = 1
        _report(columns, 0, f"{path}, line {lines[0]}", "units or descriptions")
    if end - start > 1 and _is_total(columns, verbatim):
        end -= 1
        _report(columns, -1, f"{path}, line {lines[-1]}", "totals")
    if end - start == len(lines):
        return columns, lines
    return {name: cells[start:end] for name, cells in columns.items()}, lines[start:end]


def _report(columns: Columns, row: int, place: str, what: str) -> None:
    contents = listed((cells[row] for cells in columns.values() if cells[row]), 4)
    warn(f"{place} holds {what} ({contents}), and is skipped. If it is a case, correct it.")


def _is_units(columns: Columns, verbatim: Collection[str]) -> bool:
    """Whether the first row has no answers, only words where the rows below have answers."""
    if (top := {cells[0] for cells in columns.values()}) <= {"", "-"}:
        # A dash stands for no unit, unless it is how this file, which has no IDs, marks no answer.
        unusual = "" in top and not any("-" in cells[1:] for cells in columns.values())
        return "-" in top and (bool(verbatim) or unusual)
    first = {name: cells for name, cells in columns.items() if meaning(cells[0]) is not None}
    if not first or any(_is_value(cells[0]) or cells[0] in cells[1:] for cells in first.values()):
        return False
    below = {
        name: [cell for cell in cells[1:_SAMPLE] if meaning(cell) is not None]
        for name, cells in first.items()
    }
    if all(_BRACKETED.fullmatch(cells[0]) for cells in first.values()):
        return not any(_BRACKETED.fullmatch(cell) for cells in below.values() for cell in cells)
    odd = sum(
        bool(cells) and all(map(_is_value, cells))
        for name, cells in below.items()
        if name not in verbatim
    )
    # One odd word beside an ID is more likely a mistyped answer, which the fit will point out.
    return odd > 1 or (odd == 1 and next(iter(columns)) not in first)


def _is_total(columns: Columns, verbatim: Collection[str]) -> bool:
    """Whether the last row is a word such as Total, not seen above it, and then only numbers."""
    (key, first), *others = columns.items()
    words = _TOTALS | _STATISTICS if key in verbatim else _TOTALS  # an answer may be "average"
    if (word := fold(first[-1]).rstrip(":")) not in words or word in map(fold, set(first[:-1])):
        return False
    last = {name: cells[-1] for name, cells in others if meaning(cells[-1]) is not None}
    return bool(last) and all(n not in verbatim and _NUMERAL.fullmatch(c) for n, c in last.items())


def _is_value(cell: str) -> bool:
    return bool(_NUMERAL.fullmatch(cell)) or answer(fold(cell)) is not None
