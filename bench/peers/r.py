"""Runs an adapter's R script on one core. Arrays pass as raw doubles, column by column."""

import functools
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special, stats

from ..isolated import ONE_THREAD
from ..options import Unavailable


@functools.cache
def version(package: str) -> str:
    """The package's name and version, and the BLAS under it."""
    script = f'cat(format(packageVersion("{package}")), extSoftVersion()[["BLAS"]])'
    try:
        answer = subprocess.run(
            ["Rscript", "-e", script], capture_output=True, text=True, check=True
        )
    except (FileNotFoundError, subprocess.CalledProcessError):
        raise Unavailable(
            f"{package} was not found. On Debian or Ubuntu: "
            f"apt-get install r-cran-{package.lower()} libopenblas0-pthread"
        ) from None
    number, _, library = answer.stdout.partition(" ")
    blas = "OpenBLAS" if "openblas" in library.lower() else Path(library).name or "R's own BLAS"
    return f"{package} {number} on {blas}"


def run(script: str, data: np.ndarray, *arguments: Any) -> dict[str, np.ndarray]:
    """What the script `put`, by name. It finds `data` and `arguments` under those names."""
    with tempfile.TemporaryDirectory() as folder:
        data.T.tofile(Path(folder, "data"))
        here = Path(__file__).parent
        command = ["Rscript", here / "r.R", here / script, folder, *data.shape, *arguments]
        subprocess.run(
            [*map(str, command)], check=True, stdout=subprocess.DEVNULL, env=os.environ | ONE_THREAD
        )
        return {path.name: np.fromfile(path) for path in Path(folder).iterdir()}


def normal_scores(X: Any) -> np.ndarray:
    return np.asarray(special.ndtri(stats.rankdata(X, axis=0) / (len(X) + 1)))
