"""A file's cells with their places, whatever its format.

Only a declared code is taken for missing here: a cause named "None" and an ID of "007" stay.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress

from .._data.frames import match
from .._data.values import fold, names_an_id, tidy
from .._util.arrays import Flags
from .._util.errors import InputError, listed, refusal, warn
from .._util.lazy import pd
from ._programs import bookkeeping

_NO_CASE = re.compile(r"(test|dummy|pilot|practice|example|note|(grand )?total)s?\b\D*")


@dataclass(frozen=True)
class Sheet:
    """A cell is text, or a number that the file stores as one. A blank is "", or NaN in a column
    of stored numbers. The frame's index holds the row names, if `named_rows`."""

    path: str
    cells: pd.DataFrame
    lines: list[int]  # where each row starts in the file
    named_rows: bool
    orders: dict[str, list[str]] = field(default_factory=dict)  # of levels, lowest first
    unit: str = "line"  # what `lines` count
    identifier: str | None = None  # a column such as record_id, which stands in for `id`
    copies: dict[str, str] = field(default_factory=dict)  # the file's name for a renamed column
    bookkeeping: tuple[str, ...] = ()  # the columns that a survey's software added

    @classmethod
    def of(cls, path: str, frame: pd.DataFrame, lines: Iterable[int], unit: str) -> Sheet:
        """With a name of its own for each column, and what the names say of them."""
        given, times, names = [tidy(str(name)) for name in frame.columns], Counter[str](), []
        for name in given:
            times[name] += 1
            names.append(name if times[name] == 1 else f"{name} ({times[name]})")
        copies = {new: old for new, old in zip(names, given, strict=True) if new != old}
        frame.columns, added = names, tuple(compress(names, bookkeeping(given)))
        # IDs are all different, but for REDCap's, which come first and repeat for each visit.
        first = names[0] if added else None
        ids = (n for n in filter(names_an_id, names) if n == first or frame[n].is_unique)
        identifier = None if "id" in map(fold, names) else next(ids, None)
        return cls(path, frame, list(lines), False, {}, unit, identifier, copies, added)

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    def find(self, name: str | None) -> str | None:
        """A column's name as this file spells it, if it is there."""
        [place] = [None] if name is None else match([name], self.names)
        return self.names[place] if place is not None else self.identifier if name == "id" else None

    def refuse_copies(self, used: list[str | None]) -> None:
        if twice := dict.fromkeys(name for name in self.copies.values() if name in used):
            told = f"{self.path} has more than one column named {listed(twice)}."
            raise refusal(told, " Rename or drop them.")

    def ids(self, name: str) -> list[str]:
        """Each row's ID: from its column, or the file's row names, or else counting from 1."""
        if not (self.named_rows or self.find(name)):
            return [str(row + 1) for row in range(len(self.lines))]
        ids = list(self.cells[column] if (column := self.find(name)) else self.cells.index)
        if repeated := [each for each, times in Counter(ids).items() if times > 1 and each]:
            warn(f"{self.path} has more than one row with the ID {listed(repeated)}. All are kept.")
        if blank := [line for line, each in zip(self.lines, ids, strict=True) if not each]:
            warn(f"{self.path} has no ID on line {listed(blank)}. The rows are kept.")
        words = [k for k, each in enumerate(ids) if not any(map(str.isdigit, str(each)))]
        for row in words if name != "cause" and 2 * len(words) < len(ids) else ():
            numbered = sum(str(each).isdigit() for each in ids) + len(words) == len(ids)
            if ids[row] and (numbered or _NO_CASE.fullmatch(fold(ids[row]))):
                ways = "Delete its row, or if it is one, give it an ID like the others."
                raise self.refuse(column, row, f"{ids[row]!r} seems to be no case. {ways}")
        return ids

    def filled(self) -> Sheet:
        """Without the rows that hold nothing, not even a name."""
        keep = (self.cells.index != "") & self.named_rows
        for _, column in self.cells.items():
            if keep.all():
                break
            keep |= (column.notna() & (column != "")).to_numpy()
        return self.of_rows(keep)

    def of_rows(self, keep: Flags) -> Sheet:
        lines = list(compress(self.lines, keep))
        return self if keep.all() else replace(self, cells=self.cells[keep], lines=lines)

    def place(self, column: object, row: int) -> str:
        return f"{self.path}, {self.unit} {self.lines[row]}, column {column!r}"

    def refuse(self, column: object, row: int, complaint: str) -> InputError:
        return refusal(f"{self.place(column, row)}: ", complaint)
