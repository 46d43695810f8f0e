"""Effective draws a second for yes/no columns, from common to rare."""

import copy
import time
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import lgm
from lgm import simulate
from lgm._core.arrays import Totals, Watch
from lgm._core.chain import Chain
from lgm._core.tally import Tally
from lgm._posterior.convergence import rhat_and_ess
from lgm._sampling.exact import ExactRun

from .. import fits, page
from ..options import Options

SHARES = 0.5, 0.1, 0.02, 0.005
ROWS, EACH = 2000, 5
CHOICES: dict[str, dict[str, Any]] = {
    "No column": {"collapse_below": 0},
    "Those under 1.5%, as in lgm": {},
    "Every column": {"collapse_below": 1},
}


def run(options: Options) -> list[str]:
    p = EACH * len(SHARES)
    data = simulate.graph(ROWS, p, continuous=1, neighbours=3, random_state=0)
    share = np.tile(SHARES, EACH)
    X = data.X.gt(special.ndtri(1 - share)).astype(float)
    lengths = fits.default_lengths(lgm.GraphicalModel, options)
    model, _ = fits.Job(lgm.GraphicalModel, X, settings=lengths).run()
    pairs = np.argwhere(np.tril(data.edges))
    watch = Watch(
        np.array([[j, 0] for j in range(p)], np.intc), np.array(pairs, np.intc, order="C")
    )
    levels = {"Means": share, "Edges": share[pairs].min(axis=1)}

    sweeps, rows = options.length(10_000), []
    for name, choice in CHOICES.items():
        rates = _rates(model._job().run, watch, choice, sweeps)[1:-1]  # less the size and fraction
        for (kind, level), own in zip(levels.items(), np.split(rates, [p]), strict=True):
            rows.append([kind, name, *pd.Series(own).groupby(level).median().reindex(SHARES)])
    return [
        page.prose(
            f"""One simulated data set of {ROWS:,} rows, with {EACH} binary columns at each share of
            yes and no stated marginals. After a default fit, each chain runs {sweeps:,} more sweeps
            on one core, with and without the move that shifts a column's mean with its latent
            values integrated out. Figures are effective draws a second: medians over the latent
            means, and over the true edges' partial correlations. An edge is counted under its
            rarer column."""
        ),
        page.table(
            ["Of", "With the move", *(f"{level:.1%} yes" for level in SHARES)],
            sorted(rows, key=lambda row: row[0] != "Means"),
            labels=2,
        ),
    ]


def _rates(fitted: ExactRun, watch: Watch, choice: dict[str, Any], sweeps: int) -> np.ndarray:
    problem, prior = fitted.problem, fitted.tuning.prior
    traces = np.empty((len(fitted.records), sweeps, watch.width(problem)))
    start = time.perf_counter()
    for seed, (record, trace) in enumerate(zip(fitted.records, traces, strict=True)):
        state, bits = copy.deepcopy(record.state), np.random.SFC64(seed)
        chain = Chain(problem, prior, state, bits, **choice)
        chain.run(0, sweeps, Tally(Totals.zeros(problem), watch, trace))
    seconds = time.perf_counter() - start
    return rhat_and_ess(traces.transpose(2, 0, 1))[1] / seconds
