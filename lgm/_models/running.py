"""How a model runs its Job: to the end, on from a checkpoint, or on after Ctrl-C."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from .._causes.deaths import Deaths
from .._data.encoding import Encoding
from .._fit import Fit, Job
from .._saving.archive import Location
from .._saving.checkpoints import Checkpoints, earlier_job, fingerprint
from .._saving.fits import Saved
from .._saving.sharing import without_data
from .._util import checks
from .._util.errors import ConvergenceWarning, InputError, NoResultError, warn
from .._util.progress import Progress
from .estimator import Estimator

_KEPT = "The model keeps its draws so far: use its results, or call resume() to finish."


class Runner(Estimator):
    n_jobs: int | None
    progress: bool | str
    random_state: Any
    _held: Job | Fit | None = None  # all of a model's state: a Job while it samples, then its Fit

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
        if draws is not None:
            self._held = job
        return self._sample(checkpoint)

    def save(self, path: Location, *, data: bool = True) -> None:
        """Write the fit to one file, which `lgm.load` reads.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced only once the new one is whole.
        data : bool, default True
            Whether the file holds every row's answers. With False it holds no rows, and the fit can
            predict, impute and sample, but not resume. That is no formal guarantee of privacy: the
            means of a cause, site or stratum with few deaths say much about them.
        """
        whole = checks.choice("data", data, True, False)
        held = (self._held or self._job()) if whole else without_data(fit_of(self))
        Saved(*self._settings(), held).write(path)

    @property
    def finished_(self) -> bool:
        """Whether the results have been worked out, as they have not just after Ctrl-C."""
        return self._job() is not self._held

    @property
    def metadata_(self) -> dict[str, Any]:
        """What `fit` was given as `metadata`."""
        return self._job().metadata

    def __sklearn_is_fitted__(self) -> bool:
        return self._held is not None and self._job().run.done > 0

    def _job(self) -> Job:
        if self._held is None:
            raise NoResultError(f"This {type(self).__name__} has no results yet. Call fit first.")
        return self._held.job if isinstance(self._held, Fit) else self._held

    def _settings(self) -> tuple[str, dict[str, Any]]:
        """The name and the arguments of lgm's own class, even in a user's subclass of it."""
        kind = next(k for k in type(self).__mro__ if k.__module__.startswith(str(__package__)))
        return kind.__name__, {
            key: getattr(self, key) for key in inspect.signature(kind).parameters
        }

    def _run(
        self,
        data: Encoding | Deaths,
        checkpoint: Location | None,
        resume_from: Location | None,
        metadata: Mapping[str, Any],
    ) -> Self:
        self._check_running()
        settings = self._settings()[1]
        if resume_from is None:
            self._held = Job.start(data, settings, metadata)
        else:  # the new job is let go before the saved one is read, to make room
            expected = fingerprint(Job.start(data, settings, metadata))
            self._held, self.random_state = earlier_job(resume_from, settings, expected)
            self._held.metadata.update(metadata)
        return self._sample(checkpoint)

    def _sample(self, checkpoint: Location | None) -> Self:
        """Sample and finish, doubling the draws while unconverged and under `max_draws`."""
        job, run = self._job(), self._job().run
        checkpoints = Checkpoints(checkpoint, *self._settings(), job)
        bar = Progress(self.progress, run.warmup + run.done, run.warmup + run.wanted)

        def after_segment(sweeps: int) -> None:
            bar.count(sweeps)
            checkpoints.write_if_due()

        try:
            with bar, checkpoints.around_sampling():
                while True:
                    if run.done < run.wanted:
                        self._held = job
                        bar.stage("Sampling", run.warmup + run.wanted)
                        job.advance(self.n_jobs, after_segment)
                    if not self._finish(bar.stage).diagnosis.complaints or run.done >= run.most:
                        break
                    run.wanted = min(2 * run.done, run.most)
                bar.stage("Done")
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(_KEPT)
            raise
        _warn_if_unsettled(self._finish())
        return self

    def _finish(self, stage: Callable[[str], Any] = str) -> Fit:
        if not isinstance(self._held, Fit):
            self._held = self._job().finish(self.n_jobs, stage)
        return self._held

    def _check_running(self) -> None:
        cores = 1 if self.n_jobs is None else self.n_jobs
        if not isinstance(cores, int | np.integer) or not cores:
            raise InputError(f"n_jobs must be a number of cores, or -1 for all: {self.n_jobs!r}.")
        checks.choice("progress", self.progress, "auto", True, False)


def fit_of(model: Runner) -> Fit:
    """A model's results. After Ctrl-C they are worked out from the draws so far."""
    if not model.finished_:
        if model._job().run.done <= 0:
            raise NoResultError("The fit stopped before its first draw. Call resume() to go on.")
        _warn_if_unsettled(model._finish())
    return model._finish()


def _warn_if_unsettled(fit: Fit) -> None:
    """Called last, so that the results stand even if warnings are errors."""
    run = fit.job.run
    parts = [" ", f"The fit stopped after {run.done:,} of its {run.wanted:,} draws."]
    parts = parts * (run.done < run.wanted) + [" ", fit.verdict.detail] * (
        fit.verdict.grade != "good"
    )
    if parts:
        warn(*parts[1:], category=ConvergenceWarning)
