"""Delimited text: its encoding, its delimiter and its records."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from .._util.errors import InputError, warn
from ._layout import Record, count

_SAMPLE = 60  # lines that decide the delimiter
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's mark, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def split(data: bytes, path: str) -> tuple[list[Record], str]:
    """The records, and the delimiter between their cells."""
    text, delimiter = _delimited(_decode(data, path))
    return list(_records(text, delimiter, path)), delimiter


def _decode(data: bytes, path: str) -> str:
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
            if len(cells) > 1 or count(cells):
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
