"""Causes of death from the WHO 2016 probbase alone, by lgm and by its baselines."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy import special

import lgm
from lgm._study.study import Study
from lgm.who import _chances, _learning, _probbase, _structure, _study
from lgm.who._probbase import read_sheet

from . import scores
from .options import Options, Unavailable

PROBBASE = "who/probbase2016_v19.csv"


@dataclass(frozen=True)
class Survey:
    probbase: Any
    prior: np.ndarray
    answers: np.ndarray
    causes: pd.Series
    groups: dict[str, str] | None = None  # where `causes` are coarser than the probbase's

    def prepared(self) -> Study:
        none = [None] * len(self.answers)
        deaths = _learning.Interviews(self.answers, [""] * len(none), none, none)
        with warnings.catch_warnings(action="ignore", category=lgm.DataWarning):
            return _study.build(self.probbase, self.prior, deaths, [])


def independent(survey: Survey, prepared: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    probbase, names = survey.probbase, list(survey.probbase.causes.values())
    checked, _ = _structure.check(survey.answers[prepared.X.index], probbase)
    logs = (checked == probbase.described) @ np.log(probbase.graded.clip(1e-30))
    logs += np.log(survey.prior)
    yield "InterVA's rule", pd.DataFrame(special.softmax(logs, 1), prepared.X.index, names)
    X, table = prepared.X, prepared.settings["table"]
    logs = (X == 1) @ np.log(table.T) + (X == 0) @ np.log(1 - table.T)
    logs += np.log(pd.Series(prepared.settings["csmf_prior"].mean))
    logs = logs.astype(float).where(prepared.possible, -np.inf)
    yield "Naive Bayes", pd.DataFrame(special.softmax(logs, 1), X.index, table.index)


def score(survey: Survey, chances: pd.DataFrame, csmf: Any = None) -> dict[str, float]:
    groups = survey.groups or {name: name for name in survey.probbase.causes.values()}
    names, true = list(dict.fromkeys(groups.values())), survey.causes[chances.index]
    if csmf is not None:
        csmf = pd.Series(csmf, chances.columns).groupby(groups).sum().reindex(names, fill_value=0)
    chances = chances.T.groupby(groups).sum().T.reindex(columns=names, fill_value=0)
    found = scores.causes(true, chances, csmf)
    given = chances.to_numpy()[np.arange(len(true)), chances.columns.get_indexer(true)]
    kept = {name: found[name] for name in ("Top-1", "Top-3", "CSMF accuracy")}
    return kept | {"Log loss": -np.log(given.clip(1e-4)).mean()}


def fit(survey: Survey, prepared: Study, **settings: Any) -> dict[str, float]:
    model = lgm.CauseMixture(**prepared.settings | settings, n_jobs=1, progress=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lgm.DataWarning)
        warnings.simplefilter("ignore", lgm.ConvergenceWarning)
        model.fit(prepared.X, possible=prepared.possible)
    chances = pd.DataFrame(model.probabilities_, prepared.X.index, model.classes_)
    true, csmf = survey.causes[chances.index], model.csmf(groups=survey.groups)
    return score(survey, chances, model.csmf_) | scores.intervals(true, csmf)


def variants(survey: Survey, lengths: dict[str, Any]) -> Iterator[tuple[str, dict[str, float]]]:
    """The baselines, the defaults, and then one change at a time."""
    usual = survey.prepared()
    for name, chances in independent(survey, usual):
        yield name, score(survey, chances)
    yield "lgm", fit(survey, usual, **lengths)
    yield "No `evidence_cap`", fit(survey, usual, evidence_cap=None, **lengths)
    yield "Scored by the chain: `form=None`", fit(survey, usual, form=None, **lengths)
    with mock.patch.object(_structure, "TIED", 0):
        yield "Follow-ups independent", fit(survey, usual, **lengths)
    with mock.patch.object(_chances, "SHARED", 0):
        yield "No background chances", fit(survey, survey.prepared(), **lengths)


def read_probbase(options: Options) -> Any:
    if options.data is None or not (options.data / PROBBASE).is_file():
        raise Unavailable(
            f"{PROBBASE} was not found. Make it from the R package InterVA5, as docs/who.md "
            "describes, and name the data's folder with --data or LGM_DATA."
        )
    return _probbase.parse(read_sheet(str(options.data / PROBBASE)))
