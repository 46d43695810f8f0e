"""The files of causes that `lgm assign` and `lgm predict` write."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import CauseMixture
from .._causes.results import top_three
from .._data.frames import match
from .._data.values import fold, tidy
from .._output.report.slides import NAMES as SLIDES
from .._study.study import Study
from .._util.errors import InputError, listed
from .._util.lazy import pd
from ..io._reading import read_text
from ..who import _codes
from ..who._study import UNDETERMINED_NOTE
from ..who._together import names_of
from .results import write, write_frame, write_labelled

MOST_TO_REVIEW = 100
OF_DEATHS = "assignments.csv", "probabilities.csv", "rules.csv"
_FRACTIONS = (
    "",
    "_sampling",
    "_by_stratum",
    "_differences",
    "_by_age_sex",
    "_by_group",
    "_margins",
    "_margin_differences",
)
FILES = (
    *OF_DEATHS,
    *(f"csmf{name}.csv" for name in _FRACTIONS),
    *("causes.csv", "validation.csv", "confusion.csv", "review.csv", "deaths.html", "tables.xlsx"),
    "methods.txt",
    *SLIDES,
)


def read_groups(path: str, study: Study) -> dict[str, str]:
    """{cause: group}, from a file with those two columns."""
    sheet, causes = read_text(path, verbatim=["cause", "group"]).filled(), study.all_causes
    if None in (columns := [sheet.find("cause"), sheet.find("group")]):
        raise InputError(f"{path} needs the columns 'cause' and 'group'.")
    form, groups = study.settings.get("form"), dict[str, str]()
    spelt = dict[str, str]()
    for row, (cause, group) in enumerate(sheet.cells[columns].map(tidy).to_numpy()):
        group = spelt.setdefault(fold(group).rstrip("."), group)  # as it was first typed
        [place] = match(
            [(form and _codes.identify(cause, names_of(form.probbases))) or cause], causes
        )
        if place is None:
            complaint = f"{cause!r} is not one of the causes. Choose from {listed(causes)}."
            raise sheet.refuse(columns[0], row, complaint)
        if not group or groups.setdefault(causes[place], group) != group:
            raise sheet.refuse(columns[1], row, f"give {cause!r} one group.")
    return {cause: cause for cause in causes} | groups


def write_causes(folder: Path, model: CauseMixture, study: Study, groups: Any, page: bool) -> None:
    """`page` says whether to list the deaths as HTML too."""
    causes = list(study.causes or model.classes_)
    fitted = pd.DataFrame(model.probabilities_, study.X.index, model.classes_)
    chances = fitted.reindex(columns=causes, fill_value=0.0).reindex(range(study.own)).to_numpy()
    write_assignments(folder, causes, chances, study)
    for name, table in model.tables(groups=groups).items():
        by_cause = name.startswith("csmf") and "cause" in table
        write_frame(folder / f"{name}.csv", with_every(causes, table) if by_cause else table)
    write_frame(folder / "review.csv", _review(model, study))
    (folder / "methods.txt").write_text(model.summary("methods") + "\n", "utf-8")
    model.write_tables(folder / "tables.xlsx", groups=groups)
    model.write_figures(folder, groups=groups)
    if page:
        rows = study.X.index[study.X.index < study.own]
        ids, notes = [study.ids[row] for row in rows], ["; ".join(study.notes[row]) for row in rows]
        model.write_deaths(folder / "deaths.html", ids=ids, notes=notes)


def with_every(causes: Sequence[object], table: pd.DataFrame) -> pd.DataFrame:
    """With zeros for the causes that the model was spared. The columns before `cause` name sets."""
    keys = list(table.columns[: table.columns.get_loc("cause")])
    every = pd.DataFrame({"cause": causes})
    if keys:
        every = table[keys].drop_duplicates().merge(every, "cross")
    return every.merge(table, "left").fillna(0.0)


def _review(model: CauseMixture, study: Study) -> pd.DataFrame:
    """Without the deaths that a physician has already failed to code."""
    seen = [row for row, notes in study.notes.items() if UNDETERMINED_NOTE in notes]
    table = model.to_review(MOST_TO_REVIEW + len(seen))
    rows = study.X.index[table.pop("row")]
    table.insert(0, "id", [study.ids[row] for row in rows])
    return table[~rows.isin(seen)].head(MOST_TO_REVIEW)


def write_assignments(folder: Path, causes: Sequence[object], chances: Any, study: Study) -> None:
    tops, ids = top_three(chances, causes), study.ids[: study.own]
    rows = [[name, *tops[row], "; ".join(study.notes[row])] for row, name in enumerate(ids)]
    header = [f"{word}{k}" for k in ("", "_2", "_3") for word in ("cause", "probability")]
    write(folder / "assignments.csv", ["id", *header, "note"], rows)
    write_labelled(folder / "probabilities.csv", "id", ids, causes, chances)
    if study.fired is not None:
        fired = sorted((each for each in study.fired if each[0] < len(ids)), key=lambda f: f[0])
        write(folder / "rules.csv", ["id", "rule", "effect"], ([ids[i], *f] for i, *f in fired))
