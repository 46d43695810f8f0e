"""A job that is saved as it goes, and taken up again."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from .._fit import Fit, Job, job_of
from .._util.errors import refusal, warn
from .._util.files import Location
from .._util.messages import Remedy, Setting
from . import objects, predictor
from .fits import Saved

SECONDS_APART, TIME_SHARE = 5.0, 0.03  # a large checkpoint is written less often
QUICK_SECONDS, QUICK_BYTES = 0.4, 5e6  # within these, Ctrl-C waits for a last checkpoint


@dataclass
class Checkpoints:
    path: Location | None  # with None, none is written
    model: str
    settings: dict[str, Any]
    took: float = math.inf  # seconds, for the last one
    due: float = math.inf
    draws_kept: int = 0

    def write(self, held: Job | Fit) -> None:
        if self.path is None:
            return
        began = time.monotonic()
        try:
            Saved(self.model, self.settings, held).write(self.path)
        finally:
            self.took, self.draws_kept = time.monotonic() - began, len(_kept(job_of(held)))
            self.due = time.monotonic() + max(SECONDS_APART, self.took / TIME_SHARE)

    def write_if_possible(self, held: Job | Fit) -> None:
        try:
            self.write(held)
        except OSError as error:
            warn(f"Cannot write {self.path}: {error.strerror or error}. The last one stands.")

    def write_if_due(self, job: Job) -> None:
        if time.monotonic() >= self.due:
            self.write_if_possible(job)

    def write_if_quick(self, job: Job) -> None:
        new = _kept(job)[self.draws_kept :]  # draws kept since `took` was measured
        size = sum(part.nbytes for draw in new for part in vars(draw).values())
        if self.took < QUICK_SECONDS and size < QUICK_BYTES:
            self.write_if_possible(job)


def _kept(job: Job | None) -> list[Any]:
    return job.run.gathered.kept if job and job.run and job.run.gathered else []


def fingerprint(job: Job) -> tuple[str, str]:
    """The method, and a digest of the data and the priors."""
    deaths: Any = job.deaths and objects.plain(job.deaths)
    if deaths:
        deaths["encoding"] = replace(deaths["encoding"], schema=None)
        deaths["picked"] = deaths["picked"] == "cause"
        deaths["form"] = deaths["form"] and predictor.of_form(deaths["form"])
    schema = predictor.of_schema(replace(job.schema, shifts=job.schema.shifts[:0, :0]))
    given = [job.run and [job.run.problem, job.runs[0].tuning.declared], schema, deaths]
    return job.method, objects.digest(given)


def earlier_job(
    path: Location, settings: Mapping[str, Any], expected: Callable[[str], tuple[str, str]]
) -> tuple[Job, Any]:
    """The job saved at `path` and its seed, if it has these settings and the fingerprint that is
    `expected` of its method. "auto" goes on with whichever method the file has."""
    saved = Saved.read(path)
    job = job_of(saved.held)
    cannot, remedy = f"Cannot resume from {path}: it was made", (". ", Remedy.START_AGAIN, ".")
    seeded = ["random_state"] * (settings["random_state"] is not None)
    for name in "draws", "warmup", "chains", "max_draws", "keep_draws", *seeded:
        if _comparable(then := saved.settings[name]) != _comparable(settings[name]):
            raise refusal(f"{cannot} with {'no ' * (then is None)}", Setting(name, then), *remedy)
    if job is None:
        raise refusal(f"{cannot} with data=False", *remedy)
    asked, method = settings["method"], job.method
    if asked not in ("auto", method) and job.runs:
        raise refusal(f"{cannot} with ", Setting("method", method), *remedy)
    if fingerprint(job) != expected(asked if expected(asked)[0] == method else method):
        raise refusal(f"{cannot} from other data or settings", *remedy)
    return job, saved.settings["random_state"]


def _comparable(setting: Any) -> object:
    return setting if isinstance(setting, Integral) else objects.digest(setting)
