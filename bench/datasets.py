"""The real data, which belong to others and are not distributed with lgm."""

from typing import Any

import pandas as pd

from .options import Options, Unavailable

# By the start of a file's name.
SOURCES = {
    "phmrc/adult": "the repositories richardli/LGGM and zhenkewu/doubletree",
    "phmrc/": "the repository richardli/LGGM",
    "graph/sachs": "the repository cmu-phil/example-causal-datasets",
    "graph/stockdata": "`stockdata` in the R package huge",
    "graph/mice": "the repository lucasvogels33/Large-scale-BSL-for-GGMs-using-MPL",
    "graph/riboflavin": "`riboflavin` in the R package hdi",
}


def read(options: Options, name: str, **reading: Any) -> pd.DataFrame:
    if options.data is None or not (options.data / name).is_file():
        source = next(place for start, place in SOURCES.items() if name.startswith(start))
        raise Unavailable(
            f"{name} was not found. Make it from {source}, as docs/benchmarks.md describes, and "
            "name the data's folder with --data or LGM_DATA."
        )
    return pd.read_csv(options.data / name, **reading)


def trimmed(options: Options, X: pd.DataFrame) -> pd.DataFrame:
    """The quick form takes only the first columns."""
    return X.iloc[:, :100] if options.quick else X
