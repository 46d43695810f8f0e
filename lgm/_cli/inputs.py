"""The parts that a file's columns play: identifier, label, stratum, or answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .._data.frames import CellError, match
from .._util.errors import InputError, listed, warn
from ..io._sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd


def find(sheet: Sheet, name: str | None) -> str | None:
    """A column's name as this file spells it, if it is there."""
    [place] = [None] if name is None else match([name], sheet.names)
    return None if place is None else sheet.names[place]


def require(sheets: Sequence[Sheet], flag: str, names: Iterable[str | None]) -> None:
    """Each name that was given must be a column of at least one of the files."""
    for name in names:
        if name is not None and not any(find(sheet, name) for sheet in sheets):
            raise InputError(
                f"{flag} names {name!r}, which is not a column of "
                f"{' or '.join(sheet.path for sheet in sheets)}. Choose from "
                f"{listed(sheets[0].names)}."
            )


def identifiers(sheet: Sheet, name: str) -> list[str]:
    """Each row's ID: from its column, or the file's row names, or else counting from 1."""
    if column := find(sheet, name):
        ids = list(sheet.cells[column])
    elif sheet.named_rows:
        ids = list(sheet.cells.index)
    else:
        return [str(row + 1) for row in range(len(sheet.cells))]
    if repeated := [each for each, times in Counter(ids).items() if times > 1 and each]:
        warn(f"{sheet.path} has more than one row with the ID {listed(repeated)}. All are kept.")
    if blank := [line for line, each in zip(sheet.lines, ids, strict=True) if not each]:
        warn(f"{sheet.path} has no ID on line {listed(blank)}. The rows are kept.")
    return ids


def answers(sheet: Sheet, others: Iterable[str | None]) -> pd.DataFrame:
    """The columns that are left for the model."""
    cells = sheet.cells.drop(columns=[name for each in others if (name := find(sheet, each))])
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
                column = find(sheet, str(error.column)) or error.column
                raise sheet.refuse(column, row, error.complaint) from None
            row -= len(sheet.lines)
        raise
