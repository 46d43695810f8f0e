"""The R package BDgraph: its samplers, and its simulated graphs."""

from typing import Any, NamedTuple

import numpy as np

from ..options import ROOT
from . import r


class Result(NamedTuple):
    seconds: float
    edge_probability: np.ndarray
    correlation: np.ndarray | None


def density(edges: np.ndarray) -> float:
    return float(edges.sum() / (len(edges) * (len(edges) - 1)))


def fit(X: Any, sampler: str, iterations: int, density: float, seed: int) -> Result:
    """`sampler` is "bdmcmc" or "rjmcmc" on the copula model, or "mpl" on normal scores."""
    data = r.normal_scores(X) if sampler == "mpl" else np.asarray(X, float)
    found, square = (
        r.run("bdgraph.R", data, sampler, iterations, density, seed),
        (data.shape[1], -1),
    )
    correlation = found["correlation"].reshape(square) if "correlation" in found else None
    return Result(found["seconds"][0], found["edge_probability"].reshape(square), correlation)


def simulated(graph: str, n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows from `bdgraph.sim` and their graph. They take minutes to draw, and so are kept."""
    if not (path := ROOT / f"bench/results/{graph}-{n}x{p}.npz").exists():
        found = r.run("bdgraph_sim.R", np.zeros((n, p)), graph)
        path.parent.mkdir(exist_ok=True)
        np.savez(path, X=found["X"].reshape(p, n).T, edges=found["edges"].reshape(p, p) != 0)
    with np.load(path) as kept:
        return kept["X"], kept["edges"]
