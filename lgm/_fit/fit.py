"""The results of a finished Job, and what is derived from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from scipy.special import ndtri

from .._causes.inputs.deaths import Deaths, enough_labels
from .._causes.results import Causes
from .._core.arrays import MOVES
from .._data.cases import Sample
from .._data.communities import node_groups
from .._data.covariates import stacked
from .._data.encoding import Schema
from .._posterior import communities
from .._posterior.centrality import centrality_table
from .._posterior.convergence import tail_ess
from .._posterior.covariance import own_units, sparse_precision
from .._posterior.diagnostics import INCOMPLETE, Diagnosis, Verdict, series
from .._posterior.edge_errors import edge_errors, repeatability
from .._posterior.edges import edge_table, evidence_table
from .._posterior.effects import effect_table
from .._posterior.imputation import Predictive
from .._posterior.likelihood import Normal
from .._posterior.nodes import between_nodes, correlations
from .._posterior.normals import mean_correlation, whole_draws
from .._sampling.gathered import Gathered
from .._sampling.method import exact_settings
from .._sampling.priors import CorrelationPrior
from .._util.arrays import Floats, read_only
from .._util.errors import NoResultError
from .._util.lazy import pd
from .._util.workers import one_blas_thread
from . import sharing
from .job import Job

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_COLOURS = 12  # communities, from the largest


@dataclass(frozen=True)
class Fit:
    """A job's results, and what predicts. None of them needs the job, which only resumes.

    Square arrays are made on request, and cannot be written to.
    """

    schema: Schema
    sample: Sample | None
    metadata: dict[str, Any]
    gathered: Gathered
    selection: Gathered | None  # by a mixture's first stage
    diagnosis: Diagnosis
    causes: Causes | None
    job: Job | None  # None in a fit that was saved without its data
    notices: Sequence[str] = ()
    # The last table of each kind with its arguments, so that every output has the same one.
    tables: dict[str, tuple[Any, pd.DataFrame]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, job: Job, n_jobs: int | None) -> Fit:
        """The results of the draws so far."""
        job = job.with_causes(n_jobs)
        return cls(
            _with_shifts(job),
            job.sample,
            job.metadata,
            *job.results,
            *job.finish(n_jobs),
            job,
            job.notices,
        )

    @cached_property
    def graph(self) -> Gathered:
        """What the chains that sampled the graph gathered, of the schema's `nodes`."""
        return self.selection or between_nodes(self.gathered, self.schema)

    @property
    def method(self) -> str:
        return self.graph.method

    @property
    def deaths(self) -> Deaths | None:
        return self.job.deaths if self.job else None

    @property
    def classes(self) -> int:
        return 1 if self.causes is None else len(self.causes.classes)

    @cached_property
    def shareable(self) -> Fit:
        """The fit as a page, a workbook or a figure shows it: with no rows, and no set of a few."""
        schema, gathered, causes = sharing.shareable(
            self.job, self.schema, self.gathered, self.causes
        )
        return replace(self, schema=schema, gathered=gathered, causes=causes, job=None)

    def without_data(self) -> Fit:
        """`shareable`, less the values of ranked columns, which no page shows but a file holds."""
        if self.deaths is not None:
            sharing.warn_of_rare_labels(self.deaths)
        return replace(
            self.shareable, schema=sharing.without_values(self.shareable.schema, self.job)
        )

    def doubled(self) -> Job | None:
        """The job with twice the draws, if this one has not converged and may have more."""
        assert self.job is not None
        if (run := self.job.run) is None:
            return None
        # A run that stopped when it was precise goes on only if its causes have not settled.
        settled = run.until_precise and (self.causes is None or self.diagnosis.causes_settled)
        if settled or not self.diagnosis.complaints or run.done >= run.most:
            return None
        return self.job.with_more(lambda run: min(run.done, run.most - run.done), last=False)

    @property
    def verdict(self) -> Verdict:
        labelled = self.causes is None or self.causes.labelled >= enough_labels(self.classes)
        exact_only = exact_settings(self.graph.prior.declared, self.schema)
        return self.diagnosis.verdict(self.graph, labelled and not exact_only)

    @property
    def diagnostics(self) -> pd.DataFrame:
        index = pd.Index(self.diagnosis.quantities, name="quantity")
        return pd.DataFrame({"rhat": self.diagnosis.rhat, "ess": self.diagnosis.ess}, index)

    @property
    def tail_ess(self) -> pd.Series:
        values = np.hstack([[], *map(tail_ess, self._series())])
        return pd.Series(values, self.diagnostics.index, name="tail_ess")

    @property
    def acceptance(self) -> pd.DataFrame:
        counts = self.gathered.sums.moves
        frame = pd.DataFrame(counts, pd.Index(MOVES, name="move"), ["proposed", "accepted"])
        return frame[frame["proposed"] > 0].assign(share=lambda f: f["accepted"] / f["proposed"])

    @property
    def traces(self) -> list[Floats]:
        """A (chains, draws) array for each row of `diagnostics`."""
        return [trace for part in self._series() for trace in part]

    def _series(self) -> list[Floats]:
        fractions = None if self.causes is None else self.causes.traces
        return series(self.graph, self.gathered, fractions) * self.graph.sampled

    @cached_property
    def predictive(self) -> Predictive:
        kept = whole_draws(self.gathered, self.schema)
        if self.causes is not None:
            return Predictive(self.schema, self.causes.for_usual_death(kept))
        if self.schema.shifts.size:
            moved = {id(d): replace(d, effects=self._with_levels(d.effects)) for d in kept}
            kept = [moved[id(draw)] for draw in kept]
        if self.job is None:
            return Predictive(self.schema, kept)
        terms = (problem := self.job.runs[0].problem).rows.covariates
        weights = getattr(problem, "root_weight", np.ones(terms.shape[1])) ** 2
        if self.schema.shifts.size:
            terms = stacked([terms, self.schema.shifts[:, cast(Any, problem).level]])
        return Predictive(self.schema, kept, (terms, weights))

    def _with_levels(self, effects: Floats) -> Floats:
        """An absorbed covariate's terms are its shifts themselves."""
        return np.hstack([effects, np.eye(len(effects))]) if self.schema.shifts.size else effects

    @cached_property
    def prior(self) -> CorrelationPrior:
        return self.graph.prior.as_prior(self.schema.names, self.schema.nodes.kept)

    def edges(
        self, threshold: float = 0.5, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        return self._table(edge_table, threshold, fdr, level)

    def with_signs(self, edges: pd.DataFrame) -> pd.DataFrame:
        """With each one's `sign` for a format: "+", or nothing where the edge has none."""
        unsigned = edges[["source", "target"]].isin(self.schema.unsigned).any(axis=1)
        return edges.assign(sign=np.where(unsigned, "", "+"))

    def evidence(self, bayes_factor: float, least: float | None) -> pd.DataFrame:
        return self._table(evidence_table, bayes_factor, least)

    def centrality(self, level: float, groups: Any) -> pd.DataFrame:
        member = None if groups is None else node_groups(groups, self.schema.names)
        return self._table(centrality_table, level, member)

    def communities(self) -> pd.DataFrame:
        return self._table(communities.community_table)

    def colours(self, groups: Any) -> dict[Hashable, Hashable]:
        """The nodes' groups in a picture: those given, or by default a plain graph's
        communities."""
        if groups is not None or self.causes is not None or self.graph.prior.uniform:
            return node_groups(None if groups is False else groups, self.schema.names)
        found, names = communities.of_median_graph(self.graph), self.schema.nodes.sampled
        order = [j for j in np.argsort(found, kind="stable") if 0 <= found[j] < MOST_COLOURS]
        return {names[j]: f"Community {found[j] + 1}" for j in order if found.max()}

    def covariate_effects(self, level: float) -> pd.DataFrame:
        return effect_table(self.gathered, self.schema, level)

    @property
    def repeatability(self) -> float:
        unknown = INCOMPLETE in self.diagnosis.complaints
        if self.graph.prior.uniform or not self.graph.sampled or unknown:
            return np.nan
        return repeatability(self.graph, edge_errors(self.graph, self.graph.pairs))

    @cached_property
    def edge_probability(self) -> Floats:
        pairs = self.graph.pairs
        return read_only(self._sparse(pairs.j, pairs.k, pairs.probability).toarray())

    @cached_property
    def partial_correlation(self) -> Floats:
        pairs = self.graph.pairs
        matrix = self._sparse(pairs.j, pairs.k, pairs.partial_correlation).toarray()
        np.fill_diagonal(matrix, 1)
        return read_only(matrix)

    @cached_property
    def _of_columns(self) -> Floats:
        """The sampled columns' correlations, in the strict lower triangle."""
        return mean_correlation(self.selection or self.gathered, self.schema)

    @cached_property
    def correlation(self) -> Floats:
        kept, matrix = self.schema.nodes.kept, np.eye(len(self.schema.names))
        for j, row in enumerate(correlations(self._of_columns, self.schema)):
            matrix[kept[j], kept[:j]] = matrix[kept[:j], kept[j]] = row[:j]
        return read_only(matrix)

    @cached_property
    def own_moments(self) -> Floats:
        """(2, p): a graph's means and sds, with continuous columns in their own units."""
        if self.schema.nodes is not self.schema:
            raise NoResultError(
                "A category of three levels or more has no mean and no covariances."
            )
        (location, unit), run = own_units(self.schema), self.gathered
        found = np.tile([[0.0], [1.0]], len(self.schema.names))
        found[:, self.schema.kept] = (
            location + unit * run.mean("effects")[:, 0],
            unit * run.mean("scale"),
        )
        return read_only(found)

    @cached_property
    def precision(self) -> Floats:
        # A fit from before format 7 has no `sample`.
        rows: float = self.job.runs[0].problem.cells.codes.shape[1] if self.job else 1
        if self.sample:
            rows = self.sample.effective_rows or self.sample.rows
        sd = self.own_moments[1]
        with one_blas_thread():
            inverse = sparse_precision(self.correlation, self.edge_probability, rows)
        return read_only(inverse / np.outer(sd, sd))

    @cached_property
    def covariance(self) -> Floats:
        inverse = np.linalg.inv(self.precision)
        return read_only((inverse + inverse.T) / 2)

    @cached_property
    def normal(self) -> Normal:
        """With every parameter at its posterior mean."""
        run, schema = self.gathered, self.schema
        effects, sd = np.mean([draw.effects for draw in run.kept], axis=0), run.mean("scale")
        effects[:, 0] = run.mean("effects")[:, 0]
        below = np.tril(self._of_columns, -1)
        covariance = (below + below.T + np.eye(len(sd))) * np.outer(sd, sd)
        cutoffs = np.mean([draw.cutoffs for draw in self.predictive.draws], axis=0)
        return Normal(schema, self._with_levels(effects), covariance, cutoffs)

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Means (C, p) and sds (p,). A column that was left out has a standard normal's."""
        run, schema, classes = self.gathered, self.schema, self.classes
        location, unit = schema.units
        means, scales = np.zeros((classes, len(schema.names))), np.ones(len(schema.names))
        means[:, schema.kept] = location + unit * run.mean("effects")[:, :classes].T
        scales[schema.kept] = unit * run.mean("scale")
        for own in schema.categories:  # as a yes/no column has them, or else as if left out
            place = schema.kept[own[0]]
            means[:, place], scales[place] = (
                ndtri(means[:, place].clip(1e-9, 1 - 1e-9)) * (len(own) == 1),
                1,
            )
        return read_only(means), read_only(scales)

    def partial_correlation_draws(self) -> Iterator[csr_array]:
        for draw in self.graph.kept:
            j, k = np.divmod(draw.pairs, len(draw.effects))
            yield self._sparse(j, k, draw.partial_correlation.astype(float))

    def _table(self, build: Callable[..., pd.DataFrame], *arguments: Any) -> pd.DataFrame:
        given, table = self.tables.get(build.__name__, (None, None))
        if table is None or repr(given) != repr(arguments):
            table = build(self.graph, self.schema.nodes, *arguments)
            self.tables[build.__name__] = arguments, table
        return table.copy()

    def _sparse(self, j: Any, k: Any, values: Floats) -> csr_array:
        """A symmetric array of these pairs, with the columns that were left out put back."""
        from scipy.sparse import csr_array

        places, p = np.array(self.schema.nodes.kept, np.intc), len(self.schema.names)
        below = csr_array((values, (places[j], places[k])), shape=(p, p))
        return below + below.T


def _with_shifts(job: Job) -> Schema:
    if not any(each.absorbed for each in job.schema.covariates):
        return job.schema
    run: Any = job.run
    states, discrete = [each.state for each in run.positions], job.schema.discrete
    shifts = [
        s.coefficients[:, len(run.problem.basis) :] / np.where(discrete, s.scale, 1)[:, None]
        for s in states
    ]
    return replace(job.schema, shifts=np.mean(shifts, axis=0))


def job_of(held: Job | Fit) -> Job | None:
    return held.job if isinstance(held, Fit) else held
