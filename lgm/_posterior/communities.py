"""Communities of nodes: the division of the graph with the greatest modularity that Louvain's
method finds (Blondel et al., 2008)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._core.louvain import gather
from .._data.encoding import Schema
from .._sampling.gathered import Gathered
from .._util.arrays import Floats, Places
from .._util.lazy import pd

MOST_DRAWS, FEWEST_DRAWS, MOST_EDGES = 100, 10, 100_000  # the last is over all the draws used


def of_median_graph(graph: Gathered) -> Places:
    """Each node's community, numbered from the largest, or -1 for a node with no edge."""
    pairs, rng = graph.pairs, np.random.default_rng(0)
    own = pairs.probability > 0.5
    ties = _ties(graph.columns, pairs.j[own], pairs.k[own], pairs.partial_correlation[own])
    tries = [_louvain(ties, rng) for _ in range(_affordable(own.sum()) // FEWEST_DRAWS)]
    found = max(tries, key=lambda each: _modularity(ties, each))
    counts = np.bincount(found)
    return np.where(counts[found] > 1, np.argsort(np.argsort(-counts, kind="stable"))[found], -1)


def community_table(graph: Gathered, schema: Schema) -> pd.DataFrame:
    ours, rng, p = of_median_graph(graph), np.random.default_rng(0), graph.columns
    draws = graph.kept[:: -(-len(graph.kept) // _affordable(len(graph.kept[0].pairs)))]
    stayed = np.zeros(p)
    for draw in draws:
        j, k = np.divmod(draw.pairs, p)
        theirs = _louvain(_ties(p, j, k, draw.partial_correlation), rng)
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


def _ties(p: int, j: Places, k: Places, partial: Any) -> Any:
    """The sizes of R + R², for partial correlations R. These are the first terms of the covariances
    (I - R)⁻¹, so two nodes are tied by their edge and by the neighbours that they share."""
    direct = sparse.coo_array((partial.astype(float), (j, k)), shape=(p, p)).tocsr()
    direct = direct + direct.T
    ties = abs(sparse.tril(direct + direct @ direct, -1))
    return (ties + ties.T).tocsr()


def _merged(ties: Any, member: Places) -> Any:
    own = sparse.csr_array((np.ones(len(member)), (np.arange(len(member)), member)))
    return (own.T @ ties @ own).tocsr()


def _modularity(ties: Any, member: Places) -> float:
    between = _merged(ties, member) / (ties.sum() or 1)
    return float(between.trace() - (between.sum(axis=0) ** 2).sum())


def _louvain(ties: Any, rng: np.random.Generator) -> Places:
    """Move each node to its best community until none gains, and then do so with communities."""
    links = (sparse.tril(ties, -1) + sparse.triu(ties, 1)).tocsr()
    rows = links.indptr.astype(np.intc), links.indices.astype(np.intc), links.data
    order = rng.permutation(ties.shape[0]).astype(np.intc)
    names, found = np.unique(gather(*rows, ties.sum(axis=0), order), return_inverse=True)
    return found if len(names) == len(order) else _louvain(_merged(ties, found), rng)[found]
