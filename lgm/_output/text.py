"""A fit in words. Nothing here depends on the clock or on the number of cores."""

from __future__ import annotations

import inspect
import textwrap
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import partial
from typing import Any

import numpy as np

from .._causes.inputs.form import Form
from .._data.columns import Binary, Categorical, Continuous, Declaration, Ordinal, kind_of
from .._data.values import answer, as_level
from .._fit import Fit
from .._sampling.priors import MarginallyUniform
from .._study.recipe import Recipe
from .._util.errors import listed
from .._util.lazy import pd
from .._util.words import aligned, counted
from .causes import WITHHELD, Published
from .methods import methods, sample

SHOWN = 5


def call(kind: type, values: Mapping[str, Any], room: int = 60) -> str:
    """The call that makes a model, a prior or a declaration, without its defaults."""
    given = [
        f"{name}={text}"
        for name, parameter in inspect.signature(kind).parameters.items()
        if (text := spelt(values[name], room)) != spelt(parameter.default, room)
    ]
    return f"{kind.__name__}({', '.join(given)})"


def spelt(value: Any, room: int = 60) -> str:
    """A setting as it would be typed. Arrays, and collections longer than `room`, are described."""
    kind, inner = type(value).__name__, partial(spelt, room=room)
    if isinstance(value, np.generic):
        return repr(value.item())
    if isinstance(value, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return f"<{kind}>"
    if is_dataclass(value) and not isinstance(value, type | Form | Recipe):
        return call(type(value), vars(value), room)
    if isinstance(shape := getattr(value, "shape", None), tuple):
        return f"<{kind} {' x '.join(map(str, shape))}>"
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        given = [*map(inner, value.args), *(f"{k}={inner(v)}" for k, v in value.kwds.items())]
        return f"{value.dist.name}({', '.join(given)})"
    if isinstance(value, Mapping):
        text = "{" + ", ".join(f"{inner(k)}: {inner(v)}" for k, v in value.items()) + "}"
    elif isinstance(value, list | tuple):
        items = ", ".join(map(inner, value))
        text = f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    else:
        return repr(value)
    return text if len(text) <= room else f"<{kind} of {len(value):,}>"


def run(fit: Fit) -> list[str]:
    if not fit.graph.sampled:
        return ["No draws"]
    return [f"{counted(fit.gathered.chains, 'chain')} of {counted(fit.gathered.draws, 'draw')}"]


def method(fit: Fit) -> list[str]:
    if not fit.graph.sampled:
        return ["Method: the graph is the one that the form implies."]
    if fit.graph.method == "exact":
        return ["Method: exact."]
    if fit.selection is None:
        return ["Method: pseudo-likelihood, which is approximate."]
    return [
        "Method: the graph by pseudo-likelihood, which is approximate, then an exact chain on it."
    ]


def verdict(fit: Fit) -> list[str]:
    grade, headline, detail = fit.verdict
    if grade == "none":
        return [headline, *_indented(detail)]
    more = [fit.diagnosis.bounds] if grade == "good" else [detail, fit.diagnosis.bounds]
    more += [fit.diagnosis.unsettled.strip()] * (grade == "good")
    return [f"{run(fit)[0]}. {headline}", *(line for text in more for line in _indented(text))]


def headline(fit: Fit) -> list[str]:
    return [fit.verdict.headline]


def mixing(fit: Fit) -> list[str]:
    fewest = {"the bulk": fit.diagnostics["ess"], "the tails": fit.tail_ess}
    lines = [
        f"Fewest effective draws in {where}: {ess.min():,.0f} ({ess.idxmin()})."
        for where, ess in fewest.items()
        if ess.notna().any()
    ]
    shares = ", ".join(f"{move} {share:.0%}" for move, share in fit.acceptance["share"].items())
    return lines + [f"Moves accepted: {shares}."] * bool(shares)


def _indented(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="  ")


def columns(fit: Fit) -> list[str]:
    """The kinds of column that were found, and which value was taken for yes."""
    schema = fit.schema
    used = {schema.names[place]: schema.declarations[place] for place in schema.kept}
    kinds = sorted(Counter(map(kind_of, used.values())).items())
    kinds += [("left out", len(schema.constants))] if schema.constants else []
    lines = [f"Columns: {', '.join(f'{n:,} {kind}' for kind, n in kinds)}."]
    if groups := [
        name
        for name, each in used.items()
        if isinstance(each, Categorical) and len(each.levels or ()) == 2
    ]:
        lines.append(
            f"Took {listed(groups)} for groups, and any other yes/no column for a threshold."
        )
    if schema.composition:
        lines.append(
            f"Read {len(schema.composition.places):,} parts of a whole as centred log ratios."
        )
    by_yes = defaultdict(list)
    for name, column in used.items():
        if isinstance(column, Binary | Categorical) and column.levels and len(column.levels) == 2:
            by_yes[column.levels[1]].append(name)
    for yes, names in by_yes.items():
        where = listed(names) if len(names) <= 3 else f"{len(names):,} columns"
        # Where the value is no plain yes, the choice is arbitrary, and sets the edges' signs.
        signs = ", so a positive edge means more of it" * (answer(as_level(yes) or 0) != 1)
        lines.append(f"Took {listed([yes])} for yes in {where}{signs}.")
    return lines


def values_of(column: Declaration) -> str:
    """How a column's values are read."""
    if isinstance(column, Continuous):
        if column.transform is None:
            return "normal as they stand"
        return "ranks" if column.transform == "rank" else spelt(column.transform)
    levels = [str(each).removesuffix(".0") for each in column.levels]  # type: ignore[union-attr]
    if isinstance(column, Categorical) and len(levels) != 2:
        return ", ".join(levels)
    return (
        " < ".join(levels) if isinstance(column, Ordinal) else "no = {}, yes = {}".format(*levels)
    )


def edges(fit: Fit) -> list[str]:
    if (found := fit.edges()).empty:
        return [no_edges(fit)]
    rows = [
        [f"{edge.source} -- {edge.target}", f"{edge.partial_correlation:{edge.sign}.2f}"]
        for edge in fit.with_signs(strongest_first(found).head(SHOWN)).itertuples()
    ]
    if not fit.graph.sampled:
        return [
            f"The form implies {counted(len(found), 'edge')}. Their strengths are not estimated."
        ]
    return [f"{counted(len(found), 'edge')}. The largest partial correlations:", *aligned(rows)]


def no_edges(fit: Fit) -> str:
    if isinstance(fit.prior, MarginallyUniform):
        return "No partial correlation has a 95% interval that excludes 0."
    return "No edge is more likely than not."


def fractions(fit: Fit) -> list[str]:
    if fit.causes is None:
        return []
    if (leading := Published.of(fit, None).leading()) is None:
        return [WITHHELD]
    rows = [
        [str(row.cause), f"{row.mean:.1%}", f"({row.lower:.1%} to {row.upper:.1%})"]
        for row in leading.head(SHOWN).itertuples()
    ]
    causes = counted(len(fit.causes.classes), "cause")
    return [f"{causes}. The commonest, with 95% intervals:", *aligned(rows)]


SECTIONS = {
    part.__name__: part
    for part in (run, method, verdict, headline, sample, methods, columns, fractions, edges, mixing)
}


def strongest_first(edges: pd.DataFrame) -> pd.DataFrame:
    return edges.sort_values("partial_correlation", key=abs, ascending=False, kind="stable")


def commonest_first(csmf: pd.DataFrame) -> pd.DataFrame:
    return csmf.sort_values("mean", ascending=False, kind="stable")
