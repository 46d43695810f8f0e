"""A WHO probbase: experts' letter grades for each indicator and cause, a prior, and rules."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from .._data.values import fold, meaning, tidy
from .._util.arrays import Floats
from .._util.errors import InputError, listed, warn
from ..io import _rdata
from ..io._reading import read_text
from ..io._sheet import Sheet
from . import _causes, _levels
from ._forms import FORMS, Form, indicator

Condition = tuple[int, float]  # an indicator's place, and its answer

_GRADES = {"I": 1.0, "A+": 0.8, "A": 0.5, "A-": 0.2, "B+": 0.1, "B": 0.05, "B-": 0.02, "C+": 0.01}
_GRADES |= {"C": 0.005, "C-": 0.002, "D+": 1e-3, "D": 5e-4, "D-": 1e-4, "E": 1e-5, "N": 0.0}
_GRADES_2022 = {"I": 1.0, "A": 0.8, "B": 0.5, "C": 0.1, "D": 0.01, "E": 1e-3, "F": 1e-4}
_GRADES_2022 |= {"G": 1e-5, "H": 1e-6, "N": 0.0}
_PREVALENCE = {"h": 0.05, "l": 0.005, "v": 1e-5}
_SICKLE_CELL = {"h": 0.05, "l": 1e-5, "v": 1e-5}  # goes by the level of malaria
_TELLTALE = {2012: "askif", 2016: "subst", 2022: "categorical"}
_MAKERS = "https://github.com/verbal-autopsy-software"
_FILES = {  # the makers' repository, and the file in it
    2012: ("InterVA4", "probbase3.rda"),
    2016: ("InterVA5", "probbaseV5_19.rda"),
    2022: ("InterVA2022", "probbase2022.rda"),
}


@dataclass(frozen=True)
class Row:
    """An indicator, and where it stands in the form."""

    name: str
    described: float  # the answer whose chance is graded: 1 for yes, 0 for no
    not_asked_if: tuple[Condition, ...]
    parent: Condition | None
    neonates_only: bool
    group: str  # shared by the indicators that were cut from one question
    words: str  # the question


@dataclass(frozen=True)
class Probbase:
    path: str
    form: Form
    rows: list[Row]
    causes: dict[str, str]  # names by code
    graded: Floats  # (indicators, causes): the chance of each row's described answer
    graded_prior: Floats

    @property
    def names(self) -> list[str]:
        return [row.name for row in self.rows]

    @property
    def described(self) -> Floats:
        return np.array([row.described for row in self.rows])

    def places(self, *names: str) -> list[int]:
        """Of those that this probbase has."""
        own = self.names
        return [own.index(name) for name in names if name in own]

    def prior(self, hiv: str | None, malaria: str | None, covid: str | None) -> Floats:
        """Each cause's share before any interview, at the population's levels of disease."""
        shares = self.graded_prior.copy()
        for code, disease, level, scale in [
            (_causes.HIV, "hiv", hiv, _PREVALENCE),
            (_causes.MALARIA, "malaria", malaria, _PREVALENCE),
            (_causes.SICKLE_CELL, "malaria", malaria, _SICKLE_CELL),
            (_causes.COVID, "covid", covid, _PREVALENCE),
        ]:
            if code in self.causes or level is not None:
                share = scale[_levels.required(disease, level)]
                shares[[each == code for each in self.causes]] = share
        if not shares.any():
            raise InputError(f"{self.path}: the prior rules out every cause. Grade its row.")
        return shares / shares.sum()


def read_sheet(path: str, verbatim: Sequence[str] = ()) -> Sheet:
    """A file that may be a probbase. Of a workbook's sheets, the indicators are preferred.
    "vacheck" stands for the table that that package installs."""
    if path == "vacheck" and not os.path.isfile(path):
        # Found without importing it, since only its data is used.
        if not ((package := find_spec(path)) and package.origin):
            raise InputError("The package vacheck is not installed. Run `pip install vacheck`.")
        path = str(Path(package.origin).parent / "data" / "probbaseV5.csv")
    if Path(path).suffix.lower() in _rdata.SUFFIXES:
        return _rdata.read(path)
    return read_text(path, verbatim=verbatim, wanted=lambda names: "indic" in map(_heading, names))


def how_to_get(year: int) -> str:
    """What to tell a user who lacks that year's probbase, which lgm may not include."""
    repository, file = _FILES[year]
    steps = (
        f"download {file} from the data folder of the R package at {_MAKERS}/{repository}, run "
        f"`pip install 'lgm-bayes[r]'`, and give --table {file}. R itself is not needed."
    )
    if year == 2016:
        short = "run `pip install vacheck` and give --table vacheck, which is version 18."
        steps = f"{short} For version 19, {steps}"
    return f"To get the probbase for WHO {year}, {steps}"


def is_probbase(sheet: Sheet) -> bool:
    headings = _headings(sheet)
    return "indic" in headings and any(name.startswith("b_") for name in headings)


def parse(sheet: Sheet) -> Probbase:
    sheet, headings = sheet.filled(), _headings(sheet)
    years = [year for year, heading in _TELLTALE.items() if heading in headings]
    if not is_probbase(sheet) or len(years) != 1:
        raise InputError(
            f"{sheet.path} is not a whole WHO probbase, which has the columns indic, b_... and one "
            "of askif (2012), subst (2016) and categorical (2022). Use the file as distributed."
        )
    year = years[0]
    columns = [column for heading, column in headings.items() if heading.startswith("b_")]
    codes = [_causes.standard_code(_heading(column)) for column in columns]
    every = [_heading(column) for column in sheet.names if _heading(column).startswith("b_")]
    _refuse_repeats(sheet, list(map(_causes.standard_code, every)), "column")

    names = list(map(indicator, sheet.cells[headings["indic"]]))
    titles = list(map(fold, sheet.cells[headings.get("qdesc", headings["indic"])]))
    priors = [
        k for k, name in enumerate(names) if name == "expected" or "[unconditional" in titles[k]
    ]
    captions = [k for k, title in enumerate(titles) if title == "[output category]"]
    if len(priors) != 1:
        raise InputError(
            f"{sheet.path} needs one row for the prior, marked [UNCONDITIONAL PRIOR] (in 2012, "
            f"'expected'), and has {len(priors)}. Use the file as distributed."
        )
    body = {k: name for k, name in enumerate(names) if k not in priors + captions}
    for k, name in body.items():
        if not name:
            raise sheet.refuse(headings["indic"], k, "the indicator has no name. Name it.")
    _refuse_repeats(sheet, list(body.values()), "row")

    causes = {
        code: _causes.standard_name(code, year)
        or (sheet.cells[column].iloc[captions[0]] if captions else "")
        or code
        for code, column in zip(codes, columns, strict=True)
    }
    graded = _grades(sheet, list(body), columns, _GRADES_2022 if year == 2022 else _GRADES)
    [prior] = _grades(sheet, priors, columns, _GRADES)
    return Probbase(sheet.path, FORMS[year], _rows(sheet, body, year), causes, graded, prior)


def _heading(column: str) -> str:
    """Without the type and width that dBase appends."""
    return re.split("[.,]", fold(column))[0]


def _headings(sheet: Sheet) -> dict[str, str]:
    return {_heading(column): column for column in sheet.names}


def _refuse_repeats(sheet: Sheet, names: list[str], what: str) -> None:
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"{sheet.path} has more than one {what} for {listed(repeated)}. Keep one.")


def _grades(
    sheet: Sheet, rows: list[int], columns: list[str], scale: Mapping[str, float]
) -> Floats:
    cells = sheet.cells[columns].to_numpy()[rows]
    values, empty = np.zeros(cells.shape), []
    for (k, c), cell in np.ndenumerate(cells):
        grade = "".join(cell.split()).upper().replace("\N{MINUS SIGN}", "-")
        if not grade:
            empty.append(f"line {sheet.lines[rows[k]]}, {columns[c]}")
        elif grade not in scale:
            complaint = f"{cell!r} is not a grade. Use one of {' '.join(scale)}."
            raise sheet.refuse(columns[c], rows[k], complaint)
        values[k, c] = scale.get(grade, 0.0)
    if empty:
        warn(f"{sheet.path} has empty grades, which are read as N (never): {listed(empty, 4)}.")
    return values


def _rows(sheet: Sheet, body: Mapping[int, str], year: int) -> list[Row]:
    headings, place = _headings(sheet), {name: j for j, name in enumerate(body.values())}

    def cell(k: int, heading: str) -> str:
        text = sheet.cells[headings[heading]].iloc[k] if heading in headings else ""
        return "" if meaning(text) is None else fold(text)

    def condition(k: int, heading: str) -> Condition | None:
        if not (text := cell(k, heading)):
            return None
        name, letter = (text, "y") if year == 2012 else (text[:-1], text[-1])
        if indicator(name) not in place or letter not in "yn":
            form = "an indicator of this table" + ("" if year == 2012 else ", followed by Y or N")
            raise sheet.refuse(headings[heading], k, f"{text!r} must be {form}. Correct it.")
        return place[indicator(name)], float(letter == "y")

    rows, gates = [], [heading for heading in headings if heading.startswith("dontask")]
    for k, name in body.items():
        if (described := cell(k, "subst") if year == 2016 else "y") not in ("y", "n"):
            raise sheet.refuse(headings["subst"], k, "this must be Y or N. Correct it.")
        rows.append(
            Row(
                name,
                float(described == "y"),
                tuple(found for heading in gates if (found := condition(k, heading))),
                condition(k, "askif" if year == 2012 else "doaskif"),
                bool(cell(k, "nnonly")),
                cell(k, "categorical"),
                tidy(sheet.cells[headings["qdesc"]].iloc[k]) if "qdesc" in headings else "",
            )
        )
    return rows
