"""The time that causes take: the paper's split, and jobs at the stated limits."""

import sys
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import lgm
from lgm._cli import main

from .. import datasets, fits, isolated, page, trials
from .. import probbase as who
from ..options import Options, say
from .splits import divisions


def jobs(options: Options) -> Iterator[tuple[str, fits.Job]]:
    deaths, rng = trials.shuffled(trials.adults(options), 0), np.random.default_rng(0)
    size, labelled = (2000, 200) if options.quick else (100_000, 1000)
    probbase = who.read_probbase(options)
    cells = datasets.read(options, "who/who2016_RandomVA5.csv", dtype=str).reindex(
        columns=probbase.names
    )
    answers = cells.map({"y": 1, "n": 0}.get).to_numpy(np.float16)[
        rng.integers(len(cells), size=size)
    ]
    study = who.Survey(
        probbase, probbase.prior("h", "l", None), answers, pd.Series(), {}
    ).prepared()
    yield (
        "WHO 2016",
        fits.Job(lgm.CauseMixture, study.X, None, study.settings, {"possible": study.possible}),
    )
    rows = np.append(rng.integers(labelled, len(deaths), size), np.arange(labelled))
    X = trials.answers(deaths).astype(np.float32).iloc[rows].reset_index(drop=True)
    y = pd.Series(deaths.cause.to_numpy()[rows]).where(np.arange(len(rows)) >= size)
    job = fits.Job(lgm.CauseMixture, X, y, trials.NO_GRAPH)
    yield "PHMRC's answers", job
    for name, count in ("sites", 300), ("strata", 1500):
        count = 5 if options.quick else count
        groups = np.where(y.isna(), rng.integers(count - 1, size=len(y)), -1)
        yield f"The same in {count:,} {name}", replace(job, given={name: groups})
    causes = 10 if options.quick else 200
    data = lgm.simulate.mixture(
        size + 20 * causes, X.shape[1], causes, labelled=20 * causes, continuous=0, random_state=0
    )
    yield f"Simulated, with {causes} causes", replace(job, X=data.X, y=data.y)


def from_raw_export(options: Options) -> dict[str, Any]:
    """The command, from the file to the report."""
    rows = datasets.read(options, "who/odk_raw_2016_simulated.csv.gz", dtype=str)
    rows = rows.sample(2000 if options.quick else 100_000, replace=True, random_state=0)
    for name in rows.filter(regex="instanceID|KEY"):
        rows[name] = [f"uuid:{k}" for k in range(len(rows))]
    with TemporaryDirectory() as folder:
        rows.to_csv(export := f"{folder}/export.csv", index=False)
        flags = f"--table {options.data}/who/probbase2016_v19.csv --hiv h --malaria l --quiet"
        seconds, megabytes = isolated.call(
            timed, ["assign", export, *flags.split(), "--out", f"{folder}/out"]
        )
    return {"seconds": seconds, "megabytes": megabytes}


def timed(words: list[str]) -> float:
    start = time.perf_counter()
    with redirect_stdout(sys.stderr):
        assert main(words) == 0
    return time.perf_counter() - start


def run(options: Options) -> list[str]:
    product, table = fits.product_seconds(), []
    split = trials.job(next(divisions(options))[0])
    lengths: dict[str, Any] = {"table": split.settings["table"]} | fits.default_lengths(options)
    model, seconds = replace(split, settings=lengths).run(time.process_time)
    for name, job in jobs(options):
        say(name)
        fit = isolated.fit(job.using(n_jobs=-1))
        table.append(
            [name, f"{len(job.X):,}", fit["seconds"], fit["seconds"] / product, fit["megabytes"]]
        )
    raw = from_raw_export(options)
    row = [raw["seconds"], raw["seconds"] / product, raw["megabytes"]]
    table.append(["Raw WHO 2016 export, from file to report", table[0][1], *row])
    return [
        page.prose(
            f"""A split of [one population](#one-population) takes the CPU time of
            {seconds / product:,.0f} products with its graph, which has
            {"" if model.converged_ else "not "}converged. Below are the causes alone, on all the
            cores. The real deaths are drawn with replacement, and PHMRC's have 1,000 labels."""
        ),
        page.table(["Deaths", "Rows", "Seconds", "In products", "Peak MB"], table, 1),
    ]
