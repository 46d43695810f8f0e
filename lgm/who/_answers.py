"""A file of WHO interviews, as 1 for yes, 0 for no and NaN for missing."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np

from .._data.values import answer, fold, is_null, meaning
from .._util.arrays import Floats
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from ..io._sheet import Sheet
from ._exports import was_export
from ._forms import indicator, years
from ._probbase import Probbase, how_to_get
from ._recording import STRAY


def identifier(sheet: Sheet, taken: Iterable[str | None]) -> str:
    """The column of IDs: `id`, or else the first unless it has another use."""
    first, others = sheet.names[0], {indicator(name) for name in taken if name}
    named = sheet.find("id") or sheet.named_rows
    return "id" if named or indicator(first) in others else first


def read_answers(sheet: Sheet, probbase: Probbase, aside: Iterable[str] = ()) -> Floats:
    """(deaths, the probbase's indicators). Columns named in `aside` are not missed if unused.

    They are in half precision, so that a large file takes little memory.
    """
    names, columns = probbase.names, dict[str, str]()
    for column in sheet.names:
        if columns.setdefault(indicator(column), column) != column:
            both = listed([columns[indicator(column)], column])
            raise InputError(f"{sheet.path} has two columns for one question: {both}. Keep one.")
    sheet.refuse_copies([columns.get(name) for name in names])
    known = {*names, *map(indicator, aside)}
    known |= {*map(indicator, [*sheet.copies, *sheet.bookkeeping, sheet.identifier or "id"])}
    unused = [column for name, column in columns.items() if name not in known]
    if unused and not was_export(sheet):
        warn(f"These columns of {sheet.path} are not in the probbase: {listed(unused)}.")
    if absent := [name for name in names if name not in columns]:
        warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
    values: Any = np.full((len(sheet.lines), len(names)), np.nan, np.float16)
    held = [columns[name] for name in names if name in columns]
    values[:, [name in columns for name in names]] = decode(sheet, held, probbase.form.year)
    return values


def decode(sheet: Sheet, columns: Sequence[str], year: int) -> Floats:
    values: Any = np.empty((len(sheet.lines), len(columns)), np.float16)
    meant: dict[Any, float] = {}
    noes = ("", "na") if blank_is_no(sheet, columns, year) else ()
    for j, column in enumerate(columns):
        codes, distinct = pd.factorize(sheet.cells[column], use_na_sentinel=False)
        tokens = ["" if is_null(cell) else cell for cell in distinct]
        for k, token in enumerate(tokens):
            if token in meant:
                continue
            value = 0 if fold(token) in noes else meaning(token)
            if (yes := np.nan if value is None else answer(value)) is None:
                no = "an empty cell" if year == 2012 else "N"
                complaint = f"{token!r} is no answer. Write Y for yes, {no} for no, . for missing."
                raise sheet.refuse(column, int(np.argmax(codes == k)), complaint)
            meant[token] = yes
        values[:, j] = np.array([meant[token] for token in tokens])[codes]
    if noes and "na" in map(fold, meant):
        warn(
            f"{sheet.path} is a WHO 2012 file, so its NA cells are read as no, as InterVA-4 reads "
            "them. If they are unknown answers, write . there."
        )
    return values


def blank_is_no(sheet: Sheet, columns: Sequence[str], year: int) -> bool:
    """The 2012 form leaves its noes blank. A file that writes them out has blanks for unknown."""
    if year != 2012:
        return False
    counts = Counter[Any]()
    for column in columns:
        for cell, times in sheet.cells[column].value_counts().items():
            counts[None if (value := meaning(cell)) is None else answer(value)] += times
    return counts[0] <= STRAY * counts[1]


def as_sheet(X: Any) -> Sheet:
    """A frame of a file's cells, in which NaN is an empty one."""
    frame = X if isinstance(X, pd.DataFrame) else pd.DataFrame(dict(_columns(X)))
    cells = frame.astype(object).where(frame.notna(), "").rename(columns=str)
    return Sheet("X", cells, list(range(1, len(cells) + 1)), False, unit="row")


def _columns(X: Any) -> Iterable[tuple[str, Any]]:
    frame = nw.from_native(X, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        raise InputError("Give WHO interviews as a data frame, or as the path of their file.")
    return frame.to_dict(as_series=False).items()


def probbase_for(sheet: Sheet, probbases: Sequence[Probbase]) -> Probbase:
    """The one of the file's own form."""
    found, first = years(sheet.names), probbases[0]
    if own := [each for each in probbases if found == (each.form.year,)]:
        return own[0]
    if not found:
        raise InputError(
            f"{first.path} is a WHO {first.form.year} probbase, but {sheet.path} is not a WHO "
            f"file: it has the columns {listed(sheet.names, 4)}. Name them as the probbase does "
            f"({listed(first.form.ages, 3)}), or give a table of your own."
        )
    if len(found) > 1 and first.form.year in found:
        raise InputError(
            f"The columns of {sheet.path} do not show whether it is WHO 2016 or 2022, and some "
            "changed meaning between them. Give all the columns of one form."
        )
    candidates = " or ".join(map(str, found))
    way = how_to_get(found[0]) if len(found) == 1 else f"Use the {candidates} probbase."
    raise InputError(
        f"{sheet.path} is a WHO {candidates} file, but {first.path} is the probbase for "
        f"{first.form.year}, whose questions differ. {way} Give --table once for each form."
    )
