"""lgm and the baselines on one division of a study's deaths, and tables of many such trials."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import lgm

from . import datasets, fits, independent, page, scores, trained
from .options import Options, say

# The causes owe nothing to the chain, as tests/causes checks, so the graph's time is spared.
NO_GRAPH = {"prior": lgm.SpikeSlab(graph=[]), "chains": 1, "draws": 1, "warmup": 0}
MEASURES = ["Top-1", "Top-3", "Concordance", "CSMF accuracy", "Log loss"]
INTERVALS = ["Coverage", "Width"]


@dataclass(frozen=True)
class Trial:
    """Each frame has `site`, `cause` and the answers. Either of the first two may be empty."""

    tabled: pd.DataFrame  # lgm sees only their table
    labelled: pd.DataFrame
    test: pd.DataFrame
    names_sites: bool = False
    coded: pd.DataFrame | None = None  # deaths of the test site whose causes are given

    @property
    def known(self) -> pd.DataFrame:
        return pd.concat([self.labelled, self.coded])

    @property
    def population(self) -> pd.Series:
        """The causes that the fractions are of."""
        return pd.concat([self.test, self.coded]).cause

    @property
    def true(self) -> pd.Series:
        return self.test.cause.reset_index(drop=True)


def read(options: Options, name: str) -> pd.DataFrame:
    """A study's deaths, with their yes/no answers."""
    deaths = datasets.read(options, name, index_col=0, dtype=str)
    deaths = deaths if "site" in deaths else deaths.assign(site="")
    said = answers(deaths)
    said = said.loc[:, (said.isin(["Y", "N"]) | said.isna()).all()]
    return deaths[["site", "cause"]].join((said == "Y").astype(float).where(said.notna()))


def adults(options: Options) -> pd.DataFrame:
    deaths = read(options, "phmrc/adult-six-sites.csv.gz")
    return deaths.iloc[::3, :62] if options.quick else deaths


def answers(deaths: pd.DataFrame) -> pd.DataFrame:
    return deaths.drop(columns=["site", "cause"])


def held_out(options: Options) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Each site, the other sites' deaths and its own. The quick form takes only the first."""
    deaths = adults(options)
    for site in sorted(set(deaths.site))[: 1 if options.quick else None]:
        yield site, deaths[deaths.site != site], deaths[deaths.site == site]


def with_table(others: pd.DataFrame, own: pd.DataFrame) -> Trial:
    return Trial(others, others[:0], own)


def with_labels(others: pd.DataFrame, own: pd.DataFrame) -> Trial:
    return Trial(others[:0], others, own, names_sites=True)


def shuffled(deaths: pd.DataFrame, seed: int) -> pd.DataFrame:
    return deaths.iloc[np.random.default_rng(seed).permutation(len(deaths))]


def run(trial: Trial, name: str) -> pd.DataFrame:
    found = ours(trial)
    say(f"{name}: " + ", ".join(f"{key} {page.cell(value)}" for key, value in found.items()))
    return beside_baselines(trial, found)


def beside_baselines(trial: Trial, found: dict[str, float]) -> pd.DataFrame:
    """A row of figures for each method, with lgm's first."""
    rows = {"lgm": found} | dict(_baselines(trial))
    return pd.DataFrame(rows).T.rename_axis("method").reset_index()


def job(trial: Trial, **given: Any) -> fits.Job:
    """The deaths to assign come first."""
    deaths = pd.concat([trial.test, trial.known], ignore_index=True)
    table = trained.table(answers(trial.tabled), trial.tabled.cause) if len(trial.tabled) else None
    return fits.Job(
        lgm.CauseMixture,
        answers(deaths),
        deaths.cause.where(deaths.index >= len(trial.test)) if len(trial.known) else None,
        {"table": table} | NO_GRAPH,
        ({"sites": deaths.site} if trial.names_sites else {}) | given,
    )


def judge(trial: Trial, model: Any) -> dict[str, float]:
    assigned = pd.DataFrame(model.probabilities_[: len(trial.test)], columns=model.classes_)
    found = _scores(trial, assigned, pd.Series(model.csmf_, model.classes_))
    return found | scores.intervals(trial.population, model.csmf()) | model.calibration_


def ours(trial: Trial) -> dict[str, float]:
    model, seconds = job(trial).run()
    return judge(trial, model) | {"seconds": seconds}


def _scores(trial: Trial, assigned: pd.DataFrame, csmf: pd.Series) -> dict[str, float]:
    accuracy = lgm.metrics.csmf_accuracy(trial.population.value_counts(normalize=True), csmf)
    return scores.causes_and_doubt(trial.true, assigned) | {"CSMF accuracy": accuracy}


def _judged(trial: Trial, assigned: pd.DataFrame) -> dict[str, float]:
    """A baseline's fractions add up its probabilities and the coded deaths."""
    coded = trial.population[len(assigned) :].value_counts()
    deaths = assigned.sum().add(coded, fill_value=0)
    return _scores(trial, assigned, deaths / deaths.sum())


def _baselines(trial: Trial) -> Iterator[tuple[str, dict[str, float]]]:
    judged = partial(_judged, trial)
    new = answers(trial.test).reset_index(drop=True)
    source = trial.tabled if len(trial.tabled) else trial.known
    table = trained.table(answers(source), source.cause)
    for name, rule in independent.METHODS.items():
        yield name, judged(rule(new, table))
    training = {}
    if len(trial.known):
        counts = trial.known.cause.value_counts().reindex(table.index, fill_value=0) + 1
        weighted = independent.naive_bayes(new, table) * counts
        yield "Naive Bayes, labelled shares", judged(weighted.div(weighted.sum(axis=1), axis=0))
        training[""] = trial.known
    if len(trial.tabled):
        training[" †"] = pd.concat([trial.tabled, trial.known])
    for mark, deaths in training.items():
        for name, method in trained.METHODS.items():
            with warnings.catch_warnings():
                # With few labels and many causes, scikit-learn suspects a regression problem.
                warnings.filterwarnings("ignore", "The number of unique classes")
                assigned = method(answers(deaths), deaths.cause, new)
            if method is trained.tariff:
                tops = pd.get_dummies(assigned.idxmax(axis=1), dtype=float)
                counted = {"CSMF accuracy": judged(tops)["CSMF accuracy"]}
                yield (
                    name + mark,
                    scores.causes(
                        trial.true, assigned, tops.mean().reindex(assigned.columns, fill_value=0)
                    )
                    | counted,
                )
            else:
                yield name + mark, judged(assigned)


def summary(results: pd.DataFrame, methods: Sequence[str] = ()) -> str:
    """A table of the means over the trials, for lgm and those `methods`, or for all."""
    means = results.groupby("method", sort=False)[MEASURES + INTERVALS].mean()
    shown = means.loc[["lgm", *methods]] if methods else means
    return page.table(["Method", *means.columns], shown.itertuples())
