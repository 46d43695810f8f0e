"""What a fitted mixture can say of new deaths and of its questions, with no refit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arrays import MISSING, Cells
from .._data import limits
from .._data.encoding import Schema
from .._data.frames import Frame, as_frame, as_series, refuse_reordered
from .._posterior.imputation import Predictive
from .._sampling.run import Run
from .._util.arrays import Floats, Ints
from .._util.lazy import pd
from .._util.workers import one_blas_thread
from .answers import numbers
from .assigner import posterior
from .possible import rule_out
from .questions import answer_weights, rank_questions
from .results import Causes, likeliest

LABELS_TO_RANK, SIMULATED_TO_RANK = 300, 4500


@dataclass(frozen=True)
class Predictor:
    run: Run
    schema: Schema
    causes: Causes
    n_jobs: int | None

    def predict(
        self, X: Any, sites: Any, strata: Any, possible: Any, csmf: Any
    ) -> tuple[Floats, Frame, Cells, Ints]:
        """The probabilities, then the deaths as they were read, and each one's population."""
        assigner, classes = self.causes.assigner, list(self.causes.classes)
        refuse_reordered(X, sites=sites, strata=strata, possible=possible)
        frame = as_frame(X).aligned(self.schema.names, self.schema.named)
        limits.check_counts(rows=frame.rows, columns=len(frame.series), causes=len(classes))
        cells, log_jacobian = self.schema.encode(frame, len(classes))
        unknown = np.full(frame.rows, MISSING, np.intc)
        log_weight = rule_out(possible, cells, log_jacobian, classes, unknown)
        places = assigner.place(sites, frame.rows)
        fractions = self.causes.fractions_for(frame.rows, strata, csmf)
        with self.run.borrowed() as view:
            scores = assigner.log_likelihoods(view, cells, log_weight, places, self.n_jobs)
        return posterior(assigner.corrected(scores[0], cells), fractions), frame, cells, places

    def explain(self, X: Any, answers: int, sites: Any, strata: Any, possible: Any) -> pd.DataFrame:
        probabilities, frame, cells, places = self.predict(X, sites, strata, possible, None)
        top, second = likeliest(probabilities, 2)[:, [0, -1]].T
        assigner, effects = self.causes.assigner, self.run.mean("effects")
        cutoffs = np.mean([draw.cutoffs for draw in self.run.kept], axis=0)
        weights = np.empty(cells.codes.T.shape)
        for place in np.unique(places):
            rows, population = np.flatnonzero(places == place), assigner.population(place)
            own = (cells.of_rows(rows), top[rows], second[rows])
            weights[rows] = answer_weights(assigner.blend, population, effects, cutoffs, *own)
        records = []
        for row, heaviest in enumerate(likeliest(weights, answers)):
            causes = self.causes.classes[[top[row], second[row]]]
            for j in heaviest[~np.isnan(weights[row, heaviest])]:
                series = frame.series[self.schema.kept[j]]
                answer = series.spell(series.values[series.index[row]])
                records.append((row, *causes, series.name, answer, weights[row, j]))
        names = ["row", "cause", "runner_up", "symptom", "answer", "weight"]
        return pd.DataFrame(records, columns=names)

    def rank_symptoms(self) -> pd.DataFrame:
        cells, labels, count = self.run.problem.cells, self.causes.labels, len(self.causes.classes)
        rng = np.random.default_rng(self.causes.assigner.seed)
        if np.count_nonzero(labels >= 0) < LABELS_TO_RANK:
            draws = self.causes.for_usual_death(self.run.kept)
            columns, labels = Predictive(self.run, self.schema, draws).sample(
                SIMULATED_TO_RANK, rng
            )
            series = [as_series(*each) for each in zip(self.schema.names, columns, strict=True)]
            cells, _ = self.schema.encode(Frame(series, len(labels), True), count)
        used = labels >= 0
        with one_blas_thread():
            order, cost, accuracy = rank_questions(numbers(cells)[used], labels[used], count, rng)
        names, questions = self.schema.sampled, np.arange(1, len(order) + 1)
        table = {"symptom": [names[j] for j in order], "cost": cost, "questions": questions}
        return pd.DataFrame(table | {"accuracy": accuracy})
