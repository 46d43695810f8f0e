"""Delimited text, as people and spreadsheets save it, read into a frame of text cells.

No cell is taken for missing here: a cause named "None" and an ID of "007" stay as they are.
"""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import os
import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ._errors import InputError, listed, warn
from ._frames import CellError
from ._numerals import standardise
from ._values import answer, fold, meaning

if TYPE_CHECKING:
    import pandas as pd

Record = tuple[int, list[str]]  # the line it starts on, and its cells

_SAMPLE = 60  # records that decide the delimiter and the header
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's mark, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ROW_NAMES = ("", "Unnamed: 0")  # how R and pandas head them
_SPACE = re.compile(r"\s")


@dataclass(frozen=True)
class Sheet:
    """A file's cells. The frame's index holds its row names, if `named_rows`."""

    path: str
    cells: pd.DataFrame
    lines: list[int]  # where each row starts in the file
    named_rows: bool

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    def filled(self) -> Sheet:
        """Without the rows that hold nothing, not even a name."""
        keep = (self.cells.to_numpy() != "").any(axis=1)
        if self.named_rows:
            keep |= self.cells.index != ""
        if keep.all():
            return self
        return replace(self, cells=self.cells[keep], lines=np.array(self.lines)[keep].tolist())

    def refuse(self, column: object, row: int, complaint: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}, column {column!r}: {complaint}")


def read(path: str | os.PathLike[str], *, verbatim: Iterable[str] = ()) -> Sheet:
    """Read a file. Numbers are respelt as Python's, except in the columns named `verbatim`."""
    import pandas as pd

    path = os.fspath(path)
    text, delimiter = _delimited(_decode(_load(path), path))
    records = list(_records(text, delimiter, path))
    if not any(_count(cells) for _, cells in records):
        raise InputError(f"{path} is empty. It needs a line of column names, then the rows.")
    start = _find_header(records[: _SAMPLE * 2], path)
    header, rows = _body(records[start], records[start + 1 :], path)
    lines = [line for line, _ in rows]
    columns = _named_columns(header, rows, records[start][0], path)

    index = next((columns.pop(name) for name in _ROW_NAMES if name in columns), None)
    exempt = set(map(fold, verbatim))
    try:
        numbers = {name: cells for name, cells in columns.items() if fold(name) not in exempt}
        columns |= standardise(numbers, european=delimiter == ";")
    except CellError as error:
        place = f"{path}, line {lines[error.row]}, column {error.column!r}"
        raise InputError(f"{place}: {error.complaint}") from None
    grid = np.array(list(columns.values()), object).reshape(len(columns), len(rows)).T
    frame = pd.DataFrame(grid, index, list(columns), dtype=object)
    sheet = Sheet(path, frame, lines, index is not None)
    # Where rows have IDs, one with none and no answers is a spreadsheet's spacer, not a case.
    return sheet.filled() if sheet.named_rows or "id" in map(fold, columns) else sheet


def tidy(name: str) -> str:
    """A name without the differences that cannot be seen: in its spaces, or in accents' coding."""
    return " ".join(unicodedata.normalize("NFC", name).replace("\u200b", "").split())


def _load(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            return gzip.decompress(data)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is a damaged gzip file. Copy or compress it again.") from None
    return data


def _decode(data: bytes, path: str) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or a zip archive. Save its table as CSV.")
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)]
    if not encodings and b"\0" in (head := data[:400]):
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
        if head.count(0) < len(head) // 4:
            encodings = ["utf-8"]
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a")
            if re.search("[\0-\x08]", text[:10_000]):
                break
            if not encoding.startswith("utf"):
                warn(
                    f"{path} is not UTF-8, so it was read as Western European Windows text. "
                    "If names look wrong, save it as CSV UTF-8."
                )
            return text
    raise InputError(f"{path} is not a text file, or is damaged. Save its table as CSV UTF-8.")


def _delimited(text: str) -> tuple[str, str]:
    """The text, ready to split, and the delimiter that splits most rows into equal parts."""
    if hint := re.match(r'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        text, best = text[hint.end() :], hint[1]
    else:
        sample = list(islice(io.StringIO(text, newline=""), _SAMPLE))
        # A comma may be a decimal mark, so it wins a tie only by giving clearly more columns.
        scores = {mark: _regularity(sample, mark) for mark in "\t;|,"}
        best = max(scores, key=lambda mark: (scores[mark][0], scores[mark][1] - (mark == ",")))
        if not scores[best][0]:
            best = " " if _regularity(sample, " ")[0] else ","
    if best == " ":
        return re.sub(r" +(?=[\r\n]|\Z)", "", text), best
    if '" ' in text:
        text = re.sub(rf'(?<=[^"{re.escape(best)}])" +(?=[\r\n{re.escape(best)}]|\Z)', '"', text)
    return text, best


def _regularity(sample: list[str], delimiter: str) -> tuple[int, int]:
    """How many rows have the commonest width, and that width."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        for cells in csv.reader(sample, delimiter=delimiter, skipinitialspace=True):
            if len(cells) > 1 or _count(cells):
                widths[len(cells)] += 1
    unsplit = widths.pop(1, 0)
    if not widths or unsplit > widths.total() + 4:  # a few lines may be a title
        return 0, 0
    return max((rows, width) for width, rows in widths.items())


def _records(text: str, delimiter: str, path: str) -> Iterator[Record]:
    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{path}, line {line}: a quotation mark (") is not closed at the end of its cell. '
            "Close it, or remove it."
        ) from None


def _count(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _find_header(records: list[Record], path: str) -> int:
    """The first record that spans the table. Those above it are a title."""
    filled = [(k, cells) for k, (_, cells) in enumerate(records) if _count(cells)]
    if not filled:
        raise InputError(f"{path} starts with {len(records)} empty lines. Remove them.")
    width = max((n, w) for w, n in Counter(len(cells) for _, cells in filled).items())[1]
    body = [cells for _, cells in filled if len(cells) == width]
    used = sum(any(cell.strip() for cell in column) for column in zip(*body, strict=True))
    for place, (k, cells) in enumerate(filled):
        below = filled[place + 1][1] if place + 1 < len(filled) else []
        if len(cells) == width:
            spans = 2 * _count(cells) > used or (used == 2 and not cells[0].strip())
            title = not spans or (_count(cells) < _count(below) - 1 and _is_names(below))
        else:
            title = len(below) != width or _is_names(below) or 2 * _count(cells) < used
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
        while below and not _count(below[-1][1]):
            below.pop()
        below = [(at, cells or [""]) for at, cells in below]
    rows = [
        (at, cells)
        for at, cells in below
        if cells != header and (len(cells) == len(header) or _count(cells))  # files joined up
    ]
    if not any(_count(cells) for _, cells in rows):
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
        if len(cells) < width or _count(cells[width:]):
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
    said = [value for value in values if isinstance(value, str) and answer(value) is not None]
    if (2 * len(numbers) > len(values) and not codes) or len(said) > max(len(set(said)), 2):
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
        cells = [cell.strip() for cell in raw] if _SPACE.search("".join(raw)) else raw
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
