"""A fit under way: advancing its chains, and finishing it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from .._causes.assignment import assign_causes
from .._causes.deaths import Deaths
from .._causes.results import Causes
from .._causes.scoring import Scoring
from .._data.cases import Sample
from .._data.encoding import Schema
from .._posterior import precision
from .._posterior.diagnostics import Diagnosis, diagnose
from .._posterior.precision import Precision
from .._sampling import budget
from .._sampling.exact import ExactRun
from .._sampling.run import Run
from .._util import checks


@dataclass(frozen=True)
class Job:
    """Start it (`start`), advance it, and finish it. It can be saved or finished after any segment.

    `advance` and `finish` change it. A longer job is a new one, which leaves this one as it is.
    """

    schema: Schema
    run: Run
    selection: Run | None  # a mixture's first stage, which chooses the graph for `run`
    deaths: Deaths | None  # of a mixture
    metadata: dict[str, Any]
    sample: Sample | None  # of a plain graph
    scoring: Scoring = field(default_factory=Scoring)  # of a mixture's deaths, until it is finished

    @property
    def graph(self) -> Run:
        """The run that samples the graph."""
        return self.selection or self.run

    @property
    def runs(self) -> list[Run]:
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

        selection = longer(self.selection) if self.selection else None
        return replace(
            self, run=longer(self.run), selection=selection, scoring=replace(self.scoring)
        )

    def lengthened(self, draws: int | None, n_jobs: int | None) -> Job:
        """The job that makes `draws` more in each chain, or with None the rest of this one's."""
        if draws is None:
            return self.with_more(lambda run: run.wanted - max(run.done, 0), last=False)
        run, more = self.run, checks.count("draws", draws)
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
        deaths, gathered = self.deaths, run.results
        if deaths is None or run is self.selection:
            return precision.precision(gathered)
        if deaths.form is not None and deaths.counts_afterwards:
            return Precision(1.0, "")  # a form's causes owe nothing to the chain
        fractions = gathered.traces[..., -run.problem.rows.fraction_prior.size :]
        return precision.precision(gathered, None if deaths.counts_afterwards else fractions)

    def finish(
        self, n_jobs: int | None, stage: Callable[[str], Any]
    ) -> tuple[Diagnosis, Causes | None]:
        """What follows the draws so far. `stage` is told the name of each step."""
        causes, agreement = None, dict[str, float]()
        if self.deaths is not None:
            assert isinstance(self.run, ExactRun)
            causes, agreement = assign_causes(self.run, self.deaths, self.scoring, n_jobs, stage)
        stage("Summarising")
        graph, run, names = self.graph.results, self.run.results, self.schema.sampled
        classes, drawn = ([], None) if causes is None else (list(causes.classes), causes.traces)
        words = {} if causes is None or causes.form is None else causes.form.questions()
        diagnosis = diagnose(graph, run, names, classes, drawn, agreement, words)
        for each in self.runs:
            at_bound = each.until_precise and each.done >= each.most
            if at_bound and (unsettled := self._precision(each).unsettled):
                told = f" It stopped at its bound of {each.most:,} draws, where {unsettled}."
                diagnosis = replace(diagnosis, unsettled=told)
        if self.graph.tuning.incomplete:  # the chains share their list, so they cannot show this
            told = (
                "scans were still finding likely pairs when warm-up ended, so another seed would "
                "agree less than the repeatability says, however long the run"
            )
            diagnosis = replace(diagnosis, complaints=[told, *diagnosis.complaints])
        if causes is not None and causes.form is not None and causes.counted:
            diagnosis = replace(diagnosis, causes_settled=True)  # they owe nothing to the chain
        return diagnosis, causes
