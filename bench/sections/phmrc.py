"""Causes of death on the paper's split of the PHMRC interviews."""

import joblib
import numpy as np
import pandas as pd

import lgm

from .. import datasets, fits, independent, isolated, page, scores
from ..options import Options, say


def load(options: Options) -> tuple[fits.Job, pd.Series]:
    """The fit, and the true causes of its unlabelled deaths."""
    labelled, unlabelled, truth, table = (
        datasets.read(options, f"phmrc/{name}.csv", index_col=0)
        for name in ("labelled", "unlabelled", "truth", "table")
    )
    if options.quick:
        labelled, unlabelled = labelled.head(200), unlabelled.head(200)
    deaths = pd.concat([labelled, unlabelled])
    X = deaths[table.columns].map({"Y": 1.0, "N": 0.0}.get).astype(float)
    job = fits.Job(lgm.CauseMixture, X, deaths.cause, {"table": table})
    return job, truth.cause[unlabelled.index]


def run(options: Options) -> list[str]:
    job, true = load(options)
    table = job.settings["table"]
    lengths = fits.default_lengths(lgm.CauseMixture, options)
    rows, tops = [], []
    for seed in 1, 2:
        say(f"seed {seed} of 2")
        seeded = job.using(**lengths, n_jobs=-1, random_state=seed)
        fit = isolated.fit(seeded, "probabilities_", "classes_", "csmf_")
        assigned = pd.DataFrame(fit["probabilities_"], job.X.index, fit["classes_"]).loc[true.index]
        found = scores.causes_and_doubt(true, assigned, fit["csmf_"])
        rows.append([f"lgm, seed {seed}", *found.values(), fit["seconds"], fit["megabytes"]])
        tops.append(assigned.idxmax(axis=1))
    for name, method in independent.METHODS.items():
        found = scores.causes_and_doubt(true, method(job.X.loc[true.index], table))
        rows.append([name, *found.values(), None, None])
    sweeps = options.length(160, 16)
    sweep = fits.sweep_seconds(job.using(feedback=True, calibrate=False), sweeps)
    return [
        page.prose(
            f"""{len(job.X) - len(true):,} labelled and {len(true):,} unlabelled deaths,
            {len(table)} causes and {table.shape[1]} symptoms, with a table of P(yes | cause) made
            from other deaths of the same study. This is one split of one population, and a new
            site is harder. lgm runs {fits.describe(lengths)} on
            {page.plural(min(lengths["chains"], joblib.cpu_count()), "core")}. The baselines use
            the table alone, with causes equally likely beforehand. Concordance is corrected for
            chance."""
        ),
        page.table(["Method", *found, "Seconds", "Peak MB"], rows),
        page.prose(
            f"""The two seeds give the same top cause to {np.mean(tops[0] == tops[1]):.1%} of the
            deaths. Averaged over {sweeps} sweeps on one core, with all the deaths in the chain
            and label steps included, a sweep takes {page.cell(1e3 * sweep)} ms, or
            {page.cell(sweep / fits.product_seconds())} matrix
            products."""
        ),
    ]
