"""A fit's life: started, sampled, perhaps interrupted, summarised, lengthened and saved."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import joblib
import numpy as np

from .._core.arrays import Problem, Rows
from .._data.encoding import Encoding
from .._data.screening import ordinary_columns, warn_if_few
from .._posterior.diagnostics import Diagnosis
from .._sampling import budget
from .._sampling.forest import plant_forest
from .._sampling.priors import CorrelationPrior, MarginallyUniform, correlation_prior
from .._sampling.run import Record, Run
from .._sampling.start import starting_state
from .._sampling.tuning import Tuning
from .._util import checks
from .._util.arrays import Ints
from .._util.errors import ConvergenceWarning, InputError, warn
from .._util.interrupts import uninterrupted
from .._util.progress import Progress
from .._util.workers import one_blas_thread

_KEPT = "The model keeps its draws so far: use its results, or call resume() to finish."


class Fitting:
    """A model has `_run` once it is started, and `_diagnosis` while its results match the run."""

    prior: CorrelationPrior | None
    draws: int
    warmup: int
    chains: int
    max_draws: int | None
    keep_draws: int
    n_jobs: int | None
    progress: bool | str
    random_state: Any
    _diagnosis: Diagnosis

    def resume(self, draws: int | None = None) -> Self:
        """Give each chain `draws` more. With None, finish a fit that was interrupted."""
        run = self._started()
        if not run.problem.cells.codes.size:
            raise InputError("This fit was saved with data=False, so it cannot be resumed.")
        self._check_running()
        if draws is not None:
            wanted = max(run.done, 0) + checks.count("draws", draws)
            size = self._size(run.problem, run.tuning.declared, len(run.records), run.keep_draws)
            held = replace(size, draws=max(run.done, 1)).held()
            budget.check_memory(replace(size, draws=wanted), held)
            with uninterrupted():
                self._forget_results()
                run.wanted = run.most = wanted
                self._fingerprint: str | None = None
        return self._continue()

    def save(self, path: str | os.PathLike[str], *, data: bool = True) -> None:
        """Write the fit to one file, for `lgm.load`. With `data=False` it holds no rows, and can
        predict but not resume."""
        from .._saving.fits import save

        save(self, path, data)

    def _started(self) -> Run:
        if "_run" not in vars(self):
            raise InputError(f"This {type(self).__name__} has no results yet. Call fit first.")
        return self._run

    def _fitted(self) -> Run:
        """The run, with the results up to date. After Ctrl-C they are made when first wanted."""
        run = self._started()
        if "_diagnosis" not in vars(self):
            if run.done <= 0:
                raise InputError("The fit stopped before its first draw. Call resume() to go on.")
            self._summarise(lambda stage: None)
            self._warn_if_unsettled()
        return run

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            held = vars(self)
            if _is_result(name) and "_run" in held and "_diagnosis" not in held:
                if self._run.done <= 0:
                    raise AttributeError(f"The fit stopped before it had {name}. Call resume().")
                self._fitted()
            elif name == "probabilities_" and "_assigner" in held:
                raise AttributeError(f"A fit saved with data=False has no rows, so no {name}.")
            return object.__getattribute__(self, name)

    def _start(self, encoding: Encoding, rows: Rows, labels: Ints, **parts: Any) -> None:
        """Replace any earlier fit by chains that have yet to move, and these further `parts`."""
        draws, chains = checks.count("draws", self.draws), checks.count("chains", self.chains)
        warmup = checks.count("warmup", self.warmup, 0)
        most = draws if self.max_draws is None else checks.count("max_draws", self.max_draws, draws)
        keep_draws = checks.count("keep_draws", self.keep_draws)
        self._check_running()
        prior, schema = correlation_prior(self.prior), encoding.schema
        problem = Problem(encoding.cells, encoding.margins, rows)
        size = replace(self._size(problem, prior, chains, keep_draws), draws=most)
        if "_deaths" in parts:  # those left out of the chain are scored afterwards
            size = replace(size, rows=len(parts["_deaths"].labels))
        budget.check_memory(size)

        entropy = checks.generator(self.random_state).integers(2**63, size=4)
        streams = map(np.random.SFC64, np.random.SeedSequence(entropy).spawn(chains + 1))
        shared, *own = map(np.random.Generator, streams)
        warn_if_few(len(labels))
        with one_blas_thread():
            tuning = Tuning.start(prior, schema.names, schema.kept, ordinary_columns(encoding))
            tuning.warn_if_nearly_empty()
            start = (problem, tuning.prior, encoding.spreads, encoding.cutoffs, labels)
            records = [Record(starting_state(*start, rng), rng.bit_generator) for rng in own]
            for record in records:
                plant_forest(record.state, tuning.prior)
            tuning.match_start(records[0].state)
        with uninterrupted():
            self._forget_results()
            self._run = Run(
                problem, tuning, records, warmup, keep_draws, shared, -warmup, draws, most
            )
            self._schema, self._fingerprint = schema, None
            self._reading: dict[str, Any] = {}  # how the command read its files
            vars(self).update(parts)

    def _continue(self, after_segment: Callable[[], Any] = lambda: None) -> Self:
        """Sample and summarise, doubling the draws while unconverged and under `max_draws`."""
        run = self._run
        with Progress(self.progress, run.warmup + run.done, run.warmup + run.wanted) as bar:

            def report(sweeps: int) -> None:
                bar.count(sweeps)
                after_segment()

            try:
                while True:
                    if run.done < run.wanted:
                        self._forget_results()
                        bar.stage("Sampling", run.warmup + run.wanted)
                        run.advance(self.n_jobs, report)
                    if "_diagnosis" not in vars(self):
                        self._summarise(bar.stage)
                    if not self._diagnosis.complaints or run.done >= run.most:
                        break
                    run.wanted = min(2 * run.done, run.most)
            except KeyboardInterrupt as interrupt:
                interrupt.add_note(_KEPT)
                raise
            bar.stage("Done")
        self._warn_if_unsettled()
        return self

    def _summarise(self, stage: Callable[[str], Any]) -> None:
        """Set `_diagnosis` and the results, from the draws so far."""
        raise NotImplementedError

    @uninterrupted()
    def _forget_results(self) -> None:
        for name in list(vars(self)):
            if _is_result(name) or name == "_diagnosis":
                delattr(self, name)

    def _warn_if_unsettled(self) -> None:
        """Comes last, so that the results stand even if warnings are errors."""
        run, said = self._run, []
        if run.done < run.wanted:
            said.append(f"The fit stopped after {run.done:,} of its {run.wanted:,} draws.")
        if self._diagnosis.complaints:
            said.append(self._diagnosis.advice(run))
        if said:
            warn(" ".join(said), ConvergenceWarning)

    def _check_running(self) -> None:
        if self.n_jobs is not None and (
            not isinstance(self.n_jobs, int | np.integer) or not self.n_jobs
        ):
            raise InputError(f"n_jobs must be a number of cores, or -1 for all: {self.n_jobs!r}.")
        checks.choice("progress", self.progress, "auto", True, False)

    def _size(
        self, problem: Problem, prior: CorrelationPrior, chains: int, keep_draws: int
    ) -> budget.Size:
        (p, n), (groups, classes) = problem.cells.codes.shape, problem.rows.fraction_prior.shape
        return budget.Size(
            rows=n,
            columns=p,
            chains=chains,
            n_jobs=min(joblib.effective_n_jobs(self.n_jobs), chains),
            keep_draws=keep_draws,
            causes=classes if classes > 1 else 0,
            sites=problem.margins.mean.shape[1] - classes,
            strata=groups,
            dense=isinstance(prior, MarginallyUniform) or prior.spike_sd > 0,
        )


def _is_result(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")
