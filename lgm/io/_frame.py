"""A file as a pandas frame that the models take."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

from .._data.frames import locate
from .._data.values import fold
from .._util.errors import InputError
from .._util.lazy import pd
from ._codes import Codes
from ._dtypes import typed
from ._sheet import read


def read_table(
    path: str | os.PathLike[str], *, index: str | None = None, missing: Any = ()
) -> pd.DataFrame:
    """Read a CSV or TSV file (gzipped too), an Excel workbook, or a Parquet or Stata file.

    path: the format is told from the contents. "book.xlsx#Deaths" names a sheet.
    index: the column that names the rows, which stays text. By default it is `id` in any letter
        case, or else the file's row names. For a table of P(yes | cause), give "cause".
    missing: codes for no answer, such as [88, 99], or {column: codes} for some columns only.

    Columns of numbers become numbers, and a cell with no answer becomes NaN.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    codes = Codes()
    for column, own in missing.items() if isinstance(missing, Mapping) else [(None, missing)]:
        if isinstance(own, str) and re.search(r"\d[,;| ]+-?\d", own):
            raise InputError(f"missing needs a list of codes, such as [88, 99], not {own!r}.")
        codes.add(own, column)
    key = "id" if index is None else index
    sheet = read(path, verbatim=[key, "id", "cause"], missing=codes)
    locate(codes.by_column, sheet.names, "missing", f"columns of {sheet.path}")
    if index is not None:
        locate([index], sheet.names, "index", f"columns of {sheet.path}")
        sheet = sheet.filled()

    column = sheet.find(key)
    columns = {name: sheet.cells[name].tolist() for name in sheet.names if name != column}
    named = column or sheet.named_rows
    rows = pd.Index(sheet.ids(key), name=column) if named else pd.RangeIndex(len(sheet.lines))
    values = {
        name: typed(cells, sheet.orders.get(name, ()), text=fold(name) in ("id", "cause"))
        for name, cells in columns.items()
    }
    return pd.DataFrame(values, rows)
