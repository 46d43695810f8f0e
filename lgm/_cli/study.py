"""The deaths that `lgm assign` has read, ready for the model."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._data.values import meaning, tidy
from .._util.lazy import pd
from ..io._sheet import Sheet


@dataclass
class Study:
    """Rows are numbered through DEATHS, and on through the labelled file."""

    X: pd.DataFrame  # by row number, without any that were set aside
    y: list[str | None]  # of every row, as are `strata` and `answers`
    strata: list[str | None] | None
    answers: pd.DataFrame  # what the user's rules are tested on
    settings: dict[str, Any]
    possible: pd.DataFrame | None = None
    causes: list[str] | None = None  # to report, if the model is spared some
    notes: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    fired: list[tuple[int, str, str]] | None = None  # row, rule and effect, if there are rules
    summary: list[str] = field(default_factory=list)

    def note_unanswered(self) -> None:
        for row, cells in zip(self.X.index, self.X.to_numpy(), strict=True):
            if self.y[row] is None and all(meaning(cell) is None for cell in cells):
                self.notes[row].append("no answers")

    def note_labels_and_repeats(self, ids: Sequence[str]) -> None:
        repeats = Counter(ids)
        for row, name in enumerate(ids):
            if self.y[row] is not None:
                self.notes[row].insert(0, "labelled")
            if name and repeats[name] > 1:
                self.notes[row].append("duplicate id")


def names(sheets: Sequence[Sheet], wanted: str | None) -> list[str | None]:
    """A column of causes, sites or strata, with None where it is absent, empty or marked so."""
    found: list[str | None] = []
    for sheet in sheets:
        column = sheet.find(wanted)
        cells = [""] * len(sheet.lines) if column is None else sheet.cells[column]
        found += [None if meaning(cell) is None else tidy(cell) for cell in cells]
    return found


def require_strata(
    sheet: Sheet, name: str, strata: Sequence[str | None], y: Sequence[str | None], rows: Any
) -> None:
    for row in rows:
        if strata[row] is None and y[row] is None:
            complaint = "the stratum is missing. Fill it in, if only with a word such as 'unknown'."
            raise sheet.refuse(sheet.find(name), row, complaint)
