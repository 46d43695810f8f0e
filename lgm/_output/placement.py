"""Where a graph's nodes and their labels go, for the report and the plots alike."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from .._util.errors import InputError, listed
from .._util.lazy import pd
from .._util.workers import one_blas_thread
from .text import shortened, strongest_first

# Past these, a picture shows less by showing more.
MOST_EDGES, MOST_LABELS, MOST_WITH_LONE_NODES = 500, 80, 60
STEPS = 120
LETTER_WIDTH = 0.62  # of the font's size
# Blue and orange can be told apart with any common colour blindness.
POSITIVE, NEGATIVE, INK = "#2b6cb0", "#d9661f", "#26303b"


@dataclass(frozen=True)
class Picture:
    """Lengths are in the units of the page, with y running down it."""

    names: list[Hashable]
    points: Floats  # (nodes, 2)
    radii: Floats
    labels: list[tuple[str, float, float]]  # a text and its centre
    ends: NDArray[np.intp]  # (edges, 2), weakest first so that the strong lie on top
    weights: Floats  # partial correlations
    widths: Floats


def arrange(
    names: Sequence[Hashable], edges: pd.DataFrame, width: float, height: float, font: float
) -> Picture:
    """Lay out the strongest of `edges`. A large graph's unconnected nodes are left out."""
    edges = strongest_first(edges).head(MOST_EDGES).iloc[::-1]
    joined = {*edges["source"], *edges["target"]}
    if unknown := joined - set(names):
        raise InputError(f"The edges name {listed(sorted(unknown, key=str))}, which the fit lacks.")
    shown = [name for name in names if len(names) <= MOST_WITH_LONE_NODES or name in joined]
    place = {name: j for j, name in enumerate(shown)}
    ends = np.array([[place[name] for name in edges[end]] for end in ("source", "target")], int).T
    weights = edges["partial_correlation"].to_numpy(float)
    if not shown:
        return Picture([], np.empty((0, 2)), np.empty(0), [], ends, weights, weights)

    relative = np.abs(weights) / np.abs(weights).max(initial=1e-9)
    lengths = 0.8 / relative.clip(0.2) ** 0.7  # strong edges are short, so that clusters show
    with one_blas_thread():
        points = _positions(len(shown), ends, lengths, width / height)
    page = np.array([width, height])
    room = np.maximum(page - font * np.array([8, 4.5]), page / 2)
    scale = room / np.maximum(np.ptp(points, axis=0), 1e-9)
    scale = np.minimum(scale, min(1.5 * scale.min(), 12 * font))
    points = page / 2 + scale * (points - (points.min(axis=0) + points.max(axis=0)) / 2)

    strength = np.bincount(ends.ravel(), np.repeat(relative, 2), len(shown))
    size = font * np.clip(np.sqrt(width * height / len(shown)) / (8 * font), 0.4, 1)
    radii = size * (0.35 + 0.35 * np.sqrt(strength / max(strength.max(), 1e-9)))
    first = np.argsort(-strength, kind="stable")[:MOST_LABELS]
    labels = _labels({j: shortened(shown[j]) for j in first}, points, radii, ends, page, font)
    return Picture(shown, points, radii, labels, ends, weights, size * (0.06 + 0.32 * relative))


def _positions(count: int, ends: NDArray[np.intp], lengths: Floats, aspect: float) -> Floats:
    """Each connected part is laid out alone, and the parts are set in rows, largest first."""
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((lengths, tuple(ends.T.astype(np.intc))), shape=(count, count))
    distance = csgraph.shortest_path(graph, directed=False)
    _, part = csgraph.connected_components(graph, directed=False)
    members = [np.flatnonzero(part == c) for c in np.argsort(-np.bincount(part), kind="stable")]
    shapes = [_least_stress(distance[np.ix_(each, each)]) for each in members]
    boxes = np.array([shape.max(axis=0) for shape in shapes]) + np.array([1.4, 1.0])
    row_width = max(boxes[:, 0].max(), 1.15 * np.sqrt(boxes.prod(axis=1).sum() * aspect))
    points, x, top, bottom = np.empty((count, 2)), 0.0, 0.0, 0.0
    for each, shape, (wide, tall) in zip(members, shapes, boxes, strict=True):
        if x + wide > row_width:
            x, top = 0.0, bottom
        points[each] = shape + np.array([x, top])
        x, bottom = x + wide, max(bottom, top + tall)
    return points


def _least_stress(distance: Floats) -> Floats:
    """Points about as far apart as `distance`, by majorisation from classical scaling.

    They lie lengthwise along x, and start at 0 on both axes.
    """
    count = len(distance)
    if count <= 2:
        return np.column_stack([distance[0], np.zeros(count)])
    centred = distance**2 - (distance**2).mean(axis=0)
    values, vectors = np.linalg.eigh((centred.mean(axis=1, keepdims=True) - centred) / 2)
    points = vectors[:, -2:] * np.sqrt(values[-2:].clip(0))
    # Nodes with the same neighbours would otherwise start, and stay, on one spot.
    points += np.random.default_rng(0).normal(0, 0.1, points.shape)
    inverse = np.divide(1, distance, out=np.zeros_like(distance), where=distance > 0)
    solve = np.linalg.inv(np.diag((inverse**2).sum(axis=1)) - inverse**2 + 1 / count)
    for _ in range(STEPS):
        squares = (points**2).sum(axis=1)
        pull = inverse / np.sqrt((squares + squares[:, None] - 2 * points @ points.T).clip(1e-9))
        points = solve @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return points - points.min(axis=0)


def _labels(
    texts: dict[int, str],
    points: Floats,
    radii: Floats,
    ends: NDArray[np.intp],
    page: Floats,
    font: float,
) -> list[tuple[str, float, float]]:
    """In order, each on the clearest side of its node. One that would cover another is dropped."""
    sides = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
    outward = sides / np.hypot(*sides.T)[:, None]
    centres, halves, labels = np.empty((0, 2)), np.empty((0, 2)), []
    on_edges = np.linspace(points[ends[:, 0]], points[ends[:, 1]], 16).reshape(-1, 2)
    for j, text in texts.items():
        half = font * np.array([LETTER_WIDTH * len(text) / 2 + 0.1, 0.6])
        spots = np.clip(
            points[j] + sides * half + (radii[j] + 0.1 * font) * outward, half, page - half
        )
        free = ~(np.abs(spots[:, None] - centres) < halves + half).all(axis=2).any(axis=1)
        if not free.any():
            continue
        nodes = (np.abs(spots[:, None] - points) < half + radii[:, None]).all(axis=2).sum(axis=1)
        lines = (np.abs(spots[:, None] - on_edges) < half + 0.2 * font).all(axis=2).sum(axis=1)
        cost = 20 * nodes + lines + 0.5 * sides.all(axis=1)
        spot = spots[np.where(free, cost, np.inf).argmin()]
        centres, halves = np.vstack([centres, spot]), np.vstack([halves, half])
        labels.append((text, float(spot[0]), float(spot[1])))
    return labels
