"""A file as a pandas frame that the models take."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._data.frames import locate, match
from .._data.values import fold
from .._util.errors import InputError, listed, warn
from ._codes import Codes
from ._dtypes import typed
from ._sheet import read

if TYPE_CHECKING:
    import pandas as pd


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
    import pandas as pd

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

    columns = {name: sheet.cells[name].tolist() for name in sheet.names}
    if (place := match([key], sheet.names)[0]) is not None:
        rows = pd.Index(columns.pop(sheet.names[place]), name=sheet.names[place])
    else:
        rows = sheet.cells.index if sheet.named_rows else pd.RangeIndex(len(sheet.lines))
    if not rows.is_unique:
        repeated = listed(rows[rows.duplicated()].unique())
        warn(f"{sheet.path} has more than one row named {repeated}. All are kept.")
    values = {
        name: typed(cells, sheet.orders.get(name, ()), text=fold(name) in ("id", "cause"))
        for name, cells in columns.items()
    }
    return pd.DataFrame(values, rows)
