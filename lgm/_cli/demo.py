"""Run both models on simulated interviews, and score them against the known truth."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .. import metrics, simulate
from .._util.lazy import pd
from .._util.words import aligned
from . import assign, graph, options, results
from .folder import staged

SYMPTOMS, INTERVIEWS, DEATHS, LABELLED, CAUSES = 30, 1000, 500, 100, 10
PLAIN_GRAPH: dict[str, Any] = dict.fromkeys(
    [
        "weights",
        "group",
        "communities",
        "correlation",
        "cluster",
        "time",
        "compositional",
        "features_in_rows",
    ]
)
PLAIN_GRAPH["weighting"] = "auto"
EXAMPLES = ("interviews", "deaths", "labelled", "table", "true_edges", "true_causes")
FILES = [f"inputs/{name}.csv" for name in EXAMPLES]
FILES += [f"graph/{name}" for name in graph.FILES] + [f"assign/{name}" for name in assign.FILES]


def add_arguments(parser: ArgumentParser) -> None:
    options.add_output(parser, required=False)
    options.add_sampling(parser, seed=1)


def run(args: Namespace) -> list[str]:
    with staged(args.out, FILES, overwrite=args.overwrite) as folder:
        lines = [*_graph(args, folder), "", *_assign(args, folder), ""]
    if args.out is None:
        return [*lines, "Add --out DIR to keep the simulated files and the results."]
    return [
        *lines,
        f"Results are in {args.out}. To run the models yourself, from its folder `inputs`:",
        "  lgm graph interviews.csv --out g",
        "  lgm assign deaths.csv --table table.csv --labelled labelled.csv --out a",
    ]


def _graph(args: Namespace, folder: Path) -> list[str]:
    data = simulate.graph(INTERVIEWS, SYMPTOMS, missing=0.1, random_state=args.seed)
    source = folder / "inputs/interviews.csv"
    results.write_frame(source, _interviews(data.X))
    pairs = data.X.columns.to_numpy()[np.argwhere(np.triu(data.edges))]
    results.write(folder / "inputs/true_edges.csv", ["source", "target"], pairs)

    model, _ = graph.fit(_flags(args, data=str(source), adjust=[], **PLAIN_GRAPH), folder / "graph")
    found = np.triu(model.edge_probability_ > 0.5, 1)
    upper = np.triu_indices(SYMPTOMS, 1)
    error = np.abs(model.correlation_ - data.correlation)[upper].mean()
    independent = np.abs(data.correlation[upper]).mean()
    scores = [
        ["True edges found", f"{(found & data.edges).sum()} of {len(pairs)}"],
        ["False edges", f"{(found & ~data.edges).sum()}"],
        ["Mean error of a correlation", f"{error:.3f} ({independent:.3f} assuming independence)"],
    ]
    return [
        f"A graph, from {INTERVIEWS:,} interviews of {SYMPTOMS} questions with 10% unanswered:",
        *aligned(scores),
        f"  {results.closing_line(model)}",
    ]


def _assign(args: Namespace, folder: Path) -> list[str]:
    rows = LABELLED + DEATHS
    data = simulate.mixture(
        rows, SYMPTOMS, CAUSES, labelled=LABELLED, missing=0.1, random_state=args.seed
    )
    files = {name: folder / f"inputs/{name}.csv" for name in ("deaths", "labelled", "table")}
    deaths = _interviews(data.X)
    deaths.insert(1, "cause", data.causes)
    known, unknown = deaths[:LABELLED], deaths[LABELLED:]
    results.write_frame(files["labelled"], known)
    results.write_frame(files["deaths"], unknown.drop(columns="cause"))
    results.write_frame(files["table"], data.table.reset_index())
    results.write_frame(folder / "inputs/true_causes.csv", unknown[["id", "cause"]])

    flags = _flags(
        args, labelled=str(files["labelled"]), **{k: [str(files[k])] for k in ("deaths", "table")}
    )
    model, _ = assign.fit(flags, folder / "assign")
    truth, chances = list(unknown["cause"]), model.probabilities_[:DEATHS]
    top, three = (metrics.top_k_accuracy(truth, chances, k, causes=model.classes_) for k in (1, 3))
    scores = [
        ["Top cause right", f"{top:.0%} ({data.csmf.max():.0%} guessing the commonest)"],
        ["Right within the top three", f"{three:.0%}"],
        ["Accuracy of cause fractions", f"{metrics.csmf_accuracy(data.csmf, model.csmf()):.2f}"],
    ]
    return [
        f"{CAUSES} causes for {DEATHS} deaths, from a table and {LABELLED} labelled deaths:",
        *aligned(scores),
        f"  {results.closing_line(model)}",
    ]


def _flags(args: Namespace, **given: Any) -> Namespace:
    return Namespace(**vars(args), id=None, drop=[], **given)


def _interviews(X: pd.DataFrame) -> pd.DataFrame:
    """As a survey would export them: an ID, and Y or N for a yes/no question."""
    sheet = X.round(3)
    for name in X.columns:
        if X[name].dropna().isin([0, 1]).all():
            sheet[name] = X[name].map({0: "N", 1: "Y"})
    sheet.insert(0, "id", [f"D{row + 1:04}" for row in range(len(X))])
    return sheet
