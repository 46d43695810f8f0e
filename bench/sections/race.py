"""The paper's simulation, with no settings, beside BDgraph."""

import time
from typing import Any

import pandas as pd

import lgm

from .. import fits, page, scores
from ..options import Options, say
from ..peers import bdgraph, r

ITERATIONS = 2000, 10_000


def run(options: Options) -> list[str]:
    peer, records = r.version("BDgraph"), []
    iterations = sorted({options.length(full, 100) for full in ITERATIONS})
    fits.load_everything()
    for seed in range(options.peer_repeats):
        say(f"data set {seed + 1}")
        data = lgm.simulate.graph(random_state=seed)
        for method in "auto", "pseudo":
            settings: dict[str, Any] = {"method": method, "random_state": seed}
            job = fits.Job(
                lgm.GraphicalModel, data.X, None, settings | fits.default_lengths(options)
            )
            model, seconds = job.run(time.process_time)
            name = "lgm" if method == "auto" else 'lgm, `method="pseudo"`'
            found = scores.graph(data, model.correlation_, model.edge_probability_)
            records.append({"name": name, "seconds": seconds} | found)
        for length in iterations:
            fit = bdgraph.fit(data.X, "bdmcmc", length, bdgraph.density(data.edges), seed)
            found = scores.graph(data, fit.correlation, fit.edge_probability)
            records.append(
                {"name": f"BDgraph, {length:,} iterations", "seconds": fit.seconds} | found
            )
    means = pd.DataFrame(records).groupby("name", sort=False).mean()
    with page.plot(options.out, "race", 1) as (axis,):
        for name, row in means.drop('lgm, `method="pseudo"`').iterrows():
            axis.plot(row.seconds, row.AUC, "o", label=name)
        axis.set(xscale="log", xlabel="CPU seconds", ylabel="AUC of the edges")
        axis.legend(frameon=False)
    return [
        page.prose(
            f"""The paper's simulation: n = 200, p = 50, 45 columns binary, nothing missing. Every
            row is a whole fit on one core, averaged over the same
            {page.plural(seed + 1, "data set")}. lgm is told nothing, and runs
            {fits.describe(fits.default_lengths(options))}. {peer} runs one birth-death chain on its
            copula model (`gcgm`), and is given the true edge density."""
        ),
        page.table(
            ["Method", "CPU seconds", "Speed", "Frobenius error", "AUC"],
            [
                [name, row.seconds, means.seconds.iloc[-1] / row.seconds, row.Frobenius, row.AUC]
                for name, row in means.iterrows()
            ],
        ),
    ]
