"""From WHO files and a probbase to the deaths and the settings of a fit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._sampling.priors import Dirichlet, SpikeSlab
from .._study.recipe import Recipe
from .._study.study import Study, crossed, names, require_labels, require_strata
from .._util.arrays import Floats
from .._util.errors import InputError, listed, warn
from .._util.files import Location
from .._util.lazy import pd
from .._util.words import counted
from ..io._sheet import Sheet
from . import _answers, _codes, _people, _screening, _structure
from ._forms import indicator
from ._learning import Interviews, learn
from ._probbase import Probbase

# On real deaths, the more that the fractions learn from uncoded ones, the worse the causes.
FOR_A_ROUGH_TABLE = {"site_shift": False, "evidence_cap": 5}
UNDETERMINED_NOTE = "coded as undetermined"
FEW = 30  # deaths, whose fractions are too rough to report without a word


def read(recipe: Recipe, paths: Sequence[Location], probbase: Probbase, prior: Floats) -> Study:
    """`paths` are the file of deaths to assign, and perhaps then one of labelled deaths."""
    sheets = recipe.sheets(paths)
    first = _answers.identifier(sheets[0], [*probbase.names, *recipe.aside])
    if not recipe.identifier and first != "id":
        recipe = replace(recipe, identifier=first)
        sheets = recipe.sheets(paths)  # so that its IDs stay text
    for sheet in sheets:
        _answers.check_year(sheet, probbase)
    for sheet in sheets[1:]:
        require_labels(sheet, recipe.cause_column)
    found = _study(sheets, probbase, prior, recipe)
    require_strata(sheets[0], recipe.strata, found)
    found.settings["recipe"] = recipe
    return recipe.complete(found, sheets)


def _study(sheets: list[Sheet], probbase: Probbase, prior: Floats, recipe: Recipe) -> Study:
    answers = np.vstack([_answers.read_answers(sheet, probbase, recipe.aside) for sheet in sheets])
    y = labels(sheets, recipe.cause_column, probbase)
    undetermined = [row for row, label in enumerate(y) if label == _codes.UNDETERMINED]
    for row in undetermined:
        y[row] = None
    strata = crossed([_stratum(name, sheets, probbase, answers) for name in recipe.strata])
    files = [sheet.path for sheet in sheets for _ in sheet.lines]
    ours = len(sheets[0].lines)
    if unused := [row for row in undetermined if row >= ours]:
        warn(
            f"Not used: {counted(len(unused), 'death')} of {files[-1]} with an undetermined cause."
        )
    deaths = Interviews(answers, files, names(sheets, recipe.site), y, unused)
    found = build(probbase, prior, deaths, probbase.places(*map(indicator, recipe.drop)))
    found.strata = strata
    for row in undetermined:
        found.notes[row].append(UNDETERMINED_NOTE)
    sizes = Counter(strata[row] if strata else None for row in found.X.index if row < ours)
    if few := [name for name, count in sizes.items() if count < FEW and (name or not strata)]:
        where = "" if few == [None] else f" in {listed(few)}"
        warn(f"With fewer than {FEW} deaths{where}, the cause fractions are rough.")
    return found


def build(probbase: Probbase, prior: Floats, deaths: Interviews, dropped: list[int]) -> Study:
    form, X, possible, screened = learn(probbase, prior, deaths, dropped)
    causes = list(probbase.causes.values())
    table = pd.DataFrame(form.table.T, causes, probbase.names).loc[possible.columns, X.columns]
    edges = [pair for pair in _structure.known_edges(probbase) if set(pair) <= set(X.columns)]
    settings = {
        # The symptoms of one cause would otherwise be learned as edges under all of them.
        "prior": SpikeSlab(known_edges=edges, graph=edges),
        "table": table,
        "csmf_prior": Dirichlet(pd.Series(form.shares, causes)[possible.columns].to_dict()),
        "form": form,
    } | FOR_A_ROUGH_TABLE
    checked = pd.DataFrame(screened.checked, columns=probbase.names, copy=False)
    found = Study(X, list(deaths.labels), None, checked, settings, possible, causes)
    record(found, screened.fired)
    spared = len(causes) - possible.any().sum()
    found.summary = [
        f"WHO {probbase.form.year}: {X.shape[1]} of {len(probbase.rows)} indicators used, with "
        f"{len(edges)} known edge{'s' * (len(edges) != 1)}.",
        f"No death can have {spared} of the {len(causes)} causes. See rules.csv.",
    ]
    return found


def record(found: Study, fired: list[_screening.Fired]) -> None:
    found.fired = sorted(fired, key=lambda each: each[0])
    for row, rule, effect in found.fired:
        if note := _screening.note(rule, effect):
            found.notes[row].append(note)


def labels(sheets: list[Sheet], column: str | None, probbase: Probbase) -> list[str | None]:
    """By the probbase's names, or `_codes.UNDETERMINED`. One refusal lists all the bad labels."""
    meant: dict[str, str | None] = {"": None}
    found, faults = [], []
    for sheet in sheets:
        cells = sheet.cells[name] if (name := sheet.find(column)) else [""] * len(sheet.lines)
        for row, (cell, label) in enumerate(zip(cells, names([sheet], column, True), strict=True)):
            if cell not in meant:
                try:
                    meant[cell] = _meant(cell, label, probbase)
                except InputError as error:
                    meant[cell] = None
                    faults.append(f"{sheet.place(name, row)}: {error}")
            found.append(meant[cell])
    if faults:
        code, cause = next(iter(probbase.causes.items()))
        advice = (
            f"Give one cause, not a broad group, by its name or code (such as "
            f"{listed([cause, code])}), by its ICD-10 or ICD-11 code, or as 'undetermined'."
        )
        if len(faults) == 1:
            raise InputError(f"{faults[0]} {advice}")
        opening = f"{len(faults):,} labels cannot be used. Each is shown where it first occurs."
        raise InputError("\n".join([opening, *faults, advice]))
    return found


def _meant(cell: str, label: str | None, probbase: Probbase) -> str | None:
    if (cause := _codes.identify(label or cell, probbase.causes)) is None and label:
        raise InputError(f"{label!r} is not a cause of {probbase.path}.")
    return cause


def _stratum(
    name: str, sheets: list[Sheet], probbase: Probbase, answers: Floats
) -> list[str | None]:
    places = probbase.places(indicator(name))
    derived = {"sex": _people.sexes, "age": _people.ages}.get(indicator(name))
    if sheets[0].find(name) is None:
        if derived is None:
            raise InputError(
                f"The stratum {name!r} is not a column of {sheets[0].path}. Choose 'age', 'sex' or "
                f"one of {listed(sheets[0].names)}."
            )
        checked, _ = _structure.check(answers, probbase)
        return [str(each) or None for each in derived(checked, probbase)]
    if places:
        return [{1: "yes", 0: "no"}.get(value, "missing") for value in answers[:, places[0]]]
    return names(sheets, name)
