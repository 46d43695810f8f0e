"""How each column is read, settled and told before sampling starts."""

from __future__ import annotations

import csv
import sys
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._data.column_kinds import declare
from .._data.columns import Binary, Categorical, Declaration, Ordinal, kind_of
from .._data.frames import Series, as_frame, for_each_column, match
from .._data.scales import Levels, scale_for
from .._data.values import meaning, plain
from .._output.text import values_of
from .._study import inputs
from .._util.lazy import pd
from .._util.words import aligned, counted, shortened
from ..io._sheet import Sheet
from ..io._stored import typed
from . import results
from .declared import HEADINGS, Declared, joined

MOST_LINES = 25


@dataclass(frozen=True)
class Reading:
    name: str
    declaration: Declaration
    missing: float
    note: str
    span: str  # the lowest and highest values of a column that has no levels

    @property
    def levels(self) -> Sequence[Any]:
        return getattr(self.declaration, "levels", None) or ()


def settle(
    declared: Declared,
    sheets: Sequence[Sheet],
    X: pd.DataFrame,
    settings: dict[str, Any],
    folder: Path,
    *,
    quiet: bool,
    others: Sequence[str] = (),
) -> pd.DataFrame:
    """X as the model should get it. Adds `columns` to the model's `settings`. The `others` are
    columns of X that are no nodes."""
    declared.check(sheets)
    X, names = _ordered(X, sheets), list(X.columns)
    columns: dict[Hashable, Declaration] = dict(settings.get("columns") or {})
    # A declared column that is not among the answers was dropped, or plays another part.
    for at, each in zip(
        match(declared.recipe.columns, names), declared.recipe.columns.values(), strict=True
    ):
        if at is not None:
            columns[names[at]] = each
    settings["columns"], table = columns or None, settings.get("table")
    tabled = [] if table is None else [j for j in match(table.columns, names) if j is not None]
    with inputs.located(sheets), warnings.catch_warnings(action="ignore"):  # the fit will warn
        frame = as_frame(X).split(others, "--adjust")[0]
        nodes = {name: each for name, each in columns.items() if name not in others}
        readings = for_each_column(
            _reading,
            frame.series,
            declare(frame, nodes, tabled, categories="table" not in settings),
        )
    results.write(folder / "columns.csv", HEADINGS, (_row(each, declared) for each in readings))
    if not quiet:
        named = [
            f"Took {s.identifier!r} for the rows' IDs."
            for s in sheets[:1]
            if s.identifier and s.identifier not in X
        ]
        print(*(f"lgm: {line}" for line in named + describe(readings)), sep="\n", file=sys.stderr)
    return X


def note_groups(folder: Path, columns: Mapping[Hashable, Declaration]) -> None:
    """Which yes/no columns are groups is known only after the fit."""
    groups = {str(name) for name, each in columns.items() if isinstance(each, Categorical)}
    with (folder / "columns.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    for row in rows[1:]:
        row[1] = "categorical" if row[0].removeprefix("'") in groups else row[1]
    with (folder / "columns.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def describe(readings: Sequence[Reading]) -> list[str]:
    """A line for each column, or if they are many, for each set that is read alike."""
    many = len(readings) > MOST_LINES
    sets: dict[Hashable, list[Reading]] = defaultdict(list)
    for each in readings:
        alike = (kind_of(each.declaration), tuple(each.levels), each.note)
        sets[alike if many else each.name].append(each)
    groups = sorted(sets.values(), key=len, reverse=True)
    rows = [["column", "kind", "missing", "values"], *map(_line, groups[:MOST_LINES])]
    lines = [f"Read {counted(len(readings), 'column')}:", *aligned(rows)]
    if rest := sum(map(len, groups[MOST_LINES:])):
        lines.append(f"  and {counted(rest, 'column')} with other levels.")
    emptiest = sorted(readings, key=lambda each: -each.missing)[:5]
    if many and (
        told := [f"{shortened(e.name)} {_share(e.missing)}" for e in emptiest if e.missing]
    ):
        lines.append(f"Most often missing: {', '.join(told)}.")
    return [*lines, "columns.csv will list every one. To change them, use --columns or --missing."]


def _ordered(X: pd.DataFrame, sheets: Sequence[Sheet]) -> pd.DataFrame:
    """With the order of levels that a Parquet or Stata file gives, where it covers every answer."""
    X = X.copy(deep=False)
    for sheet in sheets:
        for at, order in zip(match(sheet.orders, list(X)), sheet.orders.values(), strict=True):
            if at is not None and order:
                cells = X.iloc[:, at]
                if all(cell in order or meaning(cell) is None for cell in set(cells)):
                    X[X.columns[at]] = typed(cells, order)
    return X


def _reading(series: Series, declaration: Declaration) -> Reading:
    series = series.claiming(getattr(declaration, "levels", None) or ())
    scale, distinct = scale_for(series, declaration, ()), len(series.values)
    if isinstance(scale, Levels):  # Y and yes are one level
        distinct = len(np.unique((codes := scale.encode(series).codes)[codes >= 0]))
    span = ""
    if series.numeric and distinct:
        span = f"{series.values[0]:.6g} to {series.values[-1]:.6g}"
    note = {0: "empty", 1: "constant"}.get(distinct, "")
    return Reading(str(series.name), declaration, float(np.mean(series.index < 0)), note, span)


def _row(reading: Reading, declared: Declared) -> list[object]:
    declaration, chances = reading.declaration, None
    if isinstance(declaration, Binary) and declaration.probability is not None:
        chances = joined([declaration.probability])
    elif isinstance(declaration, Ordinal) and declaration.probabilities is not None:
        chances = joined(declaration.probabilities)
    codes = declared.recipe.codes.of(reading.name, answers=True)
    spelt = joined(sorted(str(plain(code)) for code in codes if code is not None))
    kind, levels = kind_of(declaration), joined(reading.levels)
    return [reading.name, kind, levels, chances, spelt, reading.missing, reading.note]


def _line(group: list[Reading]) -> list[str]:
    first, shares = group[0], sorted(each.missing for each in group)
    name = shortened(first.name, 30) + (f" and {len(group) - 1:,} more" if len(group) > 1 else "")
    values = first.span if len(group) == 1 else ""
    if first.levels:
        values = textwrap.shorten(values_of(first.declaration), 80, placeholder=" ...")
    if first.note:
        values = first.note if first.note == "empty" else f"{values} ({first.note})".lstrip()
    missing = " to ".join(dict.fromkeys(map(_share, (shares[0], shares[-1]))))
    return [name, kind_of(first.declaration), missing, values]


def _share(share: float) -> str:
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"
