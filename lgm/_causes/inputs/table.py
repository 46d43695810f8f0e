"""Tables of P(yes | cause): reading one that is given, and building one from labelled deaths."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.arrays import Kind
from ..._data.column_kinds import declare
from ..._data.columns import Binary
from ..._data.frames import Frame, as_frame, as_labels, match, refuse_reordered
from ..._data.scales import Levels
from ..._data.values import fold, share
from ..._util.arrays import Floats
from ..._util.errors import InputError, listed, warn
from ..._util.lazy import pd
from .labels import read_causes

FAR_PULL = 0.05  # moving a 0 or a 1 further than this changes what it says


@dataclass(frozen=True)
class Table:
    causes: list[Hashable]
    columns: dict[int, Floats]  # by the symptom's place in the data; NaN where nothing is stated


def symptom_table(X: Any, y: Any, *, columns: Any = None) -> pd.DataFrame:
    """Return each cause's chance of a yes to each symptom, as found among labelled deaths.

    An entry is the share of yeses among the deaths of that cause that answered. A share of 0
    becomes half the table's smallest other share, and a 1 moves half way to its largest. Neither
    moves by more than 0.25. Pass the result to `CauseMixture` as `table`, but do not also fit to
    the same labelled deaths, which would count them twice.

    Parameters
    ----------
    X : data frame or array of shape (n, p)
        The answers. Columns that are not yes/no are left out, with a warning.
    y : array-like of shape (n,)
        Each death's cause. Deaths whose cause is missing are not counted.
    columns : mapping, optional
        Declarations by name, as for the models. They can say which value is yes.

    Returns
    -------
    pandas.DataFrame
        A row for each cause and a column for each yes/no symptom. Where no death of a cause
        answered, the entry is NaN, which `CauseMixture` takes as unstated.

    Examples
    --------
    >>> import pandas as pd
    >>> import lgm
    >>> X = pd.DataFrame({"fever": [1, 1, 1, 0, 0, 1, None], "palsy": [0, 0, 0, 1, 1, 1, 1]})
    >>> lgm.symptom_table(X, ["malaria"] * 4 + ["stroke"] * 3)
             fever  palsy
    cause
    malaria   0.75  0.250
    stroke    0.50  0.875
    """
    refuse_reordered(X, y=y)
    frame = as_frame(X)
    classes, labels = read_causes(y, frame.rows, [])
    shares, others = {}, []
    declarations = declare(frame, columns, reporting_yes=True)
    for series, declaration in zip(frame.series, declarations, strict=True):
        if not isinstance(declaration, Binary):
            others.append(series.name)
            continue
        codes = Levels(Kind.BINARY, tuple(declaration.levels or ())).encode(series).codes
        used = (codes >= 0) & (labels >= 0)
        answered = np.bincount(labels[used], minlength=len(classes))
        yes = np.bincount(labels[used], codes[used], len(classes))
        shares[series.name] = yes / np.where(answered, answered, np.nan)
    if not shares or not classes:
        raise InputError("A table needs at least one yes/no column in X and one cause in y.")
    if others:
        warn(f"These columns are not yes/no, and are left out of the table: {listed(others)}.")
    values = pull_in(np.column_stack(list(shares.values())))
    return pd.DataFrame(values, pd.Index(classes, name="cause"), list(shares))


def pull_in(shares: Floats) -> Floats:
    """Move 0 and 1, whose probits are infinite, to half way from the nearest other entry."""
    inside = shares[(shares > 0) & (shares < 1)]
    return shares.clip(inside.min(initial=0.5) / 2, (1 + inside.max(initial=0.5)) / 2)


def read_table(table: Any, data: Frame) -> Table:
    if not (hasattr(table, "index") and hasattr(table, "columns")):
        raise InputError(
            "table must be a pandas frame of P(yes | cause), with the causes in its index and "
            f"the symptoms in its columns, not a {type(table).__name__}."
        )
    causes, symptoms = as_labels(table.index, None, "The table's index"), list(table.columns)
    places = _places(symptoms, data)
    if data.named:
        refuse_transposed(causes, symptoms, data.names, "The table")
    if not any(place is not None for place in places):
        raise InputError(
            f"None of the table's columns ({listed(symptoms, 4)}) is a column of the data "
            f"({listed(data.names, 4)}). Name the symptoms alike in both."
        )
    _check_causes(causes, symptoms)
    cells = table.to_numpy(object)
    values = _shares(cells, causes, symptoms)
    if unused := [name for name, place in zip(symptoms, places, strict=True) if place is None]:
        warn(f"These symptoms of the table are not in the data, and go unused: {listed(unused)}.")
    columns = {place: values[:, k] for k, place in enumerate(places) if place is not None}
    if len(columns) < len(symptoms) - len(unused):
        repeated = [
            name
            for name, at in zip(symptoms, places, strict=True)
            if at is not None and places.count(at) > 1
        ]
        raise InputError(f"The table has more than one column for {listed(repeated)}. Keep one.")
    return Table(causes, columns)


def refuse_transposed(rows: list[Any], columns: list[Any], data: list[Any], owner: str) -> None:
    """Raise if more of the table's row names than of its column names are columns of the data.

    One match is not enough to tell, since a cause may share its name with a symptom.
    """
    down, across = (sum(at is not None for at in match(side, data)) for side in (rows, columns))
    if down > across:
        raise InputError(
            f"{owner} is transposed: its rows are symptoms ({listed(rows, 3)}). Give it a row for "
            "each cause and a column for each symptom."
        )


def _places(symptoms: list[Hashable], data: Frame) -> list[int | None]:
    places = match(symptoms, data.names)
    if data.named or None not in places:
        return places
    if len(symptoms) != len(data.series):
        raise InputError(
            f"X has {len(data.series)} unnamed columns and the table has {len(symptoms)}. "
            "Pass X as a data frame, so that they can be matched by name."
        )
    return list(range(len(symptoms)))


def _check_causes(causes: list[Any], symptoms: list[Hashable]) -> None:
    if "cause" in map(fold, symptoms):
        raise InputError("The table has its causes in a column. Use table.set_index('cause').")
    if None in causes:
        raise InputError(f"Row {causes.index(None) + 1} of the table names no cause. Name it.")
    folded = list(map(fold, causes))
    if repeated := [cause for cause in causes if folded.count(fold(cause)) > 1]:
        raise InputError(f"The table has more than one row for {listed(repeated)}. Keep one.")


def _shares(cells: Any, causes: list[Any], symptoms: list[Hashable]) -> Floats:
    def refuse(c: int, k: int, complaint: str) -> InputError:
        return InputError(
            f"The table's entry for cause {causes[c]!r} and symptom {symptoms[k]!r} is "
            f"{cells[c, k]!r}, {complaint}"
        )

    values = np.empty(cells.shape)
    for (c, k), cell in np.ndenumerate(cells):
        if isinstance(value := share(cell), str):
            raise refuse(c, k, "which is not a number. Give a probability, or leave it empty.")
        values[c, k] = np.nan if value is None else value
    if len(outside := np.argwhere((values < 0) | (values > 1))):
        c, k = outside[0]
        raise refuse(
            c,
            k,
            "which is not from 0 to 1. If the table is in percent, divide it by 100.",
        )
    if np.isnan(values).all():
        raise InputError("The table holds no numbers. Fill it with P(yes | cause).")
    pulled = pull_in(values)
    if len(far := np.argwhere(np.abs(pulled - values) > FAR_PULL)):
        c, k = far[0]
        warn(
            f"The table's {values[c, k]:g} for cause {causes[c]!r} and symptom {symptoms[k]!r} is "
            f"taken as {pulled[c, k]:.3g}, half way to the nearest other entry, as are any like "
            "it. If they mean almost never or almost always, write 0.001 or 0.999."
        )
    return pulled
