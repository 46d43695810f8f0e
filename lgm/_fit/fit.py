"""Advancing and finishing a Job, and the results that a Fit derives from its draws."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._causes.assignment import assign_causes
from .._causes.deaths import Deaths
from .._causes.results import Causes
from .._causes.scoring import Scoring
from .._core.arrays import MOVES
from .._data.cases import Sample
from .._data.encoding import Schema
from .._posterior.centrality import centrality_table
from .._posterior.convergence import tail_ess
from .._posterior.diagnostics import Diagnosis, Verdict, diagnose, series
from .._posterior.edge_errors import edge_errors, repeatability
from .._posterior.edges import edge_table, evidence_table
from .._posterior.effects import effect_table
from .._posterior.imputation import Predictive
from .._posterior.likelihood import Normal
from .._sampling import budget
from .._sampling.completion import selected_precision
from .._sampling.exact import ExactRun
from .._sampling.method import exact_settings
from .._sampling.priors import CorrelationPrior, MarginallyUniform
from .._sampling.run import Pairs, Run
from .._util import checks
from .._util.arrays import Floats
from .._util.errors import InputError
from .._util.lazy import pd
from .._util.workers import one_blas_thread

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Job:
    """Start it (`start`), advance it, and finish it. It can be saved or finished after any segment.

    `advance` and `finish` change it. A longer job is a new one, which leaves this one as it is.
    """

    schema: Schema
    run: Run
    selection: Run | None  # a mixture's first stage, which chooses the graph for `run`
    deaths: Deaths | None  # of a mixture, unless it was saved without its data
    metadata: dict[str, Any]
    sample: Sample | None  # of a plain graph, from format 7 on
    scoring: Scoring = field(default_factory=Scoring)  # of a mixture's deaths, until it is finished

    @property
    def job(self) -> Job:
        """As a Fit has, so that either will do where only the job is needed."""
        return self

    @property
    def graph(self) -> Run:
        """The run that samples the graph."""
        return self.selection or self.run

    @property
    def pending(self) -> bool:
        return self.run.done < self.run.wanted

    @property
    def sweeps(self) -> tuple[int, int]:
        """Those that each chain has taken, and those that it is to take in all."""
        runs = [run for run in (self.selection, self.run) if run]
        return sum(r.warmup + r.done for r in runs), sum(r.warmup + r.wanted for r in runs)

    def wanting(self, wanted: int, most: int) -> Job:
        selection = self.selection and replace(self.selection, wanted=wanted, most=most)
        run = replace(self.run, wanted=wanted, most=most)
        return replace(self, run=run, selection=selection, scoring=replace(self.scoring))

    def lengthened(self, draws: int | None, n_jobs: int | None) -> Job:
        """The job that makes `draws` more in each chain, or with None the rest of this one's."""
        run = self.run
        if not run.problem.cells.codes.size:
            raise InputError("This fit was saved with data=False, so it cannot be resumed.")
        if draws is None:
            return self.wanting(run.wanted, run.most)
        wanted = max(run.done, 0) + checks.count("draws", draws)
        size = budget.size_of(
            run.problem, run.tuning.declared, len(run.records), run.keep_draws, n_jobs
        )
        held = replace(size, draws=max(run.done, 1)).held()
        budget.check_memory(replace(size, draws=wanted), held)
        return self.wanting(wanted, wanted)

    def advance(self, n_jobs: int | None, callback: Callable[[int], Any]) -> None:
        """Make the draws that are wanted. `callback` gets the number of sweeps in each segment."""
        if self.selection is not None:
            self.selection.advance(n_jobs, callback)
            if self.run.done == -self.run.warmup:
                assert isinstance(self.run, ExactRun)
                pairs = self.selection.pairs()
                median = pairs.edges.mean(axis=0) > self.selection.done / 2
                self.run.restrict(pairs.j[median], pairs.k[median])
        self.run.advance(n_jobs, callback)

    def finish(self, n_jobs: int | None, stage: Callable[[str], Any] = str) -> Fit:
        """The results of the draws so far. `stage` is told the name of each step."""
        causes, agreement = None, dict[str, float]()
        if self.deaths is not None:
            assert isinstance(self.run, ExactRun)
            causes, agreement = assign_causes(self.run, self.deaths, self.scoring, n_jobs, stage)
        stage("Summarising")
        pairs, names = self.graph.pairs(), self.schema.sampled
        classes, drawn = ([], None) if causes is None else (list(causes.classes), causes.traces)
        words = {} if causes is None or causes.form is None else causes.form.questions()
        diagnosis = diagnose(self.graph, pairs, self.run, names, classes, drawn, agreement, words)
        if causes is not None and causes.form is not None and causes.counted:
            diagnosis = replace(diagnosis, causes_settled=True)  # they owe nothing to the chain
        fit = Fit(replace(self, scoring=Scoring()), diagnosis, causes)
        vars(fit)["pairs"] = pairs  # which the property would otherwise work out again
        return fit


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
        return self.job.wanting(min(2 * run.done, run.most), run.most)

    @property
    def verdict(self) -> Verdict:
        job, prior = self.job, self.job.graph.tuning.declared
        labelled = self.causes is None or (job.deaths is not None and job.deaths.has_enough_labels)
        return self.diagnosis.verdict(job.graph, labelled and not exact_settings(prior, job.schema))

    @property
    def diagnostics(self) -> pd.DataFrame:
        index = pd.Index(self.diagnosis.quantities, name="quantity")
        return pd.DataFrame({"rhat": self.diagnosis.rhat, "ess": self.diagnosis.ess}, index)

    @property
    def tail_ess(self) -> pd.Series:
        values = np.hstack([tail_ess(part) for part in self._series()])
        return pd.Series(values, self.diagnostics.index, name="tail_ess")

    @property
    def acceptance(self) -> pd.DataFrame:
        counts = np.zeros((len(MOVES), 2), np.int64)
        for record in self.job.run.records if isinstance(self.job.run, ExactRun) else ():
            counts += record.totals.moves
        frame = pd.DataFrame(counts, pd.Index(MOVES, name="move"), ["proposed", "accepted"])
        return frame[frame["proposed"] > 0].assign(share=lambda f: f["accepted"] / f["proposed"])

    @property
    def traces(self) -> list[Floats]:
        """A (chains, draws) array for each row of `diagnostics`."""
        return [trace for part in self._series() for trace in part]

    def _series(self) -> list[Floats]:
        fractions = None if self.causes is None else self.causes.traces
        return series(self.job.graph, self.job.run, fractions)

    @cached_property
    def predictive(self) -> Predictive:
        kept = self.job.run.predictive_draws()
        draws = kept if self.causes is None else self.causes.for_usual_death(kept)
        return Predictive(self.job.run, self.job.schema, draws)

    @cached_property
    def prior(self) -> CorrelationPrior:
        return self.job.graph.tuning.as_used(len(self.job.schema.names), self.job.schema.kept)

    @cached_property
    def pairs(self) -> Pairs:
        return self.job.graph.pairs()

    def edges(
        self, threshold: float = 0.5, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        return edge_table(
            self.job.graph, self.pairs, self.job.schema.sampled, threshold, fdr, level
        )

    def evidence(self, bayes_factor: float, least: float | None) -> pd.DataFrame:
        names = self.job.schema.sampled
        return evidence_table(self.job.graph, self.pairs, names, bayes_factor, least)

    def centrality(self, level: float, groups: Any) -> pd.DataFrame:
        return centrality_table(self.job.graph, self.job.schema, level, groups)

    def covariate_effects(self, level: float) -> pd.DataFrame:
        return effect_table(self.job.run, self.job.schema, level)

    @property
    def repeatability(self) -> float:
        if isinstance(self.prior, MarginallyUniform):
            return np.nan
        return repeatability(self.job.graph, self.pairs, edge_errors(self.job.graph, self.pairs))

    @property
    def edge_probability(self) -> Floats:
        draws = self.job.graph.done * len(self.job.graph.records)
        return self._sparse(self.pairs.j, self.pairs.k, self.pairs.edges.sum(0) / draws).toarray()

    @property
    def partial_correlation(self) -> Floats:
        matrix = self._sparse(self.pairs.j, self.pairs.k, self.pairs.partial_correlation).toarray()
        np.fill_diagonal(matrix, 1)
        return matrix

    @property
    def correlation(self) -> Floats:
        kept, matrix = self.job.schema.kept, np.eye(len(self.job.schema.names))
        for j, row in enumerate(self.job.graph.correlations()):
            matrix[kept[j], kept[:j]] = matrix[kept[:j], kept[j]] = row[:j]
        return matrix

    @property
    def precision(self) -> Floats:
        """Of the normal that has the mean correlations on the median graph, and no other edge."""
        with one_blas_thread():
            inverse = selected_precision(self.correlation, self.edge_probability > 0.5)
        return inverse / np.outer(self.moments[1], self.moments[1])

    @cached_property
    def normal(self) -> Normal:
        """With every parameter at its posterior mean."""
        run, schema = self.job.run, self.job.schema
        effects, sd = np.mean([draw.effects for draw in run.kept], axis=0), run.mean("scale")
        effects[:, 0] = run.mean("effects")[:, 0]
        covariance = self.correlation[np.ix_(schema.kept, schema.kept)] * np.outer(sd, sd)
        cutoffs = np.mean([draw.cutoffs for draw in self.predictive.draws], axis=0)
        return Normal(schema, effects, covariance, cutoffs)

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
        for draw in self.job.graph.kept:
            j, k = np.divmod(draw.pairs, len(draw.effects))
            yield self._sparse(j, k, draw.partial_correlation.astype(float))

    def _sparse(self, j: Any, k: Any, values: Floats) -> csr_array:
        """A symmetric array of these pairs, with the columns that were left out put back."""
        from scipy.sparse import csr_array

        places, p = np.array(self.job.schema.kept, np.intc), len(self.job.schema.names)
        below = csr_array((values, (places[j], places[k])), shape=(p, p))
        return below + below.T
