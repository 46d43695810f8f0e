"""Communities of nodes: the division of the graph with the greatest modularity that Louvain's
method finds (Blondel et al., 2008). An edge weighs the size of its partial correlation."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from .._data.encoding import Schema
from .._sampling.gathered import Gathered
from .._util.arrays import Floats, Places
from .._util.lazy import pd

MOST_DRAWS, FEWEST_DRAWS, MOST_EDGES = 100, 10, 100_000  # the last is over all the draws used


def of_median_graph(graph: Gathered) -> Places:
    """Each node's community, numbered from the largest, or -1 for a node with no edge."""
    pairs, rng = graph.pairs, np.random.default_rng(0)
    own = pairs.probability > 0.5
    j, k, sizes = pairs.j[own], pairs.k[own], np.abs(pairs.partial_correlation[own])
    tries = [
        _louvain(graph.columns, j, k, sizes, rng)
        for _ in range(_affordable(own.sum()) // FEWEST_DRAWS)
    ]
    found = max(tries, key=lambda each: _modularity(each, j, k, sizes))
    counts = np.bincount(found)
    return np.where(counts[found] > 1, np.argsort(np.argsort(-counts, kind="stable"))[found], -1)


def community_table(graph: Gathered, schema: Schema) -> pd.DataFrame:
    ours, rng, p = of_median_graph(graph), np.random.default_rng(0), graph.columns
    draws = graph.kept[:: -(-len(graph.kept) // _affordable(len(graph.kept[0].pairs)))]
    stayed = np.zeros(p)
    for draw in draws:
        theirs = _louvain(p, *np.divmod(draw.pairs, p), np.abs(draw.partial_correlation), rng)
        stayed += _matched(ours, theirs)
    community, stability = np.zeros(len(schema.names), int), np.full(len(schema.names), np.nan)
    community[schema.kept], stability[schema.kept] = (
        ours + 1,
        np.where(ours < 0, np.nan, stayed / len(draws)),
    )
    numbers = pd.Series(community, dtype="Int64").where(community > 0)
    return pd.DataFrame({"node": schema.names, "community": numbers, "stability": stability})


def _affordable(edges: int) -> int:
    return int(np.clip(MOST_EDGES // max(edges, 1), FEWEST_DRAWS, MOST_DRAWS))


def _matched(ours: Places, theirs: Places) -> Floats:
    """1 for a node that is in the match of its own community. The largest overlaps match first."""
    (a, b), own, sizes = np.unique([ours, theirs], axis=1, return_inverse=True, return_counts=True)
    matched, taken = np.zeros(len(sizes)), set[tuple[int, int]]()
    for at in np.argsort(-sizes, kind="stable"):
        if a[at] >= 0 and taken.isdisjoint(ends := [(0, a[at]), (1, b[at])]):
            matched[at] = 1
            taken.update(ends)
    return np.asarray(matched[own.ravel()])


def _modularity(member: Places, j: Places, k: Places, weights: Floats) -> float:
    totals = np.bincount(member[np.append(j, k)], np.tile(weights, 2)) / (2 * weights.sum() or 1)
    return float(weights[member[j] == member[k]].sum() / (weights.sum() or 1) - totals @ totals)


def _louvain(p: int, j: Places, k: Places, weights: Floats, rng: np.random.Generator) -> Places:
    """Move each node to its best community until none gains, and then do so with communities."""
    strength = np.bincount(np.append(j, k), np.tile(weights, 2), p).tolist()
    links, whole = [defaultdict[int, float](float) for _ in range(p)], sum(strength)
    for a, b, weight in zip(j.tolist(), k.tolist(), weights.tolist(), strict=True):
        if a != b:
            links[a][b] += weight
            links[b][a] += weight
    member, totals, moved = list(range(p)), list(strength), whole > 0
    while moved:
        moved = False
        for node in rng.permutation(p).tolist():
            old, shared = member[node], defaultdict[int, float](float, {member[node]: 1e-12})
            for other, weight in links[node].items():
                shared[member[other]] += weight
            totals[old] -= strength[node]
            new = member[node] = max(
                (x - strength[node] * totals[c] / whole, c) for c, x in shared.items()
            )[1]
            totals[new] += strength[node]
            moved |= new != old
    names, found = np.unique(member, return_inverse=True)
    return (
        found if len(names) == p else _louvain(len(names), found[j], found[k], weights, rng)[found]
    )
