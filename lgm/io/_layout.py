"""Where the table lies among a file's records: below a title, between blank rows and notes."""

import re
from collections import Counter
from collections.abc import Sequence

from .._data.values import answer, meaning, tidy
from .._util.errors import InputError, listed

Record = tuple[int, list[str]]  # the line it starts on, and its cells
Columns = dict[str, Sequence[str]]

_SAMPLE = 120  # records that decide the header
_SPACE = re.compile(r"\s")


class Number(str):
    """A cell that its file stores as a number, so that its point is surely a decimal point."""


def tabulate(records: list[Record], path: str) -> tuple[Columns, list[int]]:
    """The columns by name, and the line of each row."""
    if not any(count(cells) for _, cells in records):
        raise InputError(f"{path} is empty. It needs a line of column names, then the rows.")
    start = _find_header(records[:_SAMPLE], path)
    header, rows = _body(records[start], records[start + 1 :], path)
    return _named_columns(header, rows, records[start][0], path), [line for line, _ in rows]


def _strip(cell: str) -> str:
    return cell if isinstance(cell, Number) else cell.strip()


def count(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _find_header(records: list[Record], path: str) -> int:
    """The first record that spans the table. Those above it are a title."""
    filled = [(k, cells) for k, (_, cells) in enumerate(records) if count(cells)]
    if not filled:
        raise InputError(f"{path} starts with {len(records)} empty lines. Remove them.")
    width = max((n, w) for w, n in Counter(len(cells) for _, cells in filled).items())[1]
    body = [cells for _, cells in filled if len(cells) == width]
    used = sum(any(cell.strip() for cell in column) for column in zip(*body, strict=True))
    for place, (k, cells) in enumerate(filled):
        below = filled[place + 1][1] if place + 1 < len(filled) else []
        if len(cells) == width:
            spans = 2 * count(cells) > used or (used == 2 and not cells[0].strip())
            title = not spans or (count(cells) < count(below) - 1 and _is_names(below))
        else:
            title = len(below) != width or _is_names(below) or 2 * count(cells) < used
        if not title:
            return k
    return filled[0][0]


def _is_names(cells: Sequence[str]) -> bool:
    values = [value for value in map(meaning, cells) if value is not None]
    words = [value for value in values if isinstance(value, str) and answer(value) is None]
    return 3 * len(set(words)) > 2 * len(values)


def _body(top: Record, below: list[Record], path: str) -> tuple[list[str], list[Record]]:
    """The header, and the rows under it, all of one width."""
    line, header = top
    if len(header) == 1:  # in a single column, an empty line between others is a missing answer
        while below and not count(below[-1][1]):
            below.pop()
        below = [(at, cells or [""]) for at, cells in below]
    rows = [
        (at, cells)
        for at, cells in below
        if cells != header and (len(cells) == len(header) or count(cells))  # files joined up
    ]
    if not any(count(cells) for _, cells in rows):
        raise InputError(f"{path} has no rows under its column names on line {line}. Add them.")
    header = list(map(tidy, header))
    _refuse_data(header, line, path)
    while not header[-1]:
        if any(len(cells) >= len(header) and cells[len(header) - 1].strip() for _, cells in rows):
            break
        header.pop()
    width = len(header)
    one_more = width > 1 and all(len(cells) == width + 1 for _, cells in rows)
    if (
        one_more
        and any(c[-1].strip() for _, c in rows)
        and len({c[0] for _, c in rows}) == len(rows)
    ):
        return ["", *header], rows  # R's write.table puts no name over the row names
    for at, cells in rows:
        if len(cells) < width or count(cells[width:]):
            raise InputError(
                f"{path}, line {at} has {len(cells)} cell{'s' * (len(cells) > 1)}, but line {line} "
                f"names {width} column{'s' * (width > 1)}. Give every row one cell for each "
                "column, put quotes round any cell that holds the delimiter, and remove any notes."
            )
    return header, rows


def _refuse_data(header: list[str], line: int, path: str) -> None:
    values = [meaning(name) for name in header if name]
    numbers = [value for value in values if isinstance(value, float)]
    # Positions, years and codes are names too.
    codes = all(n.is_integer() for n in numbers) and len(set(numbers)) == len(numbers)
    codes &= len(numbers) > 10 or (numbers == sorted(numbers) and len(numbers) > 1)
    replies = [value for value in values if isinstance(value, str) and answer(value) is not None]
    if (2 * len(numbers) > len(values) and not codes) or len(replies) > max(len(set(replies)), 2):
        raise InputError(
            f"{path}, line {line} holds answers ({listed(header, 4)}) where the column names "
            "should be. Add a line above it that names every column."
        )


def _named_columns(
    header: list[str], rows: list[Record], line: int, path: str
) -> dict[str, Sequence[str]]:
    columns: dict[str, Sequence[str]] = {}
    transposed = zip(*(cells for _, cells in rows), strict=False)
    for place, (name, raw) in enumerate(zip(header, transposed, strict=False), 1):
        cells = list(map(_strip, raw)) if _SPACE.search("".join(raw)) else raw
        if not name and not any(cells):
            continue
        if not name and columns:
            at, cell = next((at, cell) for (at, _), cell in zip(rows, cells, strict=True) if cell)
            raise InputError(
                f"{path}, line {line}: column {place} has no name, but holds {cell!r} on line "
                f"{at}. Name the column, or delete it."
            )
        if name in columns:
            raise InputError(
                f"{path}, line {line} has more than one column named {name!r}. Rename them."
            )
        columns[name] = cells
    return columns
