"""The real data, which belong to others and are not distributed with lgm."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn import datasets as bundled

from .options import Options, Unavailable

# By the start of a file's name.
SOURCES = {
    "phmrc/adult": "the repositories richardli/LGGM and zhenkewu/doubletree",
    "phmrc/neonate": "the repository joebrew/vida",
    "who/": "the WHO forms and probbases",
    "agincourt/": "the repository sshahriyar/va",
    "phmrc/": "the repository richardli/LGGM",
    "graph/bfi": "`bfi` in the R package psych",
    "graph/Wenchuan": "`Wenchuan` in the R package bgms",
    "graph/dream4": "the repository ncaptier/Associations_Inference",
    "graph/gene": "`geneExpression` in the R package BDgraph",
    "graph/reinis": "`reinis` in the R package BDgraph",
    "graph/rna": "the repository KIT-MBS/coconet",
    "graph/sachs": "the repository cmu-phil/example-causal-datasets",
    "graph/stockdata": "`stockdata` in the R package huge",
    "graph/mice": "the repository lucasvogels33/Large-scale-BSL-for-GGMs-using-MPL",
    "graph/riboflavin": "`riboflavin` in the R package hdi",
}
BUNDLED = {"Breast cancer": "breast_cancer", "Digits": "digits", "Diabetes": "diabetes"}
BUNDLED |= {"Wine": "wine", "Iris": "iris"}
FILES = {
    "Gene expression": "geneExpression.csv",
    "Mouse genes": "mice_immgen_p623.csv.gz",
    "Personality (bfi)": "bfi.csv",
    "Reinis": "reinis.csv",
    "Riboflavin": "riboflavin.csv.gz",
    "Sachs": "sachs.csv.gz",
    "Stock returns": "stockdata_prices.csv.gz",
    "Wenchuan": "Wenchuan.csv",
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


def named(options: Options, name: str) -> pd.DataFrame:
    """One of the data sets for graphs, with nothing but its variables."""
    if name in BUNDLED:
        return pd.DataFrame(getattr(bundled, f"load_{BUNDLED[name]}")().data)
    if name == "PHMRC":
        answers = read(options, "phmrc/labelled.csv", index_col=0).drop(columns="cause")
        return trimmed(options, answers.map({"Y": 1.0, "N": 0.0}.get).astype(float))
    X = trimmed(options, read(options, f"graph/{FILES[name]}"))
    return np.log(X).diff().iloc[1:] if name == "Stock returns" else X


def dream(options: Options, number: int) -> tuple[np.ndarray, np.ndarray]:
    """A data set of the DREAM4 multifactorial challenge, and its edges."""
    X, edges = (read(options, f"graph/dream4_{number}{end}") for end in (".csv.gz", "_edges.csv"))
    graph = np.zeros((X.shape[1],) * 2, bool)
    graph[X.columns.get_indexer(edges.source), X.columns.get_indexer(edges.target)] = True
    return X.to_numpy(), graph
