"""Deaths to assign from the user's own table or labelled deaths."""

from __future__ import annotations

import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._causes.table import read_table
from .._data.frames import as_frame, match
from .._data.values import answer, meaning, tidy
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from ..io._sheet import Sheet
from ..who import _answers, _forms, _recording
from . import inputs
from .study import Study, names


def study(
    args: Namespace,
    sheets: list[Sheet],
    source: Sheet | None,
    y: list[str | None],
    aside: list[str],
) -> Study:
    inputs.require(sheets[:1], "--stratum", [args.stratum])
    for flag in "hiv", "malaria", "covid":
        if getattr(args, flag) is not None:
            raise InputError(f"--{flag} applies only where --table is a WHO probbase. Remove it.")
    X = _stack([plain_answers(sheet, aside) for sheet in sheets], aside)
    table = None
    if source is not None:
        table = _read_table(source, args.cause or "cause", aside)
        # Columns that the deaths lack go unused, so they may hold remarks.
        table.loc[:, [at is None for at in match(table.columns, list(X.columns))]] = ""
        with inputs.located(sheets):
            _check_table(source.path, table, X)
    strata = None if args.stratum is None else names(sheets, args.stratum)
    found = Study(X, y, strata, X, {"table": table})
    found.note_unanswered()
    return found


def plain_answers(sheet: Sheet, aside: list[str]) -> Sheet:
    """A WHO file with its noes written out. Any other is only warned of, if it has none."""
    cells, years = inputs.answers(sheet, aside), _forms.years(sheet.names)
    codes, tokens = pd.factorize(cells.to_numpy().ravel())
    meanings = [meaning(token) for token in tokens]
    yes = [np.nan if value is None else answer(value) for value in meanings]
    values = np.array([-1 if each is None else each for each in yes])[codes].reshape(cells.shape)
    binary = (values != -1).all(axis=0)
    columns, values = cells.columns[binary], values[:, binary]
    if years == (2012,):
        warn(f"{sheet.path} is a WHO 2012 file, so an empty answer is read as no.")
        values = _answers.decode(sheet, columns, 2012)
    only_yes = _recording.one_sided(values, np.ones(len(columns)), np.ones(values.shape, bool))
    if (only_yes := only_yes & (values == 1).any(axis=0) & np.isnan(values).any(axis=0)).any():
        advice = "They are taken as unknown, which misleads the fit. If they mean no, write N."
        remedy = "The blanks are read as no." if years else advice
        warn(f"{_recording.describe(sheet.path, columns[only_yes])} {remedy}")
    if not years:
        return sheet
    values[np.isnan(values) & only_yes] = 0
    written = sheet.cells.copy()
    written[columns] = np.select([values == 1, values == 0], ["Y", "N"], "").astype(object)
    return replace(sheet, cells=written)


def _read_table(sheet: Sheet, cause: str, aside: list[str]) -> pd.DataFrame:
    key = sheet.find(cause) or sheet.find("cause")
    if key is None and not sheet.named_rows:
        key = sheet.names[0]
    table = inputs.answers(sheet, [key, *aside])
    table.index = list(map(tidy, sheet.cells.index if key is None else sheet.cells[key]))
    for row, name in enumerate(table.index):
        value = meaning(name)
        if not name or (isinstance(value, float) and 0 < value < 1):
            raise InputError(
                f"{sheet.path}, line {sheet.lines[row]} names no cause. Start each row with its "
                "cause."
            )
    return table


def _check_table(path: str, table: pd.DataFrame, X: pd.DataFrame) -> None:
    """The model's own check, made early so that its complaint can name the file."""
    names = as_frame(X.head(1))
    try:
        with warnings.catch_warnings(action="ignore"):  # the fit will give them
            read_table(table, names)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _stack(sheets: Sequence[Sheet], aside: list[str]) -> pd.DataFrame:
    """The files' answers, one above the other. A column that one file lacks is missing there."""
    deaths, *others = (inputs.answers(sheet, aside) for sheet in sheets)
    if not others:
        return deaths
    labelled, names = others[0], list(deaths.columns)
    places = match(labelled.columns, names)
    if all(place is None for place in places):
        raise InputError(
            f"{sheets[1].path} has none of the columns of {sheets[0].path} ({listed(names, 4)}). "
            "Give the same question the same name in both."
        )
    # A name spelt exactly keeps its match from one that differs only in letter case.
    taken = set(labelled.columns)
    labelled.columns = [
        name if place is None or names[place] in taken else names[place]
        for name, place in zip(labelled.columns, places, strict=True)
    ]
    for sheet, own, other in (sheets[0], deaths, labelled), (sheets[1], labelled, deaths):
        if absent := [name for name in other.columns if name not in own.columns]:
            warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
    return pd.concat([deaths, labelled], ignore_index=True)
