"""A fit in other packages' containers. They are imported only when asked for."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._fit import Fit
from .._sampling.draws import partial_correlations
from .._util.arrays import Floats
from .._util.lazy import nx, pd, xr
from .._version import __version__


def network(names: Sequence[Hashable], edges: pd.DataFrame) -> nx.Graph:
    graph = nx.Graph(**edges.attrs)
    graph.add_nodes_from(names)
    for edge in edges.to_dict("records"):
        # Algorithms read `weight` unasked, and most of them need it positive.
        ends = edge.pop("source"), edge.pop("target")
        graph.add_edge(*ends, weight=abs(edge["partial_correlation"]), **edge)
    return graph


def dataset(fit: Fit, edges: pd.DataFrame) -> xr.Dataset:
    run, names = fit.gathered, fit.schema.nodes.sampled
    # A mixture's two stages may have kept different numbers of draws.
    chains, sweeps = run.chains, run.kept_at[: len(fit.graph.kept_at)]
    kept = [draw for chain in range(chains) for draw in run.of_chain(chain)[: len(sweeps)]]

    graph, at = fit.graph, fit.graph.kept_at[: len(sweeps)]
    graphs = [draw for chain in range(chains) for draw in graph.of_chain(chain)[: len(at)]]

    def by_chain(values: Floats, *dimensions: str) -> tuple[tuple[str, ...], Floats]:
        shape = (chains, len(sweeps), *values.shape[1:])
        return ("chain", "draw", *dimensions), values.reshape(shape)

    place = {name: j for j, name in enumerate(names)}
    k, j = (np.array([place[name] for name in edges[end]], np.intp) for end in ("source", "target"))
    means = np.array([draw.effects[:, : fit.classes].T for draw in kept])
    location, unit = fit.schema.units
    means = means * unit + location
    variables = {
        "graph_size": by_chain(graph.traces[:, at, 0].ravel()),
        "partial_correlation": by_chain(partial_correlations(graphs, j, k), "edge"),
        "latent_mean": by_chain(means[:, 0], "column"),
    }
    coordinates = {
        "chain": range(chains),
        "draw": sweeps,
        "edge": np.array([f"{names[a]} -- {names[b]}" for a, b in zip(k, j, strict=True)], str),
        "column": _labels(fit.schema.labels),
    }
    if fit.causes is not None:
        fractions, classes = fit.causes.overall, list(fit.causes.classes)
        if fractions.shape[:2] == (chains, run.draws):
            fractions = fractions[:, sweeps]
        pooled = fractions.reshape(-1, len(classes))
        spaced = pooled[np.arange(len(kept)) * len(pooled) // len(kept)]
        variables["latent_mean"] = by_chain(means, "cause", "column")
        variables["csmf"] = by_chain(spaced, "cause")
        coordinates["cause"] = _labels(classes)
    attributes = {"inference_library": "lgm", "inference_library_version": __version__}
    return xr.Dataset(variables, coordinates, attributes | edges.attrs)


def _labels(names: Sequence[Hashable]) -> list[Any]:
    """Of one plain type, which netCDF can store."""
    whole = all(isinstance(name, int | np.integer) for name in names)
    return list(names) if whole else list(map(str, names))
