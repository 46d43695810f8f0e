"""The parts that a file's columns play: identifier, label, stratum, or answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from .._data.frames import CellError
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


def answers(sheet: Sheet, others: Iterable[str | None]) -> pd.DataFrame:
    """The columns that are left for the model."""
    cells = sheet.cells.drop(columns=[name for each in others if (name := sheet.find(each))])
    if cells.columns.empty:
        raise InputError(
            f"{sheet.path} has no columns of answers, only {listed(sheet.names)}. Check that it "
            "is the right file, and that --drop leaves some."
        )
    return cells.reset_index(drop=True)


@contextmanager
def located(sheets: Sequence[Sheet]) -> Iterator[None]:
    """Turn a complaint about a row of the stacked files into one about a file's line."""
    try:
        yield
    except CellError as error:
        row = error.row
        for sheet in sheets:
            if row < len(sheet.lines):
                column = sheet.find(str(error.column)) or error.column
                raise sheet.refuse(column, row, error.complaint) from None
            row -= len(sheet.lines)
        raise
