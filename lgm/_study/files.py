"""The files of one run: those of the deaths to assign, and any of deaths labelled elsewhere."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np

from .._data.frames import match
from .._data.values import meaning
from .._util.errors import InputError, listed, warn
from .._util.files import Location
from .._util.lazy import pd
from .._util.words import counted
from ..io._sheet import Sheet


@dataclass(frozen=True)
class Files:
    own: list[Sheet]
    labelled: list[Sheet]
    repeats: int = 0  # interviews that were left out, since a later row is the same one

    @property
    def sheets(self) -> list[Sheet]:
        return self.own + self.labelled

    @property
    def rows(self) -> int:
        """The number of deaths to assign."""
        return sum(len(sheet.lines) for sheet in self.own)

    def without_repeats(self, column: str, cause: str) -> Files:
        """With only the last row of each interview, where the IDs are in that `column`.

        ODK's IDs are unique, so the later row may be a correction. Other files may each number
        their rows from 1, so any other row must also have the same cells. A `cause`
        that was filled in on any copy is kept.
        """
        seen, own = set[object](), list[Sheet]()
        labels = dict[str, Any]()
        for sheet in self.own:
            if (name := sheet.find(column)) and (coded := sheet.find(cause)):
                pairs = zip(sheet.cells[name], sheet.cells[coded], strict=True)
                labels |= {
                    k: x for k, x in pairs if str(k).startswith("uuid:") and meaning(x) is not None
                }
        for sheet in reversed(self.own):
            ids = sheet.cells[name] if (name := sheet.find(column)) else sheet.cells.index
            ids = pd.Series(np.asarray(ids, object))
            named = (ids != "").to_numpy() & bool(name or sheet.named_rows)
            unique = ids.astype(str).str.startswith("uuid:").to_numpy()
            if (len(self.own) > 1 or not ids.is_unique) and not unique.all():
                cells = sheet.cells[sorted(sheet.names, key=str.casefold)]
                ids = ids.where(
                    unique,
                    pd.util.hash_pandas_object(cells, index=sheet.named_rows)
                    .astype(str)
                    .to_numpy(),
                )
            repeated = named & (ids.isin(seen).to_numpy() | ids.duplicated(keep="last").to_numpy())
            seen.update(ids[named])
            if labels and unique.any():
                coded = sheet.find(cause) or cause
                given = np.asarray(sheet.cells.get(coded, ""), object)
                filled = np.where(ids.isin(labels), ids.map(labels), given)
                sheet = replace(sheet, cells=sheet.cells.assign(**{coded: filled}))
            own.insert(0, sheet.of_rows(~repeated))
        if repeats := self.rows - sum(len(sheet.lines) for sheet in own):
            warn(f"{counted(repeats, 'interview')} came more than once. Only the last copy counts.")
        for sheet, other in product(own, self.labelled):
            _refuse_shared(sheet, other, column, cause)
        return replace(self, own=[sheet for sheet in own if sheet.lines], repeats=repeats)

    def ids(self, column: str) -> list[str]:
        """Rows with no IDs of their own are numbered through the files."""
        ids = list[str]()
        for sheet in self.own:
            start, own = len(ids), sheet.ids(column)
            ids += (
                own
                if sheet.named_rows or sheet.find(column)
                else [str(start + int(k)) for k in own]
            )
        for sheet in self.labelled:
            own = sheet.ids(column)
            ids += own
        return ids


def _refuse_shared(one: Sheet, other: Sheet, column: str, cause: str) -> None:
    """Two files may each number their rows from 1, but then few of one number have equal
    answers."""
    if not (one.find(column) and other.find(column)):
        return
    ids = [pd.Index(each.cells[each.find(column)]) for each in (one, other)]
    if not len(both := ids[0].intersection(ids[1]).drop("", errors="ignore")[:500]):
        return
    places = zip(one.names, match(one.names, other.names), strict=True)
    pairs = [(n, other.names[at]) for n, at in places if at is not None and n != one.find(cause)]
    first, second = (
        each.cells.set_axis(own)[~own.duplicated()].loc[both, list(names)].map(meaning).fillna("")
        for each, own, names in zip((one, other), ids, zip(*pairs, strict=True), strict=True)
    )
    same = (first.to_numpy() == second.to_numpy()).mean(axis=1) >= 0.95
    if same.mean() > 0.5 or str(both[0]).startswith("uuid:"):
        raise InputError(
            f"{one.path} and {other.path} both have the deaths {listed(both, 4)}, which would "
            "count "
            f"twice. Keep each in one file: a death of {one.path} can have its cause there."
        )


def refuse_twice(paths: Sequence[Location]) -> None:
    for first, second in combinations(paths, 2):
        if os.path.realpath(first) == os.path.realpath(second):
            raise InputError(f"{second} is given twice. Give each file once.")
