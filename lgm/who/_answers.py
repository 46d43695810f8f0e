"""A file of WHO interviews, as 1 for yes, 0 for no and NaN for missing."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._data.values import answer, fold, meaning
from .._util.arrays import Floats
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from ..io._sheet import Sheet
from ._forms import indicator, is_odk, years
from ._probbase import Probbase


def refuse_odk(sheet: Sheet) -> None:
    if is_odk(sheet.names):
        raise InputError(
            f"{sheet.path} is a raw ODK export of the WHO questionnaire. Convert it with pyCrossVA "
            "(https://github.com/verbal-autopsy-software/pyCrossVA), and give that file instead. "
            "For the 2016 form, run 'pycrossva-transform 2016WHOv151 InterVA5 FILE --column_id "
            "meta-instanceID'. For the 2022 form, use '2022WHOv0101 InterVA_2022'. First blank any "
            "duration of 88 or 99 that means refused or unknown."
        )


def identifier(sheet: Sheet, taken: Iterable[str | None]) -> str:
    """The column of IDs: `id`, or else the first unless it has another use."""
    first, others = sheet.names[0], {indicator(name) for name in taken if name}
    named = "id" in map(fold, sheet.names) or sheet.named_rows
    return "id" if named or indicator(first) in others else first


def read_answers(sheet: Sheet, probbase: Probbase, aside: Iterable[str] = ()) -> Floats:
    """(deaths, the probbase's indicators). Columns named in `aside` are not missed if unused."""
    check_year(sheet, probbase)
    names, columns = probbase.names, dict[str, str]()
    for column in sheet.names:
        if columns.setdefault(indicator(column), column) != column:
            both = listed([columns[indicator(column)], column])
            raise InputError(f"{sheet.path} has two columns for one question: {both}. Keep one.")
    known = {*names, *map(indicator, aside)}
    if unused := [column for name, column in columns.items() if name not in known]:
        warn(f"These columns of {sheet.path} are not in the probbase: {listed(unused)}.")
    if absent := [name for name in names if name not in columns]:
        warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
    values = np.full((len(sheet.lines), len(names)), np.nan)
    held = [columns[name] for name in names if name in columns]
    values[:, [name in columns for name in names]] = decode(sheet, held, probbase.form.year)
    return values


def decode(sheet: Sheet, columns: Sequence[str], year: int) -> Floats:
    cells = sheet.cells[list(columns)].to_numpy()
    codes, tokens = pd.factorize(cells.ravel())
    codes, values = codes.reshape(cells.shape), np.full(len(tokens), np.nan)
    for k, token in enumerate(tokens):
        if year == 2012 and fold(token) in ("", "na"):
            values[k] = 0
        elif (value := meaning(token)) is not None:
            if (yes := answer(value)) is None:
                row, j = np.argwhere(codes == k)[0]
                no = "an empty cell" if year == 2012 else "N"
                complaint = f"{token!r} is no answer. Write Y for yes, {no} for no, . for missing."
                raise sheet.refuse(columns[j], row, complaint)
            values[k] = yes
    if year == 2012:
        _warn_of_blanks(sheet.path, set(map(fold, tokens)))
    return values[codes]


def _warn_of_blanks(path: str, tokens: set[str]) -> None:
    if "na" in tokens or ("" in tokens and tokens & {"n", "no", "0", "false"}):
        warn(
            f"{path} is a WHO 2012 file, so its {'NA' if 'na' in tokens else 'empty'} cells are "
            "read as no, as InterVA-4 reads them. If they are unknown answers, write . there."
        )


def check_year(sheet: Sheet, probbase: Probbase) -> None:
    found, year = years(sheet.names), probbase.form.year
    if found == (year,):
        return
    refuse_odk(sheet)
    if not found:
        raise InputError(
            f"{probbase.path} is a WHO {year} probbase, but {sheet.path} is not a WHO file: it has "
            f"the columns {listed(sheet.names, 4)}. Name them as the probbase does "
            f"({listed(probbase.form.ages, 3)}), or give a table of your own."
        )
    if year in found:
        raise InputError(
            f"The columns of {sheet.path} do not show whether it is WHO 2016 or 2022, and some "
            "changed meaning between them. Give all the columns of one form, and no others."
        )
    candidates = " or ".join(map(str, found))
    raise InputError(
        f"{sheet.path} is a WHO {candidates} file, but {probbase.path} is the probbase for {year}, "
        f"whose questions differ. Use the {candidates} probbase."
    )
