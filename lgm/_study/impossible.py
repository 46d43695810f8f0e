"""The user's own rules: where a column has a value, a cause is impossible."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.frames import match
from .._data.values import Value, answer, fold, meaning, tidy
from .._util.arrays import Flags
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from ..io._reading import read_text
from ..io._sheet import Sheet
from .study import Study, names

HEADINGS = ("column", "value", "cause")


def apply(path: str, sheets: Sequence[Sheet], study: Study) -> None:
    """Narrow the study's possible causes, and record which rules did so for each death."""
    rules = read_text(path, verbatim=["column", "cause"]).filled()
    headings = [rules.find(name) for name in HEADINGS]
    if None in headings:
        raise InputError(
            f"{path} needs the columns {listed(HEADINGS)}, with a row such as: sex,male,Maternal."
        )
    causes, rows = study.all_causes, study.X.index
    possible = pd.DataFrame(True, rows, causes) if study.possible is None else study.possible.copy()
    labels = np.array([fold(study.y[row] or "") for row in rows])
    study.fired = study.fired or []
    for k, (column, value, cause) in enumerate(rules.cells[headings].map(tidy).to_numpy()):
        if (name := _cause(cause, causes)) is None:
            complaint = f"{cause!r} is not one of the causes. Choose from {listed(causes)}."
            raise rules.refuse(headings[2], k, complaint)
        if (wanted := _comparable(value)) is None:
            raise rules.refuse(headings[1], k, "a rule needs a value, such as Y. Fill it in.")
        if (cells := _column(column, sheets, study)) is None:
            complaint = f"{column!r} is not a column of {sheets[0].path}. Correct it."
            raise rules.refuse(headings[0], k, complaint)
        covered: Flags = np.array([_comparable(cells[row]) == wanted for row in rows])
        if not covered.any():
            warn(f"{path}, line {rules.lines[k]}: no death has {value!r} for {column!r}.")
        if (covered & (labels == fold(name))).any():
            warn(f"{path}, line {rules.lines[k]} rules out a death's label. The label is kept.")
        if name not in possible:  # no death could have it anyway
            continue
        hit, rule = rows[covered & (labels == "")], f"{column} is {value}"
        possible.loc[hit, name] = False
        for row in hit:
            study.fired.append((row, rule, f"ruled out {name}"))
            if rule not in study.notes[row]:
                study.notes[row].append(rule)
    for row in rows[~possible.any(axis=1)]:
        study.notes[row].append("every cause ruled out")
    study.possible = possible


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
