"""A Job or a Fit to and from a file, with the name and the settings of the model that made it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from .._data.cases import Sample
from .._fit import Fit, Job, job_of
from .._posterior.diagnostics import Diagnosis
from .._util.errors import InputError
from .._util.files import Location
from . import archive, objects, predictor, results
from .tree import Fields


class Saved(NamedTuple):
    model: str
    settings: dict[str, Any]
    held: Job | Fit

    def write(self, path: Location) -> None:
        held, job, settings = self.held, job_of(self.held), dict(self.settings)
        fit = held if isinstance(held, Fit) else None
        causes, deaths = fit and fit.causes, job and job.deaths
        form: Any = causes.form if causes else deaths and deaths.form
        settings.pop("form", None)
        recipe = settings.pop("recipe", None)
        chains, selection = _gathered(held)
        found = Fields(
            chains=chains and results.of_gathered(chains),
            selection=selection and results.of_gathered(selection),
            sample=held.sample and results.of_sample(held.sample),
            diagnosis=fit and results.of_diagnosis(fit.diagnosis),
            causes=causes and results.of_causes(causes),
        )
        predicting = Fields(
            columns=predictor.of_schema(held.schema),
            scorers=causes and list(map(predictor.of_part, causes.parts)),
            form=form and predictor.of_form(form),
            recipe=recipe and predictor.of_recipe(recipe),
        )
        about = {
            "model": self.model,
            "settings": settings,
            "metadata": held.metadata,
            "notices": list(held.notices),
        }
        parts = {"results": found, "predictor": predicting, "state": job and _of_job(job)}
        archive.write(path, about | parts)

    @classmethod
    def read(cls, path: Location) -> Saved:
        content = archive.read(path)
        with archive.or_damaged(path):
            content = objects.built(content)
            found, predicting = content["results"], content["predictor"]
            schema, settings = predictor.schema(predicting["columns"]), content["settings"]
            form = predicting["form"] and predictor.form(predicting["form"])
            recipe = predicting["recipe"] and predictor.recipe(predicting["recipe"])
            settings |= {name: own for name, own in (("form", form), ("recipe", recipe)) if own}
            chains, selection = (found[n] and results.gathered(found[n]) for n in _RUNS)
            sample, metadata = found["sample"] and Sample(**found["sample"]), content["metadata"]
            job = None
            if state := content["state"]:
                runs = _with_gathered(state, chains, selection)
                deaths = state["deaths"] and _with_columns(state["deaths"], schema, form)
                job = Job(
                    schema,
                    runs[0],
                    runs[1],
                    deaths,
                    metadata,
                    sample,
                    None,
                    content.get("notices", []),
                    state.get("people"),
                )
            if found["diagnosis"] is None:
                assert job is not None
                return cls(content["model"], settings, job)
            parts = list(map(predictor.part, predicting["scorers"] or ()))
            causes = found["causes"] and results.causes(found["causes"], parts, form)
            checks = Diagnosis(**found["diagnosis"])
            fit = Fit(
                schema,
                sample,
                metadata,
                chains,
                selection,
                checks,
                causes,
                job,
                content.get("notices", []),
            )
            return cls(content["model"], settings, fit)


_RUNS = "chains", "selection"


def _gathered(held: Job | Fit) -> tuple[Any, Any]:
    if isinstance(held, Fit):
        return held.gathered, held.selection
    return held.run and held.run.gathered, held.selection and held.selection.gathered


def _of_job(job: Job) -> Fields:
    """The third part of a saved fit. It leaves out what the other two hold."""
    runs = [run and replace(run, gathered=None) for run in (job.run, job.selection)]
    deaths = job.deaths and _with_columns(job.deaths, None, None)
    return Fields(zip(_RUNS, runs, strict=True), deaths=deaths, people=job.people)


def _with_gathered(state: dict[str, Any], *gathered: Any) -> list[Any]:
    runs = zip((state[name] for name in _RUNS), gathered, strict=True)
    return [run and replace(run, gathered=own) for run, own in runs]


def _with_columns(deaths: Any, schema: Any, form: Any) -> Any:
    return replace(deaths, encoding=replace(deaths.encoding, schema=schema), form=form)


def storable(metadata: Any) -> dict[str, Any]:
    """A copy of a fit's metadata, refused now rather than after the run if it cannot be saved."""
    try:
        copy = dict(metadata or {})
        objects.digest(copy)
    except (TypeError, ValueError):
        raise InputError("metadata must be a dict of text, numbers, dates or lists.") from None
    return copy
