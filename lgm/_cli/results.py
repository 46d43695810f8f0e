"""The files that a fit is written to, and the line that closes its summary."""

from __future__ import annotations

import csv
import re
import shlex
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import CauseMixture, GraphicalModel
from .._causes.results import top_three
from .._data.values import is_null, meaning
from .._util.lazy import pd
from . import options

if TYPE_CHECKING:
    from .study import Study

FIT = "fit.lgm"
FILES = (
    "columns.csv",
    "edges.csv",
    "evidence.csv",
    "correlation.csv",
    "edge_probability.csv",
    "diagnostics.csv",
    "tail_ess.csv",
    "acceptance.csv",
    "assignments.csv",
    "probabilities.csv",
    "csmf.csv",
    "csmf_by_stratum.csv",
    "rules.csv",
    "summary.txt",
    "report.html",
    FIT,
)
_NO_EFFECT = ("--resume", "--overwrite", "--quiet")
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


def closing_line(model: GraphicalModel | CauseMixture) -> str:
    verdict = "converged" if model.converged_ else "not converged (see diagnostics.csv)"
    return (
        f"{model.summary('method')} {model.summary('run')}, seed {model.random_state}: {verdict}."
    )


def left_out(model: GraphicalModel | CauseMixture, args: Namespace) -> list[str]:
    """A line that says so, if the square files are not written."""
    wide = model.n_features_in_ > options.MOST_SQUARE and not getattr(args, "square", False)
    return ["The square CSV files were not written. For them, add --resume --square."] * wide


def write_fit(
    folder: Path, model: GraphicalModel | CauseMixture, args: Namespace, **rows: Any
) -> None:
    """The graph's tables, the fit and the report. `rows` are the report's `ids` and `notes`."""
    names = model.feature_names_in_
    write_frame(folder / "edges.csv", model.edges())
    write_frame(folder / "evidence.csv", model.evidence())
    if not left_out(model, args):
        write_labelled(folder / "correlation.csv", "", names, names, model.correlation_)
        write_labelled(folder / "edge_probability.csv", "", names, names, model.edge_probability_)
    (folder / "summary.txt").write_text(closing_line(model) + "\n", "utf-8")
    write_frame(folder / "diagnostics.csv", model.diagnostics_.reset_index(names="quantity"))
    write_frame(folder / "tail_ess.csv", model.tail_ess_.reset_index())
    write_frame(folder / "acceptance.csv", model.acceptance_.reset_index())
    model.save(folder / FIT)
    words = [word for word in args.words if word not in _NO_EFFECT]
    words += ["--seed", str(model.random_state)] * isinstance(args.seed, options.Drawn)
    model.report(folder / "report.html", command=shlex.join(["lgm", *words]), **rows)


def write_causes(folder: Path, model: CauseMixture, study: Study, ids: Sequence[str]) -> None:
    """The causes of the first rows that were read, one for each of `ids`."""
    causes = list(study.causes or model.classes_)
    fitted = pd.DataFrame(model.probabilities_, study.X.index, model.classes_)
    chances = fitted.reindex(columns=causes, fill_value=0.0).reindex(range(len(ids))).to_numpy()
    write_assignments(folder, causes, chances, study, ids)
    overall = model.csmf().set_index("cause").reindex(causes, fill_value=0.0)
    write_frame(folder / "csmf.csv", overall.reset_index())
    if model.strata_:
        each = model.csmf(by_stratum=True).set_index(["stratum", "cause"])
        every = pd.MultiIndex.from_product([each.index.unique(0), causes], names=each.index.names)
        write_frame(folder / "csmf_by_stratum.csv", each.reindex(every, fill_value=0).reset_index())


def write_assignments(
    folder: Path, causes: Sequence[object], chances: Any, study: Study, ids: Sequence[str]
) -> None:
    tops = top_three(chances, causes)
    rows = [[name, *tops[row], "; ".join(study.notes[row])] for row, name in enumerate(ids)]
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
