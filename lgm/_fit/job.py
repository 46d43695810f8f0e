"""A fit under way: advancing its chains, and finishing it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._causes import joint
from .._causes.assignment import assign_causes
from .._causes.inputs.deaths import Deaths
from .._causes.results import Causes
from .._data.cases import Sample
from .._data.encoding import Schema
from .._posterior import precision
from .._posterior.diagnostics import INCOMPLETE, Diagnosis, diagnose, series
from .._posterior.nodes import between_nodes
from .._posterior.precision import Precision
from .._sampling import budget
from .._sampling.exact import ExactRun
from .._sampling.gathered import Gathered
from .._sampling.run import Run
from .._util import checks
from .._util.arrays import Ints
from .implied import implied


@dataclass(frozen=True)
class Job:
    """Start it (`start`), advance it, and finish it. It can be saved or finished after any segment.

    `advance` and `finish` change it. A longer job is a new one, which leaves this one as it is.
    """

    schema: Schema
    run: Run | None  # None if a form gives the graph
    selection: Run | None  # a mixture's first stage, which chooses the graph for `run`
    deaths: Deaths | None  # of a mixture
    metadata: dict[str, Any]
    sample: Sample | None  # of a plain graph
    causes: Causes | None = None  # of a calibrated mixture, which the chains do not change
    notices: Sequence[str] = ()  # the warnings about its data, as a report shows them
    people: Ints | None = None  # whose each row is, if rows are known to repeat

    @property
    def method(self) -> str:
        """By which the graph is found."""
        return self.runs[0].method if self.runs else "form"

    @property
    def has_draws(self) -> bool:
        return self.run is None or self.run.done > 0

    @property
    def results(self) -> tuple[Gathered, Gathered | None]:
        """Of `run` and of `selection`."""
        if self.run is None:
            assert self.deaths is not None
            return implied(self.deaths), None
        return self.run.results, self.selection.results if self.selection else None

    def with_causes(self, n_jobs: int | None) -> Job:
        """With a calibrated mixture's causes, which come first since they may raise a question."""
        if self.causes is None and self.deaths is not None and self.deaths.calibrate:
            return replace(self, causes=assign_causes(self.deaths, n_jobs))
        return self

    @property
    def runs(self) -> list[Run]:
        """The first samples the graph."""
        return [run for run in (self.selection, self.run) if run]

    @property
    def pending(self) -> bool:
        return any(run.done < run.wanted or self._next_look(run) for run in self.runs)

    @property
    def sweeps(self) -> tuple[int, int]:
        """Those that each chain has taken, and those that it is to take before the next look."""
        runs = self.runs
        return sum(r.warmup + r.done for r in runs), sum(r.warmup + r.wanted for r in runs)

    def with_more(self, draws: Callable[[Run], int], *, last: bool) -> Job:
        """The job whose runs each want so many more `draws`, which may be the `last`."""

        def longer(run: Run) -> Run:
            wanted = max(run.done, 0) + draws(run)
            most = wanted if last else run.most
            return replace(
                run, wanted=wanted, most=most, until_precise=run.until_precise and not last
            )

        return replace(
            self,
            run=self.run and longer(self.run),
            selection=self.selection and longer(self.selection),
        )

    def lengthened(self, draws: int | None, n_jobs: int | None) -> Job:
        """The job that makes `draws` more in each chain, or with None the rest of this one's."""
        if draws is None:
            return self.with_more(lambda run: run.wanted - max(run.done, 0), last=False)
        run, more = self.run, checks.count("draws", draws)
        if run is None:
            return self
        size = budget.size_of(
            run.problem, run.tuning.declared, len(run.positions), run.keep_draws, n_jobs
        )
        held = replace(size, draws=max(run.done, 1)).held()
        budget.check_memory(replace(size, draws=max(run.done, 0) + more), held)
        return self.with_more(lambda run: more, last=True)

    def advance(self, n_jobs: int | None, callback: Callable[[float | None], Any]) -> None:
        """Make the draws that are wanted. `callback` is called after each segment, and after each
        look with how far the precision has come."""
        for run in self.runs:
            if self.selection is not None and run is self.run and run.done == -run.warmup:
                assert isinstance(run, ExactRun)
                pairs = self.selection.results.pairs
                run.restrict(pairs.j[pairs.probability > 0.5], pairs.k[pairs.probability > 0.5])
            run.advance(n_jobs, lambda: callback(None))
            while run.until_precise and run.done < run.most:
                callback(share := self._precision(run).share)
                if share >= 1:
                    break
                run.wanted = min(precision.next_look(run.done, share), run.most)
                run.advance(n_jobs, lambda: callback(None))

    def _next_look(self, run: Run) -> bool:
        return run.until_precise and run.done < run.most and self._precision(run).share < 1

    def _precision(self, run: Run) -> Precision:
        """Each of a mixture's two stages is judged only by the results that are taken from it."""
        deaths, gathered = self.deaths, between_nodes(run.results, self.schema, strengths=False)
        size, means, edges = series(gathered, gathered, None)
        watched = [size, edges] * (run is self.runs[0]) + [means] * (run is self.run)
        if deaths is not None and run is self.run and not deaths.counts_afterwards:
            fractions = gathered.traces[..., -run.problem.rows.fraction_prior.size :]
            watched.append(np.moveaxis(fractions, -1, 0))
        return precision.precision(gathered, watched, deaths is not None)

    def finish(self, n_jobs: int | None) -> tuple[Diagnosis, Causes | None]:
        """What follows the draws so far."""
        causes, agreement, deaths = self.with_causes(n_jobs).causes, dict[str, float](), self.deaths
        if self.run is None:
            return Diagnosis([], np.empty(0), np.empty(0), {}, [], True), causes
        if deaths is not None and causes is None:
            assert isinstance(self.run, ExactRun)
            causes, agreement = (
                joint.assign_causes(self.run, deaths, n_jobs),
                joint.agreement(self.run),
            )
        graph = between_nodes(self.runs[0].results, self.schema, strengths=False)
        run, names = self.run.results if self.selection else graph, self.schema.nodes.sampled
        classes, drawn = ([], None) if causes is None else (list(causes.classes), causes.traces)
        words = {} if causes is None or causes.form is None else causes.form.questions()
        diagnosis = diagnose(graph, run, names, classes, drawn, agreement, words)
        for each in self.runs:
            at_bound = each.until_precise and each.done >= each.most
            if at_bound and (unsettled := self._precision(each).unsettled):
                told = f" It stopped at its bound of {each.most:,} draws, where {unsettled}."
                diagnosis = replace(diagnosis, unsettled=told)
        if self.runs[0].tuning.incomplete:
            diagnosis = replace(diagnosis, complaints=[INCOMPLETE, *diagnosis.complaints])
        if deaths is not None and deaths.calibrate:
            diagnosis = replace(diagnosis, causes_settled=True)  # they owe nothing to the chain
        return diagnosis, causes
