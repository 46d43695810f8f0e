"""A Job or a Fit to and from a file, with the name and the settings of the model that made it."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._fit import Fit, Job
from . import archive
from .archive import Location


class Saved(NamedTuple):
    model: str
    settings: dict[str, Any]
    held: Job | Fit

    def write(self, path: Location) -> None:
        fit, job = (self.held, self.held.job) if isinstance(self.held, Fit) else (None, self.held)
        parts: dict[str, Any] = {"model": self.model, "settings": self.settings}
        parts |= {
            "schema": job.schema,
            "run": job.run,
            "deaths": job.deaths,
            "metadata": job.metadata,
        }
        parts |= {"diagnosis": fit and fit.diagnosis, "causes": fit and fit.causes}
        archive.write(path, parts)

    @classmethod
    def read(cls, path: Location) -> Saved:
        parts = archive.read(path)
        with archive.or_damaged(path):
            job = Job(parts["schema"], parts["run"], parts["deaths"], parts["metadata"])
            held = Fit(job, parts["diagnosis"], parts["causes"]) if parts["diagnosis"] else job
            return cls(parts["model"], parts["settings"], held)
