"""A Job or a Fit to and from a file, with the name and the settings of the model that made it."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._fit import Fit, Job
from .._util.errors import InputError
from . import archive, tree
from .archive import Location


class Saved(NamedTuple):
    model: str
    settings: dict[str, Any]
    held: Job | Fit

    def write(self, path: Location) -> None:
        fit, job = self.held if isinstance(self.held, Fit) else None, self.held.job
        parts: dict[str, Any] = {"model": self.model, "settings": self.settings}
        parts |= {
            "schema": job.schema,
            "run": job.run,
            "selection": job.selection,
            "deaths": job.deaths,
            "metadata": job.metadata,
            "sample": job.sample,
            "scoring": job.scoring,
        }
        parts |= {"diagnosis": fit and fit.diagnosis, "causes": fit and fit.causes}
        archive.write(path, parts)

    @classmethod
    def read(cls, path: Location) -> Saved:
        parts = archive.read(path)
        with archive.or_damaged(path):
            names = "schema", "run", "selection", "deaths", "metadata", "sample", "scoring"
            job = Job(*(parts[name] for name in names))
            held = Fit(job, parts["diagnosis"], parts["causes"]) if parts["diagnosis"] else job
            return cls(parts["model"], parts["settings"], held)


def storable(metadata: Any) -> dict[str, Any]:
    """A copy of a fit's metadata, refused now rather than after the run if it cannot be saved."""
    try:
        copy = dict(metadata or {})
        tree.pack({"metadata": copy})
    except (TypeError, ValueError):
        raise InputError("metadata must be a dict of text, numbers, dates or lists.") from None
    return copy
