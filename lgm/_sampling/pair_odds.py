"""What a spike-and-slab prior says about single pairs of columns, as one matrix of log odds."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy.special import logit

from .._data.frames import locate
from .._util.arrays import Flags, Floats
from .._util.errors import InputError, listed
from .priors import SpikeSlab


def pair_log_odds(prior: SpikeSlab, names: Sequence[Hashable]) -> Floats | None:
    """Infinite for a fixed pair. None if the prior treats all pairs alike."""
    known = _mask(prior.known_edges, names, "known_edges")
    forbidden = _mask(prior.forbidden_edges, names, "forbidden_edges")
    if prior.graph is not None:
        graph = _graph(prior.graph, names)
        known, forbidden = known | graph, forbidden | ~graph
    if (both := np.argwhere(known & forbidden)).size:
        raise InputError(
            f"The prior both requires and rules out the edge between "
            f"{listed(names[j] for j in both[0])}. Keep it in one of known_edges, "
            "forbidden_edges and graph."
        )
    owner = "slab_weight" if prior.edge_probability is None else "edge_probability"
    if np.ndim(getattr(prior, owner)):
        odds = logit(_square(getattr(prior, owner), names, owner))
    elif known.any() or forbidden.any():
        odds = np.zeros(known.shape)
    else:
        return None
    odds[known], odds[forbidden] = np.inf, -np.inf
    np.fill_diagonal(odds, -np.inf)
    return odds


def _graph(graph: Any, names: Sequence[Hashable]) -> Flags:
    listing = {"source", "target"} <= set(getattr(graph, "columns", ()))
    if listing or (isinstance(graph, list | tuple | set) and not _is_boolean_square(graph, names)):
        return _mask(graph, names, "graph")
    matrix = _square(graph, names, "graph")
    if not np.isin(matrix, (0, 1)).all():
        raise InputError("graph must hold True and False. Try edge_probability_ > 0.5.")
    return matrix == 1


def _is_boolean_square(rows: Any, names: Sequence[Hashable]) -> bool:
    return len(rows) == len(names) and all(
        isinstance(row, list) and len(row) == len(names) and set(row) <= {0, 1} for row in rows
    )


def _mask(pairs: Any, names: Sequence[Hashable], owner: str) -> Flags:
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
    mask = np.zeros((len(names), len(names)), bool)
    mask[places[:, 0], places[:, 1]] = mask[places[:, 1], places[:, 0]] = True
    return mask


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
