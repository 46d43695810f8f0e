"""Assign causes of death, from a table of symptoms, from labelled deaths, or from both."""

from __future__ import annotations

import warnings
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import lgm

from .._errors import InputError, listed, warn
from .._frames import as_frame, match
from .._reader import Sheet, read, tidy
from .._table import read_table
from .._values import meaning
from . import inputs, options, results, summary
from .folder import staged

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deaths", metavar="DEATHS", help="CSV file with a row for each death")
    add("--table", metavar="FILE", help="chance of each symptom (columns) for each cause (rows)")
    add("--labelled", metavar="FILE", help="other deaths, whose causes are known")
    add("--stratum", metavar="COLUMN", help="groups that each get their own cause fractions")
    add("--cause", metavar="COLUMN", help="the known causes (default: cause)")
    options.add_output(parser)
    options.add_columns(parser)
    options.add_sampling(parser)


def run(args: Namespace) -> list[str]:
    files = [args.deaths, args.table, args.labelled]
    with staged(args.out, results.FILES, overwrite=args.overwrite, inputs=files) as folder:
        model, labels = fit(args, folder)
    unlabelled = labels.count(None)
    return [
        f"{summary.counted(unlabelled, 'death')} assigned, {len(labels) - unlabelled:,} labelled.",
        *summary.columns(model),
        *summary.fractions(model),
        summary.chains(model, args),
    ]


def fit(args: Namespace, folder: Path) -> tuple[Any, list[str | None]]:
    """Read, fit and write. Returns the model and the labels of the rows it was given."""
    identifier, cause = args.id or "id", args.cause or "cause"
    aside = [name for name in (identifier, cause, args.stratum, *args.drop) if name is not None]
    sheets = _read_deaths(args, aside)
    table = None if args.table is None else _read_table(args.table, cause, aside)
    ids, *labelled_ids = (inputs.identifiers(sheet, identifier) for sheet in sheets)
    both = sorted(set(ids) & set().union(*labelled_ids) - {""})
    if both and all(inputs.find(sheet, identifier) for sheet in sheets):
        warn(
            f"{args.deaths} and {args.labelled} share the ID {listed(both)}. If these are the "
            "same deaths, they count twice: keep each in one file."
        )
    X = _stack(sheets, aside)
    y = [label for sheet in sheets for label in _names(sheet, cause)]
    if args.labelled is not None:
        _check_labelled(sheets[1], cause, y[len(ids) :])
    elif table is None and not any(y):
        raise InputError(
            f"Nothing says what the causes look like. Give --table or --labelled, or fill in a "
            f"{cause!r} column for some rows of {args.deaths}."
        )
    strata = None if args.stratum is None else _strata(sheets, args.stratum, y)
    model = lgm.CauseMixture(table=table, **options.sampling(args))
    with inputs.located(sheets):
        if table is not None:
            # Columns that the deaths lack go unused, so they may hold remarks.
            table.loc[:, [at is None for at in match(table.columns, list(X.columns))]] = ""
            _check_table(args.table, table, X)
        model.fit(X, y if any(y) else None, strata=strata)
    results.write_graph(folder, model)
    results.write_causes(folder, model, ids, _notes(ids, X, y), by_stratum=strata is not None)
    return model, y


def _read_deaths(args: Namespace, aside: list[str]) -> list[Sheet]:
    paths = [args.deaths] if args.labelled is None else [args.deaths, args.labelled]
    sheets = [read(path, verbatim=aside) for path in paths]
    inputs.require(sheets[:1], "--id", [args.id])
    inputs.require(sheets[:1], "--stratum", [args.stratum])
    inputs.require(sheets, "--cause", [args.cause])
    inputs.require(sheets, "--drop", args.drop)
    return [sheet.filled() if k or args.id else sheet for k, sheet in enumerate(sheets)]


def _read_table(path: str, cause: str, aside: list[str]) -> pd.DataFrame:
    sheet = read(path, verbatim=[cause, "cause"]).filled()
    key = inputs.find(sheet, cause) or inputs.find(sheet, "cause")
    if key is None and not sheet.named_rows:
        key = sheet.names[0]
    table = inputs.answers(sheet, [key, *aside])
    table.index = list(map(tidy, sheet.cells.index if key is None else sheet.cells[key]))
    for row, name in enumerate(table.index):
        value = meaning(name)
        if not name or (isinstance(value, float) and 0 < value < 1):
            raise InputError(
                f"{path}, line {sheet.lines[row]} names no cause. Start each row with its cause."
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
    import pandas as pd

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


def _names(sheet: Sheet, wanted: str) -> list[str | None]:
    """A column of causes or strata, with None where it is empty or as R and others mark that."""
    if (column := inputs.find(sheet, wanted)) is None:
        return [None] * len(sheet.lines)
    return [None if meaning(cell) is None else tidy(cell) for cell in sheet.cells[column]]


def _check_labelled(sheet: Sheet, cause: str, labels: Sequence[str | None]) -> None:
    if (column := inputs.find(sheet, cause)) is None:
        raise InputError(
            f"{sheet.path} has no column named {cause!r}. Name its column of causes with --cause."
        )
    if None in labels:  # the row would otherwise count towards the fractions of DEATHS
        complaint = "the cause is missing. Fill it in, or move the row to the deaths to assign."
        raise sheet.refuse(column, labels.index(None), complaint)


def _strata(sheets: Sequence[Sheet], name: str, y: Sequence[str | None]) -> list[str | None]:
    strata = [stratum for sheet in sheets for stratum in _names(sheet, name)]
    for row, (stratum, label) in enumerate(zip(strata, y, strict=True)):
        if stratum is None and label is None:
            complaint = "the stratum is missing. Fill it in, if only with a word such as 'unknown'."
            raise sheets[0].refuse(inputs.find(sheets[0], name), row, complaint)
    return strata


def _notes(ids: Sequence[str], X: pd.DataFrame, y: Sequence[str | None]) -> list[str]:
    repeats = Counter(ids)
    notes = []
    for name, cells, label in zip(ids, np.asarray(X), y, strict=False):
        flags = {
            "labelled": label is not None,
            "no answers": label is None and all(meaning(cell) is None for cell in cells),
            "duplicate id": bool(name) and repeats[name] > 1,
        }
        notes.append("; ".join(note for note, applies in flags.items() if applies))
    return notes
