"""Where the marks go in the figure of the leading causes over time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._util.words import shortened
from ..causes import Published

ACROSS, PANELS, MOST_TICKS = 3, 6, 5
WIDTH, HEIGHT = 310, 190  # of a panel's plot


class Panel(NamedTuple):
    title: str
    x: int
    y: int
    points: list[list[float]]  # each time's x, and the heights of its mean, lower and upper end


class Trend(NamedTuple):
    title: str
    pooled: bool  # whether one time also holds the few deaths of others
    panels: list[Panel]
    times: list[tuple[float, str]]
    levels: list[tuple[float, str]]


def trend(published: Published) -> Trend | None:
    if (found := published.trend()) is None:
        return None
    (name, own), leading = found, np.argsort(-published.causes.csmf, kind="stable")[:PANELS]
    shares = own.estimates[["mean", "lower", "upper"]].to_numpy().reshape(len(own.sets), -1, 3)
    step = next(
        x for x in (0.01, 0.02, 0.05, 0.1, 0.25) if 4 * x >= shares[:, leading].max().round(9)
    )
    xs = WIDTH * (0.08 + 0.84 * own.positions / own.positions[-1])
    heights = HEIGHT * (1 - shares / (4 * step))
    panels = [
        Panel(
            shortened(published.full_name(own.causes[c]), 40),
            100 + k % ACROSS * 400,
            130 + k // ACROSS * 285,
            np.column_stack([xs, heights[:, c]]).round(1).tolist(),
        )
        for k, c in enumerate(leading)
    ]
    times = [(round(x, 1), shortened(time, 9)) for x, time in zip(xs, own.sets, strict=True)]
    levels = [(HEIGHT * (1 - k / 4), f"{k * step:.0%}") for k in range(5)]
    return Trend(
        f"The leading causes by {name}",
        own.pooled,
        panels,
        times[:: -(-len(xs) // MOST_TICKS)],
        levels,
    )
