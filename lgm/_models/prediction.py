"""What a fitted mixture can say of new deaths and of its questions, with no refit."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._causes.answers import numbers
from .._causes.assigner import Assigner, posterior
from .._causes.deaths import read_possible
from .._causes.questions import answer_weights, rank_questions
from .._causes.strata import Groups, prior_shares
from .._core.arrays import MISSING, Cells
from .._data import limits
from .._data.encoding import refuse_impossible
from .._data.frames import (
    Frame,
    as_frame,
    as_groups,
    as_labels,
    as_series,
    locate,
    match,
    refuse_reordered,
)
from .._output import exports
from .._posterior import summary
from .._posterior.imputation import Predictive
from .._sampling.draws import Draw
from .._util import checks
from .._util.arrays import Floats, Ints
from .._util.errors import InputError
from .._util.workers import one_blas_thread
from .base import Model

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

LABELS_TO_RANK, SIMULATED_TO_RANK = 300, 4500


class Predictor(Model):
    classes_: NDArray[Any]
    csmf_: Floats
    _assigner: Assigner
    _groups: Groups
    _fractions: Floats  # (chains, draws, strata, C)
    _labels: Ints  # of the chain's rows

    def predict_proba(
        self,
        X: Any,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        csmf: Any = None,
    ) -> Floats:
        """(n, C) cause probabilities. A death's do not depend on the others passed with it.

        By default a death has the fractions `csmf_` and the offset of the fit's unlabelled deaths.
        `sites` and `strata` choose among the fit's; `csmf` ({cause: share}) gives other fractions.
        """
        return self._predict(X, sites, strata, possible, csmf)[0]

    def predict(
        self,
        X: Any,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        csmf: Any = None,
    ) -> NDArray[Any]:
        """Each death's most probable cause. A tie goes to the first in `classes_`."""
        top = self._predict(X, sites, strata, possible, csmf)[0].argmax(axis=1)
        return self.classes_[top]

    def score(self, X: Any, y: Any) -> float:
        """The share of labelled deaths whose most probable cause is the true one."""
        refuse_reordered(X, y=y)
        top = self.predict_proba(X).argmax(axis=1)
        given = as_labels(y, len(top), "y")
        pairs = zip(match(given, list(self.classes_)), top, given, strict=True)
        if not (right := [true == ours for true, ours, name in pairs if name is not None]):
            raise InputError("y names no cause, so there is nothing to score against.")
        return float(np.mean(right))

    def explain(
        self,
        X: Any,
        *,
        answers: int = 5,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
    ) -> pd.DataFrame:
        """For each death, the `answers` that weigh most for its top cause against the runner-up.

        `row` counts from 0, and `weight` is the answer's part in the log odds of the two causes.
        """
        import pandas as pd

        answers = checks.count("answers", answers)
        probabilities, frame, cells, places = self._predict(X, sites, strata, possible, None)
        ranked = np.argsort(-probabilities, axis=1, kind="stable")
        top, second = ranked[:, 0], ranked[:, min(1, len(self.classes_) - 1)]
        effects = summary.pooled(self._run, "effects")
        cutoffs = np.mean([draw.cutoffs for draw in self._run.kept], axis=0)
        weights = np.empty(cells.codes.T.shape)
        for place in np.unique(places):
            rows, population = np.flatnonzero(places == place), self._assigner.population(place)
            own = (cells.of_rows(rows), top[rows], second[rows])
            weights[rows] = answer_weights(self._assigner.blend, population, effects, cutoffs, *own)
        records = []
        for row, heaviest in enumerate(np.argsort(-weights, axis=1, kind="stable")[:, :answers]):
            causes = self.classes_[[top[row], second[row]]]
            for j in heaviest[~np.isnan(weights[row, heaviest])]:
                series = frame.series[self._schema.kept[j]]
                said = series.spell(series.values[series.index[row]])
                records.append((row, *causes, series.name, said, weights[row, j]))
        names = ["row", "cause", "runner_up", "symptom", "answer", "weight"]
        return pd.DataFrame(records, columns=names)

    def rank_symptoms(self) -> pd.DataFrame:
        """The questions, most useful first, by dropping the cheapest from a linear discriminant.

        `cost` is the log loss that dropping one adds once all below it have gone. `accuracy` is
        top-1 with the first `questions` kept. Both come from the labelled deaths where there are
        at least 300, and otherwise from deaths simulated from the fit, which flatter it.
        """
        import pandas as pd

        cells, labels = self._fitted().problem.cells, self._labels
        rng = np.random.default_rng(self._assigner.seed)
        if np.count_nonzero(labels >= 0) < LABELS_TO_RANK:
            columns, labels = self._predictive().sample(SIMULATED_TO_RANK, rng)
            series = [as_series(*each) for each in zip(self._schema.names, columns, strict=True)]
            cells, _ = self._schema.encode(Frame(series, len(labels), True), len(self.classes_))
        used = labels >= 0
        with one_blas_thread():
            ranking = rank_questions(numbers(cells)[used], labels[used], len(self.classes_), rng)
        order, cost, accuracy = ranking
        names = [self._schema.names[self._schema.kept[j]] for j in order]
        questions = np.arange(1, len(order) + 1)
        return pd.DataFrame(
            {"symptom": names, "cost": cost, "questions": questions, "accuracy": accuracy}
        )

    def _predict(
        self, X: Any, sites: Any, strata: Any, possible: Any, csmf: Any
    ) -> tuple[Floats, Frame, Cells, Ints]:
        run, classes = self._fitted(), list(self.classes_)
        refuse_reordered(X, sites=sites, strata=strata, possible=possible)
        frame = as_frame(X).aligned(self._schema.names, self._schema.named)
        limits.check_counts(rows=frame.rows, columns=len(frame.series), causes=len(classes))
        cells, log_weight = self._schema.encode(frame, len(classes))
        unknown = np.full(frame.rows, MISSING, np.intc)
        allowed, stranded = read_possible(possible, classes, unknown)
        cells.codes[:, stranded], log_weight[stranded] = MISSING, 0
        log_weight[~allowed] = -np.inf
        refuse_impossible(log_weight, unknown, classes)
        places = self._assigner.place(sites, frame.rows)
        fractions = self._fractions_for(strata, csmf, frame.rows)
        with run.borrowed() as view:
            scores = self._assigner.log_likelihoods(view, cells, log_weight, places, self.n_jobs)
        return (
            posterior(self._assigner.corrected(scores[0], cells), fractions),
            frame,
            cells,
            places,
        )

    def _fractions_for(self, strata: Any, csmf: Any, rows: int) -> Floats:
        if csmf is not None:
            if strata is not None:
                raise InputError("Give strata or csmf, not both: each sets the cause fractions.")
            return prior_shares(csmf, list(self.classes_), "csmf", zeros=True)
        if strata is None:
            return self.csmf_
        if self._groups.strata == [None]:
            raise InputError("The fit has no strata. Pass strata= to fit, or leave them out here.")
        given = as_groups(strata, rows, "strata")
        named = [name for name in dict.fromkeys(given) if name is not None]
        places = locate(named, self._groups.strata, "strata", "fit's strata")
        fractions = dict(zip(named, self._fractions.mean(axis=(0, 1))[places], strict=True))
        return np.array([fractions.get(name, self.csmf_) for name in given])

    def _overall_fractions(self) -> Floats:
        """(chains, draws, C), with the strata weighed by their deaths."""
        return self._groups.weights @ self._fractions

    def _dataset(self, edges: pd.DataFrame) -> xr.Dataset:
        overall = self._overall_fractions()
        return exports.dataset(self._run, self._schema, edges, list(self.classes_), overall)

    def _predictive(self) -> Predictive:
        kept = self._fitted().kept
        overall = self._overall_fractions().reshape(-1, 1, len(self.classes_))
        spaced = overall[np.arange(len(kept)) * len(overall) // len(kept)]
        draws: list[Draw] = [
            replace(draw, effects=self._assigner.usual.means(draw.effects), fractions=fractions)
            for draw, fractions in zip(kept, spaced, strict=True)
        ]
        return Predictive(self._run, self._schema, draws)
