"""Where the marks of the report's pictures go."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._fit import Fit
from ..._util.arrays import Floats
from ..._util.lazy import pd
from ..picture import NEGATIVE, POSITIVE, UNSIGNED, Picture, arrange, widest_edge

WIDTH, FONT = 960, 12
CHAIN_COLOURS = (POSITIVE, NEGATIVE, "#2f9e77", "#a862a8", "#b59b00", UNSIGNED)
MOST_TRACES, MOST_POINTS = 9, 250
LEFT, RIGHT, TOP, BOTTOM = 48, 298, 8, 92  # of a trace's frame


class Trace(NamedTuple):
    name: str
    rhat: float
    ess: float
    lines: list[str]  # each chain's points
    limits: list[str]  # the highest and lowest values


def network(fit: Fit, edges: pd.DataFrame, groups: Any) -> tuple[Picture, str]:
    """The picture, and the part of the page that it fills."""
    names = fit.schema.names
    height = int(np.clip(130 * np.sqrt(len(names)), 320, WIDTH))
    widest = widest_edge(fit.graph.pairs.partial_correlation)
    picture = arrange(names, edges, (WIDTH, height), FONT, widest, fit.colours(groups))
    top = max(picture.points[:, 1].min() - 3 * FONT, 0)
    bottom = min(picture.points[:, 1].max() + 3 * FONT, height)
    return picture, f"0 {top:.0f} {WIDTH} {bottom - top:.0f}"


def traces(fit: Fit, uniform: bool) -> list[Trace]:
    """Of the graph's size, the two commonest causes, and whatever has the worst R-hat."""
    found, series, first = fit.diagnosis, fit.traces, [] if uniform else [0]
    worst = np.argsort(-np.nan_to_num(found.rhat), kind="stable")
    if fit.causes is not None and not fit.causes.counted:
        first += list(len(series) - len(fit.causes.classes) + np.argsort(-fit.causes.csmf)[:2])
    rows = list(dict.fromkeys([*first, *worst[worst > 0]]))[:MOST_TRACES]
    return [
        Trace(found.quantities[k], found.rhat[k], found.ess[k], *_lines(series[k])) for k in rows
    ]


def _lines(chains: Floats) -> tuple[list[str], list[str]]:
    draws, low, high = chains.shape[1], chains.min(), chains.max()
    at = np.unique(np.linspace(0, draws - 1, MOST_POINTS).round().astype(int))
    xs = LEFT + (RIGHT - LEFT) * at / max(draws - 1, 1)
    heights = (chains[:, at] - low) / (high - low) if high > low else 0 * chains[:, at] + 0.5
    lines = [
        " ".join(map("{:.1f},{:.1f}".format, xs, BOTTOM - (BOTTOM - TOP) * h)) for h in heights
    ]
    return lines, [f"{x:,.0f}" if abs(x) >= 100 else f"{x:z.2g}" for x in (high, low)]
