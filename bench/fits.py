"""Timed fits of lgm's models."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

import lgm
from lgm import simulate

from .options import Options
from .page import plural


@dataclass(frozen=True)
class Job:
    """A fit yet to be run: on one core, unless `settings` says otherwise."""

    model: type
    X: Any
    y: Any = None
    settings: dict[str, Any] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)  # keywords of `fit`

    def using(self, **settings: Any) -> Self:
        return replace(self, settings=self.settings | settings)

    def run(self, clock: Callable[[], float] = time.perf_counter) -> tuple[Any, float]:
        """The fitted model and the seconds that `fit` took."""
        model = self.model(**{"n_jobs": 1, "progress": False, "random_state": 0} | self.settings)
        with warnings.catch_warnings():
            # Many chains here are short on purpose, and the real data are taken as published.
            warnings.simplefilter("ignore", lgm.DataWarning)
            warnings.simplefilter("ignore", lgm.ConvergenceWarning)
            start = clock()
            model.fit(self.X, self.y, **self.given)
            return model, clock() - start


def graph_job(data: simulate.GraphData, **settings: Any) -> Job:
    return Job(lgm.GraphicalModel, data.X, settings={"columns": data.columns} | settings)


def load_everything() -> None:
    """Keep the imports that a first fit makes out of the timings."""
    job = graph_job(simulate.graph(30, 10, random_state=0), **one_chain(20))
    job.run()
    job.using(columns=None, method="pseudo").run()


def one_chain(sweeps: int) -> dict[str, Any]:
    return {"chains": 1, "warmup": sweeps // 2, "draws": sweeps - sweeps // 2}


def default_lengths(options: Options) -> dict[str, int]:
    """Nothing at full effort, and otherwise chains of that share of 1,000 sweeps."""
    length = options.length(1000)
    return {} if options.effort == 1 else {"chains": 4, "warmup": length, "draws": length}


def describe(lengths: dict[str, int]) -> str:
    if not lengths:
        return "its default chains"
    chains = plural(lengths["chains"], "chain")
    return f"{chains} of {lengths['warmup']:,} warm-up and {lengths['draws']:,} kept sweeps"


def short_and_long(job: Job, sweeps: int) -> tuple[Job, Job]:
    """Two exact fits that are the same but for the second's `sweeps` further sweeps."""
    short = job.using(method="exact", chains=1, warmup=sweeps, draws=4)
    return short, short.using(draws=4 + sweeps)


def sweep_seconds(job: Job, sweeps: int) -> float:
    """The time of a sweep after warm-up, or NaN where noise swamps it."""
    load_everything()
    short, long = (each.run()[1] for each in short_and_long(job, sweeps))
    return (long - short) / sweeps if long > short else np.nan


def best_seconds(action: Callable[[], Any], tries: int = 7) -> float:
    times = []
    for _ in range(tries):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def product_seconds() -> float:
    """Our yardstick: one product of two 1000 x 1000 matrices."""
    left, right, out = np.random.default_rng(0).random((3, 1000, 1000))
    return best_seconds(lambda: np.matmul(left, right, out=out))
