"""What a spike-and-slab prior says about single pairs of columns, as log odds."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from .._data.frames import locate
from .._util.arrays import Flags, Floats, Keys, Places, members
from .._util.errors import InputError, listed
from .keys import places_of
from .priors import SpikeSlab


@dataclass(frozen=True)
class PairOdds:
    """The prior log odds of each pair of sampled columns. The pair j > k has the key j p + k."""

    p: int
    known: Keys
    forbidden: Keys
    rest: Floats | float  # of all other pairs: (p, p), or 0, or -inf where the graph is fixed
    node: Places | None = None  # of each column, where some node has several

    @classmethod
    def of(cls, prior: SpikeSlab, names: Sequence[Hashable], kept: list[int]) -> PairOdds:
        """`kept` is each sampled column's place among the `names`."""
        places, node = np.unique(kept, return_inverse=True)
        if len(places) < len(kept):
            return cls.of(prior, names, places.tolist())._over_columns(node)
        known = _keys(prior.known_edges, names, "known_edges")
        forbidden = _keys(prior.forbidden_edges, names, "forbidden_edges")
        both, rest = np.empty(0, int), 0.0
        if prior.graph is not None:
            graph = _graph(prior.graph, names)
            both, known, rest = np.setdiff1d(known, graph), graph, -np.inf
        if len(both := np.union1d(both, np.intersect1d(known, forbidden))):
            raise InputError(
                f"The prior both requires and rules out the edge between "
                f"{listed(names[j] for j in divmod(both[0], len(names))[::-1])}. Keep it in one of "
                "known_edges, forbidden_edges and graph."
            )
        place = np.full(len(names), -1)
        place[kept] = np.arange(len(kept))
        ends = (place[np.array(np.divmod(keys, len(names)))] for keys in (known, forbidden))
        known, forbidden = ((j * len(kept) + k)[(j >= 0) & (k >= 0)] for j, k in ends)
        owner = "slab_weight" if prior.edge_probability is None else "edge_probability"
        if np.ndim(getattr(prior, owner)):
            square = logit(_square(getattr(prior, owner), names, owner)[np.ix_(kept, kept)])
            if not rest:
                rest, known = square, np.union1d(known, np.flatnonzero(np.tril(square == np.inf)))
        known = np.setdiff1d(known, forbidden)
        return cls(len(kept), known.astype(np.int64), forbidden.astype(np.int64), rest)

    def _over_columns(self, node: Places) -> PairOdds:
        """What holds of two nodes holds of all their columns, and a node's own are all joined."""
        columns = members(node, self.p)

        def spread(keys: Keys) -> Keys:
            found = [
                np.add.outer(columns[j] * len(node), columns[k]).ravel()
                for j, k in zip(*np.divmod(keys, self.p), strict=True)
            ]
            own = np.unique(np.concatenate([keys[:0], *found]))
            return np.asarray(own[own // len(node) > own % len(node)], np.int64)

        known = spread(np.append(self.known, np.flatnonzero(np.bincount(node) > 1) * (self.p + 1)))
        rest = np.asarray(self.rest)[np.ix_(node, node)] if np.ndim(self.rest) else self.rest
        return PairOdds(len(node), known, spread(self.forbidden), rest, node)

    def within_nodes(self, keys: Keys) -> Flags:
        if self.node is None:
            return np.zeros(len(keys), bool)
        return np.asarray(self.node[keys // self.p] == self.node[keys % self.p])

    def at(self, keys: NDArray[np.integer]) -> Floats:
        odds = np.take(self.rest, keys) if np.ndim(self.rest) else np.full(len(keys), self.rest)
        if self.node is not None:  # so that a node is no likelier joined for having more levels
            widths = np.bincount(self.node)
            own = np.log(widths.mean() / widths)[self.node]
            odds = odds + own[keys // self.p] + own[keys % self.p]
        for fixed, value in (self.known, np.inf), (self.forbidden, -np.inf):
            if len(fixed):
                odds[places_of(keys, fixed)[1]] = value
        return odds

    def square(self) -> Floats | None:
        """(p, p) log odds, infinite for a fixed pair, or None if the prior treats all pairs
        alike."""
        if not (np.ndim(self.rest) or self.rest or len(self.known) or len(self.forbidden)):
            return None
        odds = np.full((self.p, self.p), self.rest)
        for keys, value in (self.known, np.inf), (self.forbidden, -np.inf):
            j, k = np.divmod(keys, self.p)
            odds[j, k] = odds[k, j] = value
        np.fill_diagonal(odds, -np.inf)
        return odds


def _graph(graph: Any, names: Sequence[Hashable]) -> Keys:
    listing = {"source", "target"} <= set(getattr(graph, "columns", ()))
    if listing or (isinstance(graph, list | tuple | set) and not _is_boolean_square(graph, names)):
        return _keys(graph, names, "graph")
    matrix = _square(graph, names, "graph")
    if not np.isin(matrix, (0, 1)).all():
        raise InputError("graph must hold True and False. Try edge_probability_ > 0.5.")
    return np.flatnonzero(np.tril(matrix)).astype(np.int64)


def _is_boolean_square(rows: Any, names: Sequence[Hashable]) -> bool:
    return len(rows) == len(names) and all(
        isinstance(row, list) and len(row) == len(names) and set(row) <= {0, 1} for row in rows
    )


def _keys(pairs: Any, names: Sequence[Hashable], owner: str) -> Keys:
    if {"source", "target"} <= set(getattr(pairs, "columns", ())):
        pairs = zip(pairs["source"], pairs["target"], strict=True)
    if pairs is None:
        pairs = ()
    ends: list[Hashable] = []
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"{owner} must be a list of pairs of column names, but has {pair!r}.")
        ends.extend(pair)
    places = np.array(locate(ends, names, owner, "columns"), int).reshape(-1, 2)
    if (loops := places[places[:, 0] == places[:, 1]]).size:
        raise InputError(f"{owner} joins {names[loops[0, 0]]!r} to itself. Remove that pair.")
    return np.unique(places.max(axis=1) * len(names) + places.min(axis=1)).astype(np.int64)


def _square(values: Any, names: Sequence[Hashable], owner: str) -> Floats:
    p = len(names)
    try:
        matrix = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{owner} must be a {p} x {p} array of numbers.") from None
    if matrix.shape != (p, p):
        raise InputError(f"{owner} must be {p} x {p}, one for each pair, not {matrix.shape}.")
    if list(getattr(values, "columns", range(p))) != list(range(p)):
        order = locate(names, list(values.columns), "X", f"columns of {owner}")
        # Rows go by their own names where they have them, and else as the columns do.
        named_rows = set(getattr(values, "index", ())) == set(values.columns)
        rows = locate(names, list(values.index), "X", "rows") if named_rows else order
        matrix = matrix[np.ix_(rows, order)]
    np.fill_diagonal(matrix, 0)
    if not (((matrix >= 0) & (matrix <= 1)).all() and np.allclose(matrix, matrix.T)):
        raise InputError(f"{owner} must be symmetric, with entries from 0 to 1.")
    return (matrix + matrix.T) / 2
