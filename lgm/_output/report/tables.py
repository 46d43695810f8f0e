"""The rows of the report's tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._causes.results import Causes, top_three
from ..._data import determined
from ..._data.columns import kind_of
from ..._fit import Fit
from ..._util.lazy import pd
from ..text import values_of

MOST_EDGES, MOST_DEATHS = 5_000, 20_000
MOST_FOR_EVERY_NODE = 1_000  # columns; beyond, centrality takes long and evidence lists few pairs


class Table(NamedTuple):
    headings: Sequence[str]
    kinds: str  # a letter for each column shown: t for text, n for a number, b for a bar
    rows: Sequence[Sequence[Any]]


def columns(fit: Fit) -> Table:
    schema = fit.schema
    rows: list[list[Any]] = [
        [name, kind_of(column), values_of(column)]
        for name, column in zip(schema.names, schema.declarations, strict=True)
    ]
    for place in schema.constants:
        rows[place][1:] = "left out", "constant or empty"
    for rule in schema.derived:
        rows[rule.place][2] = determined.told(rule, schema.names).removeprefix("is ")
    for skip in schema.skips:
        rows[skip.place][2] += f"; missing where {schema.names[skip.question]} rules it out"
    if fit.sample is None:
        return Table(["Column", "Read as", "Values"], "ttt", rows)
    rows = [[*row, f"{share:.1%}"] for row, share in zip(rows, fit.sample.missing, strict=True)]
    return Table(["Column", "Read as", "Values", "Missing"], "tttn", rows)


def fractions(table: pd.DataFrame, bars: bool = True) -> Table:
    """From one of `Published`'s."""
    titles = {"stratum": "Stratum", "cause": "Cause", "code": "WHO code"}
    names = [name for name in titles if name in table]
    shares = table[["mean", "lower", "upper"]].to_numpy()
    rows = [
        [
            *labels,
            "" if np.isnan(n) else f"{n:,.1f}",
            *(f"{x:.1%}" for x in own),
            100 * own / shares.max(),
        ]
        for labels, n, own in zip(
            table[names].to_numpy(object), table["deaths"], shares, strict=True
        )
    ]
    headings = [*map(titles.__getitem__, names), "Deaths", "Fraction", "From", "To", ""]
    return Table(headings, "t" * len(names) + "nnnn" + "b" * bars, rows)


def differences(table: pd.DataFrame) -> Table:
    rows = [[*row[:3], *(f"{x:+.1%}" for x in row[3:])] for row in table.itertuples(index=False)]
    return Table(["First", "Second", "Cause", "Difference", "From", "To"], "tttnnn", rows)


def agreement(scores: pd.DataFrame) -> Table:
    rows = [
        [
            name.capitalize()[0] + name[1:],
            f"{deaths:,}",
            f"{one:.0%}",
            f"{three:.0%}",
            f"{csmf:.2f}",
        ]
        for name, deaths, one, three, csmf, _ in scores.itertuples(index=False)
    ]
    headings = ["Codes", "Deaths", "Same likeliest cause", "Among likeliest three", "CSMF accuracy"]
    return Table(headings, "tnnnn", rows)


def edges(found: pd.DataFrame, uniform: bool) -> Table:
    rows = [
        [
            edge.source,
            edge.target,
            *(f"{x:{edge.sign}z.3f}" for x in (edge.partial_correlation, edge.lower, edge.upper)),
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


def _bayes_factor(factor: float, bounded: bool, likely: bool = True) -> str:
    if np.isnan(factor):
        return "fixed"
    rounded = f"{float(f'{factor:.2g}'):,.10g}"
    return f"{'≥' if likely else '≤'} {rounded}" if bounded else rounded


def evidence(found: pd.DataFrame) -> Table:
    rows = [
        [
            pair.source,
            pair.target,
            pair.evidence,
            f"{pair.probability:.3f}",
            _bayes_factor(pair.bayes_factor, pair.bounded, pair.probability > 0.5),
        ]
        for pair in found.head(MOST_EDGES).itertuples()
    ]
    return Table(["Column", "With", "Evidence", "Probability", "Bayes factor"], "tttnn", rows)


def centrality(found: pd.DataFrame) -> Table:
    """A row for each node, strongest first."""
    told = found.assign(cell=list(map(_interval, found["mean"], found["lower"], found["upper"])))
    by_measure = [own for _, own in told.groupby("measure", sort=False)]
    rows = list(zip(by_measure[0]["node"], *(own["cell"] for own in by_measure), strict=True))
    order = np.argsort(-by_measure[0]["mean"].to_numpy(), kind="stable")
    headings = ["Node", *(name.capitalize() for name in found["measure"].unique())]
    return Table(headings, "t" + "n" * len(by_measure), [rows[at] for at in order])


def communities(found: pd.DataFrame) -> Table:
    rows = found.dropna().sort_values(["community", "stability"], ascending=[True, False])
    return Table(
        ["Node", "Community", "Stability"],
        "tnn",
        [[a, b, f"{c:.0%}"] for a, b, c in rows.itertuples(index=False)],
    )


def tests(found: pd.DataFrame) -> Table:
    rows = [[*row[:3], f"{row[3]:z.3f}", f"{row[4]:.4f}"] for row in found.itertuples(index=False)]
    return Table(["First", "Second", "Test", "Statistic", "p-value"], "tttnn", rows)


def estimates(found: pd.DataFrame, headings: Sequence[str]) -> Table:
    """Of a frame whose last three columns are an estimate and its interval."""
    rows = [
        [
            *("" if pd.isna(x) else x for x in row[:-3]),
            *("" if np.isnan(x) else f"{x:+z.3f}" for x in row[-3:]),
        ]
        for row in found.head(MOST_EDGES).itertuples(index=False)
    ]
    return Table([*headings, "2.5%", "97.5%"], "t" * (len(headings) - 1) + "nnn", rows)


def _interval(mean: float, lower: float, upper: float) -> str:
    return "" if np.isnan(mean) else f"{mean:z.2f} ({lower:z.2f} to {upper:z.2f})"


def deaths(causes: Causes, ids: Sequence[object], notes: Sequence[str]) -> Table:
    assert causes.probabilities is not None
    top, ids = min(3, len(causes.classes)), ids[:MOST_DEATHS]
    full = {} if causes.form is None else causes.form.causes()["name"].to_dict()
    rows, names = [], [full.get(name, name) for name in causes.classes]
    for k, cells in enumerate(top_three(causes.probabilities[: len(ids)], names)):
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
