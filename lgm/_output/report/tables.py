"""The rows of the report's tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._data.columns import Binary, Continuous, Declaration, Ordinal
from ..._sampling.priors import MarginallyUniform
from ..._util.errors import listed
from .. import inside
from ..text import spelt
from . import figures
from .markup import Table

if TYPE_CHECKING:
    import pandas as pd


def columns(model: Any) -> Table:
    left_out = inside.left_out(model)
    rows = [
        [name, "left out", "constant or empty"] if name in left_out else [name, *_reading(column)]
        for name, column in model.columns_.items()
    ]
    return Table(["Column", "Read as", "Values"], "ttt", rows)


def _reading(column: Declaration) -> tuple[str, str]:
    if isinstance(column, Continuous):
        if column.transform is None:
            return "continuous", "normal as they stand"
        return "continuous", "ranks" if column.transform == "rank" else spelt(column.transform)
    levels = [] if column.levels is None else [_level(level) for level in column.levels]
    if isinstance(column, Ordinal):
        return "ordinal", " < ".join(levels)
    assert isinstance(column, Binary)
    return "binary", "no is {}, yes is {}".format(*levels) if levels else ""


def _level(level: object) -> str:
    return listed([level]).removesuffix(".0")


def fractions(csmf: pd.DataFrame, *, bars: bool = False) -> Table:
    names = [name for name in ("cause", "stratum") if name in csmf]
    rows = [
        [*(row[name] for name in names), *(f"{row[x]:.1%}" for x in ("mean", "lower", "upper"))]
        for row in csmf.to_dict("records")
    ]
    headings = [*map(str.capitalize, names), "Fraction", "2.5%", "97.5%"]
    table = Table(headings, "t" * len(names) + "nnn", rows)
    if not bars:
        return table
    scaled = csmf[["mean", "lower", "upper"]].to_numpy() / csmf["upper"].max()
    rows = [[*row, figures.bar(*shares)] for row, shares in zip(rows, scaled, strict=True)]
    return replace(table, headings=[*headings, ""], kinds=table.kinds + "b", rows=rows)


def edges(model: Any, found: pd.DataFrame) -> Table:
    rows = [
        [
            edge.source,
            edge.target,
            *(f"{x:+z.3f}" for x in (edge.partial_correlation, edge.lower, edge.upper)),
            f"{edge.probability:.3f}",
            _bayes_factor(edge.bayes_factor, edge.probability),
        ]
        for edge in found.itertuples()
    ]
    headings = ["Column", "Joined to", "Partial correlation", "2.5%", "97.5%"]
    if isinstance(model.prior_, MarginallyUniform):
        return Table(headings, "ttnnn", [row[:5] for row in rows])
    return Table([*headings, "Probability", "Bayes factor"], "ttnnnnn", rows)


def _bayes_factor(factor: float, probability: float) -> str:
    if np.isnan(factor):
        return "fixed"
    rounded = f"{float(f'{factor:.2g}'):,.10g}"
    return f"≥ {rounded}" if probability == 1 else rounded


def deaths(model: Any, ids: Sequence[object], notes: Sequence[str]) -> Table:
    chances, top = model.probabilities_[: len(ids)], min(3, len(model.classes_))
    ranks = np.argsort(-chances, axis=1, kind="stable")[:, :top]  # ties go in the causes' order
    rows: list[list[object]] = [[name] for name in ids]
    for row, chance, rank in zip(rows, chances, ranks, strict=True):
        for c in rank:
            row += [model.classes_[c], f"{chance[c]:.3f}"] if chance[c] > 0 else ["", ""]
    headings = ["Death"]
    for order in ("Likeliest cause", "Second", "Third")[:top]:
        headings += [order, "Probability"]
    if not any(notes):
        return Table(headings, "t" + "tn" * top, rows)
    rows = [[*row, note] for row, note in zip(rows, notes, strict=False)]
    return Table([*headings, "Note"], "t" + "tn" * top + "t", rows)


def diagnostics(frame: pd.DataFrame) -> Table:
    rows = [
        [name, *(["", ""] if np.isnan(rhat) else [f"{rhat:.3f}", f"{ess:,.0f}"])]
        for name, rhat, ess in frame[["rhat", "ess"]].itertuples()
    ]
    return Table(["Quantity", "R-hat", "Effective draws"], "tnn", rows)
