"""The parts that a file's columns play: identifier, label, stratum, or answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from .._data.frames import CellError, every_fault
from .._util.errors import InputError, listed
from .._util.lazy import pd
from ..io._sheet import Sheet


def require(sheets: Sequence[Sheet], flag: str, names: Iterable[str | None]) -> None:
    """Each name that was given must be a column of at least one of the files."""
    for name in names:
        if name is not None and not any(sheet.find(name) for sheet in sheets):
            raise InputError(
                f"{flag} names {name!r}, which is not a column of "
                f"{' or '.join(sheet.path for sheet in sheets)}. Choose from "
                f"{listed(sheets[0].names)}."
            )


def answers(sheet: Sheet, others: Iterable[str | None], keep: Iterable[str] = ()) -> pd.DataFrame:
    """The sheet's columns for the model: all but the `others` and a program's bookkeeping.

    A column named in `keep` stays in either case.
    """
    aside = {*map(sheet.find, others), *sheet.bookkeeping} - set(map(sheet.find, keep))
    aside |= {copy for copy, name in sheet.copies.items() if name in aside}
    cells = sheet.cells[[name for name in sheet.names if name not in aside]]
    sheet.refuse_copies(list(cells))
    if cells.columns.empty:
        raise InputError(
            f"{sheet.path} has no columns of answers, only {listed(sheet.names)}. Check that it "
            "is the right file, and that --drop leaves some."
        )
    return cells.reset_index(drop=True)


@contextmanager
def located(sheets: Sequence[Sheet], **columns: str | None) -> Iterator[None]:
    """Turn a complaint about a row of the stacked files into one about a file's line. `columns`
    gave the arguments of those names."""
    names = {f"{argument}[0]": name for argument, name in columns.items() if name}
    try:
        yield
    except CellError as error:
        faults = [(_place(sheets, each, names), each.complaint) for each in (error, *error.more)]
        raise InputError(every_fault(faults)) from None


def _place(sheets: Sequence[Sheet], error: CellError, names: dict[str, str]) -> str:
    row, column = error.row, names.get(str(error.column), error.column)
    for sheet in sheets:
        if row < len(sheet.lines):
            return sheet.place(sheet.find(str(column)) or column, row)
        row -= len(sheet.lines)
    raise error
