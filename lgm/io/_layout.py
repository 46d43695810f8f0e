"""Which record names the columns, and the cells below it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, compress, cycle, islice
from typing import Any

import numpy as np

from .._data.values import Value, answer, meaning, tidy
from .._util.errors import InputError, listed, refusal, warn
from .._util.messages import Setting

Record = tuple[int, list[Any]]  # the line it starts on, and its cells
Records = Iterator[Record]
SAMPLE = 120  # records that decide the separator and the header


def filled(cells: Iterable[Any]) -> list[bool]:
    return [bool(str(cell).strip()) for cell in cells]


def find_header(records: Records, declared: Any, path: str, by_r: bool) -> tuple[Record, Records]:
    """The names with their line, and the records below them."""
    head = list(islice(records, SAMPLE + min(declared, 10**9) if type(declared) is int else SAMPLE))
    lines = [record for record in head if any(filled(record[1]))]
    if not lines:
        raise InputError(f"{path} is empty. It needs a line of column names, then the rows.")
    if declared == "none":
        line, names = lines[0][0] - 1, [f"V{j + 1}" for j in range(len(lines[0][1]))]
    elif declared is None:
        line, names = _header(lines, path)
    elif (names := dict(lines).get(line := declared, [])) == []:
        raise refusal(f"{path} has nothing on line {line}. Correct ", Setting("header", line), ".")
    below = [record for record in head if record[0] > line]
    rows = [cells for _, cells in below if any(filled(cells))]
    if len(names) > 1 and {len(cells) for cells in rows} == {len(names) + 1}:
        firsts = [cells[0] for cells in rows]
        if any(filled([cells[-1] for cells in rows])) and len(set(firsts)) == len(rows):
            names = ["", *names]  # R's write.table puts no name over the row names
            if not by_r or firsts != [str(row + 1) for row in range(len(rows))]:
                warn(
                    f"{path}, line {line} has one name too few, so the first column "
                    f"({listed(firsts, 3)}) is taken for the rows' names. If not, add its name."
                )
    return (line, names), chain(below, records)


def _header(lines: list[Record], path: str) -> Record:
    """The first line that can be the header. It must name every column but perhaps the first."""
    width = max((n, w) for w, n in Counter(len(cells) for _, cells in lines).items())[1]
    marks = np.array([(filled(cells) + [False] * width)[:width] for _, cells in lines])
    # At each line, the columns that hold anything further down.
    used = np.logical_or.accumulate(marks[::-1])[::-1]
    used = np.vstack([used[1:], marks[-1]])
    needed = used & (used.cumsum(axis=1) > 1)
    longer = np.array([any(filled(cells[width:])) for _, cells in lines])
    at = int(np.argmin((needed & ~marks).any(axis=1) | longer))
    # A line above it that names most columns is a faulty header, unless this one is plainly it.
    faulty = np.flatnonzero(2 * marks[:at].sum(axis=1) > used[:at].sum(axis=1))
    at = int(faulty[0]) if len(faulty) and _likeness(lines, at) >= 0 else at
    line, names = lines[at]
    if _likeness(lines, at) > 0:
        numbers = [value for value in map(meaning, names) if isinstance(value, float)]
        steps, none = set(np.diff(numbers).round(9)), Setting("header", "none")
        told = f"{path}, line {line} holds answers ({listed(names, 4)}), or names like them."
        if len(steps) != 1 or not (min(steps) == 1 or (min(steps) > 0 and len(numbers) > 4)):
            raise refusal(told, " Say which, with ", none, " or ", Setting("header", line), ".")
        if len(numbers) <= 4:  # such as positions or years
            warn(told, " They are taken for names. If they are not, give ", none, ".")
    if at:
        told = f"{path}: skipped line {listed(n for n, _ in lines[:at])} as a title."
        warn(told, " If it names the columns, give ", Setting("header", lines[at - 1][0]), ".")
    return lines[at]


def _likeness(lines: list[Record], at: int) -> int:
    """How many more of a line's cells are like those under them than are not."""
    cells, votes = lines[at][1], 0
    rows = [row for _, row in lines[at + 1 :] if row != cells and len(row) >= len(cells)]
    rows = [row[-len(cells) :] if str(row[-1]).strip() else row for row in rows]
    for j, value in enumerate(map(_value, cells[:SAMPLE])):
        column: list[Any] = [v for row in rows if (v := _value(row[j])) is not None]
        words = [v for v in column if isinstance(v, str)]
        if value is None or not column:
            continue
        if isinstance(value, float):
            near = len(column) < 10 or words or abs(value - np.median(column)) <= 2 * np.ptp(column)
            votes += 1 if near and 2 * len(words) < len(column) else -1
        elif value in words or (answer(value) is not None and answer(column[0]) is not None):
            votes += 1
        elif len(set(words)) < len(column) or not any(map(str.isdigit, value)):  # not an ID
            votes -= 1
    return votes


def _value(cell: Any) -> Value | None:
    return meaning(str(cell).replace(",", "."))


def body(
    header: Record, records: Records, path: str, only: list[str] | None = None
) -> tuple[list[str], Any, list[int]]:
    """The names, the cells as (rows, columns), and the line of each row. `only` picks columns."""
    (top, given), lines = header, list[int]()
    width, names = len(given), [tidy(str(name)) for name in given]
    least = max((j + 1 for j, name in enumerate(names) if name), default=1)

    def rows() -> Iterator[list[Any]]:
        for line, cells in records:
            if len(cells) != width and width > 1 and not any(filled(cells)):
                continue  # but in a single column, an empty line is a blank
            if 0 < len(cells) < least or any(filled(cells[width:])):
                raise InputError(
                    f"{path}, line {line} has {len(cells)} cell{'s' * (len(cells) > 1)}, but line "
                    f"{max(top, 1)} has {width}. Give every row one cell for each column, put "
                    "quotes round any cell that holds the separator, and remove any notes."
                )
            lines.append(line)
            yield cells if len(cells) == width else (cells + [""] * width)[:width]

    cells: Iterator[Any] = chain.from_iterable(rows())
    if only:
        wanted = [name in only for name in names]
        names = list(compress(names, wanted))
        # Equal cells share one string, or millions of yeses and noes would fill the memory.
        cells = map(cache(str), compress(cells, cycle(wanted)))
    grid = np.fromiter(cells, object).reshape(-1, len(names))
    while width == 1 and lines and not any(filled(grid[-1])):
        grid, lines = grid[:-1], lines[:-1]
    if not any(any(filled(row)) for row in grid):
        raise InputError(f"{path} has no rows under its column names on line {top}. Add them.")
    used = [j for j, name in enumerate(names) if name or any(filled(grid[:, j]))]
    if nameless := [j + 1 for j in used[1:] if not names[j]]:
        what = f"{path}, line {top}: column {nameless[0]} has no name. Name it, or delete it."
        raise refusal(what, " If the names are on another line, give ", Setting("header"), ".")
    return [names[j] for j in used], grid if len(used) == len(names) else grid[:, used], lines
