"""The time and memory that 100,000 deaths take."""

import time
from typing import Any

import numpy as np
import pandas as pd

import lgm

from .. import fits, isolated, page, trials
from ..options import Options, say

DEATHS, LABELLED, SITES = 100_000, 1000, 200


def after_chain(model: Any) -> float:
    """The seconds that calibrating, scoring and counting take, by doing them again."""
    start = time.perf_counter()
    model._job().finish(-1, str)
    return time.perf_counter() - start


def run(options: Options) -> list[str]:
    deaths, rng = trials.shuffled(trials.adults(options), 0), np.random.default_rng(0)
    size, labelled = (2000, 200) if options.quick else (DEATHS, LABELLED)
    rows = np.append(rng.integers(labelled, len(deaths), size), np.arange(labelled))
    X = trials.answers(deaths).astype(np.float32).iloc[rows].reset_index(drop=True)
    y = pd.Series(deaths.cause.to_numpy()[rows]).where(np.arange(len(rows)) >= size)
    lengths, table = fits.default_lengths(options), []
    for sites in 1, SITES:
        say(page.plural(sites, "site"))
        names = np.append(rng.integers(sites, size=size), np.full(labelled, -1))
        job = fits.Job(lgm.CauseMixture, X, y, lengths | {"n_jobs": -1}, {"sites": names})
        fit = isolated.fit(job, after_chain)
        products = fit["after_chain"] / fits.product_seconds()
        table.append([sites, fit["seconds"], fit["after_chain"], products, fit["megabytes"]])
    return [
        page.prose(
            f"""{size:,} deaths drawn from the PHMRC adults, with {X.shape[1]} answers each and
            {labelled:,} labelled deaths from elsewhere. lgm runs {fits.describe(lengths)} on all
            the cores."""
        ),
        page.table(["Sites", "Seconds", "After the chain", "In products", "Peak MB"], table, 0),
    ]
