"""Sachs's signalling proteins, against their reference edges."""

from typing import Any

import numpy as np
import pandas as pd

import lgm

from .. import bdgraph, datasets, fits, page, scores
from ..options import Options, say


def run(options: Options) -> list[str]:
    X = datasets.read(options, "graph/sachs.csv.gz")
    reference = datasets.read(options, "graph/sachs_edges.csv")
    proteins = X.columns[X.nunique() > 2]
    joined = pd.crosstab(reference["from"], reference["to"])
    edges = joined.reindex(index=proteins, columns=proteins, fill_value=0).to_numpy() > 0
    edges = edges | edges.T
    lengths = fits.default_lengths(lgm.GraphicalModel, options)
    fits.load_everything()
    rows = []
    for name, columns in ("proteins", proteins), ("proteins and interventions", X.columns):
        say(name)
        model, seconds = fits.Job(lgm.GraphicalModel, X[columns], settings=lengths).run()
        kept = columns.get_indexer(proteins)
        probability = model.edge_probability_[np.ix_(kept, kept)]
        rows.append(["lgm", name, *_found(edges, probability), seconds])
    peer = "BDgraph was not run."
    if bdgraph.repeats(options):
        iterations = 10_000  # so cheap here that --effort need not cut it
        result = bdgraph.fit(X[proteins], "mpl", iterations, bdgraph.density(edges), 0)
        found = _found(edges, result.edge_probability)
        rows.append(["bdgraph.mpl", "proteins", *found, result.seconds])
        peer = f"""{bdgraph.version()} runs {iterations:,} iterations on normal scores, given the
            reference's density."""
    return [
        page.prose(
            f"""{len(X):,} cells, {len(proteins)} proteins and {X.shape[1] - len(proteins)} binary
            interventions. Only pairs of proteins are scored, against {edges.sum() // 2} reference
            edges with their directions dropped. An edge is found when its probability is above
            one half. lgm runs {fits.describe(lengths)}. {peer} Each fit has one core."""
        ),
        page.table(
            ["Method", "Columns", "Edges found", "In the reference", "AUC", "Max F1", "Seconds"],
            rows,
            labels=2,
        ),
    ]


def _found(edges: np.ndarray, probability: np.ndarray) -> list[Any]:
    chosen = scores.pairs(probability) > 0.5
    right = chosen & scores.pairs(edges)
    ranking = scores.auc(edges, probability), scores.max_f1(edges, probability)
    return [chosen.sum(), right.sum(), *ranking]
