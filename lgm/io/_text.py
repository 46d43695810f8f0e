"""Delimited text: its encoding, its separator and its records."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .._data.values import meaning
from .._util.errors import refusal, warn
from .._util.messages import Setting
from ._layout import SAMPLE, Record
from ._options import Dialect
from ._source import refuse_garbled

ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def _decode(data: bytes, path: str, declared: str | None) -> str:
    from charset_normalizer import from_bytes

    text, found = "", None
    if declared:
        with suppress(UnicodeError, LookupError):
            text = data.decode(declared)
    # Its measures of likelihood are meant for prose. With no sample, the first that fits is taken.
    elif found := from_bytes(
        data or b"\n", 1, 1, 1e9, ENCODINGS, preemptive_behaviour=False
    ).best():
        text = str(found)
    if not re.fullmatch(r"(?=[^\r\n]*[\r\n])[^\0-\x08]*", text[: 10**6]):
        told = f"{path} is not a text file with rows{f' in {declared}' * bool(declared)}."
        raise refusal(told, " Save it as CSV UTF-8, or give its ", Setting("encoding"), ".")
    if found and found.encoding == "cp1252":
        refuse_garbled(text, path)
        told = f"{path} is not UTF-8, so it was read as Windows-1252 (Western European)."
        warn(told, " If names look wrong, give its ", Setting("encoding"), ".")
    return text


def split(data: bytes, path: str, dialect: Dialect) -> tuple[Iterator[Record], str]:
    """The records, and the separator between their cells."""
    text = _decode(data, path, dialect.encoding).replace("\ufeff", "").rstrip("\x1a")
    separator = dialect.separator
    if hint := re.match(r'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's
        text, separator = text[hint.end() :], separator or hint[1]
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text)  # StringIO takes 4 bytes a letter
    separator = separator or _separator(lines[:SAMPLE], path)
    return _records(lines, separator, path), separator


def _separator(sample: list[str], path: str) -> str:
    """The one that cuts the most lines into equally many cells."""
    scores = {mark: _regularity(sample, mark) for mark in "\t;|,"}
    # A comma may be a decimal mark, so it wins a tie only by giving clearly more columns.
    scores[","] = scores[","][0], scores[","][1] - 1
    best, second = sorted(scores, key=scores.__getitem__, reverse=True)[:2]
    if not scores[best][0]:
        return " " if _regularity(sample, " ")[0] else ","
    if scores[best] == scores[second] and second != ",":
        told = f"{path} could be split at {best!r} or at {second!r}. Say which, as in "
        raise refusal(told, Setting("separator", best), ".")
    return best


def _regularity(sample: list[str], separator: str) -> tuple[int, int]:
    """How many records have the commonest number of cells above 1, and that number."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        widths.update(map(len, _reader([line for line in sample if line.strip()], separator)))
    unsplit = widths.pop(1, 0)
    if not widths or unsplit > widths.total() + 4:  # a few lines may be a title
        return 0, 0
    return max((records, width) for width, records in widths.items())


def _reader(lines: list[str], separator: str, strict: bool = False) -> Any:
    trimmed = map(str.strip, lines) if separator == " " else lines
    return csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(lines: list[str], separator: str, path: str) -> Iterator[Record]:
    """A stray quotation mark is let pass, unless it swallows the lines below it."""
    reader, done = _reader(lines, separator), 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                list(_reader(lines[done : reader.line_num], separator, strict=True))
                spanned = lines[done : reader.line_num]
                wide = [own for own in spanned if own.count(separator) >= len(cells) - 1]
                rows = [_like(cells, own.split(separator)) for own in wide]
                if min(sum(rows), len(cells)) > 1:
                    raise csv.Error
            yield done + 1, cells
            done = reader.line_num
    except csv.Error:
        told = f'{path}, line {done + 1}: a quotation mark (") is not closed, or a cell is huge.'
        raise refusal(told, " Close or remove the mark, or shorten the cell to one line.") from None


def _like(row: list[str], cells: list[str]) -> bool:
    """Whether the cells of one line could be a whole row of the same table."""
    if isinstance(meaning(row[0]), float):
        return len(cells) >= len(row) and not isinstance(meaning(cells[0].strip('"')), str)
    return len(cells) == len(row)
