"""The stages of a mixture's fit that follow its chain: score the deaths, then count them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._sampling.exact import ExactRun
from .._util.arrays import Floats, Ints
from . import checking, errors
from .counting import Count, logs, posterior
from .deaths import Deaths
from .discriminant import has_answers
from .fractions import Fractions
from .parts import Slice, answers_of, slices
from .results import Causes, Part
from .scoring import Scored, Scoring

# With many strata, fewer fractions are drawn, so that the draws hold about MOST_NUMBERS numbers.
MOST_DRAWS, FEWEST_DRAWS, MOST_NUMBERS = 2000, 200, 1_000_000


def assign_causes(
    run: ExactRun,
    deaths: Deaths,
    scoring: Scoring,
    n_jobs: int | None,
    stage: Callable[[str], Any],
) -> tuple[Causes, dict[str, float]]:
    """Each death's probabilities and the fractions, and any measures of their convergence."""
    with run.borrowed() as view:
        parts = slices(deaths, view)
        scored = scoring.finish(view, parts, n_jobs, stage)
        stage("Counting")
        counts = [
            _count(*each) if deaths.counts_afterwards else None
            for each in zip(parts, scored, strict=True)
        ]
        agreement = checking.chains_agreement(run)
        if not deaths.counts_afterwards:
            causes = _from_chain(run, deaths, scored[0])
        else:
            causes = _from_counts(deaths, parts, scored, counts, view.rng)
            if parts[0].training.chain is not None and deaths.unlabelled.any():
                agreement |= checking.agreement(view, parts[0], causes.parts[0])
            else:  # no draw of the chain plays a part
                agreement = {"causes": 1.0, "fractions": 1.0}
        validation = checking.validate(deaths, parts, scored, counts)
    labelled = ~deaths.unlabelled
    known: Any = {
        "labelled": int(labelled.sum()),
        "coded": int(labelled[deaths.groups.counted].sum()),
    }
    return replace(causes, validation=validation, form=deaths.form, **known), agreement


def _from_chain(run: ExactRun, deaths: Deaths, scored: Scored) -> Causes:
    shape, chances = run.problem.rows.fraction_prior.shape, _certain(deaths)
    drawn = run.results.traces[..., -shape[0] * shape[1] :].reshape(-1, run.done, *shape)
    drawn = drawn[:, :, : len(deaths.groups.strata)].copy()
    chances[deaths.unlabelled] = run.probabilities.mean(axis=0)
    return Causes.of_draws(deaths.names, scored.scorer, deaths.groups, drawn, chances)


def _certain(deaths: Deaths) -> Floats:
    return (deaths.labels[:, None] == np.arange(len(deaths.classes))) * 1.0


def _count(part: Slice, scored: Scored) -> Count | None:
    deaths, training = part.deaths, part.training
    if not (counted := deaths.groups.counted).any():
        return None
    scores = np.where(np.isfinite(deaths.log_weight), 0.0, -np.inf)
    if scored.blocks:
        scores[deaths.unlabelled] = np.vstack(scored.blocks)
    sites, site = np.unique(deaths.sites.index[counted], return_inverse=True)
    stratum = np.unique(deaths.groups.index[counted], return_inverse=True)[1]
    shares, variances = training.shares[sites], errors.SDS**2
    error, doubt, between = 0.0, 0.0, np.zeros(stratum.max() + 1)
    if (held_out := scored.held_out) is not None:
        blend, labelled = scored.scorer.blend, ~deaths.unlabelled
        weights = np.array([blend.latent, blend.linear])
        scores[labelled] = held_out.scores(weights, blend.intercept)
        harm = errors.harm(held_out, scores[labelled], deaths.sites.index[labelled])
        rough = 1 / (deaths.evidence_cap or np.inf)
        known = 1.0 + training.elsewhere.sum() + errors.TABLE_WORTH * deaths.stated
        error = harm * scored.shift + rough + errors.of_scorer(known, len(deaths.classes))
        doubt = errors.DOUBT * deaths.sites.shift
        variances = errors.tilt_variances(scored.shift + rough, known / len(deaths.classes))
        moments = blend.discriminant.moments
        between = errors.stratum_shifts(deaths, moments, training.shares[-1], site, stratum)
    stated = errors.stated_variances(deaths, shares.mean(axis=0))
    own = scores[counted], deaths.labels[counted], site, stratum, shares
    return Count(*own, error, doubt, between, variances if stated is None else stated)


def _from_counts(
    deaths: Deaths,
    parts: list[Slice],
    scored: list[Scored],
    counts: list[Count | None],
    rng: np.random.Generator,
) -> Causes:
    groups, people = deaths.groups, None
    merged = [count and count.without_strata() for count in counts]
    whole = strata = _fractions(deaths, parts, merged, [None], groups.merged().index, rng)
    if deaths.form is not None:
        people = _fractions(deaths, parts, merged, *deaths.form.people(answers_of(deaths)), rng)
    if groups.strata != [None]:
        strata = _fractions(deaths, parts, counts, groups.strata, groups.index, rng)
    frozen = [_frozen(*each) for each in zip(parts, scored, counts, strict=True)]
    chances = _certain(deaths)
    for part, own, done in zip(parts, frozen, scored, strict=True):
        rows, stratum = part.rows[part.deaths.unlabelled], groups.index
        if len(rows):
            prior = own.log_priors[deaths.sites.index[rows]] + own.departures[stratum[rows]]
            blank = ~has_answers(part.deaths.encoding.cells)[part.deaths.unlabelled]
            prior[blank] = logs(strata.mean[np.ix_(stratum[rows[blank]], own.causes)])
            chances[np.ix_(rows, own.causes)] = posterior(np.vstack(done.blocks), prior)
    return Causes(deaths.names, frozen, whole, strata, people, True, chances)


def _fractions(
    deaths: Deaths,
    parts: list[Slice],
    counts: list[Count | None],
    names: list[Any],
    index: Ints,
    rng: np.random.Generator,
) -> Fractions:
    """The cause fractions of each set of deaths. `index` is each death's place among `names`."""
    classes = len(deaths.classes)
    draws = MOST_NUMBERS // (classes * (len(names) + len(deaths.sites.names)))
    total = np.zeros((2 + np.clip(draws, FEWEST_DRAWS, MOST_DRAWS), len(names), classes))
    for part, count in zip(parts, counts, strict=True):
        own = index[part.rows[part.deaths.groups.counted]]
        for row, sums in count.deaths(own, len(total) - 2, rng) if count else ():
            total[:, own[row], part.causes] += sums
    worth = 0 if deaths.evidence_cap else deaths.stated_concentration or 0
    counted, held = deaths.groups.counted, total[0].any(axis=1)
    possible = np.zeros(total[0].shape, bool)
    np.logical_or.at(possible, index[counted], np.isfinite(deaths.log_weight[counted]))
    shares = deaths.expected_shares * possible[held]
    shares /= shares.sum(axis=1, keepdims=True)
    sets = [name for name, kept in zip(names, held, strict=True) if kept]
    return Fractions.of_deaths(sets, deaths.classes, total[:, held], shares, worth, rng)


def _frozen(part: Slice, scored: Scored, count: Count | None) -> Part:
    """The part's scorer, with the log priors that the counting found for each site and stratum.

    A site with no counted death gets the other sites' mean, weighted by their deaths.
    """
    deaths, places = part.deaths, len(scored.scorer.populations) + 1
    log_priors = np.tile(np.log(part.training.shares[-1]), (places, 1))
    departures = np.zeros((len(deaths.groups.strata), len(part.causes)))
    if count is not None:
        counted, found = deaths.groups.counted, count.log_priors
        found = found - logsumexp(found, axis=1, keepdims=True)
        log_priors[:] = logsumexp(found, axis=0, b=np.bincount(count.site)[:, None])
        log_priors[np.unique(deaths.sites.index[counted])] = found
        if deaths.form is None:  # a form's causes stay as they are, whatever tables are asked for
            possible = np.zeros(departures.shape, bool)
            np.logical_or.at(possible, count.stratum, np.isfinite(count.scores))
            departures = np.where(possible, count.departures, -np.inf)
    return Part(part.columns, part.causes, scored.scorer, log_priors, departures)
