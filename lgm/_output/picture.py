"""How a graph is drawn on a page, for the report and the plots alike."""

from __future__ import annotations

import colorsys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from .._util.errors import InputError, listed
from .._util.lazy import pd
from .._util.words import shortened
from .placement import drawn_edges, ends_of, layout, shown_nodes, spread_apart

MOST_LABELS = 80
LETTER_WIDTH = 0.62  # of the font's size
LONGEST_INSIDE = 4  # letters of a label that can stand inside its node
LEAST_WIDEST = 0.3  # so that a graph of weak edges looks weak
# These can be told apart with any common colour blindness. Text can be read on a node's.
POSITIVE, NEGATIVE, INK, BLANK = "#2b6cb0", "#d9661f", "#26303b", "#f4f6f9"
UNSIGNED = "#6b7785"  # of a category's edges
FILLS = "#88ccee", "#ee8899", "#eedd77", "#66c2a5", "#c5a3e0", "#ffb877", "#bbcc55", "#bbbbbb"


class Label(NamedTuple):
    text: str
    x: float
    y: float
    side: int = 0  # 1 if it starts at x, -1 if it ends there, and 0 if x is its middle


@dataclass(frozen=True)
class Picture:
    """Lengths are in the units of the page, with y running down it."""

    names: list[Hashable]
    points: Floats  # (nodes, 2)
    radii: Floats
    fills: list[str]
    labels: list[Label]
    font: float
    inside: bool  # whether the labels stand inside their nodes
    ends: NDArray[np.intp]  # (edges, 2), weakest first so that the strong lie on top
    curves: list[Floats]  # each edge's line, as the (any, 2) points that it runs through
    weights: Floats  # partial correlations
    widths: Floats
    inks: list[str]
    groups: dict[Hashable, str]  # each one's fill
    scale: list[tuple[float, float, str]]  # some partial correlations, with their widths and inks


def widest_edge(partial_correlations: Floats) -> float:
    return float(np.abs(partial_correlations).max(initial=LEAST_WIDEST))


def group_colours(member: Mapping[Hashable, Hashable]) -> dict[Hashable, str]:
    groups = list(dict.fromkeys(member.values()))
    if len(groups) <= len(FILLS):
        return dict(zip(groups, FILLS, strict=False))
    wheel = (
        colorsys.hls_to_rgb(k / len(groups), 0.62 + 0.18 * (k % 2), 0.7) for k in range(len(groups))
    )
    return {
        g: "#" + bytes(int(255 * c) for c in rgb).hex()
        for g, rgb in zip(groups, wheel, strict=True)
    }


def arrange(
    names: Sequence[Hashable],
    edges: pd.DataFrame,
    page: tuple[float, float],
    font: float,
    widest: float = 1,
    member: Mapping[Hashable, Hashable] | None = None,
    positions: Any = None,
) -> Picture:
    """Draw the strongest of `edges` on a page of this width and height. One with an empty
    `sign` is grey, and `member` gives the nodes' groups. With `positions`, where a node lies does
    not depend on the edges."""
    edges, member, size = drawn_edges(edges).iloc[::-1], member or {}, np.array(page)
    shown = shown_nodes(names, edges)
    placed = layout(names, edges, page[0] / page[1]) if positions is None else dict(positions)
    if lost := [name for name in shown if name not in placed]:
        raise InputError(f"positions has no place for {listed(lost)}. Add them, or give none.")
    room = np.sqrt(size.prod() / max(len(placed), 1))
    longest = max((len(shortened(name)) for name in placed), default=0)
    radius = float(min(0.19 * room, 1.8 * font))
    inner = min(font, 1.75 * radius / (LETTER_WIDTH * max(longest, 2)))
    inside = bool(longest <= LONGEST_INSIDE and inner >= 0.6 * font)
    radius = radius if inside else float(np.clip(0.075 * room, 0.2 * font, 0.8 * font))
    margin = np.full(2, 1.2 * radius) if inside else font * np.array([4, 2.2])
    every = _on_page(placed, size, margin, 14 * font)
    every = spread_apart(every, 2.1 * radius, margin, size - margin)
    place = {name: j for j, name in enumerate(placed)}
    points, radii = every[[place[name] for name in shown]], np.full(len(shown), radius)

    ends, weights = ends_of(edges, shown), edges["partial_correlation"].to_numpy(float)
    if inside:
        labels = [
            Label(shortened(name), x, y)
            for name, (x, y) in zip(shown, points.tolist(), strict=True)
        ]
    else:
        strength = np.bincount(ends.ravel(), np.abs(weights).repeat(2), len(shown))
        first = np.argsort(-strength, kind="stable")[:MOST_LABELS]
        labels = _labels({j: shortened(shown[j]) for j in first}, points, radii, ends, size, font)
    groups, pen = group_colours(member), font * float(np.clip(room / (10 * font), 0.4, 1))
    fills = [groups.get(member.get(name), BLANK) for name in shown]
    steps = np.array([1, 0.5, 0.2, -0.2, -0.5]) * widest
    scale = list(zip(steps.tolist(), *_strokes(steps / widest, pen), strict=True))
    lettering = labels, inner if inside else font, inside
    signs = edges.get("sign", ["+"] * len(edges))
    widths, inks = _strokes(weights / widest, pen)
    inks = [ink if sign else UNSIGNED + ink[-2:] for ink, sign in zip(inks, signs, strict=True)]
    lines = ends, _curves(points, ends, radius), weights
    return Picture(shown, points, radii, fills, *lettering, *lines, widths, inks, groups, scale)


def _curves(points: Floats, ends: NDArray[np.intp], radius: float) -> list[Floats]:
    """An edge is straight, unless it would pass under a node that is joined to both its ends.
    It would then be hidden by that node's own edges, so it bows around the node."""
    joined, curves = np.zeros((len(points), len(points)), bool), []
    joined[tuple(ends.T)] = joined[tuple(ends.T[::-1])] = True
    steps = np.linspace(0, 1, 17)[:, None]
    for j, k in ends:
        line = points[k] - points[j]
        across = np.array([-line[1], line[0]]) / max(np.hypot(*line), 1e-9)
        gaps = points[joined[j] & joined[k]] - points[j]
        along, off = gaps @ line / max(line @ line, 1e-9), gaps @ across
        if (under := (along > 0) & (along < 1) & (np.abs(off) < radius / 2)).any():
            clearance = 1.25 * radius / (along * (1 - along))[under].min().clip(0.2)
            bow = -np.copysign(clearance, off[under].sum()) * steps * (1 - steps)
            curves.append(points[j] + steps * line + bow * across)
        else:
            curves.append(points[[j, k]])
    return curves


def _strokes(relative: Floats, pen: float) -> tuple[Floats, list[str]]:
    """Widths, and colours with their opacity."""
    size = np.abs(relative).clip(0, 1)
    opacity = (255 * np.clip(0.06 + 1.7 * size, 0, 1)).astype(int)
    inks = [
        f"{POSITIVE if x > 0 else NEGATIVE}{a:02x}" for x, a in zip(relative, opacity, strict=True)
    ]
    return pen * (0.03 + 0.62 * size), inks


def _on_page(placed: Mapping[Hashable, Any], page: Floats, margin: Floats, most: float) -> Floats:
    """Centred, and stretched by at most a half. A few nodes get at most `most` each."""
    try:
        points = np.array([[x, -y] for x, y in placed.values()], float).reshape(-1, 2)
    except (TypeError, ValueError):
        points = np.array([np.nan])
    if not np.isfinite(points).all():
        raise InputError("positions must give each node two numbers, as {node: (x, y)}.")
    if not len(points):
        return points
    room = np.minimum(np.maximum(page - 2 * margin, page / 2), most * np.sqrt(len(points)))
    scale = room / np.maximum(np.ptp(points, axis=0), 1e-9)
    scale = np.minimum(scale, 1.5 * scale.min())
    return page / 2 + scale * (points - (points.min(axis=0) + points.max(axis=0)) / 2)


def _labels(
    texts: dict[int, str],
    points: Floats,
    radii: Floats,
    ends: NDArray[np.intp],
    page: Floats,
    font: float,
) -> list[Label]:
    """In order, each on the clearest side of its node. It is dropped if it would cover another
    label, or its own node.
    """
    sides = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
    outward = sides / np.hypot(*sides.T)[:, None]
    centres, halves, labels = np.empty((0, 2)), np.empty((0, 2)), []
    on_edges = np.linspace(points[ends[:, 0]], points[ends[:, 1]], 16).reshape(-1, 2)
    for j, text in texts.items():
        half = font * np.array([LETTER_WIDTH * len(text) / 2 + 0.1, 0.6])
        spots = np.clip(
            points[j] + sides * half + (radii[j] + 0.25 * font) * outward, half, page - half
        )
        free = ~(np.abs(spots[:, None] - centres) < halves + half).all(axis=2).any(axis=1)
        outside = (np.abs(spots[:, None] - points) - half).clip(0)
        covers = np.hypot(outside[..., 0], outside[..., 1]) < radii
        if not (free := free & ~covers[:, j]).any():
            continue
        nodes = covers.sum(axis=1)
        lines = (np.abs(spots[:, None] - on_edges) < half + 0.2 * font).all(axis=2).sum(axis=1)
        cost = 20 * nodes + lines + 0.5 * sides.all(axis=1)
        best = np.where(free, cost, np.inf).argmin()
        spot, side = spots[best], int(sides[best, 0])
        centres, halves = np.vstack([centres, spot]), np.vstack([halves, half])
        labels.append(Label(text, float(spot[0] - side * half[0]), float(spot[1]), side))
    return labels
