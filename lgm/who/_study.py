"""From WHO files and a probbase to the deaths and the settings of a fit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._causes.inputs.form import Form
from .._causes.inputs.strata import crossed
from .._sampling.priors import Dirichlet, SpikeSlab
from .._study.files import Files
from .._study.recipe import Recipe
from .._study.study import Study, names, require_labels, require_strata
from .._util.arrays import Floats, Places
from .._util.errors import InputError, listed, warn
from .._util.files import Location
from .._util.lazy import pd
from .._util.words import counted
from ..io._reading import Only
from ..io._sheet import Sheet
from . import _answers, _causes, _codes, _exports, _levels, _people, _screening, _structure
from ._forms import indicator
from ._learning import Interviews, learn
from ._probbase import Probbase
from ._together import Together, names_of, tagged, with_causes_of_2022

# On real deaths, the more that the fractions learn from uncoded ones, the worse the causes.
FOR_A_ROUGH_TABLE = {"site_shift": False, "evidence_cap": 5}
UNDETERMINED_NOTE = "coded as undetermined"
FEW = 30  # deaths, whose fractions are too rough to report without a word


def read(
    recipe: Recipe,
    paths: Sequence[Location],
    labelled: Location | None,
    probbases: Sequence[Probbase],
    levels: _levels.Levels,
) -> Study:
    """`paths` are the files of deaths to assign. Each goes by the probbase of its form."""
    recipe, probbases = replace(recipe, levels=_levels.columns(levels)), _checked(probbases, levels)
    files = recipe.files(paths, labelled, partial(read_sheet, recipe))
    first = _answers.identifier(
        files.own[0], [*(n for p in probbases for n in p.names), *recipe.aside]
    )
    if not recipe.identifier and first != "id":
        recipe = replace(recipe, identifier=first)
        files = recipe.files(paths, labelled, partial(read_sheet, recipe))  # so that IDs stay text
    bases = [_answers.probbase_for(sheet, probbases) for sheet in files.sheets]
    if len(used := [each for each in probbases if any(each is own for own in bases)]) > 1:
        used[0] = with_causes_of_2022(used[0])
    for sheet in files.labelled:
        require_labels(sheet, recipe.cause_column)
    found = _study(files, used, levels, recipe)
    require_strata(files, found)
    found.settings["recipe"] = recipe
    recipe.read_design(found, files)
    return recipe.complete(found, files)


def read_sheet(
    recipe: Recipe, path: Location, answers: Iterable[str] = (), only: Only = None
) -> Sheet:
    """A file of deaths. Of a raw export, only the columns that are needed are ever read."""
    only = only or _exports.needed(recipe.columns_used)
    sheet = recipe.sheet(path, recipe.aside, answers, only)
    return (
        _exports.converted(sheet, recipe.columns_used, recipe.drop) if only(sheet.names) else sheet
    )


def _checked(probbases: Sequence[Probbase], levels: _levels.Levels) -> list[Probbase]:
    years = sorted(each.form.year for each in probbases)
    if len(years) > 1 and years != [2016, 2022]:
        raise InputError(
            f"The probbases are for {listed(years)}. Give one, or one each for 2016 and 2022."
        )
    if levels["covid"] is not None and _causes.COVID not in names_of(probbases):
        raise InputError(
            f"{probbases[0].path} has no COVID-19 among its causes. Give no covid level."
        )
    return sorted(probbases, key=lambda each: each.form.year)


def _study(
    files: Files, probbases: list[Probbase], levels: _levels.Levels, recipe: Recipe
) -> Study:
    sheets, ours = files.sheets, files.rows
    bases = [_answers.probbase_for(sheet, probbases) for sheet in sheets]
    answers = [
        _answers.read_answers(*each, recipe.aside) for each in zip(sheets, bases, strict=True)
    ]
    y = labels(sheets, recipe.cause_column, probbases)
    undetermined = [row for row, label in enumerate(y) if label == _codes.UNDETERMINED]
    for row in undetermined:
        y[row] = None
    if unused := {row for row in undetermined if row >= ours}:
        where = sheets[-1].path
        warn(f"Not used: {counted(len(unused), 'death')} of {where} with an undetermined cause.")
    places = _levels.sites(recipe, files.own, True) + _levels.sites(recipe, files.labelled, False)
    sheet_of = np.repeat(np.arange(len(sheets)), [len(sheet.lines) for sheet in sheets])
    refused, studies = np.concatenate([_exports.refused(sheet) for sheet in sheets]), []
    for probbase in probbases:
        own = [k for k, base in enumerate(bases) if base is probbase]
        rows = np.flatnonzero(np.isin(sheet_of, own))
        priors: dict[Any, Floats] = {
            site: probbase.prior(**{**levels, **local})
            for site, local in dict(places[row] for row in rows).items()
            if local or not recipe.levels
        }
        deaths = Interviews(
            np.vstack([answers[k] for k in own]),
            [sheets[k].path for k in sheet_of[rows]],
            [places[row][0] for row in rows],
            [y[row] for row in rows],
            int((rows < ours).sum()),
            refused[rows],
            np.array([_exports.was_export(sheet) for sheet in sheets])[sheet_of[rows]],
            [k for k, row in enumerate(rows.tolist()) if row in unused],
            priors,
            _levels.in_words(levels),
        )
        prior = np.mean(list(priors.values()) or [probbase.prior("l", "l", "l")], axis=0)
        dropped = probbase.places(*map(indicator, recipe.drop))
        studies.append((rows, build(probbase, prior, deaths, dropped)))
    found = studies[0][1] if len(studies) == 1 else _joined(studies, y)
    found.sites, each_file = (
        [site for site, _ in places],
        list(zip(sheets, bases, answers, strict=True)),
    )
    for name in recipe.strata:
        found.strata[name] = [
            x for k, each in enumerate(each_file) for x in stratum(name, *each, k < len(files.own))
        ]
    for row in undetermined:
        found.notes[row].append(UNDETERMINED_NOTE)
    strata = crossed(list(found.strata.values()))
    sizes = Counter(strata[row] if strata else None for row in found.X.index if row < ours)
    if few := [name for name, count in sizes.items() if count < FEW and (name or not strata)]:
        where = "" if few == [None] else f" in {listed(few)}"
        warn(f"With fewer than {FEW} deaths{where}, the cause fractions are rough.")
    return found


def build(probbase: Probbase, prior: Floats, deaths: Interviews, dropped: list[int]) -> Study:
    form, X, possible, screened = learn(probbase, prior, deaths, dropped)
    causes = list(probbase.causes.values())
    table = pd.DataFrame(form.table.T, causes, probbase.names).loc[possible.columns, X.columns]
    settings = _settings(form, table, pd.Series(form.shares, causes))
    checked = pd.DataFrame(screened.checked, columns=probbase.names, copy=False)
    found = Study(X, list(deaths.labels), {}, checked, settings, possible, causes)
    record(found, screened.fired)
    edges, spared = len(settings["prior"].graph), len(causes) - possible.any().sum()
    found.summary = [
        f"{form.title}: {X.shape[1]} of {len(probbase.rows)} indicators used, with "
        f"{counted(edges, 'known edge')}.",
        *[f"The deaths' ages and sexes rule out {spared} of its causes. See rules.csv."]
        * bool(spared),
    ]
    return found


def _settings(form: Form, table: pd.DataFrame, shares: pd.Series) -> dict[str, Any]:
    names = list(table.columns)
    edges = [(names[j], names[k]) for j, k in np.argwhere(np.triu(form.precision(names), 1))]
    return {
        # The symptoms of one cause would otherwise be learned as edges under all of them.
        "prior": SpikeSlab(known_edges=edges, graph=edges),
        "table": table,
        "csmf_prior": Dirichlet(shares[table.index].to_dict()),
        "form": form,
    } | FOR_A_ROUGH_TABLE


def _joined(studies: list[tuple[Places, Study]], y: list[str | None]) -> Study:
    """One study, from each form's and the rows that it is of."""
    forms = [own.settings["form"] for _, own in studies]
    shares = pd.concat(
        [pd.Series(f.shares, f.probbase.causes.values()) for f in forms], axis=1
    ).mean(axis=1)
    form = Together(
        [replace(f, shares=shares[list(f.probbase.causes.values())].to_numpy()) for f in forms]
    )

    def stacked(name: str, tag: bool = False) -> pd.DataFrame:
        frames = [getattr(own, name).rename(index=rows.item) for rows, own in studies]
        if tag:
            frames = [
                each.rename(columns=partial(tagged, f))
                for each, f in zip(frames, forms, strict=True)
            ]
        return pd.concat(frames).sort_index()

    tables = [
        own.settings["table"].rename(columns=partial(tagged, own.settings["form"]))
        for _, own in studies
    ]
    settings = _settings(form, pd.concat(tables, axis=1), shares)
    causes, possible = list(names_of(form.probbases).values()), stacked("possible").eq(True)
    found = Study(stacked("X", tag=True), y, {}, stacked("answers"), settings, possible, causes)
    record(
        found,
        [
            (rows.item(k), rule, effect)
            for rows, own in studies
            for k, rule, effect in own.fired or ()
        ],
    )
    found.summary = [own.summary[0] for _, own in studies]
    return found


def record(found: Study, fired: list[_screening.Fired]) -> None:
    found.fired = sorted(fired, key=lambda each: each[0])
    for row, rule, effect in found.fired:
        if note := _screening.note(rule, effect):
            found.notes[row].append(note)


def labels(
    sheets: list[Sheet], column: str | None, probbases: Sequence[Probbase]
) -> list[str | None]:
    """By the probbase's names, or `_codes.UNDETERMINED`. One refusal lists all the bad labels."""
    meant: dict[str, str | None] = {"": None}
    found, faults, probbase = [], [], replace(probbases[-1], causes=names_of(probbases))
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


def stratum(
    name: str, sheet: Sheet, probbase: Probbase, answers: Floats, needed: bool
) -> list[str | None]:
    """A column of one file. Age and sex are worked out where it has no such column."""
    places = probbase.places(indicator(name))
    derived = {"sex": _people.sexes, "age": _people.ages}.get(indicator(name))
    if sheet.find(name) is None and derived:
        return [
            str(each) or None for each in derived(_structure.check(answers, probbase)[0], probbase)
        ]
    if sheet.find(name) is None and needed:
        others = [own for own in sheet.names if indicator(own) not in probbase.names]
        raise InputError(
            f"The stratum {name!r} is not a column of {sheet.path}. Choose 'age', 'sex' or another "
            f"of its columns, such as {listed(others or sheet.names)}."
        )
    if needed and name == "year" and set(names([sheet], name)) == {"unknown"}:
        raise InputError(
            f"No date of death in {sheet.path} has a year of four digits. Write the dates as "
            "2024-03-15, or add a column named year."
        )
    if places:
        return [{1: "yes", 0: "no"}.get(value, "missing") for value in answers[:, places[0]]]
    return names([sheet], name)
