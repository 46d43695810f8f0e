"""The files that a fit is written to, and the line that closes its summary."""

from __future__ import annotations

import csv
import re
import shlex
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import CauseMixture, GraphicalModel
from .._data.values import is_null, meaning
from .._util.lazy import pd
from . import options

FIT = "fit.lgm"
FILES = (  # those that either model writes
    *("columns.csv", "edges.csv", "evidence.csv", "correlation.csv", "edge_probability.csv"),
    *("diagnostics.csv", "tail_ess.csv", "acceptance.csv", "summary.txt", "report.html", FIT),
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
    if model.converged_ is None:
        return model.summary("method")
    verdict = "converged" if model.converged_ else "not converged (see diagnostics.csv)"
    if getattr(model, "causes_converged_", False):
        verdict = verdict.replace("not", "partly")
    return (
        f"{model.summary('method')} {model.summary('run')}, seed {model.random_state}: {verdict}."
    )


def left_out(model: GraphicalModel | CauseMixture, args: Namespace) -> list[str]:
    """A line that says so, if the square files are not written."""
    wide = model.n_features_in_ > options.MOST_SQUARE and not getattr(args, "square", False)
    return [
        "The square CSV files and centrality were not written. For them, add --resume --square."
    ] * wide


def write_fit(
    folder: Path, model: GraphicalModel | CauseMixture, args: Namespace, **shown: Any
) -> None:
    """The graph's tables, the fit and the report. `shown` goes to the report."""
    names = model.feature_names_in_
    write_frame(folder / "edges.csv", model.edges())
    sampled = model.converged_ is not None
    if sampled and not left_out(model, args):
        write_labelled(folder / "correlation.csv", "", names, names, model.correlation_)
        write_labelled(folder / "edge_probability.csv", "", names, names, model.edge_probability_)
    (folder / "summary.txt").write_text(closing_line(model) + "\n", "utf-8")
    if sampled:
        write_frame(folder / "evidence.csv", model.evidence())
        write_frame(folder / "diagnostics.csv", model.diagnostics_.reset_index(names="quantity"))
        write_frame(folder / "tail_ess.csv", model.tail_ess_.reset_index())
        write_frame(folder / "acceptance.csv", model.acceptance_.reset_index())
    model.save(folder / FIT)
    words = [word for word in args.words if word not in _NO_EFFECT]
    words += ["--seed", str(model.random_state)] * (
        isinstance(args.seed, options.Drawn) and sampled
    )
    model.report(folder / "report.html", command=shlex.join(["lgm", *words]), **shown)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if value != value else f"{value:.8g}"
    if isinstance(value, str) and _FORMULA.match(value) and isinstance(meaning(value), str):
        return f"'{value}"  # or a spreadsheet would run it
    return "" if is_null(value) else value
