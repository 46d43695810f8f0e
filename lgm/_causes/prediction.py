"""What a fitted mixture can say of new deaths and of its questions, with no refit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.arrays import MISSING, Cells
from .._data import limits
from .._data.encoding import Schema
from .._data.frames import Frame, as_frame, as_series, match_groups, refuse_reordered
from .._posterior.imputation import Predictive
from .._sampling.gathered import Gathered
from .._util.arrays import Flags, Floats, Ints
from .._util.errors import InputError, NoResultError, listed, refusal, warn
from .._util.lazy import pd
from .._util.messages import Remedy
from .._util.workers import one_blas_thread
from . import joint
from .counting.design import Design
from .counting.sets import Assigned
from .counting.tally import Tally
from .inputs.deaths import Deaths
from .inputs.form import Reading
from .inputs.possible import rule_out
from .inputs.strata import Groups, crossed, prior_shares, stratum_columns
from .inputs.survey import Given, read_design
from .questions import rank_questions
from .results import Causes
from .scoring.numbers import has_answers, numbers

LABELS_TO_RANK, SIMULATED_TO_RANK = 300, 4500


@dataclass(frozen=True)
class NewDeaths:
    """New deaths, encoded with the fit's columns, sites and form."""

    frame: Frame
    cells: Cells
    log_weight: Floats
    place: Ints  # among the scorer's populations
    part: Ints  # MISSING for a death that the form sets aside
    filled: Flags | None  # (n, p) the answers that a form gave in the respondent's place
    evidence: Floats  # (n, C) that a form adds to the scores


@dataclass(frozen=True)
class Predictor:
    gathered: Gathered
    schema: Schema
    causes: Causes
    n_jobs: int | None

    def read(self, X: Any, sites: Any, strata: Any, possible: Any, ruled: Any = None) -> NewDeaths:
        """`ruled` is what the rules of the fit's recipe leave possible, if it read the deaths."""
        form, classes, schema = self.causes.form, list(self.causes.classes), self.schema
        refuse_reordered(X, sites=sites, strata=strata, possible=possible)
        reading = X if isinstance(X, Reading) else None
        if reading:
            X = reading.X.reindex(columns=schema.names)
        frame = as_frame(X).aligned(schema.names, schema.named)
        limits.check_counts(rows=frame.rows, columns=len(frame.series), causes=len(classes))
        cells, log_weight = schema.encode(frame, len(classes))
        part, filled = np.zeros(frame.rows, np.intc), None
        evidence = np.zeros(log_weight.shape)
        if reading:
            evidence += reading.evidence.reindex(columns=classes, fill_value=0).to_numpy()
            log_weight += reading.log_weight.reindex(columns=classes, fill_value=-np.inf).to_numpy()
            part = reading.part
            filled = reading.filled.reindex(columns=schema.sampled, fill_value=False).to_numpy()
        elif form:
            if possible is None:
                warn(
                    "These answers are already prepared, so the form's rules cannot rule out any "
                    "cause. Give their `possible` too, or give the raw interviews."
                )
            part = form.part_of(dict(zip(schema.sampled, cells.codes, strict=True)))
        if not self.causes.counted:
            part = part.clip(max=0)
        unknown = np.full(frame.rows, MISSING, np.intc)
        for each in ruled, possible:
            log_weight = rule_out(each, cells, log_weight, classes, unknown)
        place = self.causes.parts[0].scorer.place(sites, frame.rows)
        return NewDeaths(frame, cells, log_weight, place, part, filled, evidence)

    def probabilities(self, deaths: NewDeaths, strata: Any, csmf: Any) -> Floats:
        """(n, C) probabilities of the causes, with NaN for a death that the form sets aside."""
        if csmf is not None:
            if strata is not None:
                raise InputError("Give strata or csmf, not both: each sets the cause fractions.")
            csmf = prior_shares(csmf, list(self.causes.classes), "csmf", zeros=True)
        stratum, chances = (
            self._strata(deaths.frame.rows, strata),
            np.zeros(deaths.log_weight.shape),
        )
        chances[deaths.part < 0] = np.nan
        for k, part in enumerate(self.causes.parts):
            rows = np.flatnonzero(deaths.part == k)
            cells, place = deaths.cells.of_rows(rows).of_columns(part.columns), deaths.place[rows]
            known = cells, deaths.log_weight[np.ix_(rows, part.causes)], place
            scores = joint.scores(part.scorer, self.gathered.kept, *known, self.n_jobs)
            scores += deaths.evidence[np.ix_(rows, part.causes)]
            found = self.causes.probabilities_of(
                part, scores, has_answers(cells), place, stratum[rows], csmf
            )
            chances[np.ix_(rows, part.causes)] = found
        return chances

    @one_blas_thread()
    def fractions(self, deaths: NewDeaths, strata: Any, design: Given) -> Causes:
        """The fit's causes, with these deaths' own fractions and probabilities for its own."""
        causes, used, pairs = self.causes, deaths.part >= 0, []
        if not used.any():
            raise InputError("Every death is set aside, so there are no fractions.")
        chances, none = self.probabilities(deaths, None, None), np.full(len(used), MISSING, np.intc)
        for k in np.unique(deaths.part[used]):
            part, rows = causes.parts[k], np.flatnonzero(deaths.part == k)
            if part.baseline is None:
                raise NoResultError(
                    "This fit cannot count these deaths. It counted none like them, is the plain "
                    "joint posterior, is from before format 8, or was saved without an age group "
                    "of under five deaths. Include them in a new fit."
                )
            cells = deaths.cells.of_rows(rows).of_columns(part.columns)
            own = (
                chances[np.ix_(rows, part.causes)],
                none[rows],
                deaths.place[rows],
                has_answers(cells).astype(float),
            )
            pairs.append(
                (Assigned(rows, part.causes, cells, part.scorer.linear, *own), part.baseline)
            )
        survey, classes = Design.of(len(used), *read_design(design, used)), causes.whole.causes
        tally = Tally(pairs, survey, classes, np.zeros(len(classes)), True)
        by_stratum, margins = tally.strata(Groups.of(np.where(used, none, 0), strata, used))
        found: Any = {
            "whole": tally.whole(),
            "strata": by_stratum,
            "margins": margins,
            "people": None,
        }
        return replace(
            causes, **found, probabilities=chances, validation=None, coded=0, withheld=False
        )

    def _strata(self, rows: int, strata: Any) -> Ints:
        """Each death's stratum, or -1."""
        causes = self.causes
        if strata is None:
            return np.full(rows, -1, np.intc)
        if not causes.stratified:
            raise InputError("The fit has no strata. Pass strata= to fit, or leave them out here.")
        given = crossed(list(stratum_columns(strata, rows).values()))
        stratum, unknown = match_groups(given, rows, causes.strata.sets, "strata")
        if causes.strata.pooled:  # a stratum that it does not name may be in the pool
            return stratum.clip(max=len(causes.strata.sets) - 1)
        if unknown and any(part.departures.any() for part in causes.parts):
            lacking = f"The fit has no stratum {unknown}, only {listed(causes.strata.sets)}."
            raise refusal(f"{lacking} To use its overall fractions, ", Remedy.NO_STRATA, ".")
        return stratum

    def rank_symptoms(self, deaths: Deaths | None) -> pd.DataFrame:
        """`deaths` are the fit's own, if it has them."""
        count = len(self.causes.classes)
        rng = np.random.default_rng(self.causes.parts[0].scorer.seed)
        if deaths is not None and self.causes.labelled >= LABELS_TO_RANK:
            cells, labels = deaths.encoding.cells, deaths.labels
        else:
            draws = self.causes.for_usual_death(self.gathered.kept)
            columns, labels = Predictive(self.schema, draws).sample(SIMULATED_TO_RANK, rng)
            series = [as_series(*each) for each in zip(self.schema.names, columns, strict=True)]
            cells, _ = self.schema.encode(Frame(series, len(labels), True), count)
        used = labels >= 0
        with one_blas_thread():
            order, cost, accuracy = rank_questions(numbers(cells)[used], labels[used], count, rng)
        names, questions = self.schema.sampled, np.arange(1, len(order) + 1)
        table = {"symptom": [names[j] for j in order], "cost": cost, "questions": questions}
        return pd.DataFrame(table | {"accuracy": accuracy})
