"""Where a graph's nodes go, so that its communities show."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from .._util.errors import InputError, listed
from .._util.lazy import pd
from .._util.workers import one_blas_thread
from .text import strongest_first

# Past these, a picture shows less by showing more.
MOST_EDGES, MOST_WITH_LONE_NODES = 500, 60
STEPS = 120
GRAVITY = 0.3  # the pull on a node from all the others together, beside that of its edges
ELBOW_ROOM = 0.7  # of the usual distance between neighbours
STARTS, NODES_IN_ALL = 12, 400  # a small graph gets more starts


def drawn_edges(edges: pd.DataFrame) -> pd.DataFrame:
    return strongest_first(edges).head(MOST_EDGES)


def shown_nodes(names: Sequence[Hashable], edges: pd.DataFrame) -> list[Hashable]:
    """A large graph's unconnected nodes are left out."""
    joined = {*edges["source"], *edges["target"]}
    if unknown := joined - set(names):
        raise InputError(f"The edges name {listed(sorted(unknown, key=str))}, which the fit lacks.")
    return [name for name in names if len(names) <= MOST_WITH_LONE_NODES or name in joined]


def ends_of(edges: pd.DataFrame, nodes: Sequence[Hashable]) -> NDArray[np.intp]:
    place = {name: j for j, name in enumerate(nodes)}
    return np.array([[place[name] for name in edges[end]] for end in ("source", "target")], int).T


@one_blas_thread()
def layout(
    names: Sequence[Hashable], edges: pd.DataFrame, aspect: float = 1.2
) -> dict[Hashable, tuple[float, float]]:
    """Each shown node's x and y, for a page that is `aspect` times as wide as it is high."""
    if not (nodes := shown_nodes(names, edges)):
        return {}
    sizes = np.abs(edges["partial_correlation"].to_numpy(float))
    points = _positions(len(nodes), ends_of(edges, nodes), sizes / sizes.max(initial=1e-9), aspect)
    return {name: (x, -y) for name, (x, y) in zip(nodes, points.tolist(), strict=True)}


def spread_apart(points: Floats, least: float, low: Any = -np.inf, high: Any = np.inf) -> Floats:
    """Within these corners, push apart the points that are nearer than `least`."""
    from scipy.spatial import KDTree

    for _ in range(STEPS if len(points) else 0):
        j, k = KDTree(points).query_pairs(0.99 * least, output_type="ndarray").T
        if not len(j):
            break
        gap = points[j] - points[k] + [1e-6, 0]
        push, points = gap * (least / np.hypot(*gap.T)[:, None] - 1) / 2, points.copy()
        np.add.at(points, j, push)
        np.add.at(points, k, -push)
        points = points.clip(low, high)
    return points


def _positions(count: int, ends: NDArray[np.intp], sizes: Floats, aspect: float) -> Floats:
    """Each connected part is laid out alone, and the parts are set in rows, largest first."""
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((sizes.clip(0.01), tuple(ends.T.astype(np.intc))), shape=(count, count))
    distance = csgraph.shortest_path(graph.power(-0.7), directed=False)
    pull = (graph + graph.T).toarray()
    _, part = csgraph.connected_components(graph, directed=False)
    members = [np.flatnonzero(part == c) for c in np.argsort(-np.bincount(part), kind="stable")]
    blocks = [np.ix_(each, each) for each in members]
    shapes = [_clustered(_least_stress(distance[own]), pull[own]) for own in blocks]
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
    """Points about as far apart as `distance`, by majorisation from classical scaling."""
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
    return points


def _clustered(points: Floats, sizes: Floats) -> Floats:
    """Move the points until each edge's pull balances a push between all pairs.

    The energy is the sum of pull × distance^power / power - log distance. A power of 1 sets
    communities apart (Noack 2007), and 2 then loosens each. Many weak edges would pull as hard as
    a few strong ones, so an edge pulls by the square of its share of its ends' strongest.

    The points then lie lengthwise along x, start at 0 on both axes, and are about 1 apart.
    """
    from scipy.optimize import minimize
    from scipy.spatial.distance import pdist, squareform

    count, strongest = len(points), sizes.max(axis=1).clip(1e-9)
    pull = squareform(sizes**2 / np.outer(strongest, strongest), checks=False) + GRAVITY / count

    def energy(flat: Floats, power: int) -> tuple[float, Floats]:
        distance = np.sqrt(pdist(at := flat.reshape(-1, 2), "sqeuclidean") + 1e-4)
        work = pull * distance**power
        force = squareform((work - 1) / distance**2)
        slope = force.sum(axis=1, keepdims=True) * at - force @ at
        return float((work / power - np.log(distance)).sum()), slope.ravel()

    if count > 2:
        others = np.random.default_rng(0).normal(
            size=(min(STARTS, NODES_IN_ALL // count), count, 2)
        )
        starts = [count * each.ravel() / each.std() for each in (points, *others[: count - 3])]
        settle = partial(minimize, energy, jac=True, method="L-BFGS-B", options={"maxiter": 150})
        best = min((settle(x, args=1) for x in starts), key=lambda each: each.fun)
        points = settle(best.x / best.x.std() * count**0.4, args=2).x.reshape(-1, 2)
    points = points - points.mean(axis=0)
    points = spread_apart(points * 0.3 * np.sqrt(count) / max(points.std(), 1e-9), ELBOW_ROOM)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return points - points.min(axis=0)
