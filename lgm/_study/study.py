"""The deaths that have been read, ready for the model."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._data.frames import first_spellings
from .._data.values import meaning, tidy
from .._util.errors import refusal
from .._util.lazy import pd
from .._util.messages import Setting
from ..io._sheet import Sheet
from .files import Files


@dataclass
class Study:
    """The deaths and their settings. Rows are numbered through the files of deaths to assign, and
    then on through the labelled file."""

    X: pd.DataFrame  # by row number, without any that were set aside
    y: list[str | None]  # of every row, as are `strata` and `answers`
    strata: dict[str, list[str | None]]  # by column
    answers: pd.DataFrame  # what the user's rules are tested on
    settings: dict[str, Any]
    possible: pd.DataFrame | None = None
    causes: list[str] | None = None  # all the causes to report, if the model is given only some
    notes: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    fired: list[tuple[int, str, str]] | None = None  # row, rule and effect, if there are rules
    summary: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)  # of every row, as are `sites`
    sites: list[str | None] = field(default_factory=list)
    weights: list[float | None] = field(default_factory=list)
    clusters: list[str | None] = field(default_factory=list)
    repeats: int = 0  # interviews that were left out as copies
    own: int = 0  # the number of rows in the files of deaths to assign
    sheets: list[Sheet] = field(default_factory=list)  # without their cells

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `CauseMixture.fit` that follow `X`."""
        here = [row < self.own and label is not None for row, label in enumerate(self.y)]
        every: dict[str, Any] = {
            "y": self.y,
            "sites": self.sites,
            "weights": self.weights,
            "clusters": self.clusters,
            "coded_here": here,
        }
        strata = pd.DataFrame(self.strata, dtype=object).iloc[self.X.index] if self.strata else None
        return {"possible": self.possible, "strata": strata} | {
            name: [column[row] for row in self.X.index] if column and any(column) else None
            for name, column in every.items()
        }

    @property
    def all_causes(self) -> list[str]:
        """Every cause, under the first of its spellings, as the model takes them."""
        table = self.settings.get("table")
        given = self.causes or [*(() if table is None else table.index), *filter(None, self.y)]
        return list(dict.fromkeys(first_spellings(given).values()))

    def note_unanswered(self) -> None:
        for row, cells in zip(self.X.index, self.X.to_numpy(), strict=True):
            if self.y[row] is None and all(meaning(cell) is None for cell in cells):
                self.notes[row].append("no answers")

    def note_labels_and_repeats(self) -> None:
        repeats = Counter(ids := self.ids[: self.own])
        for row, name in enumerate(ids):
            if self.y[row] is not None:
                self.notes[row].insert(0, "labelled")
            if name and repeats[name] > 1:
                self.notes[row].append("duplicate id")


def names(sheets: Sequence[Sheet], wanted: str | None, causes: bool = False) -> list[str | None]:
    """A column of sites or strata, with None where it is absent, empty or a dot. Among `causes`, a
    word such as NA is None too."""
    found: list[str | None] = []
    for sheet in sheets:
        sheet.refuse_copies([column := sheet.find(wanted)])
        cells = (
            [""] * len(sheet.lines) if column is None else map(tidy, map(str, sheet.cells[column]))
        )
        found += [None if c in ("", ".") or (causes and meaning(c) is None) else c for c in cells]
    return found


def weights_of(sheets: Sequence[Sheet], column: str) -> list[float | None]:
    values = (name and meaning(name) for name in names(sheets, column))
    return [x if isinstance(x, float) and 0 < x < float("inf") else None for x in values]


def require_all(
    files: Files, column: str, values: Sequence[Any], rows: Iterable[int], complaint: str
) -> None:
    """Raise if any of those rows that are to be counted has no value."""
    own = files.rows
    row = next((row for row in rows if row < own and values[row] is None), None)
    for sheet in files.own if row is not None else ():
        assert row is not None
        if row < len(sheet.lines):
            raise sheet.refuse(sheet.find(column) or column, row, complaint)
        row -= len(sheet.lines)


def require_strata(files: Files, study: Study) -> None:
    complaint = "the stratum is missing. Fill it in, if only with a word such as 'unknown'."
    unlabelled = [row for row in study.X.index if study.y[row] is None]
    for column, values in study.strata.items():
        require_all(files, column, values, unlabelled, complaint)


def require_labels(sheet: Sheet, cause: str, labels: list[Any] | None = None) -> None:
    if (column := sheet.find(cause)) is None:
        raise refusal(
            f"{sheet.path} has no column named {cause!r}. Name its column of causes with ",
            Setting("cause"),
            ".",
        )
    labels = names([sheet], cause, causes=True) if labels is None else labels
    if None in labels:  # an unlabelled row would count towards the fractions
        complaint = (
            "the cause is missing or unknown. Fill it in, or move the row to the deaths to assign."
        )
        raise sheet.refuse(column, labels.index(None), complaint)
