"""Accuracy and time with no settings, beside huge, bdgraph.mpl and the graphical lasso."""

import time
from collections.abc import Iterator
from itertools import product

import numpy as np

import lgm

from .. import datasets, fits, page, truths
from ..options import Options, say
from ..peers import bdgraph, glasso, huge, r

PENALTY = 0.1
MPL_LONGER = 3000, 10_000, 30_000
MPL_FIRST, MPL_MOST, MPL_SECONDS = 500, 500_000, 8


def data_sets(options: Options) -> Iterator[tuple[str, truths.Truth]]:
    p = min(options.max_p, 1000)
    for size, graph in product([100, p], ["random", "cluster", "scale-free"]):
        yield f"BDgraph's {graph}", truths.Truth.of_graph(*bdgraph.simulated(graph, 400, size))
    yield "The paper's", truths.paper(400, p, continuous=1, neighbours=4)
    yield "The paper's, mixed", truths.paper(1000)
    for number in 1, 2, 3:
        yield f"DREAM4 {number}", truths.Truth.of_graph(*datasets.dream(options, number))
    genes = datasets.named(options, "Mouse genes").iloc[:, :200]
    for truth in truths.drawn_from(genes, options.length(600), [653, 100]):
        yield "From genes", truth


def run(options: Options) -> list[str]:
    versions, lengths, rows = (
        [r.version("huge"), r.version("BDgraph")],
        fits.default_lengths(options),
        [],
    )
    fits.load_everything()
    for name, truth in data_sets(options):
        model, seconds = fits.Job(lgm.GraphicalModel, truth.X, None, lengths).run(time.process_time)
        found = [
            (seconds, model.edge_probability_),
            huge.fit(truth.X),
            glasso.fit(truth.X, PENALTY),
        ]
        cells = [_cell(truth, *each) for each in found]
        rows.append(
            [
                "{}, {:,} × {:,}".format(name, *truth.X.shape),
                found[1][0] / seconds,
                *cells,
                *_mpl(truth, options),
            ]
        )
        say(str(rows[-1]))
    return [
        page.prose(
            f"""Each method's cell has the average precision of its ranking of the pairs, and in
            brackets the CPU seconds of a whole fit. lgm runs {fits.describe(lengths)}. The others
            get normal scores. {versions[0]} runs `mb` on {huge.PENALTIES} penalties, and ranks a
            pair by how many of them keep it. scikit-learn's graphical lasso has the penalty
            {PENALTY}, and a dash marks where it failed. {versions[1]} is given the true density of
            edges, and as many iterations as take about {MPL_SECONDS} seconds. At 1,000 columns that
            is far from the 300,000 that it needs to settle, so the second table gives its accuracy
            against time. BDgraph's random graphs have five neighbours a column. The rows from genes
            are drawn from an exact fit to the mouse genes."""
        ),
        page.table(
            [
                "Data",
                "Speed beside huge",
                "lgm",
                "huge",
                "Graphical lasso",
                "`bdgraph.mpl`",
                "Its iterations",
            ],
            rows,
        ),
        _against_time(options),
    ]


def _against_time(options: Options) -> str:
    truth = truths.Truth.of_graph(*bdgraph.simulated("random", 400, min(options.max_p, 1000)))
    lengths = [options.length(each) for each in MPL_LONGER]
    found = [bdgraph.fit(truth.X, "mpl", each, truth.density, 0) for each in lengths]
    cells = [_cell(truth, each.seconds, each.edge_probability) for each in found]
    name = "BDgraph's random, {:,} × {:,}".format(*truth.X.shape)
    return page.table(["`bdgraph.mpl`'s iterations", *map(page.cell, lengths)], [[name, *cells]])


def _cell(truth: truths.Truth, seconds: float, strength: np.ndarray | None) -> str:
    if strength is None:
        return "-"
    return f"{truth.average_precision(strength):.3f} ({page.cell(seconds)})"


def _mpl(truth: truths.Truth, options: Options) -> tuple[str, int]:
    """A short run finds the time of an iteration."""
    first = options.length(MPL_FIRST)
    each = bdgraph.fit(truth.X, "mpl", first, truth.density, 0).seconds / first
    steps = int(np.clip(round(options.effort * MPL_SECONDS / max(each, 1e-9), -2), first, MPL_MOST))
    fit = bdgraph.fit(truth.X, "mpl", steps, truth.density, 0)
    return _cell(truth, fit.seconds, fit.edge_probability), steps
