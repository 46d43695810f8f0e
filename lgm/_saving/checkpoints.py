"""A job that is saved as it goes, and taken up again."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .._fit import Fit, Job
from .._util.errors import refusal, warn
from .._util.messages import Remedy, Setting
from . import tree
from .archive import Location
from .fits import Saved

SECONDS_APART, TIME_SHARE = 5.0, 0.03  # a large checkpoint is written less often
QUICK_SECONDS, QUICK_BYTES = 0.4, 5e6  # so quick to write that Ctrl-C can wait for one more


class Checkpoints:
    """With no `path`, none is written."""

    def __init__(
        self, path: Location | None, model: str, settings: dict[str, Any], job: Job
    ) -> None:
        self.path, self.saved, self.run = path, Saved(model, settings, job), job.run
        self.took, self.due, self.draws_kept = math.inf, math.inf, 0

    @contextmanager
    def around_sampling(self) -> Iterator[None]:
        self._write()  # at once, to record the seed and to find a full disk early
        try:
            yield
        except KeyboardInterrupt:
            new = self.run.kept[self.draws_kept :]  # which the last one's time does not cover
            size = sum(part.nbytes for draw in new for part in vars(draw).values())
            if self.took < QUICK_SECONDS and size < QUICK_BYTES:
                self._try()
            raise

    def write_if_due(self) -> None:
        if time.monotonic() >= self.due:
            self._try()

    def _try(self) -> None:
        try:
            self._write()
        except OSError as error:
            warn(f"Cannot write {self.path}: {error.strerror or error}. The last one stands.")

    def _write(self) -> None:
        if self.path is None:
            return
        began = time.monotonic()
        try:
            self.saved.write(self.path)
        finally:
            self.took, self.draws_kept = time.monotonic() - began, len(self.run.kept)
            self.due = time.monotonic() + max(SECONDS_APART, self.took / TIME_SHARE)


def fingerprint(job: Job) -> str:
    """A digest of all that decides the draws, but for the seed."""
    run = job.run
    lengths = run.warmup, run.most, run.keep_draws, len(run.records)
    return tree.digest([run.problem, run.tuning.declared, job.schema, job.deaths, lengths])


def earlier_job(path: Location, settings: Mapping[str, Any], expected: str) -> tuple[Job, Any]:
    """The job saved at `path` and its seed, if it has these settings and this fingerprint."""
    saved = Saved.read(path)
    job = saved.held.job if isinstance(saved.held, Fit) else saved.held
    cannot, remedy = f"Cannot resume from {path}: it was made", (". ", Remedy.START_AGAIN, ".")
    seeded = ["random_state"] * (settings["random_state"] is not None)
    for name in "draws", "warmup", "chains", "max_draws", *seeded:
        if (then := saved.settings[name]) != settings[name]:
            raise refusal(f"{cannot} with {'no ' * (then is None)}", Setting(name, then), *remedy)
    if fingerprint(job) != expected:
        raise refusal(f"{cannot} from other data or settings", *remedy)
    return job, saved.settings["random_state"]
