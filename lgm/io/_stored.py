"""What a column of a file means, given its labels, its codes and the way its numbers are spelt."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from .._data.categories import in_order
from .._data.frames import every_fault
from .._data.non_answers import far_values, looks_like_a_code
from .._data.values import TICKS, answer, answers, as_level, fold, is_null, meaning, plain, tidy
from .._util.errors import InputError, warn
from .._util.lazy import pd
from .._util.messages import Setting
from ._numerals import Doubt, Numerals

# As a number, it would lose its leading zeros or its last digits.
_CODE = re.compile(r"0\d+|\d{16,}")
_NO_ANSWER = re.compile(
    r"n.t (know|appl|ask|sure|stated|answer|avail|in univ)|refus|missing|unknown|skip|broken off"
    r"|no (answer|data|response)|inconsistent|\b(dk|n/a)\b"
)


class StoredColumn:
    def __init__(
        self,
        stored: pd.Series,
        codes: Collection[Any],
        labels: Mapping[Any, Any] | None,
        verbatim: bool,
        separator: str | None,
        decimal: str | None,
        blank: str | None,
    ) -> None:
        """`codes` mean no answer. A `verbatim` column holds no answers, and is read as text."""
        self.codes, self.blank, self.order = codes, blank, list[str]()
        self.numerals: Numerals | None = None
        self.numbers = None
        if stored.dtype == float and not (verbatim or codes or labels or self.blank):
            self.numbers = stored.reset_index(drop=True)
            return
        index, values = pd.factorize(stored, use_na_sentinel=False)
        self.index = index.astype(np.min_scalar_type(len(values)))
        values = values.to_numpy(None if isinstance(values.dtype, np.dtype) else object)
        self.values = [v.strip() if isinstance(v, str) else as_cell(v) for v in values]
        if getattr(stored.dtype, "ordered", False):
            self.order = [
                str(as_cell(c)) for c in stored.cat.categories if as_level(c) not in codes
            ]
        elif labels:
            self.values, self.order = labelled(self.values, labels, codes)
        self._mark_codes()  # now, so that a code cannot sway how numbers are read
        if verbatim or self.order:
            self.values = list(map(str, self.values))
        else:
            self.numerals = Numerals(self.values, separator, decimal)

    def settle(self, marks: Collection[str]) -> tuple[str, str] | None:
        """Respell the numbers and fill the blanks. Returns any remark on how they were read."""
        if self.numerals is None:
            return None
        given, self.values = self.values, self.numerals.respelt(marks)
        # Again, for such as 99,0. But 100% is no code 1.
        self._mark_codes([str(cell).endswith("%") for cell in given])
        if self.blank:
            self._fill_blanks()
        return self.numerals.remark

    def _fill_blanks(self) -> None:
        """In a yes/no column, with its own word for no, or with a mark for missing."""
        cells = {v: cell for cell in self.values if (v := meaning(cell)) is not None}
        if len(cells) == 1 and set(cells) <= TICKS:
            self.values = ["Y" if meaning(cell) in cells else cell for cell in self.values]
            cells = {"y": "Y"}
        if (yes := answers(cells)) is not None:
            usual = "0" if any(isinstance(value, float) for value in cells) else "N"
            no = list(cells.values())[yes.index(0)] if 0 in yes else usual
            fill = no if self.blank == "no" else "."
            self.values = [fill if cell == "" else cell for cell in self.values]

    def row_of(self, value: Any) -> int:
        assert self.numerals is not None
        return int(np.argmax(self.index == self.numerals.cells.index(value)))

    def cells(self) -> pd.Series:
        if self.numbers is not None:
            return self.numbers
        return pd.Series(np.array(self.values, object)[self.index], dtype=object, copy=False)

    def _mark_codes(self, spared: Sequence[bool] = ()) -> None:
        """With a dot, since WHO 2012 reads an empty cell or NA as no."""
        if self.codes:
            self.values = [
                "." if as_level(value) in self.codes and not spare else value
                for value, spare in zip_longest(self.values, spared)
            ]


def as_cell(value: Any) -> Any:
    """A number as a Python number, and anything else as text."""
    if np.ndim(value) == 0 and is_null(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        return plain(float(str(value)))  # through text, so that a float32's 0.1 stays 0.1
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.strip().removesuffix(" 00:00:00")


def labelled(
    values: list[Any], labels: Mapping[Any, Any], codes: Collection[Any]
) -> tuple[list[Any], list[str]]:
    """A column's distinct values as their labels, and the order of those. A scale that has labels
    on only some of its values keeps its numbers. `codes` mean no answer."""
    names = {as_cell(code): tidy(str(label)) for code, label in labels.items()}
    # Stata's numlabel writes the code before each label, as in "1. Yes" or "(1) Yes".
    names = {c: re.sub(rf"^[\[(]?{re.escape(str(c))}[.\])]\s+", "", n) for c, n in names.items()}
    for code, name in names.items():  # "2 = No" is no, but "2 days" must keep its number
        if answer(fold(word := re.sub(rf"^{re.escape(str(code))}[\s=:-]+", "", name))) is not None:
            names[code] = word
    gone = {
        c
        for c, n in names.items()
        if as_level(n) in codes or (meaning(n) is None and re.search(r"\w", n))
    }
    gone |= {c for c, n in names.items() if looks_like_a_code(c) and _NO_ANSWER.search(fold(n))}
    gone |= {value for value in values if value == "" or as_level(value) in codes}
    seen = sorted(set(values) - gone, key=lambda value: (isinstance(value, str), value))
    order = [names[value] for value in seen if value in names]
    scale = [as_level(n) or "" for c, n in names.items() if c not in gone]
    held = [as_level(label) or "" for label in order]
    # A third label that no row has, such as SPSS's for a missing code, leaves them yes and no.
    yes_no = any(len(s) == 2 and answers(s) is not None for s in (scale, held))
    if any(value not in names for value in seen[1:-1]) and seen[-1] in names:
        yes_no = False  # a scale with no and yes at its ends
    if not yes_no and (len(set(order)) < len(seen) or None in map(meaning, order)):
        names, order = {}, []
    if len(order) > 2 and 2 * in_order(map(fold, order)) <= len(order):
        order = []  # such as regions, whose codes are arbitrary
    elif order and far_values(np.array([v for v in seen if not isinstance(v, str)], float)):
        names, order = {}, []  # so that the far code is asked about
    starts = [re.split(r"\W", fold(label))[0] for label in order]
    if len(order) == 2 and answers(starts) == [1, 0]:  # such as "Yes, I have" and "No, never"
        order.reverse()
    spelt = ["" if value in gone else names.get(value, value) for value in values]
    return spelt, [] if yes_no else order


def settle(columns: Mapping[str, StoredColumn], place: Callable[[str, int], str]) -> None:
    """Respell every column's numbers, or name all those in doubt. `place` says where a cell is."""
    marks = {mark for each in columns.values() if each.numerals for mark in each.numerals.shown}
    faults = []
    for name, column in columns.items():
        try:
            if remark := column.settle(marks):
                where = place(name, column.row_of(remark[0]))
                warn(
                    f"{where}: {remark[1]}. To confirm it, give the ", Setting("decimal"), " mark."
                )
        except Doubt as doubt:
            faults.append((place(name, column.row_of(doubt.args[0])), doubt.args[1]))
    if faults:
        raise InputError(every_fault(faults))


def typed(column: pd.Series, order: Sequence[str] = (), *, text: bool = False) -> Any:
    """Numbers if every answer is one, else text, with NaN where there is no answer."""
    if column.dtype == float:
        return column.to_numpy()
    cells = list(map(str, column.tolist()))
    meanings = {cell: meaning(cell) for cell in dict.fromkeys(cells)}
    words = [cell for cell, v in meanings.items() if isinstance(v, str) or _CODE.fullmatch(cell)]
    if not (text or words or order):
        values = np.array([meanings[cell] for cell in cells], float)
        whole = all(cell.lstrip("+-").isdigit() for cell in meanings if cell != "-")
        return values.astype(np.int64) if whole and np.abs(values).max() < 1e15 else values
    # Beside + a dash is an answer, and beside SE the NA is Namibia.
    countries = all(re.fullmatch("[A-Z]{2}", word) for word in words) and set(words) - {"NO", "SI"}
    kept = {*order, *"-" * ("+" in words), *(["NA", "DK"] if countries else [])}
    answers = [np.nan if meanings[cell] is None and cell not in kept else cell for cell in cells]
    return pd.Categorical(answers, list(order), ordered=True) if order else answers
