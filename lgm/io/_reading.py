"""From a file of any format to a `Sheet`, a column at a time."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from .._data.limits import check_counts
from .._data.values import Codes, as_level, fold, names_an_id, tidy
from .._util.errors import InputError
from .._util.lazy import pd
from . import _layout, _programs, _remarks, _text, _typed, _workbooks
from ._options import Dialect
from ._sheet import Sheet
from ._source import load
from ._stored import StoredColumn, as_cell, settle

_ROW_NAMES = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1")  # how R and pandas head them
# Given a file's column names, the only ones to read, all of them verbatim. None reads it as usual.
Only = Callable[[list[str]], list[str] | None] | None


@dataclass
class Reader:
    """`verbatim` columns hold no answers, and stay text as it was typed."""

    verbatim: Sequence[str] = ()
    missing: Codes = field(default_factory=Codes)
    dialect: Dialect = field(default_factory=Dialect)
    wanted: _workbooks.Wanted = None  # picks a workbook's sheet by its first row
    to_fit: bool = True  # whether to refuse a file that no model could take
    only: Only = None
    numbers: Sequence[str] = ()  # columns that hold numbers but no answers, such as weights

    def read(self, path: str | os.PathLike[str]) -> Sheet:
        try:
            sheet = self._settled(*self._cells(os.fspath(path)))
        except MemoryError:
            raise InputError(f"{path} is too large for the memory at hand. Split it.") from None
        if not self._only(sheet.names):
            cells, real = _programs.answered(sheet.cells, sheet.path, self.missing)
            sheet = replace(sheet, cells=cells).of_rows(real)
        # Where rows have IDs, one with none and no answers is a spreadsheet's spacer, not a case.
        named = sheet.named_rows or sheet.find("id") or self._only(sheet.names)
        return sheet.filled() if named else sheet

    def _cells(self, path: str) -> tuple[Sheet, _typed.Labels, str | None]:
        """The cells as the file has them, any value labels, and the separator of a text file."""
        file, mark, tab = path.rpartition("#")
        if not mark or os.path.exists(path) or not os.path.isfile(os.path.expanduser(file)):
            file, tab = path, ""
        data, separator = load(file), None
        if data.startswith((_workbooks.XLSX, _workbooks.XLS)):
            records = _workbooks.records(data, file, tab, self.wanted)
        elif tab:
            raise InputError(f"{file} is not a workbook, so it has no sheet {tab!r}. Remove the #.")
        elif found := _typed.read(data, path, self.dialect.encoding):
            self._check_size(path, len(found[0]), found[0].columns)
            return Sheet.of(path, found[0], range(1, len(found[0]) + 1), "row"), found[1], None
        else:
            self._check_size(path, max(map(data.count, b"\n\r")) - 1, ())
            records, separator = _text.split(data, path, self.dialect)
        by_r = b'\n"1"' in data  # R's write.table quotes the row numbers
        del data  # or a large file would be held several times over
        header, records = _layout.find_header(records, self.dialect.header, path, by_r)
        self._check_size(path, 0, header[1])
        only = self._only(header[1])
        names, grid, lines = _layout.body(header, records, path, only)
        ids = [j for j, n in enumerate(names) if only or self._is_verbatim(n) or names_an_id(n)]
        for j, name in enumerate(names):  # now, or a first row of codes would pass for units
            if as_level(grid[0, j]) in self.missing.of(name, answers=j not in ids):
                grid[0, j] = "."
        if self.dialect.header is None:
            _remarks.refuse_two_headers(grid, lines, names, path)
        keep = _remarks.cases(grid, lines, names, ids, path)
        frame = pd.DataFrame(grid, columns=names, dtype=object, copy=False)
        sheet = Sheet.of(path, frame, lines, "line" if separator else "row")
        return sheet.of_rows(keep), {}, separator

    def _check_size(self, path: str, rows: int, names: Sequence[object]) -> None:
        aside = sum(self._is_verbatim(name) or names_an_id(name) for name in map(str, names))
        if self.to_fit:
            check_counts(f"{path} has", rows=rows, columns=len(names) - aside)

    def _only(self, names: Sequence[object]) -> list[str] | None:
        return self.only([tidy(str(name)) for name in names]) if self.only else None

    def _is_verbatim(self, name: str) -> bool:
        return fold(name) in map(fold, self.verbatim) or bool(_ROW_NAMES.fullmatch(name))

    def _settled(self, sheet: Sheet, labels: _typed.Labels, separator: str | None) -> Sheet:
        """With labels in place of codes, numbers respelt, and declared codes and blanks marked."""
        columns, spelling = {}, (separator, self.dialect.decimal, self.dialect.blank)
        only = self._only([sheet.copies.get(name, name) for name in sheet.names])
        numbers = set(map(fold, self.numbers))
        for name, cells in sheet.cells.items():
            if only and sheet.copies.get(name, name) not in only:
                continue
            number = re.split("[-:/.]", fold(name))[-1] in numbers or fold(name) in numbers
            text = not number and (
                bool(only) or self._is_verbatim(name) or name == sheet.identifier
            )
            codes = self.missing.of(name, answers=not (text or number))
            columns[name] = StoredColumn(cells, codes, labels.get(name), text, *spelling)
        settle(columns, sheet.place)
        orders = {name: column.order for name, column in columns.items() if column.order}
        rows = [columns.pop(name).cells() for name in list(columns) if _ROW_NAMES.fullmatch(name)]
        frame = pd.DataFrame({name: each.cells() for name, each in columns.items()}, copy=False)
        frame = frame.set_axis(rows[0].tolist()) if rows else frame
        return replace(sheet, cells=frame, orders=orders, named_rows=bool(rows))


def read_text(
    path: str,
    verbatim: Sequence[str] = (),
    wanted: _workbooks.Wanted = None,
    header: str | None = None,
) -> Sheet:
    """A small file of settings, such as a table or some rules, with every cell as text."""
    sheet = Reader(verbatim, dialect=Dialect(header), wanted=wanted, to_fit=False).read(path)
    sheet.refuse_copies(list(sheet.copies.values()))
    return replace(sheet, cells=sheet.cells.map(lambda cell: str(as_cell(cell))).astype(object))
