"""A raw ODK export of WHO's 2016 or 2022 form, as a sheet of indicators."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from .._data.values import fold, meaning, plain
from .._util.arrays import Flags
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from .._util.words import counted
from ..io._sheet import Sheet
from ._forms import is_odk, years
from ._indicators import indicators
from ._responses import BIRTH, DATES_OF_DEATH, DAYS_LIVED, Responses, question, spelt
from ._rules import rules

CONSENT = "consent"
_CONSENT, _VERSION, _REVIEW = "013", "formversion", "reviewstate"
_IDS = "key", "instanceid", "_uuid", "id"  # the best first: an edit changes the second
_ONLY_IN = {
    2016: ("152", "168", "187", "193", "210", "215", "219"),
    2022: ("077_a", "189_1", "262_c", "304_a", "322_a", "329_a", "413_a"),
}
_VERSIONS = {2016: {"2020070101"}, 2022: {"2022033001", "2023072701"}}
_REVISED = "2026081401"  # WHO's V2.0 of the 2022 form
_KNOWN = "lgm converts WHO's forms of 2016 (v1.5.1 to v1.5.3) and 2022 (up to V1.1)."
_SEASON = "i004"  # the interviewer fills it in before asking for consent


def is_export(sheet: Sheet) -> bool:
    return _is_raw(sheet.names)


def _is_raw(names: list[str]) -> bool:
    """Converted interviews may have kept some of the form's other questions."""
    return is_odk(names) and not years(names)


def needed(keep: Iterable[str] = ()) -> Callable[[list[str]], list[str] | None]:
    """For a `Reader`, so that it reads no more of an export than `converted` uses."""
    marks = [name for year, own in _ONLY_IN.items() for name in (*own, *_totals(year))]
    dates, asked = (BIRTH, *DATES_OF_DEATH, DAYS_LIVED), (*questions(2016), *questions(2022))
    wanted = {*marks, *dates, *asked, _VERSION, _REVIEW, *_IDS, "year", *map(question, keep)}
    return partial(_among, wanted)


def _among(wanted: set[str], names: list[str]) -> list[str] | None:
    return [name for name in names if question(name) in wanted] if _is_raw(names) else None


def questions(year: int) -> list[str]:
    return list(dict.fromkeys([_CONSENT, *(q for rule in rules(year) for q in rule.questions)]))


def _totals(year: int) -> dict[str, list[str]]:
    """The durations that the form calculates, with the questions that they come from."""
    return {rule.question: rule.questions for rule in rules(year) if len(rule.parts) > 1}


def converted(sheet: Sheet, keep: Iterable[str] = (), drop: Iterable[str] = ()) -> Sheet:
    """The same rows, as `id`, the indicators, `year`, `consent`, and whichever of `keep` the export
    has, under the names given there. An interview with no consent, or one that was rejected, has
    no answers, and `consent` says which."""
    responses = Responses(sheet)
    form = _form(responses)
    if dropped := [column for name in drop if (column := responses.column(question(name)))]:
        blank = dict.fromkeys(set(dropped) - {responses.column(_CONSENT)}, "")
        responses = Responses(replace(sheet, cells=sheet.cells.assign(**blank)))
    if not (ids := next(filter(None, map(responses.column, _IDS)), None)):
        raise InputError(f"{sheet.path} has no IDs. Export it with its column meta-instanceID.")
    cells, why = (
        {"id": sheet.cells[ids]},
        np.maximum(_without_consent(responses), 2 * _rejected(responses)),
    )
    without = why > 0
    for name, values in indicators(responses, form).items():
        codes = np.where(np.isnan(values) | (without & (not name.startswith(_SEASON))), 2, values)
        cells[name] = pd.Categorical.from_codes(codes.astype(np.int8), ["n", "y", "."])
    if own := responses.column("year"):
        cells["year"] = sheet.cells[own]
    else:
        found = [
            "unknown" if np.isnan(year) else str(int(year)) for year in responses.year_of_death()
        ]
        cells["year"] = np.array(found, object)
    cells[CONSENT] = pd.Categorical.from_codes(why.astype(np.int8), ["", "no consent", "rejected"])
    taken = set(cells)
    for name in keep:
        sheet.refuse_copies([column := sheet.find(name)])
        if not column and question(name) == fold(name).removeprefix("id10"):
            column = responses.column(question(name))
        if column and fold(name) not in taken:
            cells[name] = sheet.cells[column]
            taken.add(fold(name))
    frame = pd.DataFrame(cells, copy=False).reset_index(drop=True)
    return Sheet(
        sheet.path, frame, sheet.lines, False, unit=sheet.unit, bookkeeping=("year", CONSENT)
    )


def was_export(sheet: Sheet) -> bool:
    return CONSENT in sheet.bookkeeping


def refused(sheet: Sheet) -> NDArray[np.object_]:
    """Why each row of a converted export is not to be used, or else an empty string."""
    return np.array(sheet.cells[CONSENT] if was_export(sheet) else [""] * len(sheet.lines), object)


def _form(responses: Responses) -> int:
    """The year of the form, which is told from its questions, since countries renumber versions."""
    sheet, held = responses.sheet, responses.columns
    if not is_export(sheet):
        what = (
            "holds indicators already" if years(sheet.names) else "has no columns such as Id10147"
        )
        raise InputError(f"{sheet.path} {what}, so it is not a raw ODK export. {_KNOWN}")
    column = responses.column(_VERSION)
    stated = map(meaning, sheet.cells[column].unique() if column else ())
    versions = {str(plain(version)) for version in stated if version is not None}
    if _REVISED in versions:
        raise InputError(f"{sheet.path} is from version {_REVISED} (V2.0) of the form. {_KNOWN}")
    older, newer = (sum(name in held for name in own) for own in _ONLY_IN.values())
    if max(older, newer) <= 2 * min(older, newer):
        raise InputError(
            f"{sheet.path} is from an unknown form, or from two: it has "
            f"{'both' if older else 'neither'} 2016's own questions, such as Id10152, "
            f"{'and' if older else 'nor'} 2022's, such as Id10077_a. {_KNOWN} Export all the "
            "columns of one form."
        )
    year = 2016 if older > newer else 2022
    for total, parts in _totals(year).items():
        if total in held and total[0].isdigit() and not any(part in held for part in parts):
            raise InputError(
                f"{sheet.path} is from an unknown version of the {year} form: it has "
                f"{spelt(total)} without {listed(map(spelt, parts))}, which show its unit. {_KNOWN}"
            )
    if unknown := sorted(versions - _VERSIONS[year]):
        shown = {each if any(map(str.isdigit, each)) else "..." for each in unknown}
        warn(
            f"{sheet.path} has the form version {listed(sorted(shown))}, which is not one that lgm "
            f"knows. Its questions and choices are those of WHO's {year} form, and are read so. "
            "Check that none was given another meaning."
        )
    if absent := [spelt(name) for name in questions(year) if name not in held]:
        warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
    return year


def _rejected(responses: Responses) -> Flags:
    """Central exports the submissions that its reviewers rejected, unless it is told not to."""
    sheet, column = responses.sheet, responses.column(_REVIEW)
    states = sheet.cells[column] if column else [""] * len(sheet.lines)
    if (found := np.array([fold(str(state)) == "rejected" for state in states], bool)).any():
        warn(
            f"{sheet.path} has {counted(int(found.sum()), 'rejected interview')}, whose answers "
            f"are left out. To use them, drop the column {column}."
        )
    return found


def _without_consent(responses: Responses) -> Flags:
    sheet = responses.sheet
    given = responses.chose(_CONSENT, [{"yes"}], ("yes", "no"))[:, 0] == 1
    if (refused := ~given & (_CONSENT in responses.columns)).any():
        warn(
            f"{sheet.path} has {counted(int(refused.sum()), 'interview')} with no consent "
            f"({spelt(_CONSENT)}), whose answers are left out: {sheet.unit} "
            f"{listed(compress(sheet.lines, refused))}."
        )
    return refused
