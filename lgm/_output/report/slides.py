"""Where the marks go in the figures that fit a slide."""

from __future__ import annotations

from typing import NamedTuple

from ..._util.lazy import pd
from ..._util.words import counted, shortened
from ..causes import Published

NAMES = (
    "csmf.svg",
    "csmf_by_group.svg",
    "csmf_by_age_sex.svg",
    "csmf_by_stratum.svg",
    "csmf_trend.svg",
)
LEFT, TOP, WIDTH, HEIGHT = 40, 90, 1200, 580
MOST_PANELS = 6


class Panel(NamedTuple):
    title: str
    x: int
    y: int
    font: int
    left: int  # where the bars start
    bars: list[tuple[str, str, int, int, int, int]]  # a name, its share, its y, and three lengths


class Slide(NamedTuple):
    title: str
    panels: list[Panel]


def slides(published: Published) -> dict[str, Slide]:
    """By file name."""
    of = "" if published.deaths is None else f" among {counted(published.deaths, 'death')}"
    tables = {
        f"The leading causes{of}": published.leading(),
        f"Groups of causes{of}": published.by_group(),
        "The leading causes by age and sex": _by_sex(published.by_age_and_sex()),
        "The leading causes by stratum": published.by_stratum(),
    }
    pairs = zip(NAMES, tables.items(), strict=False)
    return {name: _slide(title, table) for name, (title, table) in pairs if table is not None}


def _by_sex(table: pd.DataFrame | None) -> pd.DataFrame | None:
    """Only sets that share no death, where there are some."""
    if table is None:
        return None
    apart = table["stratum"].str.match(r"(newborn|child|adult), (?!both)")
    return table[apart] if apart.any() else table


def _slide(title: str, table: pd.DataFrame) -> Slide:
    sets = dict(iter(table.groupby("stratum", sort=False))) if "stratum" in table else {"": table}
    if len(sets) > MOST_PANELS:
        largest = sorted(sets, key=lambda name: -sets[name]["total"].iloc[0])[:MOST_PANELS]
        title += f": the {MOST_PANELS} largest of {len(sets):,}"
        sets = {name: own for name, own in sets.items() if name in largest}
    across = min(len(sets), 2)
    down = -(-len(sets) // across)
    width, height, font = WIDTH // across, HEIGHT // down, 20 if across == 1 else 15
    heading, longest = 30 * ("" not in sets), max(len(str(name)) for name in table["cause"])
    left = int(min(width * (0.52 if across == 1 else 0.6), 0.6 * font * (longest + 2)))
    shown = {
        name: own[own["mean"] > 0].head({1: 10, 2: 7, 3: 5}[down]) for name, own in sets.items()
    }
    reach = max(own[["mean", "upper"]].max(axis=None) for own in shown.values())
    scale, panels = (width - left - 4.5 * font) / reach, []
    for k, (name, own) in enumerate(shown.items()):
        step = min((height - heading - 8) / len(own), 3 * font)
        bars = [
            (
                _fitted(str(row.cause), int(left / (0.55 * font))),
                f"{row.mean:.1%}",
                round((j + 0.5) * step),
                round(scale * row.mean),
                round(scale * row.lower),
                round(scale * row.upper),
            )
            for j, row in enumerate(own.itertuples())
        ]
        if name and pd.notna(total := own["total"].iloc[0]):
            name = f"{shortened(name, 40)} ({counted(int(total), 'death')})"
        x, y = LEFT + k % across * width, TOP + heading + k // across * height
        panels.append(Panel(name, x, y, font, left, bars))
    return Slide(title, panels)


def _fitted(name: str, most: int) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else f"{name[: most - 1].rstrip()}…"
