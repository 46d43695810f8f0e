"""Excel workbooks, new and old, as the records of one sheet."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from .._data.frames import match
from .._data.values import plain
from .._util.errors import DataWarning, InputError, ignoring_warnings, listed, warn
from ._layout import Number, Record, count
from ._source import check_cells, check_size

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Rows = list[list[str]]

# A formula with no stored result, other than one whose result is empty text.
_UNCOMPUTED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?r="(\w+)"(?![^>]*t="str")[^>]*>'
    rb"<f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+(\d+):[A-Z]+(\d+))"')


def records(
    data: bytes, path: str, sheet: str | None, wanted: Callable[[list[str]], bool] | None
) -> list[Record]:
    """Of the sheet that is named, or whose first row is `wanted`, or else of the first table."""
    try:
        with ignoring_warnings("openpyxl"):  # of styles and the like
            found = list((_xlsx if data.startswith(XLSX) else _xls)(data, path))
    except (InputError, DataWarning, MemoryError, ImportError):
        raise
    except Exception:  # the libraries fail in many ways on a damaged file
        raise InputError(
            f"{path} is a damaged or protected workbook. Fetch it again, or save it as CSV."
        ) from None
    if sheet is not None:
        names = [name for name, _, _ in found]
        if (place := match([sheet], names)[0]) is None:
            raise InputError(f"{path} has no sheet {sheet!r}. Choose from {listed(names)}.")
        rows = found[place][2]
    else:
        rows = _choose({name: rows for name, shown, rows in found if shown}, path, wanted)
    width = max(map(len, rows), default=0)
    check_cells(width * len(rows), path)
    while rows and not count(rows[-1]):  # formatted, but never filled
        rows.pop()
    return [(line, row + [""] * (width - len(row))) for line, row in enumerate(rows, 1)]


def _choose(sheets: dict[str, Rows], path: str, wanted: Callable[[list[str]], bool] | None) -> Rows:
    for rows in sheets.values():
        if wanted and rows and wanted(rows[0]):
            return rows
    filled = [name for name, rows in sheets.items() if any(map(count, rows))]
    # A cover or a page of notes seldom has two rows with two cells each.
    tables = [name for name in filled if sum(count(row) > 1 for row in sheets[name]) > 1] or filled
    if len(tables) > 1:
        raise InputError(
            f"{path} has more than one sheet with a table: {listed(tables)}. Name one after the "
            f"file, as in {f'{path}#{tables[0]}'!r}."
        )
    if len(filled) > 1:
        warn(f"Read the sheet {tables[0]!r} of {path}, as the others hold no table.")
    return sheets[tables[0]] if tables else []


def _xlsx(data: bytes, path: str) -> Iterator[tuple[str, bool, Rows]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), path)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{path} is a zip archive, or a workbook that is not xlsx. Unpack it, or save its "
                "table as xlsx or CSV."
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                _check_blanks(archive.read(name), path)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    cells = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would lose rows
        rows = []
        for row in sheet.iter_rows():
            check_cells(cells := cells + len(row), path)
            rows.append(_trimmed([_shown(cell) for cell in row]))
        yield sheet.title, sheet.sheet_state == "visible", rows


def _check_blanks(xml: bytes, path: str) -> None:
    """Cells that look filled to whoever made them, but would be read as missing."""
    if b"<f" in xml and (formula := _UNCOMPUTED.search(xml)):
        raise InputError(
            f"{path}, cell {formula[1].decode()} holds a formula that was never computed. Open "
            "the workbook in a spreadsheet program, and save it."
        )
    if merged := [span.decode() for span, top, foot in _MERGED.findall(xml) if top != foot]:
        warn(
            f"{path} has cells merged across rows ({listed(merged, 3)}), and only the top row gets "
            "their value. If it applies to the others, unmerge them and fill it in."
        )


def _xls(data: bytes, path: str) -> Iterator[tuple[str, bool, Rows]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    convert = {
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, book.datemode),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
    }
    for sheet in book.sheets():
        rows = [
            _trimmed(
                [_text(convert[c.ctype](c.value) if c.ctype in convert else c.value) for c in row]
            )
            for row in sheet.get_rows()
        ]
        yield sheet.name, not sheet.visibility, rows


def _shown(cell: Any) -> str:
    text = _text(cell.value)
    # The format 0000 is how a spreadsheet keeps an ID's leading zeros.
    if isinstance(text, Number) and text.isdigit() and set(cell.number_format) == {"0"}:
        return Number(text.zfill(len(cell.number_format)))
    return text


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Number(plain(value) if isinstance(value, float) else value)
    if value is None or isinstance(value, str):
        return value or ""
    return str(value).removesuffix(" 00:00:00")


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row
