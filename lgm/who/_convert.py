"""A raw ODK export as a frame of indicators."""

from __future__ import annotations

import os
from typing import Any

from .._util.files import Location
from .._util.lazy import pd
from ..io._options import Dialect
from ..io._reading import Reader
from . import _exports
from ._answers import as_sheet
from ._forms import years
from ._responses import question


def convert(export: Location | pd.DataFrame, **reading: Any) -> pd.DataFrame:
    r"""Return the yes/no indicators of a raw ODK export of WHO's 2016 or 2022 form.

    The form is recognised from its questions. Refusals, unknowns and the codes 88 and 99 are
    missing. An interview with no consent keeps its row without its answers, and is warned of.

    Parameters
    ----------
    export : str, path or data frame
        The export from ODK Central or Briefcase, with or without the groups' names.
    **reading
        The file's `header`, `separator` or `encoding`, as in `lgm.io.read_table`.

    Returns
    -------
    pandas.DataFrame
        A row for each interview, indexed by its instance ID. First come the indicators, in the
        probbase's order, as "y", "n" or "." for missing. Then comes the `year` of death, and every
        column that no indicator was made from, as text. **Those include names and narratives.**

    Raises
    ------
    InputError
        If the form is unknown, or a cell is none of its question's answers.

    Examples
    --------
    This export has only a few of the form's questions, which is warned of.

    >>> import warnings
    >>> from pathlib import Path
    >>> import lgm
    >>> _ = Path("export.csv").write_text(
    ...     "meta-instanceID,village,Id10023,ill-Id10147,ill-Id10148_a,ill-Id10152\n"
    ...     "uuid:1,North,2024-03-01,yes,15,no\n"
    ...     "uuid:2,South,2025-01-20,yes,99,dk\n"
    ... )
    >>> with warnings.catch_warnings(action="ignore"):
    ...     deaths = lgm.who.convert("export.csv")
    >>> deaths[["i147o", "i148a", "i148c", "i152o", "year", "village"]]
           i147o i148a i148c i152o  year village
    ID
    uuid:1     y     n     y     n  2024   North
    uuid:2     y     .     .     .  2025   South
    """
    if isinstance(export, str | os.PathLike):
        sheet = Reader(dialect=Dialect(**reading), only=list).read(export)
    else:
        named = isinstance(export, pd.DataFrame) and export.index.name not in (None, *export)
        sheet = as_sheet(export.reset_index() if named else export)
    cells = _exports.converted(sheet).cells.drop(columns=_exports.CONSENT)
    used = {"year", "id", *_exports.questions(*years(cells.columns))}
    others = sheet.cells[[name for name in sheet.names if question(name) not in used]]
    return (
        pd.concat([cells, others.set_axis(cells.index)], axis=1).set_index("id").rename_axis("ID")
    )
