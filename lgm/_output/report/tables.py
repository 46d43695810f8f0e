"""The rows of the report's tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._causes.results import Causes, top_three
from ..._fit import Fit
from ..._util.lazy import pd
from ..text import commonest_first, kind_of, values_of

MOST_EDGES, MOST_DEATHS = 5_000, 50_000


class Table(NamedTuple):
    headings: Sequence[str]
    kinds: str  # a letter for each column shown: t for text, n for a number, b for a bar
    rows: Sequence[Sequence[Any]]


def columns(fit: Fit) -> Table:
    schema = fit.job.schema
    rows = [
        [name, kind_of(column), values_of(column)]
        for name, column in zip(schema.names, schema.declarations, strict=True)
    ]
    for place in schema.constants:
        rows[place][1:] = "left out", "constant or empty"
    return Table(["Column", "Read as", "Values"], "ttt", rows)


def fractions(causes: Causes, by_stratum: bool = False, bars: bool = True) -> Table:
    frame = commonest_first(causes.table())
    if by_stratum:
        rank = {cause: place for place, cause in enumerate(frame["cause"])}
        frame = causes.table(by_stratum=True)
        frame = frame.sort_values("cause", key=lambda each: each.map(rank), kind="stable")
    names = ["cause", "stratum"][: 1 + by_stratum]
    shares = frame[["mean", "lower", "upper"]].to_numpy()
    rows = [
        [*labels, *(f"{x:.1%}" for x in own), 100 * own / shares.max()]
        for labels, own in zip(frame[names].to_numpy(object), shares, strict=True)
    ]
    headings = [*map(str.capitalize, names), "Fraction", "2.5%", "97.5%", ""]
    return Table(headings, "t" * len(names) + "nnn" + "b" * bars, rows)


def edges(found: pd.DataFrame, uniform: bool) -> Table:
    rows = [
        [
            edge.source,
            edge.target,
            *(f"{x:+z.3f}" for x in (edge.partial_correlation, edge.lower, edge.upper)),
            f"{edge.probability:.3f}",
            _bayes_factor(edge.bayes_factor, edge.bounded),
            "" if np.isnan(edge.error) else f"{edge.error:.3f}",
        ]
        for edge in found.head(MOST_EDGES).itertuples()
    ]
    headings = ["Column", "Joined to", "Partial correlation", "2.5%", "97.5%"]
    return Table(
        [*headings, "Probability", "Bayes factor", "Error"], "ttnnn" + "nnn" * (not uniform), rows
    )


def _bayes_factor(factor: float, bounded: bool) -> str:
    if np.isnan(factor):
        return "fixed"
    rounded = f"{float(f'{factor:.2g}'):,.10g}"
    return f"≥ {rounded}" if bounded else rounded


def deaths(causes: Causes, ids: Sequence[object], notes: Sequence[str]) -> Table:
    assert causes.probabilities is not None
    top, ids = min(3, len(causes.classes)), ids[:MOST_DEATHS]
    rows = []
    for k, cells in enumerate(top_three(causes.probabilities[: len(ids)], causes.classes)):
        cells[1::2] = [chance and f"{chance:.3f}" for chance in cells[1::2]]
        rows.append(
            [ids[k], *("" if x is None else x for x in cells[: 2 * top]), *notes[k : k + 1]]
        )
    headings = ["Likeliest cause", "Probability", "Second", "Probability", "Third", "Probability"]
    return Table(["Death", *headings[: 2 * top], "Note"], "t" + "tn" * top + "t" * any(notes), rows)


def diagnostics(fit: Fit) -> Table:
    frame = fit.diagnostics.assign(tail=fit.tail_ess.to_numpy())
    rows = [
        [
            name,
            *(
                "" if np.isnan(x) else f"{x:,.{digits}f}"
                for x, digits in zip(row, (3, 0, 0), strict=True)
            ),
        ]
        for name, *row in frame.sort_values("rhat", ascending=False, kind="stable").itertuples()
    ]
    return Table(["Quantity", "R-hat", "Effective draws", "In the tails"], "tnnn", rows)


def moves(fit: Fit) -> Table:
    rows = [[move, f"{n:,}", f"{share:.0%}"] for move, n, _, share in fit.acceptance.itertuples()]
    return Table(["Move", "Proposed", "Accepted"], "tnn", rows)
