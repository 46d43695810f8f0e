"""Causes of death with no training data, on deaths simulated from the WHO 2016 probbase."""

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
from lgm.who import _chances, _learning, _people, _probbase, _structure, _study
from lgm.who._probbase import read_sheet

from .. import fits, page, scores
from ..options import Options, Unavailable, say

PROBBASE = "who/probbase2016_v19.csv"
DEATHS, TABLE_ERROR, UNKNOWN, NEVER_PUT = 200, 0.4, 0.05, 0.25
FIRST_SEED = 10  # the defaults were chosen on earlier ones
COMMON, BACKGROUND = 0.25, 0.3  # the share of symptoms that any illness brings, and how often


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


def simulate(probbase: Any, deaths: int, seed: int, one_sided: bool) -> Survey:
    rng, form = np.random.default_rng(seed), probbase.form
    prior, size = probbase.prior("h", "l", None), len(probbase.rows)
    adults = probbase.places(*form.ages[:3])
    shares = prior * probbase.graded[adults].sum(axis=0)
    shares = rng.dirichlet(20 * shares / shares.sum() + 0.05 * (shares > 1e-4))
    causes = rng.choice(len(prior), deaths, p=shares)
    people, injuries = _people.demographic(probbase), probbase.places(*form.injuries)
    background = rng.uniform(0, BACKGROUND, (size, 1)) * (rng.random((size, 1)) < COMMON)
    background[injuries + probbase.places(form.born_dead, form.not_pregnant)] = 0
    means = special.ndtri(1 - (1 - probbase.graded) * (1 - background))
    means += rng.normal(0, TABLE_ERROR, means.shape)

    # A question shares a factor with its follow-ups, and one with others drawn at random.
    parents, family = _structure.parents(probbase), np.arange(size)
    for _ in range(4):
        family = np.array([parents.get(j, (j,))[0] for j in family.tolist()])
    syndrome = rng.integers(12, size=size)[family]
    noise = 0.4**0.5 * rng.standard_normal((deaths, size))[:, family]
    noise += 0.25**0.5 * rng.standard_normal((deaths, 12))[:, syndrome]
    noise += 0.35**0.5 * rng.standard_normal((deaths, size))
    marked = means.T[causes] + noise > 0
    marked[:, injuries] &= marked[:, injuries[:1]]  # how, only if injured at all
    marked[:, people] = rng.random((deaths, len(people))) < probbase.graded[people].T[causes]
    marked[:, probbase.places(*form.ages)] = False
    for group in adults, probbase.places(form.male, form.female):
        with np.errstate(divide="ignore"):
            odds = np.log(probbase.graded[group].T[causes])
        chosen = (odds + rng.gumbel(size=odds.shape)).argmax(axis=1)
        marked[:, group] = chosen[:, None] == np.arange(len(group))
    for j in probbase.places(*form.finer_ages):  # or they would overrule the age band
        marked[:, j] &= marked[:, parents[j][0]] if j in parents else True

    described = probbase.described
    drawn = np.where(marked, described, 1 - described)
    checked, _ = _structure.check(drawn, probbase)
    answers = np.where(np.isnan(checked), 1 - described, checked)
    blank = ~_structure.applicable(answers, probbase)
    for j, (k, leading) in parents.items():
        blank[:, j] |= answers[:, k] != leading
    chance = np.full(size, UNKNOWN)
    if one_sided:
        chance[rng.random(size) < NEVER_PUT] = 0.9
        blank |= answers != described
    chance[people + injuries[:1]] = 0
    answers[blank | (rng.random(answers.shape) < chance)] = np.nan
    names = np.array(list(probbase.causes.values()))
    return Survey(probbase, prior, answers, pd.Series(names[causes]))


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
    with mock.patch.object(_structure, "FOLLOW_UP", 0):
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


def run(options: Options) -> list[str]:
    probbase = read_probbase(options)
    lengths, deaths = fits.one_chain(options.length(600, 20)), 60 if options.quick else DEATHS
    records = []
    for recorded, one_sided in ("Both answers", False), ("One answer", True):
        for seed in range(FIRST_SEED, FIRST_SEED + options.repeats):
            say(f"{recorded.lower()}: data set {seed - FIRST_SEED + 1} of {options.repeats}")
            survey = simulate(probbase, deaths, seed, one_sided)
            found = variants(survey, lengths | {"random_state": seed})
            records += [{"Recorded": recorded, "Method": name} | row for name, row in found]
    runs = pd.DataFrame(records)
    groups = runs.groupby(["Recorded", "Method"], sort=False)
    rows = [[*key, *(page.mean_and_error(own[c]) for c in runs.columns[2:])] for key, own in groups]
    return [
        page.prose(
            f"""{page.plural(options.repeats, "data set")} of {deaths} adult deaths, drawn from the
            2016 probbase with a new mix of causes each time. The true latent means lie about
            {TABLE_ERROR} from the grades', and {COMMON:.0%} of the symptoms also occur under any
            cause, in up to {BACKGROUND:.0%} of deaths. A question shares 65% of its latent variance
            with its follow-ups, and 25% with others in one of 12 groups. The form's skips apply,
            and {UNKNOWN:.0%} of answers are unknown. Where one answer is recorded the other is
            blank, and {NEVER_PUT:.0%} of the questions are put to only a tenth of respondents."""
        ),
        page.prose(
            f"""InterVA's rule uses the checked answers, the grades and the prior. Naive Bayes gets
            all that lgm gets: the adjusted table, the filled blanks and the impossible causes. lgm
            runs {fits.describe(lengths)}. Log loss is capped at a probability of 0.0001. These
            deaths follow the probbase far more closely than real ones do, so the figures rank the
            methods and say little about accuracy in the field."""
        ),
        page.table(list(runs.columns), rows, labels=2),
    ]
