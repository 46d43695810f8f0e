"""A file as a pandas frame that the models take."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

from .._data.frames import locate
from .._data.values import Codes, fold
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from ._options import Dialect
from ._reading import Reader
from ._stored import typed


def read_table(
    path: str | os.PathLike[str],
    *,
    index: str | None = None,
    missing: Any = (),
    header: int | str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    blank: str | None = None,
) -> pd.DataFrame:
    r"""Read a data file into a pandas frame that the models take.

    The file may be CSV, TSV, an Excel workbook, Parquet, Stata, SPSS or SAS, and may be gzipped.
    Read WHO questionnaires with `lgm.who.prepare`, since in the 2012 form an empty cell means no.

    Parameters
    ----------
    path : str or path
        The file, whose format is told from its contents. "book.xlsx#Deaths" names a sheet.
    index : str, optional
        The column that names the rows, which stays text. By default it is `id`, a name such as
        `record_id`, or the file's row names. For a table of P(yes | cause), give "cause".
    missing : sequence or mapping, default ()
        Codes for no answer. A list such as ``[88, 99]`` applies to every column but the IDs and
        the causes, and ``{column: codes}`` applies to some columns only.
    header : int or "none", optional
        The line of the column names, counting from 1. With "none", they are V1, V2 and so on.
    separator : str, optional
        The character between cells, or "tab".
    decimal : {".", ","}, optional
        The decimal mark. The other one may then group the thousands.
    encoding : str, optional
        The text's encoding, such as "cp1251", if it is not UTF-8, UTF-16 or Windows-1252.
    blank : {"no", "missing"}, optional
        What an empty cell means in a column of yes and no. By default it is missing.

    Returns
    -------
    pandas.DataFrame
        Columns of numbers become numbers, others are text, and a cell with no answer becomes NaN.

    Raises
    ------
    InputError
        If the file cannot be read as a table. The message says where, and the way out.

    Examples
    --------
    >>> from pathlib import Path
    >>> import lgm
    >>> _ = Path("survey.csv").write_text("id,fever,days\n007,Y,1.5\n008,N,99\n")
    >>> lgm.io.read_table("survey.csv", missing=[99])
        fever  days
    id
    007     Y   1.5
    008     N   NaN
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    codes = Codes()
    for column, own in missing.items() if isinstance(missing, Mapping) else [(None, missing)]:
        if isinstance(own, str) and re.search(r"\d[,;| ]+-?\d", own):
            raise InputError(f"missing needs a list of codes, such as [88, 99], not {own!r}.")
        codes.add(own, column)
    key = "id" if index is None else index
    dialect = Dialect(header, separator, decimal, encoding, blank)
    sheet = Reader([key, "id", "cause"], codes, dialect, to_fit=False).read(path)
    if sheet.copies:
        warn(f"{sheet.path} repeats a column's name, so the later ones are {listed(sheet.copies)}.")
    if added := sheet.bookkeeping:
        warn(f"{sheet.path}: the survey program added {listed(added, 20)}. Drop them before a fit.")
    locate(codes.by_column, sheet.names, "missing", f"columns of {sheet.path}")
    if index is not None:
        locate([index], sheet.names, "index", f"columns of {sheet.path}")
        sheet = sheet.filled()

    column = sheet.find(key)
    named = column or sheet.named_rows
    rows = pd.Index(sheet.ids(key), name=column) if named else pd.RangeIndex(len(sheet.lines))
    values = {
        name: typed(cells, sheet.orders.get(name, ()), text=fold(name) in ("id", "cause"))
        for name, cells in sheet.cells.items()
        if name != column
    }
    return pd.DataFrame(values, rows)
