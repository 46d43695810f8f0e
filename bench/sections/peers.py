"""The pseudo-likelihood's accuracy against time, beside bdgraph.mpl and the graphical lasso."""

import time
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special, stats
from sklearn.covariance import graphical_lasso

import lgm

from .. import bdgraph, datasets, fits, page, truths
from ..options import Options, say

SWEEPS, ITERATIONS, PENALTIES = (20, 200, 2000), (500, 5000), (0.5, 0.2, 0.1)
Trial = tuple[str, float, float, float]  # a method, its setting, seconds and average precision


def run(options: Options) -> list[str]:
    fits.load_everything()
    genes, p = datasets.named(options, "Mouse genes").iloc[:, :200], min(options.max_p, 1000)
    drawn = truths.drawn_from(genes, options.length(600), [653, 100])
    sets = {
        "The paper's, 1,000 × 50, mixed": truths.paper(1000),
        "The paper's, 200 × 200": truths.paper(200, 200, continuous=1, neighbours=4),
        f"From genes, 653 × {genes.shape[1]}": drawn[0],
        f"From genes, 100 × {genes.shape[1]}": drawn[1],
        f"The paper's, 400 × {p:,}": truths.paper(400, p, continuous=1, neighbours=4),
    }
    records = []
    for name, truth in sets.items():
        say(name)
        records += [(name, *trial) for trial in _trials(truth, options)]
    header = ["Data", "Method", "Sweeps, iterations or penalty", "Seconds", "Average precision"]
    runs = pd.DataFrame(records, columns=header)
    with page.plot(options.out, "peers", len(sets)) as axes:
        for axis, (name, own) in zip(axes, runs.groupby("Data", sort=False), strict=True):
            for method, line in own.groupby("Method", sort=False):
                axis.semilogx(line["Seconds"], line["Average precision"], "o-", label=method)
            axis.set(title=name, xlabel="seconds", ylabel="average precision")
        axes[0].legend(frameon=False)
    runs["cell"] = [f"{page.cell(score)} ({page.cell(time)})" for *_, time, score in records]
    wide = runs.pivot(index=header[1:3], columns="Data", values="cell")[list(sets)]
    return [
        page.prose(
            f"""Each cell has the average precision of the edges' ranking, and in brackets the
            seconds of a whole fit on one core, reading the data included. lgm runs one chain
            with `method="pseudo"`, and half of its sweeps are warm-up. The others get normal
            scores. {bdgraph.version() or "BDgraph"} is given the true density of edges.
            scikit-learn's graphical lasso ranks pairs by the size of their partial correlations,
            and a dash marks a penalty at which it failed."""
        ),
        "![Average precision against time](images/peers.png)",
        page.table(
            [*header[1:3], *sets],
            [[method, f"{setting:,g}", *row] for (method, setting), row in wide.iterrows()],
        ),
    ]


def _trials(truth: truths.Truth, options: Options) -> Iterator[Trial]:
    job = fits.Job(lgm.GraphicalModel, truth.X, settings={"method": "pseudo"})
    for sweeps in sorted({options.length(full, 20) for full in SWEEPS}):
        model, seconds = job.using(**fits.one_chain(sweeps)).run()
        yield "lgm", sweeps, seconds, truth.average_precision(model.edge_probability_)
    for steps in sorted({options.length(full) for full in ITERATIONS if bdgraph.repeats(options)}):
        result = bdgraph.fit(truth.X, "mpl", steps, truth.density, 0)
        yield "bdgraph.mpl", steps, result.seconds, truth.average_precision(result.edge_probability)
    for penalty in PENALTIES:
        start = time.perf_counter()
        normal = special.ndtri(stats.rankdata(truth.X, axis=0) / (len(truth.X) + 1))
        try:
            with warnings.catch_warnings(action="ignore"):
                inverse = graphical_lasso(np.corrcoef(normal.T), penalty, max_iter=30)[1]
        except FloatingPointError:
            yield "Graphical lasso", penalty, np.nan, np.nan
            continue
        seconds, sd = time.perf_counter() - start, np.sqrt(inverse.diagonal())
        strength = np.abs(inverse) / np.outer(sd, sd)
        yield "Graphical lasso", penalty, seconds, truth.average_precision(strength)
