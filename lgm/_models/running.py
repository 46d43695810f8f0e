"""How a model runs its Job: to the end, on from a checkpoint, or on after Ctrl-C."""

import inspect
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Self

import numpy as np

from .._causes.inputs.deaths import Deaths
from .._data.cases import Cases
from .._fit import Fit, Job, job_of, start
from .._fit.sharing import shareable_settings
from .._posterior.shrinkage import shrunken_columns
from .._sampling.exact import ExactRun
from .._saving.checkpoints import Checkpoints, earlier_job, fingerprint
from .._saving.fits import Saved, storable
from .._util import checks, errors
from .._util.errors import ConvergenceWarning, InputError, NoResultError, listed, warn
from .._util.files import Location
from .._util.messages import Setting
from .._util.progress import Progress
from .estimator import Estimator

_KEPT = "The model keeps its run so far. Call resume() to finish, or after warm-up use its results."


class Runner(Estimator):
    n_jobs: int | None
    progress: bool | str
    random_state: Any
    _held: Job | Fit | None = None  # a Job while the model samples, and then its Fit

    def resume(self, draws: int | None = None, *, checkpoint: Location | None = None) -> Self:
        """Lengthen the chains, or finish a fit that was interrupted, and return the model.

        There is no new warm-up. The run keeps the prior and the settings that it began with, and
        only `n_jobs` and `progress` are read again. A fit saved with ``data=False`` cannot resume.

        Parameters
        ----------
        draws : int, optional
            The number of draws to add to each chain. If None, an interrupted fit is finished, with
            the result that an unbroken one would have had.
        checkpoint : str or path, optional
            A file to which the run is saved as it goes, as in `fit`.

        Returns
        -------
        self
            The model, with the results of all its draws.
        """
        self._check_running()
        job = self._job().lengthened(draws, self.n_jobs)
        return self._sample(fit_of(self) if self.finished_ and not job.pending else job, checkpoint)

    def save(self, path: Location, *, data: bool = True) -> None:
        """Write the fit to one file, which `lgm.load` reads.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced only once the new one is whole.
        data : bool, default True
            Whether the file holds every row's answers. With False it holds no rows, and the fit can
            predict, impute and sample, but not resume. A level, stratum or site of under five
            rows is masked, merged or removed. That is no formal guarantee of privacy: the means of
            a cause with few labelled deaths say much about them.
        """
        name, settings = self._settings()
        if checks.choice("data", data, True, False):
            Saved(name, settings, fit_of(self) if self.finished_ else self._job()).write(path)
        else:
            shared = fit_of(self).without_data()
            Saved(name, shareable_settings(settings, shared.schema), shared).write(path)

    @property
    def finished_(self) -> bool:
        """Whether the results have been worked out, as they have not just after Ctrl-C."""
        return isinstance(self._fitted(), Fit)

    @property
    def metadata_(self) -> dict[str, Any]:
        """What `fit` was given as `metadata`."""
        return self._fitted().metadata

    def __sklearn_is_fitted__(self) -> bool:
        return isinstance(self._held, Fit) or (self._held is not None and self._held.has_draws)

    def _fitted(self) -> Job | Fit:
        if self._held is None:
            raise NoResultError(f"This {type(self).__name__} has no results yet. Call fit first.")
        return self._held

    def _job(self) -> Job:
        if (job := job_of(self._fitted())) is None:
            raise InputError("This fit was saved with data=False, so it cannot be resumed.")
        return job

    def _settings(self) -> tuple[str, dict[str, Any]]:
        """The name and the arguments of lgm's own class, even in a user's subclass of it."""
        kind = next(k for k in type(self).__mro__ if k.__module__.startswith(str(__package__)))
        return kind.__name__, {
            key: getattr(self, key) for key in inspect.signature(kind).parameters
        }

    def _run(
        self,
        data: Cases | Deaths,
        checkpoint: Location | None,
        resume_from: Location | None,
        metadata: Mapping[str, Any] | None,
    ) -> Self:
        self._check_running()
        settings, noted = self._settings()[1], storable(metadata)
        if resume_from is None:
            job = start(data, settings, noted).with_causes(self.n_jobs)
            public = [*job.schema.public_names, *(job.deaths.classes if job.deaths else ())]
            return self._sample(replace(job, notices=errors.noted(public)), checkpoint)

        @cache  # so that the new job is let go before the saved one is read, to make room
        def expected(method: str) -> tuple[str, str]:
            return fingerprint(start(data, settings | {"method": method}, noted))

        expected(settings["method"])
        job, self.random_state = earlier_job(resume_from, settings, expected)
        return self._sample(replace(job, metadata=job.metadata | noted), checkpoint)

    def _sample(self, held: Job | Fit, checkpoint: Location | None) -> Self:
        """Sample and finish, doubling the draws while unconverged and under `max_draws`."""
        checkpoints = Checkpoints(checkpoint, *self._settings())
        checkpoints.write(held)  # first, so that a bad path or a full disk changes nothing
        self._held = held
        job = self._job()

        def after_segment(precision: float | None) -> None:
            bar.show(*job.sweeps, precision)
            checkpoints.write_if_due(job)

        try:
            with Progress(self.progress, *job.sweeps) as bar:
                while True:
                    bar.stage("Sampling")
                    job.advance(self.n_jobs, after_segment)
                    bar.stage("Summarising")
                    if (longer := self._finish().doubled()) is None:
                        break
                    self._held = job = longer
                bar.stage("Done")
        except KeyboardInterrupt as interrupt:
            checkpoints.write_if_quick(job)
            interrupt.add_note(_KEPT)
            raise
        checkpoints.write_if_possible(self._finish())
        _warn_if_unsettled(self._finish())
        return self

    def _finish(self) -> Fit:
        if not isinstance(self._held, Fit):
            self._held = Fit.of(self._job(), self.n_jobs)
        return self._held

    def _check_running(self) -> None:
        cores = 1 if self.n_jobs is None else self.n_jobs
        if not isinstance(cores, int | np.integer) or not cores:
            raise InputError(f"n_jobs must be a number of cores, or -1 for all: {self.n_jobs!r}.")
        checks.choice("progress", self.progress, "auto", True, False)


def fit_of(model: Runner) -> Fit:
    """A model's results. After Ctrl-C they are worked out from the draws so far."""
    if not isinstance(model, Runner):
        hint = ", such as one of the comparison's `models`" * hasattr(model, "models")
        raise InputError(f"A fitted model is needed{hint}, not a {type(model).__name__}.")
    if not model.finished_:
        if not model._job().has_draws:
            raise NoResultError("The fit stopped before its first draw. Call resume() to go on.")
        _warn_if_unsettled(model._finish())
    return model._finish()


def _warn_if_unsettled(fit: Fit) -> None:
    """Called last, so that the results stand even if warnings are errors."""
    assert fit.job is not None
    run, names = fit.job.run, fit.schema.sampled
    if run is None:
        return
    if crowded := dict.fromkeys(names[j] for j in fit.job.runs[0].crowded()):
        warn(
            "Pseudo-likelihood gives a column at most one neighbour for every four rows, and these "
            f"reached that limit: {listed(crowded)}. Some of their edges may be missing. ",
            Setting("method", "exact"),
            " has no such limit.",
        )
    if isinstance(run, ExactRun):
        _warn_if_too_weak(run, names, settled=not fit.diagnosis.complaints)
    of = "draws, before it was precise" if run.until_precise else f"of its {run.wanted:,} draws"
    stopped = f"The fit stopped after {run.done:,} {of}." * fit.job.pending
    if fit.diagnosis.complaints:
        warn(stopped and f"{stopped} ", fit.verdict.detail, category=ConvergenceWarning)
    elif fit.diagnosis.unsettled:
        warn(f"The fit passed its checks.{fit.diagnosis.unsettled}", category=ConvergenceWarning)
    elif stopped:
        warn(stopped, category=ConvergenceWarning)


def _warn_if_too_weak(run: ExactRun, names: list[Hashable], settled: bool) -> None:
    if bound := run.tuning.on_bound():
        what = f"{bound}, so the strongest correlations may come out too weak."
    elif settled and (weak := [names[j] for j in shrunken_columns(run)]):
        what = (
            f"The prior has weakened the edges of {listed(weak)}: the rows follow their neighbours "
            "more closely than the fit says, so those partial correlations are too small."
        )
    else:
        return
    if not run.tuning.prior.on_precision:
        warn(f"{what} Try SpikeSlab(on='precision').")
    else:
        warn(
            f"{what} Drop any column that is a total of others, or try ",
            Setting("method", "pseudo"),
            ".",
        )
