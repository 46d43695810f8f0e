"""A file of any format, as people and spreadsheets save it, read into a frame of text cells.

Only a declared code is taken for missing here: a cause named "None" and an ID of "007" stay.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from .._data.frames import CellError, match
from .._data.numerals import standardise
from .._data.values import fold, meaning
from .._util.errors import InputError, listed, refusal, warn
from .._util.lazy import pd
from . import _columnar, _text, _workbooks
from ._codes import Codes, blanked
from ._columnar import Orders
from ._layout import Columns, Number, tabulate
from ._remarks import without_remarks
from ._source import load

_ROW_NAMES = ("", "Unnamed: 0")  # how R and pandas head them


@dataclass(frozen=True)
class Sheet:
    """A file's cells. The frame's index holds its row names, if `named_rows`."""

    path: str
    cells: pd.DataFrame
    lines: list[int]  # where each row starts in the file
    named_rows: bool
    orders: Orders = field(default_factory=dict)
    unit: str = "line"  # what `lines` count

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    def find(self, name: str | None) -> str | None:
        """A column's name as this file spells it, if it is there."""
        [place] = [None] if name is None else match([name], self.names)
        return None if place is None else self.names[place]

    def ids(self, name: str) -> list[str]:
        """Each row's ID: from its column, or the file's row names, or else counting from 1."""
        if not (self.named_rows or self.find(name)):
            return [str(row + 1) for row in range(len(self.lines))]
        ids = list(self.cells[column] if (column := self.find(name)) else self.cells.index)
        if repeated := [each for each, times in Counter(ids).items() if times > 1 and each]:
            warn(f"{self.path} has more than one row with the ID {listed(repeated)}. All are kept.")
        if blank := [line for line, each in zip(self.lines, ids, strict=True) if not each]:
            warn(f"{self.path} has no ID on line {listed(blank)}. The rows are kept.")
        return ids

    def filled(self) -> Sheet:
        """Without the rows that hold nothing, not even a name."""
        keep = (self.cells.to_numpy() != "").any(axis=1)
        if self.named_rows:
            keep |= self.cells.index != ""
        if keep.all():
            return self
        return replace(self, cells=self.cells[keep], lines=np.array(self.lines)[keep].tolist())

    def refuse(self, column: object, row: int, complaint: str) -> InputError:
        place = f"{self.path}, {self.unit} {self.lines[row]}, column {column!r}"
        return refusal(f"{place}: ", complaint)


def read(
    path: str | os.PathLike[str],
    *,
    verbatim: Iterable[str] = (),
    missing: Codes | None = None,
    wanted: Callable[[list[str]], bool] | None = None,
) -> Sheet:
    """Read a file. Numbers are respelt as Python's, except in the columns named `verbatim`.

    A workbook's sheet is chosen as in book.xlsx#Sheet, or else by a first row that is `wanted`.
    """
    try:
        return _read(os.fspath(path), set(map(fold, verbatim)), missing or Codes(), wanted)
    except MemoryError:
        raise InputError(
            f"{os.fspath(path)} is too large for the memory at hand. Split it, or keep only the "
            "rows and columns that you need."
        ) from None


def _read(
    path: str, verbatim: set[str], missing: Codes, wanted: Callable[[list[str]], bool] | None
) -> Sheet:
    file, mark, tab = path.rpartition("#")
    if not mark or os.path.exists(path) or not os.path.isfile(os.path.expanduser(file)):
        file, tab = path, ""
    data, delimiter = load(file), None
    orders: Orders = {}
    if columnar := _columnar.is_columnar(data):
        columns, orders = _columnar.columns(data, path)
        lines = list(range(1, len(next(iter(columns.values()))) + 1))
    elif data.startswith((_workbooks.XLSX, _workbooks.XLS)):
        columns, lines = tabulate(_workbooks.records(data, file, tab or None, wanted), path)
    elif tab:
        raise InputError(f"{file} is not a workbook, so it has no sheet {tab!r}. Remove the #.")
    else:
        records, delimiter = _text.split(data, path)
        columns, lines = tabulate(records, path)

    exempt = {name for name in columns if fold(name) in verbatim or name in _ROW_NAMES}
    codes = {name: missing.of(name, answers=name not in exempt) for name in columns}
    # Before numbers are respelt, so that a code cannot sway that; and after, for such as 99,0.
    columns = {n: blanked(cells, codes[n], orders.get(n, {})) for n, cells in columns.items()}
    if not columnar:
        columns, lines = without_remarks(columns, lines, exempt, path)
    unit = "line" if delimiter else "row"
    try:
        respelt = _respelt(columns, exempt | set(orders), delimiter)
    except CellError as error:
        place = f"{path}, {unit} {lines[error.row]}, column {error.column!r}"
        raise InputError(f"{place}: {error.complaint}") from None
    columns |= {name: blanked(cells, codes[name], {}) for name, cells in respelt.items()}
    for name, order in orders.items():
        kept = blanked(list(order), codes[name], order)
        orders[name] = {level: order[level] for level in kept if meaning(level) is not None}
    _columnar.warn_of_coded_orders({n: o for n, o in orders.items() if n not in exempt}, path)

    if not delimiter:
        columns = {name: list(map(str, cells)) for name, cells in columns.items()}
    index = next((columns.pop(name) for name in _ROW_NAMES if name in columns), None)
    grid = np.array(list(columns.values()), object).reshape(len(columns), len(lines)).T
    frame = pd.DataFrame(grid, index, list(columns), dtype=object)
    sheet = Sheet(path, frame, lines, index is not None, orders, unit)
    # Where rows have IDs, one with none and no answers is a spreadsheet's spacer, not a case.
    return sheet.filled() if sheet.named_rows or "id" in map(fold, columns) else sheet


def _respelt(columns: Columns, exempt: Collection[str], delimiter: str | None) -> Columns:
    numbers = {name: cells for name, cells in columns.items() if name not in exempt}
    if delimiter:
        return dict(standardise(numbers, european=delimiter == ";"))
    # A stored number is not in doubt, and says nothing of how the text beside it was typed.
    typed = {n: ["" if isinstance(c, Number) else c for c in cells] for n, cells in numbers.items()}
    return {
        name: [new or old for new, old in zip(cells, columns[name], strict=True)]
        for name, cells in standardise(typed, european=False).items()
    }
