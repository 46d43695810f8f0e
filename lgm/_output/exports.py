"""A fit in other packages' containers. They are imported only when asked for."""

from __future__ import annotations

import importlib
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.encoding import Schema
from .._posterior.diagnostics import traces
from .._sampling.draws import partial_correlations
from .._sampling.run import Run
from .._util.arrays import Floats
from .._version import __version__

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import xarray as xr


def network(names: Sequence[Hashable], edges: pd.DataFrame) -> nx.Graph:
    graph = _extra("networkx").Graph()
    graph.add_nodes_from(names)
    for edge in edges.to_dict("records"):
        # Algorithms read `weight` unasked, and most of them need it positive.
        ends = edge.pop("source"), edge.pop("target")
        graph.add_edge(*ends, weight=abs(edge["partial_correlation"]), **edge)
    return graph


def dataset(
    run: Run,
    schema: Schema,
    edges: pd.DataFrame,
    classes: Sequence[Hashable] = (),
    fractions: Floats | None = None,
) -> xr.Dataset:
    """A mixture gives its `classes`, and its `fractions` (chains, draws, C)."""
    xarray, kept = _extra("xarray"), run.kept
    chains, sweeps = len(run.records), sorted(run.records[0].draws)

    def by_chain(values: Floats, *dimensions: str) -> tuple[tuple[str, ...], Floats]:
        shape = (chains, len(sweeps), *values.shape[1:])
        return ("chain", "draw", *dimensions), values.reshape(shape)

    names = [schema.names[place] for place in schema.kept]
    place = {name: j for j, name in enumerate(names)}
    k, j = (np.array([place[name] for name in edges[end]], np.intp) for end in ("source", "target"))
    means = np.array([draw.effects[:, : run.problem.classes].T for draw in kept])
    means *= [getattr(scale, "unit", 1.0) for scale in schema.scales]
    means += [getattr(scale, "location", 0.0) for scale in schema.scales]
    variables = {
        "graph_size": by_chain(traces(run)[:, sweeps, 0].ravel()),
        "partial_correlation": by_chain(partial_correlations(kept, j, k), "edge"),
        "latent_mean": by_chain(means[:, 0], "column"),
    }
    coordinates = {
        "chain": range(chains),
        "draw": sweeps,
        "edge": np.array([f"{names[a]} -- {names[b]}" for a, b in zip(k, j, strict=True)], str),
        "column": _labels(names),
    }
    if fractions is not None:
        if fractions.shape[:2] == (chains, run.done):
            fractions = fractions[:, sweeps]
        pooled = fractions.reshape(-1, len(classes))
        spaced = pooled[np.arange(len(kept)) * len(pooled) // len(kept)]
        variables["latent_mean"] = by_chain(means, "cause", "column")
        variables["csmf"] = by_chain(spaced, "cause")
        coordinates["cause"] = _labels(classes)
    attributes = {"inference_library": "lgm", "inference_library_version": __version__}
    return xarray.Dataset(variables, coordinates, attributes)


def _labels(names: Sequence[Hashable]) -> list[Any]:
    """Of one plain type, which netCDF can store."""
    whole = all(isinstance(name, int | np.integer) for name in names)
    return list(names) if whole else list(map(str, names))


def _extra(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ModuleNotFoundError(
            f"to_{name} needs {name}. Install it, or lgm's extra of that name: pip install {name}",
            name=name,
        ) from None
