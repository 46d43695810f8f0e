"""lgm and the baselines on one division of the PHMRC adults, and tables of many such trials."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import lgm

from . import datasets, fits, independent, page, scores, trained
from .options import Options, say

ONE_CHAIN_BELOW = 0.25
MEASURES = ["Top-1", "Top-3", "Concordance", "CSMF accuracy", "Log loss", "Calibration error"]
INTERVALS = ["Coverage", "Width"]
# Top-1, top-3 and CSMF accuracy from runs of those programs made outside this benchmark.
QUOTED_SPLIT = {
    "InSilicoVA 1.3.5, 4,000 iterations": (0.396, 0.607, 0.719),
    "LCVA, labels only, a short chain": (0.381, 0.607, 0.799),
}
QUOTED_SITES = {"LCVA, labels only, a short chain": (0.343, 0.550, 0.718)}


@dataclass(frozen=True)
class Trial:
    """Each frame has `site`, `cause` and the answers. Either of the first two may be empty."""

    tabled: pd.DataFrame  # lgm sees only their table
    labelled: pd.DataFrame
    test: pd.DataFrame
    names_sites: bool = False

    @property
    def true(self) -> pd.Series:
        return self.test.cause.reset_index(drop=True)


def adults(options: Options) -> pd.DataFrame:
    deaths = datasets.read(options, "phmrc/adult-six-sites.csv.gz", index_col=0, dtype=str)
    if options.quick:
        deaths = deaths.iloc[::3, :62]
    said = answers(deaths)
    return deaths[["site", "cause"]].join((said == "Y").astype(float).where(said.notna()))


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


def with_local_labels(others: pd.DataFrame, own: pd.DataFrame, share: float) -> Trial:
    """The others' table, and labels for the first `share` of the site's own deaths."""
    known = round(share * len(own))
    return Trial(others, own[:known], own[known:], names_sites=True)


def lengths(options: Options) -> dict[str, int]:
    """A low effort goes further in one chain than in several that have barely warmed up."""
    full = fits.default_lengths(lgm.CauseMixture, options)
    return full | {"chains": 1} if options.effort < ONE_CHAIN_BELOW else full


def run(trial: Trial, options: Options, name: str, seed: int = 0) -> pd.DataFrame:
    """A row of figures for each method, with `name` in the column `trial`."""
    found = ours(trial, lengths(options), seed)
    rows = {"lgm": found} | dict(_baselines(trial))
    say(f"{name}: " + ", ".join(f"{key} {page.cell(value)}" for key, value in found.items()))
    return pd.DataFrame(rows).T.rename_axis("method").reset_index().assign(trial=name)


def ours(trial: Trial, chains: dict[str, Any], seed: int = 0) -> dict[str, float]:
    true, deaths = trial.true, pd.concat([trial.test, trial.labelled], ignore_index=True)
    table = trained.table(answers(trial.tabled), trial.tabled.cause) if len(trial.tabled) else None
    job = fits.Job(
        lgm.CauseMixture,
        answers(deaths),
        deaths.cause.where(deaths.index >= len(true)) if len(trial.labelled) else None,
        {"table": table, "random_state": seed} | chains,
        {"sites": deaths.site} if trial.names_sites else {},
    )
    model, seconds = job.run()
    assigned = pd.DataFrame(model.probabilities_[: len(true)], columns=model.classes_)
    return (
        scores.causes_and_doubt(true, assigned, model.csmf_)
        | scores.intervals(true, model.csmf())
        | model.calibration_
        | {"seconds": seconds}
    )


def _baselines(trial: Trial) -> Iterator[tuple[str, dict[str, float]]]:
    true = trial.true
    judged = partial(scores.causes_and_doubt, true)
    new = answers(trial.test).reset_index(drop=True)
    source = trial.tabled if len(trial.tabled) else trial.labelled
    table = trained.table(answers(source), source.cause)
    for name, rule in independent.METHODS.items():
        yield name, judged(rule(new, table))
    training = {}
    if len(trial.labelled):
        counts = trial.labelled.cause.value_counts().reindex(table.index, fill_value=0) + 1
        weighted = independent.naive_bayes(new, table) * counts
        yield "Naive Bayes, labelled shares", judged(weighted.div(weighted.sum(axis=1), axis=0))
        training[""] = trial.labelled
    if len(trial.tabled):
        training[" †"] = pd.concat([trial.tabled, trial.labelled])
    for mark, deaths in training.items():
        for name, method in trained.METHODS.items():
            with warnings.catch_warnings():
                # With few labels and many causes, scikit-learn suspects a regression problem.
                warnings.filterwarnings("ignore", "The number of unique classes")
                assigned = method(answers(deaths), deaths.cause, new)
            if method is trained.tariff:
                counted = assigned.idxmax(axis=1).value_counts(normalize=True)
                csmf = counted.reindex(assigned.columns, fill_value=0)
                yield name + mark, scores.causes(true, assigned, csmf)
            else:
                yield name + mark, judged(assigned)


def summary(results: pd.DataFrame, errors: bool = False) -> list[str]:
    """Each method's means over the trials, and what lgm learned."""
    cell = page.mean_and_error if errors else np.mean
    columns = MEASURES + INTERVALS
    rows = [
        [method, *(cell(own[column].to_numpy()) for column in columns)]
        for method, own in results.groupby("method", sort=False)
    ]
    mine = results[results.method == "lgm"]
    return [
        page.table(["Method", *columns], rows),
        page.prose(
            f"""On average lgm's `calibration_` weighs the latent model by {mine.latent.mean():.2f}
            and the discriminant by {mine.linear.mean():.2f}, and a fit takes
            {page.cell(mine.seconds.mean())} s on one core."""
        ),
    ]


def by_site(results: pd.DataFrame) -> list[str]:
    """lgm in full, and then the measures on which the methods are usually compared."""
    mine = results[results.method == "lgm"]
    columns = [*MEASURES, *INTERVALS, "latent", "linear"]
    header = ["lgm at", *MEASURES, *INTERVALS, "Latent weight", "Linear weight"]
    blocks = [page.table(header, mine[["trial", *columns]].itertuples(index=False))]
    for measure in "Top-1", "CSMF accuracy", "Log loss":
        wide = results.pivot(index="method", columns="trial", values=measure)
        wide = wide.loc[results.method.unique()].dropna()
        blocks.append(page.table([measure, *wide.columns], wide.itertuples()))
    return blocks


def quoted(figures: dict[str, tuple[float, float, float]], setting: str) -> list[str]:
    rows = [[name, *values] for name, values in figures.items()]
    return [
        page.prose(f"These figures are quoted from separate runs {setting}, and are not rerun."),
        page.table(["Quoted", "Top-1", "Top-3", "CSMF accuracy"], rows),
    ]
