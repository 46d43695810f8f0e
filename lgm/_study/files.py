"""The files of one run: those of the deaths to assign, and any of deaths labelled elsewhere."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np

from .._data.frames import match
from .._data.values import as_level, meaning
from .._util.errors import InputError, listed, warn
from .._util.files import Location
from .._util.lazy import pd
from .._util.words import counted
from ..io._sheet import Sheet

SAMPLE = 200  # rows by which two files are compared
CORRECTED = 0.25  # the most that two copies of a death differ, as a share of what two deaths do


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

        A later row may be a correction. A `cause` that was filled in on any copy is kept.
        """
        keys = [_keys(sheet, column, k) for k, sheet in enumerate(self.own)]
        for (a, first), (b, second) in combinations(enumerate(self.own), 2):
            both = _shared(first, second, column, cause)
            earlier = dict(zip(_ids(first, column), keys[a], strict=True))
            keys[b] = [
                earlier[i] if i in both else k
                for i, k in zip(_ids(second, column), keys[b], strict=True)
            ]
        last = {key: (k, row) for k, own in enumerate(keys) for row, key in enumerate(own)}
        labels, own = dict[Any, Any](), list[Sheet]()
        for sheet, held in zip(self.own, keys, strict=True):
            if len(last) < self.rows and (coded := sheet.find(cause)):
                pairs = zip(held, sheet.cells[coded], strict=True)
                labels |= {key: x for key, x in pairs if meaning(x) is not None}
        for k, (sheet, held) in enumerate(zip(self.own, keys, strict=True)):
            if labels:
                given = sheet.cells.get(coded := sheet.find(cause) or cause, [""] * len(held))
                filled = np.array(list(map(labels.get, held, given)), object)
                sheet = replace(sheet, cells=sheet.cells.assign(**{coded: filled}))
            own.append(
                sheet.of_rows(np.array([last[key] == (k, row) for row, key in enumerate(held)]))
            )
        if repeats := self.rows - sum(len(sheet.lines) for sheet in own):
            warn(f"{counted(repeats, 'interview')} came more than once. Only the last copy counts.")
        for sheet, other in product(own, self.labelled):
            if both := _shared(sheet, other, column, cause):
                raise InputError(
                    f"{sheet.path} and {other.path} both have the deaths "
                    f"{listed(sorted(both), 4)}, "
                    f"which would count twice. Keep each in one file: {sheet.path} can hold causes."
                )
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


def _ids(sheet: Sheet, column: str) -> list[str]:
    if name := sheet.find(column):
        return list(sheet.cells[name])
    return list(sheet.cells.index) if sheet.named_rows else [""] * len(sheet.lines)


def _keys(sheet: Sheet, column: str, file: int) -> list[Any]:
    """The same for two rows of one death. ODK's IDs are unique, and others need equal cells too."""
    ids = _ids(sheet, column)
    odk = [str(each).startswith("uuid:") for each in ids]
    cells: Any = range(len(ids))
    if not all(odk) and any(ids) and len(set(ids)) < len(ids):
        cells = pd.util.hash_pandas_object(sheet.cells, index=False)
    rows = enumerate(zip(ids, odk, cells, strict=True))
    return [i if unique else (file, i, own if i else row) for row, (i, unique, own) in rows]


def _shared(one: Sheet, other: Sheet, column: str, cause: str) -> set[str]:
    """The IDs of the deaths that both have. Two files may each number their rows from 1, but then
    few rows of one number have the same answers."""
    rows = [{i: row for row, i in enumerate(_ids(each, column)) if i} for each in (one, other)]
    both = sorted(rows[0].keys() & rows[1].keys())
    aside = one.find(cause), one.find(column)
    places = zip(one.names, match(one.names, other.names), strict=True)
    pairs = [(n, other.names[at]) for n, at in places if at is not None and n not in aside]
    if not (both and pairs) or str(both[0]).startswith("uuid:"):
        return set(both) if pairs else set()
    first, second = (
        each.cells[list(names)]
        .iloc[[*(own[i] for i in _some(both)), *_some([*own.values()])]]
        .astype(object)
        .map(as_level)
        .fillna("")
        .to_numpy()
        for each, own, names in zip((one, other), rows, zip(*pairs, strict=True), strict=True)
    )
    # Most answers are no, so even two deaths agree in nearly every cell.
    paired, rng = len(_some(both)), np.random.default_rng(0)
    usual = (rng.choice(first, SAMPLE) != rng.choice(second, SAMPLE)).sum(axis=1).mean()
    apart = (first[:paired] != second[:paired]).sum(axis=1)
    return set(both) if (apart <= CORRECTED * usual).mean() > 0.5 else set()


def _some(items: list[Any]) -> list[Any]:
    return items[:: -(-len(items) // SAMPLE)]


def refuse_twice(paths: Sequence[Location]) -> None:
    for first, second in combinations(paths, 2):
        if os.path.realpath(first) == os.path.realpath(second):
            raise InputError(f"{second} is given twice. Give each file once.")
