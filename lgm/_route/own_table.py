"""Deaths to assign from the user's own table or labelled deaths."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from .._causes.inputs.labels import as_known
from .._causes.inputs.table import read_table, refuse_transposed
from .._data.frames import as_frame, match
from .._data.values import answer, answers, fold, meaning, plain, tidy
from .._study import inputs
from .._study.recipe import Recipe
from .._study.study import Study, names, require_labels, require_strata
from .._util.errors import InputError, listed, refusal, warn
from .._util.files import Location
from .._util.lazy import pd
from .._util.messages import Remedy
from .._util.words import counted
from ..io._sheet import Sheet
from ..who import _answers, _exports, _forms, _recording, _study
from ..who._probbase import how_to_get


def read(recipe: Recipe, paths: Sequence[str], labelled: str | None, source: Sheet | None) -> Study:
    """`paths` are the files of deaths to assign. `source` holds the table, if there is one."""
    aside, cause = recipe.aside, recipe.cause_column
    files = recipe.files(paths, labelled, partial(_read, recipe))
    table = None if source is None else _read_table(source, cause, aside)
    known = as_known(names(files.labelled, cause), ()) if table is None else table.index
    y = as_known(names(sheets := files.sheets, cause), set(known) - {None})
    for sheet in files.labelled:
        require_labels(sheet, cause, y[files.rows :])
    if source is None and not any(y):
        year = _forms.years(sheets[0].names)
        raise InputError(
            f"{paths[0]} is a WHO {year[0]} file, which needs a probbase. {how_to_get(year[0])}"
            if len(year) == 1
            else "Nothing says what the causes look like. Give --table or --labelled, or fill in a "
            f"{cause!r} column for some rows of {paths[0]}."
        )
    for sheet in files.own:
        inputs.require([sheet], "--stratum", recipe.strata)
    written, filled = zip(*(plain_answers(sheet, aside, recipe) for sheet in sheets), strict=True)
    X = _stack(written, aside, recipe.columns)
    if source is not None and table is not None:
        refuse_transposed(list(table.index), list(table.columns), list(X.columns), source.path)
        # Columns that the deaths lack go unused, so they may hold remarks.
        table.loc[:, [at is None for at in match(table.columns, list(X.columns))]] = ""
        with inputs.located(sheets):
            _check_table(source.path, table, X)
    strata = {column: names(sheets, column) for column in recipe.strata}
    settings = {"table": table, "recipe": replace(recipe, blank_is_no=filled[0])}
    found = Study(X, y, strata, X, settings)
    found.note_unanswered()
    require_strata(files, found)
    recipe.read_design(found, files)
    return recipe.complete(found, files)


def _read(recipe: Recipe, path: Location) -> Sheet:
    # Question numbers may be the user's own names, but not beside ODK's own columns.
    def only(names: list[str]) -> list[str] | None:
        of_odk = any(fold(name).endswith("instanceid") for name in names if name not in recipe.drop)
        return _exports.needed(recipe.columns_used)(names) if of_odk else None

    return _study.read_sheet(recipe, path, only=only)


def plain_answers(sheet: Sheet, aside: list[str], recipe: Recipe) -> tuple[Sheet, list[str] | None]:
    """A WHO file with its noes written out, and the columns where a blank is one, unless the recipe
    has those. Any other file is refused if it has no noes."""
    blank_is_no = recipe.blank_is_no
    cells, years = inputs.answers(sheet, aside), _forms.years(sheet.names)
    values: Any = np.empty(cells.shape, np.float16)
    for j, (_, column) in enumerate(cells.items()):
        codes, tokens = pd.factorize(column.to_numpy(), use_na_sentinel=False)
        yes = [np.nan if value is None else answer(value) for value in map(meaning, tokens)]
        values[:, j] = np.array([-1 if each is None else each for each in yes])[codes]
    binary = (values != -1).all(axis=0)
    columns, values = cells.columns[binary], values[:, binary]
    if years == (2012,):
        if _answers.blank_is_no(sheet, columns, 2012):
            warn(f"{sheet.path} is a WHO 2012 file, so an empty answer is read as no.")
        values = _answers.decode(sheet, columns, 2012)
    only_yes = _recording.one_sided(values, np.ones(len(columns)), np.ones(values.shape, bool))
    only_yes &= (values == 1).any(axis=0) & np.isnan(values).any(axis=0)
    if blank_is_no is not None:
        only_yes = np.array([at is not None for at in match(columns, blank_is_no)], bool)
    elif only_yes.any() and (years or not recipe.dialect.blank):
        where = f"{counted(only_yes.sum(), 'column')} ({listed(columns[only_yes], 4)})"
        told = f"{sheet.path} has only yes and blanks in {where}. "
        if not years:
            raise refusal(told, Remedy.BLANKS)
        warn(f"{told}The blanks are read as no.")
    if not years:
        return sheet, None
    values[np.isnan(values) & only_yes] = 0
    written = sheet.cells.copy()
    written[columns] = np.select([values == 1, values == 0], ["Y", "N"], "").astype(object)
    return replace(sheet, cells=written), list(columns[only_yes])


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


def _stack(
    sheets: Sequence[Sheet], aside: list[str], declared: Collection[Hashable]
) -> pd.DataFrame:
    """The files' answers, one above the other. A column that one file lacks is missing there."""
    frames = [inputs.answers(sheet, aside) for sheet in sheets]
    names = list(frames[0].columns)
    for sheet, frame in zip(sheets[1:], frames[1:], strict=True):
        places = match(frame.columns, names)
        if all(place is None for place in places):
            raise InputError(
                f"{sheet.path} has none of the columns of {sheets[0].path} ({listed(names, 4)}). "
                "Give the same question the same name in both."
            )
        # A name spelt exactly keeps its match from one that differs only in letter case.
        taken = set(frame.columns)
        frame.columns = [
            name if place is None or names[place] in taken else names[place]
            for name, place in zip(frame.columns, places, strict=True)
        ]
        names = list(dict.fromkeys([*names, *frame.columns]))
    for sheet, frame in zip(sheets, frames, strict=True):
        if absent := [name for name in names if name not in frame.columns]:
            warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
    inferred = [
        name for name, at in zip(names, match(names, list(declared)), strict=True) if at is None
    ]
    for (one, first), (other, second) in combinations(zip(sheets, frames, strict=True), 2):
        _refuse_two_codings([one, other], first.filter(inferred), second)
    return pd.concat(frames, ignore_index=True) if frames[1:] else frames[0]


def _refuse_two_codings(sheets: Sequence[Sheet], *files: pd.DataFrame) -> None:
    """Pooled, the codes 1/2 and 0/1 would pass for three ordered levels."""
    clashes: dict[tuple[str, ...], list[str]] = {}
    for name in files[0].columns.intersection(files[1].columns):
        used = [{v for v in map(meaning, each[name].unique()) if v is not None} for each in files]
        pooled = used[0] | used[1]
        if max(map(len, used)) == 2 and len(pooled) > 2 and answers(pooled) is None:
            spelt = ("/".join(sorted(str(plain(v)) for v in own)) for own in used)
            clashes.setdefault(tuple(spelt), []).append(name)
    for (one, other), columns in clashes.items():
        raise InputError(
            f"{listed(columns)} hold {one} in {sheets[0].path}, but {other} in {sheets[1].path}. "
            "Code both files alike, best as Y and N. If there are truly three levels, list them in "
            "a --columns file."
        )
