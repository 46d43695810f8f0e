"""What a fit prints: nothing here depends on the clock or on the number of cores."""

from __future__ import annotations

from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from .._columns import Binary
from .._errors import listed

SHOWN = 5


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def columns(model: Any) -> list[str]:
    """The kinds of column that were found, and which value was taken for yes."""
    kinds = Counter(type(column).__name__.lower() for column in model.columns_.values())
    lines = [f"Columns: {', '.join(f'{n:,} {kind}' for kind, n in sorted(kinds.items()))}."]
    by_yes = defaultdict(list)
    for name, column in model.columns_.items():
        if isinstance(column, Binary) and column.levels is not None:
            by_yes[column.levels[1]].append(name)
    for yes, names in by_yes.items():
        where = listed(names) if len(names) <= 3 else f"{len(names):,} columns"
        lines.append(f"Took {listed([yes])} for yes in {where}.")
    return lines


def edges(model: Any) -> list[str]:
    found = model.edges()
    if found.empty:
        return ["No edge is more likely than not."]
    strongest = found.sort_values("partial_correlation", key=abs, ascending=False, kind="stable")
    rows = [
        [f"{edge.source} -- {edge.target}", f"{edge.partial_correlation:+.2f}"]
        for edge in strongest.head(SHOWN).itertuples()
    ]
    return [f"{counted(len(found), 'edge')}. The largest partial correlations:", *aligned(rows)]


def fractions(model: Any) -> list[str]:
    commonest = model.csmf().sort_values("mean", ascending=False, kind="stable").head(SHOWN)
    rows = [
        [str(row.cause), f"{row.mean:.1%}", f"({row.lower:.1%} to {row.upper:.1%})"]
        for row in commonest.itertuples()
    ]
    causes = counted(len(model.classes_), "cause")
    return [f"{causes}. The commonest, with 95% intervals:", *aligned(rows)]


def chains(model: Any, args: Namespace) -> str:
    verdict = "converged" if model.converged_ else "not converged (see diagnostics.csv)"
    run = f"{counted(args.chains, 'chain')} of {counted(model._run.done, 'draw')}"
    return f"{run}, seed {model.random_state}: {verdict}."
