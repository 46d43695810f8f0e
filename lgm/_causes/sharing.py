"""A mixture's causes as they may be sent on, with no stratum or site of under FEWEST deaths."""

from dataclasses import replace
from itertools import compress, product
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._data.pooling import FEWEST, Pool
from .._util.arrays import Flags, Floats
from .deaths import Deaths
from .fractions import Fractions
from .parts import answers_of
from .results import Causes, Part
from .sites import Population
from .validation import Validation


def shareable(causes: Causes, deaths: Deaths | None) -> Causes:
    """`deaths` are the fit's own, if it still has them."""
    few_uncoded = 0 < causes.whole.deaths[0] - (causes.coded or 0) < FEWEST
    validation = _validation(causes.validation, few_uncoded)
    causes = replace(causes, probabilities=None, validation=validation)
    if deaths is not None and (small := small_sites(deaths)).any():
        sizes = np.bincount(deaths.sites.index, deaths.groups.counted).astype(float)
        parts = [_without_sites(part, small, sizes) for part in causes.parts]
        form = causes.form and causes.form.without(list(compress(deaths.sites.names, small)))
        causes = replace(causes, parts=parts, form=form)
    if causes.whole.deaths[0] < FEWEST:
        return _withheld(causes)
    pools = [Pool.of(each.deaths) if each else None for each in (causes.strata, causes.people)]
    people = causes.people and _pooled(causes.people, pools[1], "groups")
    if deaths is not None and people and _give_away_a_few(causes, deaths, pools):
        people = None
    if (pool := pools[0]) is None:
        return replace(causes, people=people)
    weights = pool.averaging(causes.strata.deaths).T
    parts = [
        replace(part, departures=_mean_of_logs(part.departures, weights)) for part in causes.parts
    ]
    return replace(
        causes, parts=parts, strata=_pooled(causes.strata, pool, "strata"), people=people
    )


def small_sites(deaths: Deaths) -> Flags:
    return np.bincount(deaths.sites.index) < FEWEST


def _withheld(causes: Causes) -> Causes:
    """With equal fractions in place of those of too few deaths, and as the prior of a new one."""
    equal = np.full((1, len(causes.classes)), 1 / len(causes.classes))
    whole = replace(causes.whole, mean=equal, draws=equal[None, None].repeat(4, axis=1))
    parts = [
        replace(
            part,
            log_priors=np.zeros(part.log_priors.shape),
            departures=np.zeros((1, len(part.causes))),
        )
        for part in causes.parts
    ]
    return replace(causes, parts=parts, whole=whole, strata=whole, people=None, withheld=True)


def _pooled(fractions: Fractions, pool: Pool | None, plural: str) -> Fractions:
    if pool is None:
        return fractions
    weights = pool.averaging(fractions.deaths).T
    sets = pool.names(fractions.sets, plural)
    if isinstance(fractions.sets[0], tuple):  # an age group and a sex
        sets[-1] = sets[-1], ""
    figures = fractions.deaths @ pool.adding, weights @ fractions.mean, weights @ fractions.draws
    return Fractions(sets, fractions.causes, *figures, pooled=True)


def _mean_of_logs(logs: Floats, weights: Floats) -> Floats:
    """The log of each weighted mean of the rows' exponentials."""
    return np.array([logsumexp(logs[row > 0], axis=0, b=row[row > 0, None]) for row in weights])


def _give_away_a_few(causes: Causes, deaths: Deaths, pools: list[Any]) -> bool:
    """Whether some strata less some sets by age and sex would leave a few deaths on their own."""
    assert causes.people is not None
    assert deaths.form is not None
    names, person = deaths.form.people(answers_of(deaths))
    counted, shape = deaths.groups.counted, (len(deaths.groups.strata), len(names))
    joint: Floats = np.zeros(shape)
    np.add.at(joint, (deaths.groups.index[counted], person[counted]), 1)
    joint = joint[:, np.array([name in causes.people.sets for name in names])]
    down, across = (
        np.eye(n) if pool is None else pool.adding
        for n, pool in zip(joint.shape, pools, strict=True)
    )
    joint = down.T @ joint @ across
    inside = joint @ np.array(list(product((0, 1), repeat=joint.shape[1]))).T
    apart = np.minimum(inside, joint.sum(axis=1, keepdims=True) - inside).sum(axis=0)
    return bool(((apart > 0) & (apart < FEWEST)).any())


def _without_sites(part: Part, small: Flags, sizes: Floats) -> Part:
    """A small site becomes one that the fit never saw, and leaves the average of the sites."""
    scorer, kept = part.scorer, np.append(~small, True)
    populations, log_priors = list(compress(scorer.populations, kept)), part.log_priors[:-1][kept]
    weights = np.append(sizes[~small], not sizes[~small].any())
    weights /= weights.sum()
    usual = Population.mean(populations, weights)
    # Where every site is small, the prior of all of them together is no one site's.
    others = part.log_priors[-1] if weights[-1] else _mean_of_logs(log_priors, weights[None])[0]
    names = list(compress(scorer.site_names, ~small))
    scorer = replace(scorer, site_names=names, populations=populations, usual=usual)
    return replace(part, scorer=scorer, log_priors=np.vstack([log_priors[:-1], others, others]))


def _validation(found: Validation | None, few_uncoded: bool) -> Validation | None:
    if found is None:
        return None
    scores = found.scores[found.scores["deaths"] >= FEWEST].reset_index(drop=True)
    # Less the scores that are shown, or taken from the fractions, the matrix would tell of a few.
    telling = few_uncoded or len(scores) < len(found.scores)
    return Validation(scores, found.confusion[:0] if telling else found.confusion)
