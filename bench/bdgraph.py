"""The R package BDgraph, run through Rscript."""

import functools
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special, stats

from .isolated import ONE_THREAD
from .options import Options, say

INSTALL = (
    "BDgraph was not found. On Debian or Ubuntu: "
    "apt-get install r-cran-bdgraph libopenblas0-pthread"
)
NAMES = {"bdmcmc": "BDgraph, birth-death", "rjmcmc": "BDgraph, reversible jump"}


@dataclass(frozen=True)
class Result:
    seconds: float
    edge_probability: np.ndarray
    correlation: np.ndarray | None
    sizes: np.ndarray | None
    """The number of edges after burn-in, at even steps of the chain's own clock."""


@functools.cache
def version() -> str | None:
    """BDgraph's version and the BLAS under it, or None if it is not installed."""
    script = 'cat(format(packageVersion("BDgraph")), extSoftVersion()[["BLAS"]])'
    try:
        answer = subprocess.run(
            ["Rscript", "-e", script], capture_output=True, text=True, check=True
        )
    except (FileNotFoundError, subprocess.CalledProcessError):
        return None
    number, _, library = answer.stdout.partition(" ")
    blas = "OpenBLAS" if "openblas" in library.lower() else Path(library).name or "R's own BLAS"
    return f"BDgraph {number} on {blas}"


def repeats(options: Options) -> int:
    """How many data sets BDgraph is to be given."""
    if options.peer_repeats and version() is None:
        say(f"{INSTALL}. Going on without it.")
        return 0
    return options.peer_repeats


def density(edges: np.ndarray) -> float:
    return float(edges.sum() / (len(edges) * (len(edges) - 1)))


def fit(
    X: Any, sampler: str, iterations: int, density: float, seed: int, *, trace: bool = False
) -> Result:
    """`sampler` is "bdmcmc" or "rjmcmc" on the copula model, or "mpl" on normal scores."""
    data = np.asarray(X, dtype=float)
    n, p = data.shape
    if sampler == "mpl":
        data = special.ndtri(stats.rankdata(data, axis=0) / (n + 1))
    with tempfile.TemporaryDirectory() as folder:
        data.T.tofile(Path(folder, "data"))
        script = Path(__file__).with_suffix(".R")
        arguments = [script, folder, sampler, n, p, iterations, density, seed, trace]
        subprocess.run(
            ["Rscript", *map(str, arguments)],
            check=True,
            stdout=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
        )
        found = {path.name: np.fromfile(path) for path in Path(folder).iterdir()}
    return Result(
        seconds=float(found["seconds"][0]),
        edge_probability=found["edge_probability"].reshape(p, p),
        correlation=found["correlation"].reshape(p, p) if "correlation" in found else None,
        sizes=_evenly(found["sizes"], found["weights"]) if trace else None,
    )


def _evenly(states: np.ndarray, waits: np.ndarray) -> np.ndarray:
    """A birth-death chain runs in continuous time, so a state counts for as long as it lasts."""
    clock = np.cumsum(waits)
    ticks = (np.arange(len(states)) + 0.5) * clock[-1] / len(states)
    return states[np.searchsorted(clock, ticks)]
