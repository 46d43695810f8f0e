"""The Excel 97 workbook in which a probbase is distributed."""

from __future__ import annotations

import io
from pathlib import Path

from .._errors import InputError
from .._reader import Sheet, read
from .._values import fold

_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_sheet(path: str) -> Sheet:
    """Delimited text, or a workbook's sheet of indicators."""
    return _workbook(path) if is_workbook(path) else read(path)


def is_workbook(path: str) -> bool:
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return False
        with open(path, "rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:  # the text reader will say why
        return False


def _workbook(path: str) -> Sheet:
    import pandas as pd
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=Path(path).read_bytes(), logfile=io.StringIO())
    except Exception:  # xlrd fails in many ways on a damaged file
        raise InputError(
            f"{path} is a damaged or protected workbook. Fetch it again, or save it as CSV."
        ) from None
    for sheet in book.sheets():
        rows = [[str(cell).strip() for cell in sheet.row_values(k)] for k in range(sheet.nrows)]
        if rows and "indic" in [fold(name).split(",")[0].split(".")[0] for name in rows[0]]:
            cells = pd.DataFrame(rows[1:], columns=rows[0], dtype=object)
            return Sheet(path, cells, list(range(2, len(rows) + 1)), False).filled()
    raise InputError(f"{path} is a workbook, but holds no WHO probbase. Save its table as CSV.")
