"""Rows that describe a table and cannot be cases: units under the header, totals at the foot."""

import re
from typing import Any

import numpy as np

from .._data.values import answer, fold, meaning, tidy
from .._util.arrays import Flags
from .._util.errors import listed, refusal, warn
from .._util.messages import Setting
from ._layout import SAMPLE

_NUMERAL = re.compile(r"\W*\d[\d\W]*(e[+-]?\d+)?", re.IGNORECASE)
_TOTAL = r"((grand|sub|column) ?)?(totals?|sums?|means?|averages?|medians?)\b"
_TOTAL += r"|(overall|gesamt|summe)$|(source|note)s?\b.*:"
_LABEL = re.compile(r"\D+(\d+%.*|\(.*\))?|\d+%|\D+:.*")  # words, and no ID such as A12


def cases(grid: Any, lines: list[int], names: list[str], ids: list[int], path: str) -> Flags:
    """Which rows to keep. `ids` are the columns that hold no answers."""
    keep, top = np.ones(len(grid), bool), _descriptions(grid, ids)
    for what, rows in {
        "units or descriptions": np.arange(top),
        "the column names again": _repeats(grid, names),
        "totals or the like": top + _summaries(grid[top:], ids),
    }.items():
        if len(rows := rows[keep[rows]]):
            keep[rows], shown = False, listed((cell for cell in grid[rows[0]] if cell != ""), 4)
            where = f"{path}: skipped line {listed(lines[row] for row in rows)}"
            warn(f"{where} as {what} ({shown}). If it is a case, correct it.")
    return keep


def refuse_two_headers(grid: Any, lines: list[int], names: list[str], path: str) -> None:
    """A title such as "Survey, 2020" can have as many cells as the header under it."""
    plain = all(re.fullmatch(r"\w.*", str(cell)) for cell in grid[0])
    if plain and (len(names) == 2 or any(map(_is_value, names))) and _descriptions(grid, []) == 1:
        told = f"{path}: the column names could be on line {lines[0]} or above it. Say which, as in"
        raise refusal(told, " ", Setting("header", lines[0]), ".")


def _repeats(grid: Any, names: list[str]) -> Any:
    """Where files were joined. Such a row is a case, unless one of its cells could be no answer."""
    same = {cell for cell in set(grid[:, -1]) if tidy(str(cell)) == names[-1]}
    rows = [row for row, cell in enumerate(grid[:, -1]) if cell in same] if same else []
    rows = [row for row in rows if [tidy(str(cell)) for cell in grid[row]] == names]
    first = enumerate(grid[rows[0]] if rows else ())
    odd = any(not _is_value(cell) and (grid[:, j] == cell).sum() == len(rows) for j, cell in first)
    return np.array(rows * odd, int)


def _descriptions(grid: Any, ids: list[int]) -> int:
    """How many rows at the top hold only words, where the rows below have answers."""
    for row, cells in enumerate(grid[:2]):
        if any('"ImportId"' in str(cell) for cell in cells):  # Qualtrics' last row of headings
            return row + 1
    first, below = grid[0], grid[1:SAMPLE]
    words = [j for j, cell in enumerate(first) if meaning(cell) is not None]
    if not len(below) or any(_is_value(first[j]) or first[j] in below[:, j] for j in words):
        return 0
    nameless = any(first[j] == "" and "" not in below[:, j] for j in ids)
    if not words:  # a dash stands for no unit
        return int(nameless and "-" in first)
    odd = {first[j] for j in words if j not in ids and _holds_values(below[:, j])}
    bracketed = all(re.fullmatch(r"\(.*\)|\[.*\]", first[j]) for j in words)
    named = any(re.search(r"\d", first[j]) for j in words if j in ids)
    return int(bracketed or bool(odd and nameless) or (len(odd) > 1 and not named))


def _summaries(grid: Any, ids: list[int]) -> Any:
    """The rows of numbers at the foot, from one that starts with a word such as Total."""
    block: list[int] = []  # whose first cells are words of their own
    for row in range(len(grid))[:-SAMPLE:-1]:
        label, *rest = grid[row]
        numbers = [_NUMERAL.fullmatch(str(cell)) for cell in rest if meaning(cell) is not None]
        if label != "" or numbers:
            if not (_LABEL.fullmatch(str(label)) and all(numbers)) or label in grid[:row, 0]:
                break
            block.insert(0, row)
    for row in (row for row in block if re.match(_TOTAL, fold(grid[row, 0]))):
        named, above = 0 in ids or len(set(grid[:row, 0])) == row >= 10, grid[: block[0], 0]
        if (named and re.search(r"\d", str(above[-1:]))) or _holds_values(above[-SAMPLE:]):
            return np.array(block)
        # Among other words, "total" may be an answer, or the start of a cause's name.
        if (named and re.fullmatch(_TOTAL, fold(grid[row, 0]))) or _sums_up(grid[row], grid[:row]):
            return np.array(block[block.index(row) :])
    return np.empty(0, int)


def _sums_up(cells: Any, above: Any) -> bool:
    sums = [sum(v for v in map(meaning, column) if isinstance(v, float)) for column in above.T]
    pairs = [(v, s) for v, s in zip(map(meaning, cells), sums, strict=True) if isinstance(v, float)]
    return len(above) > 1 and any(s for _, s in pairs) and np.allclose(*np.transpose(pairs))


def _holds_values(cells: Any) -> bool:
    given = [cell for cell in cells if meaning(cell) is not None]
    return bool(given) and all(map(_is_value, given))


def _is_value(cell: Any) -> bool:
    return bool(_NUMERAL.fullmatch(str(cell))) or answer(fold(cell)) is not None
