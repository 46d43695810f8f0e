"""The CSV files that a fit is written to."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.values import is_null, meaning

if TYPE_CHECKING:
    import pandas as pd

    from .study import Study

FILES = (
    "columns.csv",
    "edges.csv",
    "correlation.csv",
    "edge_probability.csv",
    "diagnostics.csv",
    "assignments.csv",
    "probabilities.csv",
    "csmf.csv",
    "csmf_by_stratum.csv",
    "rules.csv",
    "report.html",
    "fit.lgm",
)
_FORMULA = re.compile(r"[=+\-@\t\r]")


def write(path: Path, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    write(path, frame.columns, frame.itertuples(index=False, name=None))


def write_labelled(
    path: Path, corner: str, rows: Iterable[object], columns: Iterable[object], values: Any
) -> None:
    """A matrix, with names above it and down its side."""
    body = ([name, *row.tolist()] for name, row in zip(rows, values, strict=True))
    write(path, [corner, *columns], body)


def write_graph(folder: Path, model: Any) -> None:
    names = model.feature_names_in_
    write_frame(folder / "edges.csv", model.edges())
    write_labelled(folder / "correlation.csv", "", names, names, model.correlation_)
    write_labelled(folder / "edge_probability.csv", "", names, names, model.edge_probability_)
    write_frame(folder / "diagnostics.csv", model.diagnostics_.reset_index(names="quantity"))


def write_causes(
    folder: Path, model: Any, study: Study, ids: Sequence[str], *, by_stratum: bool
) -> None:
    """The causes of the first rows that were read, one for each of `ids`."""
    import pandas as pd

    causes = list(study.causes or model.classes_)
    fitted = pd.DataFrame(model.probabilities_, study.X.index, model.classes_)
    chances = fitted.reindex(columns=causes, fill_value=0.0).reindex(range(len(ids))).to_numpy()
    write_assignments(folder, causes, chances, study, ids)
    overall = model.csmf().set_index("cause").reindex(causes, fill_value=0.0)
    write_frame(folder / "csmf.csv", overall.reset_index())
    if by_stratum:
        each = model.csmf(by_stratum=True).set_index(["stratum", "cause"])
        every = pd.MultiIndex.from_product([each.index.unique(0), causes], names=each.index.names)
        write_frame(folder / "csmf_by_stratum.csv", each.reindex(every, fill_value=0).reset_index())


def write_assignments(
    folder: Path, causes: Sequence[object], chances: Any, study: Study, ids: Sequence[str]
) -> None:
    ranks = np.argsort(-chances, axis=1, kind="stable")[:, :3]  # ties go in the causes' order
    rows = []
    for row, (name, chance, rank) in enumerate(zip(ids, chances, ranks, strict=True)):
        top = [cell for c in rank if chance[c] > 0 for cell in (causes[c], chance[c])]
        rows.append([name, *top, *[None] * (6 - len(top)), "; ".join(study.notes[row])])
    header = [f"{word}{k}" for k in ("", "_2", "_3") for word in ("cause", "probability")]
    write(folder / "assignments.csv", ["id", *header, "note"], rows)
    write_labelled(folder / "probabilities.csv", "id", ids, causes, chances)
    if study.fired is not None:
        fired = sorted((each for each in study.fired if each[0] < len(ids)), key=lambda f: f[0])
        write(folder / "rules.csv", ["id", "rule", "effect"], ([ids[i], *f] for i, *f in fired))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if value != value else f"{value:.8g}"
    if isinstance(value, str) and _FORMULA.match(value) and isinstance(meaning(value), str):
        return f"'{value}"  # or a spreadsheet would run it
    return "" if is_null(value) else value
