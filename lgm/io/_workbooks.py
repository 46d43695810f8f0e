"""Excel workbooks, new and old, as the records of one sheet. A number stays a number."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from .._data.frames import match
from .._util.errors import InputError, ignoring_warnings, listed, warn
from ._layout import Record, filled
from ._source import check_size, or_damaged
from ._stored import as_cell

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Rows = list[list[Any]]
Wanted = Callable[[list[str]], bool] | None

# A formula with no stored result, other than one whose result is empty text.
_UNCOMPUTED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?r="(\w+)"(?![^>]*t="str")[^>]*>'
    rb"<f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def records(data: bytes, path: str, sheet: str, wanted: Wanted) -> Iterator[Record]:
    """Of the sheet that is named, or whose first row is `wanted`, or else of the only table."""
    with or_damaged(path, "or protected workbook"), ignoring_warnings("openpyxl"):
        found = list((_xlsx if data.startswith(XLSX) else _xls)(data, path))
    names = [name for name, _, _ in found]
    if not sheet:
        rows = _choose({name: rows for name, shown, rows in found if shown}, path, wanted)
    elif (place := match([sheet], names)[0]) is None:
        raise InputError(f"{path} has no sheet {sheet!r}. Choose from {listed(names)}.")
    else:
        rows = found[place][2]
    while rows and not any(filled(rows[-1])):  # formatted, but never filled
        rows.pop()
    check_size(2 * (width := max(map(len, rows), default=0)) * len(rows), path)
    return ((line, row + [""] * (width - len(row))) for line, row in enumerate(rows, 1))


def _choose(sheets: dict[str, Rows], path: str, wanted: Wanted) -> Rows:
    for rows in sheets.values():
        if wanted and rows and wanted(list(map(str, rows[0]))):
            return rows
    counts = {name: [sum(filled(row)) for row in rows] for name, rows in sheets.items()}
    used = [name for name in sheets if any(counts[name])]
    # A cover or a page of notes seldom has two rows with two cells each.
    tables = [name for name in used if sum(count > 1 for count in counts[name]) > 1] or used
    if len(tables) > 1:
        way = f"Name one after the file, as in {f'{path}#{tables[0]}'!r}."
        raise InputError(f"{path} has more than one sheet with a table: {listed(tables)}. {way}")
    if len(used) > 1:
        warn(f"Read the sheet {tables[0]!r} of {path}, as the others hold no table.")
    return sheets[tables[0]] if tables else []


def _xlsx(data: bytes, path: str) -> Iterator[tuple[str, bool, Rows]]:
    import openpyxl  # since pandas hides a cell's format
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), path)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path} is a zip archive, not xlsx. Unpack it, or save it as CSV.")
        merged = {}
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                _check_blanks(xml := archive.read(name), path)
                merged[name] = [range_boundaries(span.decode()) for span in _MERGED.findall(xml)]
    cells, book = 0, openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would lose rows
        rows = []
        for row in sheet.iter_rows():
            check_size(2 * (cells := cells + len(row)), path)
            rows.append(list(map(_shown, row)))
        spans = [
            (a - 1, top - 1, foot) for a, top, _, foot in merged.get(sheet._worksheet_path, ())
        ]
        yield sheet.title, sheet.sheet_state == "visible", _unmerge(rows, spans)


def _xls(data: bytes, path: str) -> Iterator[tuple[str, bool, Rows]]:
    import xlrd

    spell = {xlrd.XL_CELL_BOOLEAN: bool, xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    spell[xlrd.XL_CELL_DATE] = lambda days: xlrd.xldate_as_datetime(days, book.datemode)
    for sheet in book.sheets():
        rows = [[as_cell(spell.get(c.ctype, as_cell)(c.value)) for c in row] for row in sheet]
        yield sheet.name, not sheet.visibility, rows


def _check_blanks(xml: bytes, path: str) -> None:
    """Cells that look filled to whoever made them, but would be read as missing."""
    if b"<f" in xml and (formula := _UNCOMPUTED.search(xml)):
        raise InputError(
            f"{path}, cell {formula[1].decode()} holds a formula that was never computed. Open "
            "the workbook in a spreadsheet program, and save it."
        )


def _unmerge(rows: Rows, spans: Iterable[Sequence[int]]) -> Rows:
    """A cell that is merged down the rows stands in each. A span is its column, top and foot."""
    for column, top, foot in spans:
        for row in rows[top + 1 : foot] if top < len(rows) and column < len(rows[top]) else ():
            row += [""] * (column + 1 - len(row))
            row[column] = rows[top][column]
    return rows


def _shown(cell: Any) -> Any:
    if isinstance(value := as_cell(cell.value), str):
        return value
    if "%" in re.sub(r'".*?"|\\.', "", cell.number_format):  # typed as 15%, and stored as 0.15
        return f"{Decimal(str(value)).scaleb(2):f}%"
    # The format 0000 is how a spreadsheet keeps an ID's leading zeros.
    padded = isinstance(value, int) and re.fullmatch("00+", cell.number_format)
    return str(value).zfill(len(cell.number_format)) if padded else value
