"""A model in words. Nothing here depends on the clock or on the number of cores."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.columns import Binary
from .._sampling.priors import MarginallyUniform
from .._util.errors import listed
from . import inside

if TYPE_CHECKING:
    import pandas as pd

SHOWN = 5


def summary(model: Any) -> str:
    if not inside.is_fitted(model):
        return call(model)
    verdict = inside.verdict(model)
    lines = [call(model), f"{run(model)}. {verdict.headline}"]
    if not model.converged_:
        lines += textwrap.wrap(verdict.detail, 100, initial_indent="  ", subsequent_indent="  ")
    lines += columns(model)
    if hasattr(model, "classes_"):
        lines += fractions(model)
    return "\n".join(lines + edges(model))


def call(thing: Any, room: int = 60, **instead: Any) -> str:
    """The call that makes a model, a prior or a declaration, without its defaults."""
    given = [
        f"{name}={text}"
        for name, parameter in inspect.signature(type(thing)).parameters.items()
        if (text := spelt(instead.get(name, getattr(thing, name)), room))
        != spelt(parameter.default, room)
    ]
    return f"{type(thing).__name__}({', '.join(given)})"


def spelt(value: Any, room: int = 60) -> str:
    """A setting as it would be typed. Arrays, and collections longer than `room`, are described."""
    kind, inner = type(value).__name__, partial(spelt, room=room)
    if isinstance(value, np.generic):
        return repr(value.item())
    if isinstance(value, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return f"<{kind}>"
    if is_dataclass(value) and not isinstance(value, type):
        return call(value, room)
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


def run(model: Any) -> str:
    chains, draws = inside.run_length(model)
    return f"{counted(chains, 'chain')} of {counted(draws, 'draw')}"


def columns(model: Any) -> list[str]:
    """The kinds of column that were found, and which value was taken for yes."""
    left_out = inside.left_out(model)
    used = {name: column for name, column in model.columns_.items() if name not in left_out}
    kinds = sorted(Counter(type(column).__name__.lower() for column in used.values()).items())
    kinds += [("left out", len(left_out))] if left_out else []
    lines = [f"Columns: {', '.join(f'{n:,} {kind}' for kind, n in kinds)}."]
    by_yes = defaultdict(list)
    for name, column in used.items():
        if isinstance(column, Binary) and column.levels is not None:
            by_yes[column.levels[1]].append(name)
    for yes, names in by_yes.items():
        where = listed(names) if len(names) <= 3 else f"{len(names):,} columns"
        lines.append(f"Took {listed([yes])} for yes in {where}.")
    return lines


def edges(model: Any) -> list[str]:
    found = model.edges()
    if found.empty:
        return [no_edges(model)]
    rows = [
        [f"{edge.source} -- {edge.target}", f"{edge.partial_correlation:+.2f}"]
        for edge in strongest_first(found).head(SHOWN).itertuples()
    ]
    return [f"{counted(len(found), 'edge')}. The largest partial correlations:", *aligned(rows)]


def no_edges(model: Any) -> str:
    if isinstance(model.prior_, MarginallyUniform):
        return "No partial correlation has a 95% interval that excludes 0."
    return "No edge is more likely than not."


def fractions(model: Any) -> list[str]:
    rows = [
        [str(row.cause), f"{row.mean:.1%}", f"({row.lower:.1%} to {row.upper:.1%})"]
        for row in commonest_first(model.csmf()).head(SHOWN).itertuples()
    ]
    causes = counted(len(model.classes_), "cause")
    return [f"{causes}. The commonest, with 95% intervals:", *aligned(rows)]


def strongest_first(edges: pd.DataFrame) -> pd.DataFrame:
    return edges.sort_values("partial_correlation", key=abs, ascending=False, kind="stable")


def commonest_first(csmf: pd.DataFrame) -> pd.DataFrame:
    return csmf.sort_values("mean", ascending=False, kind="stable")


def as_flags(advice: str) -> str:
    """Advice on the lengths of a run, as the command takes them."""
    return re.sub(r"\b(draws|warmup|chains)=(?=\d)", r"--\1 ", advice)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def shortened(name: object, most: int = 24) -> str:
    """A name on one short line. Its end stays, since that is where a survey's names differ."""
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
