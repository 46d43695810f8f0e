"""A Job, which is a fit under way, and the Fit that it gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import joblib
import numpy as np

from ._causes.assignment import assign_causes
from ._causes.deaths import Deaths
from ._causes.results import Causes
from ._core.arrays import Problem
from ._data.encoding import Encoding, Schema, single_class
from ._data.screening import warn_if_few
from ._posterior.diagnostics import Diagnosis, Verdict, diagnose, series
from ._posterior.edges import edge_table
from ._posterior.imputation import Predictive
from ._sampling import budget
from ._sampling.exact import ExactRun
from ._sampling.priors import CorrelationPrior, MarginallyUniform, correlation_prior
from ._sampling.run import Pairs, Run
from ._util import checks
from ._util.arrays import Floats
from ._util.errors import InputError
from ._util.lazy import pd
from ._util.messages import Setting
from ._util.workers import one_blas_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Job:
    """Start it, advance it, and finish it. It can be saved or finished after any segment.

    Only `advance` changes it. A longer job is a new one, which leaves this one as it stands.
    """

    schema: Schema
    run: Run
    deaths: Deaths | None  # of a mixture, unless it was saved without its data
    metadata: dict[str, Any]

    @classmethod
    def start(
        cls, data: Encoding | Deaths, options: Mapping[str, Any], metadata: Mapping[str, Any]
    ) -> Job:
        """Chains that have yet to move. `options` are a model's arguments."""
        draws, chains, keep = (
            checks.count(n, options[n]) for n in ("draws", "chains", "keep_draws")
        )
        warmup, most = checks.count("warmup", options["warmup"], 0), options["max_draws"]
        most = draws if most is None else checks.count(Setting("max_draws"), most, draws)
        if isinstance(data, Deaths):
            deaths, (encoding, rows, labels) = data, data.for_sampler()
        else:
            deaths, encoding, (rows, labels) = None, data, single_class(data.cells.codes.shape[1])
        prior = correlation_prior(options["prior"])
        problem = Problem(encoding.cells, encoding.margins, rows)
        size = _size(problem, prior, chains, keep, options["n_jobs"])
        # Deaths that are left out of the chain are scored afterwards.
        budget.check_memory(
            replace(size, draws=most, rows=len(deaths.labels if deaths else labels))
        )

        entropy = checks.generator(options["random_state"]).integers(2**63, size=4)
        streams = map(np.random.SFC64, np.random.SeedSequence(entropy).spawn(chains + 1))
        shared, *own = map(np.random.Generator, streams)
        warn_if_few(len(labels))
        with one_blas_thread():
            tuning, records = ExactRun.start(problem, encoding, labels, prior, own)
        run = ExactRun(problem, tuning, records, warmup, keep, shared, -warmup, draws, most)
        return cls(encoding.schema, run, deaths, dict(metadata))

    @property
    def job(self) -> Job:
        """As a Fit has, so that either will do where only the job is needed."""
        return self

    @property
    def pending(self) -> bool:
        return self.run.done < self.run.wanted

    @property
    def sweeps(self) -> tuple[int, int]:
        """Those that each chain has taken, and those that it is to take in all."""
        return self.run.warmup + self.run.done, self.run.warmup + self.run.wanted

    def lengthened(self, draws: int | None, n_jobs: int | None) -> Job:
        """The job that makes `draws` more in each chain, or with None the rest of this one's."""
        run = self.run
        if not run.problem.cells.codes.size:
            raise InputError("This fit was saved with data=False, so it cannot be resumed.")
        if draws is None:
            return replace(self, run=replace(run))
        wanted = max(run.done, 0) + checks.count("draws", draws)
        size = _size(run.problem, run.tuning.declared, len(run.records), run.keep_draws, n_jobs)
        held = replace(size, draws=max(run.done, 1)).held()
        budget.check_memory(replace(size, draws=wanted), held)
        return replace(self, run=replace(run, wanted=wanted, most=wanted))

    def advance(self, n_jobs: int | None, callback: Callable[[int], Any]) -> None:
        """Make the draws that are wanted. `callback` gets the number of sweeps in each segment."""
        self.run.advance(n_jobs, callback)

    def finish(self, n_jobs: int | None, stage: Callable[[str], Any] = str) -> Fit:
        """The results of the draws so far. `stage` is told the name of each step."""
        run, names = self.run, self.schema.sampled
        if self.deaths is None:
            stage("Summarising")
            return Fit(self, diagnose(run, names, (), None, {}), None)
        assert isinstance(run, ExactRun)
        causes, agreement = assign_causes(run, self.deaths, n_jobs, stage)
        stage("Summarising")
        diagnosis = diagnose(run, names, self.deaths.classes, causes.overall, agreement)
        return Fit(self, diagnosis, causes)


@dataclass(frozen=True)
class Fit:
    """A job's results. Square arrays are made on request."""

    job: Job
    diagnosis: Diagnosis
    causes: Causes | None

    def doubled(self) -> Job | None:
        """The job with twice the draws, if this one has not converged and may have more."""
        run = self.job.run
        if not self.diagnosis.complaints or run.done >= run.most:
            return None
        return replace(self.job, run=replace(run, wanted=min(2 * run.done, run.most)))

    @property
    def verdict(self) -> Verdict:
        return self.diagnosis.verdict(self.job.run)

    @property
    def diagnostics(self) -> pd.DataFrame:
        index = pd.Index(self.diagnosis.quantities, name="quantity")
        return pd.DataFrame({"rhat": self.diagnosis.rhat, "ess": self.diagnosis.ess}, index)

    @property
    def traces(self) -> list[Floats]:
        """A (chains, draws) array for each row of `diagnostics`."""
        parts = series(self.job.run, None if self.causes is None else self.causes.overall)
        return [trace for part in parts for trace in part]

    @property
    def predictive(self) -> Predictive:
        kept = self.job.run.kept
        draws = kept if self.causes is None else self.causes.for_usual_death(kept)
        return Predictive(self.job.run, self.job.schema, draws)

    @cached_property
    def prior(self) -> CorrelationPrior:
        return self.job.run.tuning.as_used(len(self.job.schema.names), self.job.schema.kept)

    @cached_property
    def pairs(self) -> Pairs:
        return self.job.run.pairs()

    def edges(
        self, threshold: float = 0.5, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        return edge_table(self.job.run, self.pairs, self.job.schema.sampled, threshold, fdr, level)

    @property
    def edge_probability(self) -> Floats:
        draws = self.job.run.done * len(self.job.run.records)
        return self._sparse(self.pairs.j, self.pairs.k, self.pairs.edges.sum(0) / draws).toarray()

    @property
    def partial_correlation(self) -> Floats:
        matrix = self._sparse(self.pairs.j, self.pairs.k, self.pairs.partial_correlation).toarray()
        np.fill_diagonal(matrix, 1)
        return matrix

    @property
    def correlation(self) -> Floats:
        kept, matrix = self.job.schema.kept, np.eye(len(self.job.schema.names))
        for j, row in enumerate(self.job.run.correlations()):
            matrix[kept[j], kept[:j]] = matrix[kept[:j], kept[j]] = row[:j]
        return matrix

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Means (C, p) and sds (p,). A column that was left out has a standard normal's."""
        run, schema = self.job.run, self.job.schema
        (location, unit), classes = schema.units, run.problem.classes
        means, scales = np.zeros((classes, len(schema.names))), np.ones(len(schema.names))
        means[:, schema.kept] = location + unit * run.mean("effects")[:, :classes].T
        scales[schema.kept] = unit * run.mean("scale")
        return means, scales

    def partial_correlation_draws(self) -> Iterator[csr_array]:
        for draw in self.job.run.kept:
            j, k = np.divmod(draw.pairs, len(draw.diagonal))
            yield self._sparse(j, k, -draw.entries / np.sqrt(draw.diagonal[j] * draw.diagonal[k]))

    def _sparse(self, j: Any, k: Any, values: Floats) -> csr_array:
        """A symmetric array of these pairs, with the columns that were left out put back."""
        from scipy.sparse import csr_array

        places, p = np.array(self.job.schema.kept, np.intc), len(self.job.schema.names)
        below = csr_array((values, (places[j], places[k])), shape=(p, p))
        return below + below.T


def _size(
    problem: Problem, prior: CorrelationPrior, chains: int, keep_draws: int, n_jobs: int | None
) -> budget.Size:
    (p, n), (groups, classes) = problem.cells.codes.shape, problem.rows.fraction_prior.shape
    return budget.Size(
        rows=n,
        columns=p,
        chains=chains,
        n_jobs=min(joblib.effective_n_jobs(n_jobs), chains),
        keep_draws=keep_draws,
        causes=classes if classes > 1 else 0,
        sites=problem.margins.mean.shape[1] - classes,
        strata=groups,
        dense=isinstance(prior, MarginallyUniform) or prior.spike_sd > 0,
    )
