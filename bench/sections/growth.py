"""The time of a sweep and the peak memory, as rows and variables grow."""

import numpy as np
import pandas as pd

from lgm import simulate

from .. import fits, isolated, page
from ..options import Options, say

ROWS = 100, 1000, 10_000, 100_000
VARIABLES = 50, 100, 200, 500, 1000, 2000, 4000


def run(options: Options) -> list[str]:
    by_n = pd.DataFrame([_measure(options, n, 50) for n in ROWS[: 3 if options.quick else None]])
    by_p = pd.DataFrame([_measure(options, 1000, p) for p in VARIABLES if p <= options.max_p])
    with page.plot(options.out, "growth", 2) as (left, right):
        left.loglog(by_n["n"], by_n["ms a sweep"], "o-")
        left.set(xlabel="rows (p = 50)", ylabel="ms a sweep")
        right.loglog(by_p["p"], by_p["ms a sweep"], "o-")
        right.set(xlabel="variables (n = 1,000)", ylabel="ms a sweep")
    return [
        page.prose(
            """Simulated data, 90% binary, with six neighbours a variable, fitted by one chain on
            one core. Each size is timed once, after a warm-up as long as the sweeps timed. Peak
            memory is for these short fits; a longer one also stores more thinned draws."""
        ),
        *(page.table(list(t.columns), t.itertuples(index=False), labels=0) for t in (by_n, by_p)),
        "![The time of a sweep against rows and variables](images/growth.png)",
    ]


def _measure(options: Options, n: int, p: int) -> dict[str, float]:
    say(f"n = {n:,}, p = {p:,}")
    # A rough count of a sweep's work gives each size a second or more of timed sweeps.
    work = n * p + 5 * p**2 + p**3 / 200
    sweeps = options.length(np.clip(4e8 / work, 6, 2000), 4)
    job = fits.graph_job(simulate.graph(n, p, neighbours=6, random_state=0))
    seconds, megabytes = isolated.call(fits.sweep_seconds, job, sweeps)
    return {
        "n": n,
        "p": p,
        "Sweeps timed": sweeps,
        "ms a sweep": 1e3 * seconds,
        "Matrix products a sweep": seconds / fits.product_seconds(),
        "ns a cell": 1e9 * seconds / (n * p),
        "Peak MB": megabytes,
    }
