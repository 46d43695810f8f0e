"""The cells of a raw export as choices, numbers and dates.

No message quotes a cell: in a file whose columns have slipped, any might be a person's name.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

from .._data.values import Value, fold, meaning
from .._util.arrays import Floats
from .._util.errors import InputError, listed
from .._util.lazy import pd
from ..io._sheet import Sheet

BIRTH, DEATH, DAYS_LIVED = "021", "023_a", "ageindays"
DATES_OF_DEATH = DEATH, "023_b", "023", "024"
_CODES = 88, 99, 8888, 9999  # refused and unknown
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def question(column: str) -> str:
    """A column's name without its groups or Id10: 148_a for illness-fever-Id10148_a."""
    return re.sub(r"^id10(?=\d{3})", "", re.split("[-:/.]", fold(column))[-1])


def spelt(name: str) -> str:
    return f"Id10{name}" if name[0].isdigit() else name


class Responses:
    """Each reading is an array with NaN for no answer, or for a question that the file lacks."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.columns = sheet, defaultdict[str, list[str]](list)
        for name in sheet.names:
            self.columns[question(sheet.copies.get(name, name))].append(name)

    def column(self, name: str) -> str | None:
        if len(found := self.columns.get(name, [])) > 1:
            told = f"{self.sheet.path} has more than one column for {spelt(name)}"
            raise InputError(f"{told}: {listed(found)}. Keep one.")
        return found[0] if found else None

    def chose(
        self, name: str, wanted: Iterable[Collection[str]], choices: Collection[str] = ()
    ) -> Floats:
        """(interviews, wanted): whether any of each set was chosen. If `choices` are given, any
        other answer is refused."""
        wanted = list(wanted)

        def read(value: Value) -> list[float]:
            chosen = set(str(value).split()) - {"dk", "ref"}
            if choices and not chosen.issubset(choices):
                raise InputError(
                    f"this is none of WHO's choices, which are {listed(choices, 12)}, 'dk' and "
                    "'ref'. Change it to one of them, or export the choices' names, not labels."
                )
            return [not chosen.isdisjoint(each) if chosen else np.nan for each in wanted]

        return self._read(name, read, len(wanted))

    def number(self, name: str, coded: bool) -> Floats:
        def read(value: Value) -> float:
            if value == "ref" or (coded and value in _CODES):
                return np.nan
            if isinstance(value, str) or not 0 <= value < math.inf:
                raise InputError(
                    "this must be a number of 0 or more. Correct it, or leave it empty."
                )
            return value

        return self._read(name, read)[:, 0]

    def days_lived(self) -> Floats:
        """By the two dates, or else by the form's own count, which is less dependable."""
        birth, death = (self._read(name, _day)[:, 0] for name in (BIRTH, DEATH))
        # Some devices print the count as a date, and a change of the clocks leaves a fraction.
        count = self._read(DAYS_LIVED, lambda v: v if isinstance(v, float) else _day(v))[:, 0]
        days = np.where(np.isnan(death - birth), count.round(), death - birth)
        dated = self._read(BIRTH, bool)[:, 0] + self._read(DEATH, bool)[:, 0] == 2
        if (unread := np.flatnonzero(dated & np.isnan(days))).size:
            column = self.column(BIRTH if np.isnan(birth[unread[0]]) else DEATH)
            complaint = "this date could be read in several ways, or none. Write it as 2024-01-31."
            raise self.sheet.refuse(column, unread[0], complaint)
        return np.where(days < 0, np.nan, days)

    def year_of_death(self) -> Floats:
        return first_known(self._read(name, _year)[:, 0] for name in DATES_OF_DEATH)

    def _read(self, name: str, read: Callable[[Value], Any], width: int = 1) -> Floats:
        """(interviews, width). Each distinct cell is read once."""
        if (column := self.column(name)) is None:
            return np.full((len(self.sheet.lines), width), np.nan)
        codes, cells = pd.factorize(self.sheet.cells[column])
        values = np.full((len(cells) + 1, width), np.nan)  # the last is for NaN, whose code is -1
        for k, value in enumerate(map(meaning, cells)):
            try:
                values[k] = np.nan if value is None else read(value)
            except InputError as error:
                raise self.sheet.refuse(column, int(np.argmax(codes == k)), str(error)) from None
        return values[codes]


def first_known(readings: Iterable[Floats]) -> Floats:
    found, *others = readings
    for other in others:
        found = np.where(np.isnan(found), other, found)
    return found


def _day(value: Value) -> float:
    """Days since 1970, of Central's 2003-04-07 or Briefcase's Apr 7, 2003."""
    with suppress(ValueError):
        if old := re.match(r"([a-z]{3}) (\d\d?), (\d{4})", text := str(value)):
            text = f"{old[3]}-{_MONTHS.index(old[1]) + 1:02}-{old[2]:0>2}"
        return (date.fromisoformat(text[:10]) - date(1970, 1, 1)).days
    return np.nan


def _year(value: Value) -> float:
    """It is plain even where the order of the day and the month is not."""
    found = re.search(r"\b(19|20)\d\d\b", str(value))
    return float(found[0]) if found else np.nan
