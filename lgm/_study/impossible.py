"""The user's own rules: where a column has a value, a cause is impossible."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from .._data.frames import match
from .._data.values import Value, answer, meaning, tidy
from .._util.arrays import Flags
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from ..io._reading import read_text
from ..io._sheet import Sheet
from .study import Study, names

HEADINGS = ("column", "value", "cause")


@dataclass(frozen=True)
class Rule:
    column: str
    value: str
    cause: str
    deaths: int = 0  # how many of the fit's own met it
    place: str = field(default="", compare=False)  # its file and line, unless it came with a fit


def read(path: str) -> list[Rule]:
    sheet = read_text(path, verbatim=["column", "cause"]).filled()
    if None in (headings := [sheet.find(name) for name in HEADINGS]):
        raise InputError(
            f"{path} needs the columns {listed(HEADINGS)}, with a row such as: sex,male,Maternal."
        )
    rules = []
    for k, (column, value, cause) in enumerate(sheet.cells[headings].map(tidy).to_numpy()):
        if _comparable(value) is None:
            raise sheet.refuse(headings[1], k, "a rule needs a value, such as Y. Fill it in.")
        rules.append(Rule(column, value, cause, place=f"{path}, {sheet.unit} {sheet.lines[k]}"))
    return rules


def apply(rules: Sequence[Rule], sheets: Sequence[Sheet], study: Study) -> list[Rule]:
    """Narrow the study's possible causes, and record which rules did so for each death.

    Returns the rules as a fit keeps them.
    """
    causes, rows = study.all_causes, study.X.index
    possible = pd.DataFrame(True, rows, causes) if study.possible is None else study.possible.copy()
    study.fired, kept = study.fired or [], []
    for column, value, cause, _, place in map(astuple, rules):
        if (name := _cause(cause, causes)) is None:
            complaint = f"{cause!r} is not one of the causes. Choose from {listed(causes)}."
            raise InputError(f"{place}, column 'cause': {complaint}")
        if (cells := _column(column, sheets, study)) is None:
            complaint = f"{column!r} is not a column of {sheets[0].path}."
            raise InputError(
                f"{place}, column 'column': {complaint} Correct it."
                if place
                else f"The fit rules out {name} where {column} is {value}, but {complaint} Add "
                "that column, if only with empty cells."
            )
        wanted = _comparable(value)
        covered: Flags = np.array([_comparable(cells[row]) == wanted for row in rows])
        kept.append(Rule(column, value, cause, int(covered.sum())))
        if place and not covered.any():
            warn(f"{place}: no death has {value!r} for {column!r}.")
        if name not in possible:  # no death could have it anyway
            continue
        hit, rule = rows[covered], f"{column} is {value}"
        possible.loc[hit, name] = False
        for row in (row for row in hit if study.y[row] is None):
            study.fired.append((row, rule, f"ruled out {name}"))
            if rule not in study.notes[row]:
                study.notes[row].append(rule)
    for row in rows[~possible.any(axis=1)]:
        study.notes[row] += ["every cause ruled out"] * (study.y[row] is None)
    study.possible = possible
    return kept


def _cause(text: str, causes: list[str]) -> str | None:
    [place] = match([text], causes)
    return None if place is None else causes[place]


def _column(name: str, sheets: Sequence[Sheet], study: Study) -> Any:
    [place] = match([name], list(study.answers.columns))
    if place is not None:
        return study.answers.iloc[:, place].to_numpy()
    return names(sheets, name) if any(sheet.find(name) for sheet in sheets) else None


def _comparable(cell: Any) -> Value | None:
    """A cell's value in a form for comparing, in which Y, yes and 1 are equal."""
    value = meaning(tidy(cell) if isinstance(cell, str) else cell)
    return value if value is None or answer(value) is None else answer(value)
