"""The report's pictures, as inline SVG."""

from __future__ import annotations

import numpy as np

from ..._util.arrays import Floats
from ..placement import NEGATIVE, POSITIVE, Picture
from .markup import Html, tag

FONT = 12
CHAIN_COLOURS = (POSITIVE, NEGATIVE, "#2f9e77", "#a862a8", "#b59b00", "#6b7785")
MOST_POINTS = 250  # of a chain's trace


def network(picture: Picture, width: float, height: float) -> Html:
    points, parts = picture.points.round(1), []
    for (j, k), weight, wide in zip(picture.ends, picture.weights, picture.widths, strict=True):
        title = tag("title", f"{picture.names[j]} -- {picture.names[k]}: {weight:+.2f}")
        path = "M{} {}L{} {}".format(*points[j], *points[k])
        colour = POSITIVE if weight > 0 else NEGATIVE
        parts.append(
            tag(
                "path", title, d=path, stroke=colour, stroke_width=f"{wide:.2f}", data_j=j, data_k=k
            )
        )
    for name, (x, y), radius in zip(picture.names, points, picture.radii, strict=True):
        parts.append(tag("circle", tag("title", name), cx=x, cy=y, r=f"{radius:.1f}"))
    parts += [tag("text", text, x=f"{x:.1f}", y=f"{y:.1f}") for text, x, y in picture.labels]
    # A small graph does not fill its page.
    top, bottom = max(points[:, 1].min() - 3 * FONT, 0), min(points[:, 1].max() + 3 * FONT, height)
    box = f"0 {top:.0f} {width} {bottom - top:.0f}"
    about = {"role": "img", "aria_label": "The network"}
    return tag("svg", *parts, viewBox=box, class_="network", font_size=FONT, **about)


def trace(chains: Floats) -> Html:
    left, right, top, bottom = 48, 298, 8, 92
    draws, low, high = chains.shape[1], chains.min(), chains.max()
    at = np.unique(np.linspace(0, draws - 1, MOST_POINTS).round().astype(int))
    xs = left + (right - left) * at / max(draws - 1, 1)
    heights = (chains[:, at] - low) / (high - low) if high > low else 0 * chains[:, at] + 0.5
    parts = [tag("rect", x=left, y=top, width=right - left, height=bottom - top)]
    for c, ys in enumerate(bottom - (bottom - top) * heights):
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        parts.append(tag("polyline", points=points, stroke=CHAIN_COLOURS[c % len(CHAIN_COLOURS)]))
    for value, y in (high, top + 7), (low, bottom):
        text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.2g}"
        parts.append(tag("text", text, x=left - 4, y=y))
    parts.append(tag("text", f"draw {draws:,}", x=right, y=bottom + 13))
    return tag("svg", *parts, viewBox="0 0 300 110", class_="trace", role="img", aria_label="Trace")


def bar(mean: float, lower: float, upper: float) -> Html:
    """All three are shares of the bar's full length."""
    whisker = tag("line", x1=f"{lower:.1%}", x2=f"{upper:.1%}", y1=7, y2=7)
    return tag("svg", tag("rect", width=f"{mean:.1%}", height=14), whisker, aria_hidden="true")
