"""Causes of death from the WHO 2016 probbase alone, by lgm and by its baselines."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import lgm
from lgm._study.study import Study
from lgm.who import _learning, _probbase, _structure, _study
from lgm.who._probbase import read_sheet

from . import fits, scores
from .options import Options, Unavailable

INJURIES = "Bite|Drowning|Falls|Fires|Homicide|Injuries|Poisonings|Road Traffic|Suicide"
PROBBASE = "who/probbase2016_v19.csv"


@dataclass(frozen=True)
class Survey:
    probbase: Any
    prior: np.ndarray
    answers: np.ndarray
    causes: pd.Series
    groups: dict[str, str]  # of the probbase's causes, as `causes` has them

    def prepared(self, labels: list[str | None] | None = None) -> Study:
        none = [None] * len(self.answers)
        deaths = _learning.Interviews(
            self.answers.copy(),
            [""] * len(none),
            none,
            labels or none,
            len(none),
            np.full(len(none), "", object),
            np.zeros(len(none), bool),
        )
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


def grouped(survey: Survey, chances: pd.DataFrame) -> pd.DataFrame:
    names = list(dict.fromkeys(survey.groups.values()))
    return chances.T.groupby(survey.groups).sum().T.reindex(columns=names, fill_value=0)


def score(survey: Survey, chances: pd.DataFrame) -> dict[str, float]:
    found = scores.causes_and_doubt(survey.causes[chances.index], grouped(survey, chances))
    return {
        name: found[name] for name in ("Top-1", "CSMF accuracy", "Log loss", "Calibration error")
    }


def fit(survey: Survey, prepared: Study, first: int = 0, **settings: Any) -> dict[str, float]:
    """The deaths before the `first` count only in the fractions."""
    y = pd.Series(prepared.y)[prepared.X.index]
    given = {"possible": prepared.possible, "coded_here": y.notna()}
    model = fits.Job(lgm.CauseMixture, prepared.X, y, prepared.settings | settings, given).run()[0]
    chances = pd.DataFrame(model.probabilities_, prepared.X.index, model.classes_)
    true, csmf = survey.causes[chances.index], model.csmf(groups=survey.groups)
    found = score(survey, chances.loc[first:]) | scores.intervals(true, csmf)
    found["CSMF accuracy"] = lgm.metrics.csmf_accuracy(true.value_counts(normalize=True), csmf)
    injuries = csmf.set_index("cause")["mean"].filter(regex=INJURIES).sum()
    found["Excess of injuries"] = injuries - true.str.contains(INJURIES).mean()
    return found | {"`validate`'s top-1": model.validate().scores.top_1[0] if y.any() else np.nan}


def read_probbase(options: Options) -> Any:
    if options.data is None or not (options.data / PROBBASE).is_file():
        raise Unavailable(
            f"{PROBBASE} was not found. Make it from the R package InterVA5, as docs/who.md "
            "describes, and name the data's folder with --data or LGM_DATA."
        )
    return _probbase.parse(read_sheet(str(options.data / PROBBASE)))
