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
from .._posterior.diagnostics import Diagnosis, diagnose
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
        if draws is None:
            return self.wanting(run.wanted, run.most)
        wanted = max(run.done, 0) + checks.count("draws", draws)
        size = budget.size_of(
            run.problem, run.tuning.declared, len(run.positions), run.keep_draws, n_jobs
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
                pairs = self.selection.results.pairs
                median = pairs.probability > 0.5
                self.run.restrict(pairs.j[median], pairs.k[median])
        self.run.advance(n_jobs, callback)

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
        if causes is not None and causes.form is not None and causes.counted:
            diagnosis = replace(diagnosis, causes_settled=True)  # they owe nothing to the chain
        return diagnosis, causes
