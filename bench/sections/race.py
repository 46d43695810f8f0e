"""Accuracy against wall time, and effective draws a second, beside BDgraph."""

from typing import Any

import numpy as np
import pandas as pd

from lgm import simulate

from .. import bdgraph, fits, page, scores
from ..options import Options, Unavailable, say

SWEEPS = 100, 150, 400, 2000, 10_000
ITERATIONS = 500, 2000, 10_000


def run(options: Options) -> list[str]:
    if bdgraph.version() is None:
        raise Unavailable(bdgraph.INSTALL)
    if not options.peer_repeats:
        raise Unavailable("it needs --peer-repeats of at least 1.")
    sweeps = sorted({options.length(full, 20) for full in SWEEPS})
    iterations = sorted({options.length(full, 100) for full in ITERATIONS})
    fits.load_everything()
    records = []
    for seed in range(options.peer_repeats):
        say(f"data set {seed + 1} of {options.peer_repeats}")
        data = simulate.graph(random_state=seed)
        records += [_ours(data, length, seed) for length in sweeps]
        records += [
            _theirs(data, sampler, length, seed, trace=seed == 0 and length == iterations[-1])
            for sampler in bdgraph.NAMES
            for length in iterations
        ]
    runs = pd.DataFrame(records)
    means = runs.groupby(["method", "steps"], sort=False).mean()
    reference = means.seconds[bdgraph.NAMES["bdmcmc"], iterations[-1]]
    _plot(options, means)
    longest = runs[runs.seed == 0].groupby("method", sort=False).last()
    return [
        page.prose(
            f"""The paper's simulation: n = 200, p = 50, 45 columns binary, nothing missing. Every
            row is a whole fit by one chain on one core, averaged over the same
            {page.plural(options.peer_repeats, "data set")}. lgm discards its first quarter, and
            BDgraph its first half, as it does by default.
            {bdgraph.version()} runs
            its copula model (`gcgm`) and is given the true edge density. lgm is given the true
            marginal probabilities, which BDgraph has no way to use. Speed is relative to
            {iterations[-1]:,} birth-death iterations."""
        ),
        page.table(
            ["Method", "Sweeps or iterations", "Seconds", "Speed", "Frobenius error", "AUC"],
            [
                [*key, row.seconds, reference / row.seconds, row.Frobenius, row.AUC]
                for key, row in means.iterrows()
            ],
        ),
        "![Error and AUC against wall time](images/race.png)",
        page.prose(
            """Effective draws of the number of edges, from each method's longest chain on the first
            data set. The birth-death chain is weighted by its waiting times. BDgraph's trace comes
            from a second run with the same seed, so its time leaves out the recording. The methods
            have different posteriors, and an effective size under about 100 is rough."""
        ),
        page.table(
            ["Method", "Effective draws", "Seconds", "Effective draws a second"],
            [[name, r.ess, r.seconds, r.ess / r.seconds] for name, r in longest.iterrows()],
        ),
    ]


def _ours(data: simulate.GraphData, sweeps: int, seed: int) -> dict[str, Any]:
    lengths = {"chains": 1, "warmup": sweeps // 4, "draws": sweeps - sweeps // 4}
    model, seconds = fits.graph_job(data, **lengths, random_state=seed).run()
    ess = model.diagnostics_.ess["graph size"]
    record = {"method": "lgm", "steps": sweeps, "seed": seed, "seconds": seconds, "ess": ess}
    return record | scores.graph(data, model.correlation_, model.edge_probability_)


def _theirs(
    data: simulate.GraphData, sampler: str, iterations: int, seed: int, *, trace: bool
) -> dict[str, Any]:
    from arviz_stats.base import array_stats

    arguments = data.X, sampler, iterations, bdgraph.density(data.edges), seed
    result = bdgraph.fit(*arguments)
    ess = np.nan
    if trace:
        ess = float(array_stats.ess(np.array([bdgraph.fit(*arguments, trace=True).sizes])))
    record = {"method": bdgraph.NAMES[sampler], "steps": iterations, "seed": seed}
    record |= {"seconds": result.seconds, "ess": ess}
    return record | scores.graph(data, result.correlation, result.edge_probability)


def _plot(options: Options, means: pd.DataFrame) -> None:
    with page.plot(options.out, "race", 2) as (error, auc):
        for name, rows in means.groupby("method", sort=False):
            error.semilogx(rows.seconds, rows.Frobenius, "o-", label=name)
            auc.semilogx(rows.seconds, rows.AUC, "o-")
        error.set(xlabel="seconds", ylabel="Frobenius error")
        auc.set(xlabel="seconds", ylabel="AUC")
        error.legend(frameon=False)
