"""Run both models on simulated interviews, and score them against the known truth."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .. import metrics
from .._util.words import aligned
from . import assign, demo_data, graph, options, results
from .folder import staged

INTERVIEWS, DEATHS, LABELLED = 1000, 500, 100
PLAIN_GRAPH: dict[str, Any] = {"weighting": "auto", "features_in_rows": False, "adjust": []}
PLAIN_GRAPH |= dict.fromkeys(["weights", "group", "cluster", "time", "compositional"])
PLAIN_GRAPH |= dict.fromkeys(["communities", "correlation"])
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
    rng, source = np.random.default_rng(args.seed), folder / "inputs/interviews.csv"
    chances = np.tile(rng.uniform(0.2, 0.5, len(demo_data.SYMPTOMS)), (INTERVIEWS, 1))
    results.write_frame(source, demo_data.interviews(chances, rng))
    results.write(folder / "inputs/true_edges.csv", ["source", "target"], demo_data.EDGES)

    model, _ = graph.fit(_flags(args, data=str(source), **PLAIN_GRAPH), folder / "graph")
    found = set(map(frozenset, model.edges()[["source", "target"]].to_numpy()))
    true, upper = set(map(frozenset, demo_data.EDGES)), np.triu_indices(model.n_features_in_, 1)
    error = np.abs(model.correlation_ - demo_data.correlation())[upper].mean()
    independent = np.abs(demo_data.correlation()[upper]).mean()
    scores = [
        ["True edges found", f"{len(found & true)} of {len(true)}"],
        ["False edges", f"{len(found - true)}"],
        ["Mean error of a correlation", f"{error:.3f} ({independent:.3f} assuming independence)"],
    ]
    return [
        f"A graph, from {INTERVIEWS:,} interviews of {len(demo_data.COLUMNS)} questions with "
        "10% unanswered:",
        *aligned(scores),
        f"  {results.closing_line(model)}",
    ]


def _assign(args: Namespace, folder: Path) -> list[str]:
    table = demo_data.table(rng := np.random.default_rng(args.seed))
    causes = rng.choice(table.index, LABELLED + DEATHS, p=[s for s, _ in demo_data.CAUSES.values()])
    files = {name: folder / f"inputs/{name}.csv" for name in ("deaths", "labelled", "table")}
    deaths = demo_data.interviews(table.loc[causes].to_numpy(), rng)
    deaths.insert(1, "cause", causes)
    known, unknown = deaths[:LABELLED], deaths[LABELLED:]
    results.write_frame(files["labelled"], known)
    results.write_frame(files["deaths"], unknown.drop(columns="cause"))
    results.write_frame(files["table"], table.reset_index())
    results.write_frame(folder / "inputs/true_causes.csv", unknown[["id", "cause"]])

    flags = _flags(
        args, labelled=str(files["labelled"]), **{k: [str(files[k])] for k in ("deaths", "table")}
    )
    model, _ = assign.fit(flags, folder / "assign")
    truth, chances = list(unknown["cause"]), model.probabilities_[:DEATHS]
    shares = unknown["cause"].value_counts(normalize=True)
    top, three = (metrics.top_k_accuracy(truth, chances, k, causes=model.classes_) for k in (1, 3))
    scores = [
        ["Leading causes", ", ".join(model.csmf().nlargest(3, "mean")["cause"])],
        ["Top cause right", f"{top:.0%} ({shares.max():.0%} guessing the commonest)"],
        ["Right within the top three", f"{three:.0%}"],
        ["Accuracy of cause fractions", f"{metrics.csmf_accuracy(shares, model.csmf()):.2f}"],
    ]
    return [
        f"{len(table)} causes for {DEATHS} deaths, from a table and {LABELLED} labelled deaths:",
        *aligned(scores),
        f"  {results.closing_line(model)}",
    ]


def _flags(args: Namespace, **given: Any) -> Namespace:
    return Namespace(**vars(args), id=None, drop=[], **given)
