"""A mixture's causes as they may be sent on, with no stratum or site of under FEWEST deaths."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import compress
from typing import Any, cast

import numpy as np

from .._data.pooling import FEWEST, Pool
from .._util.arrays import Flags, Floats, Places
from .chances import logs, normalised
from .counting.fractions import Fractions
from .counting.people import AND, BOTH, STILLBIRTH, ages_in
from .inputs.deaths import Deaths
from .results import Causes, Part
from .scoring.scorer import Offset
from .validation import Validation


def shareable(causes: Causes, deaths: Deaths | None) -> Causes:
    """`deaths` are the fit's own, if it still has them."""
    few_uncoded = 0 < causes.whole.deaths[0] - (causes.coded or 0) < FEWEST
    validation = _validation(causes.validation, few_uncoded)
    causes = replace(causes, probabilities=None, validation=validation)
    if deaths is not None:
        causes = _without_few(causes, deaths)
    return _withheld(causes) if causes.whole.deaths[0] < FEWEST else _pooled_sets(causes, deaths)


def small_sites(deaths: Deaths) -> Flags:
    return np.bincount(deaths.sites.index) < FEWEST


def _without_few(causes: Causes, deaths: Deaths) -> Causes:
    """Without what was learned of a site, or of a form's part, from only a few deaths."""
    form, site, small = causes.form, deaths.sites.index, small_sites(deaths)
    own = form.part_of(deaths.answers) if form and deaths.calibrate else 0 * site
    parts, gone = list[Part](), list[int]()
    for k, part in enumerate(causes.parts):
        sizes, counted = np.bincount(site[own == k], minlength=len(small)), deaths.groups.counted
        weights = counted * (own == k) * (1.0 if deaths.weights is None else deaths.weights)
        if (hidden := small | (sizes > 0) & (sizes < FEWEST)).any():
            totals = np.bincount(site, weights, len(small)).astype(float)
            part = _without_sites(part, hidden, small, totals)
        if sizes.sum() < FEWEST <= np.bincount(own).max():
            gone.append(k)
        else:
            parts.append(part)
    if 0 < np.isin(own, gone).sum() < FEWEST:  # whom the total less the other parts would give
        parts = [replace(part, baseline=None) for part in parts]
    return replace(causes, parts=parts, form=form and form.without(gone))


def _pooled_sets(causes: Causes, deaths: Deaths | None) -> Causes:
    """Each way of dividing the deaths has its small sets merged. It is left out if, beside an
    earlier way, it would still single out a few deaths."""
    shown: list[Places] = []

    def is_safe(place: Any, of_strata: bool = True) -> bool:
        if deaths is None:
            return True
        own = place[deaths.groups.index[deaths.groups.counted]] if of_strata else place
        if safe := not any(_single_out_a_few(earlier, own) for earlier in shown):
            shown.append(own)
        return safe

    margins: dict[Hashable, Fractions | None] = {}
    for name, own in causes.margins.items():
        if own is None:
            margins[name] = None
            continue
        pooled, adding = _pooled(own, Pool.of(own.deaths))
        if deaths is None or is_safe(adding.argmax(axis=1)[deaths.groups.margin(name)[1]]):
            margins[name] = pooled
    strata, adding = _pooled(causes.strata, Pool.of(causes.strata.deaths))
    if not is_safe(adding.argmax(axis=1)):
        strata, adding = _pooled(causes.strata, Pool(np.ones(len(adding), bool), None))
    parts, people = causes.parts, causes.people and _pooled_people(causes.people)
    if strata is not causes.strata:
        weights = normalised(adding.T * causes.strata.deaths)
        parts = [
            replace(part, departures=_mean_of_logs(part.departures, weights)) for part in parts
        ]
    if people and deaths is not None and not is_safe(_places_among(people, deaths), False):
        people = None
    return replace(causes, parts=parts, strata=strata, margins=margins, people=people)


def _pooled(fractions: Fractions, pool: Pool | None) -> tuple[Fractions, Floats]:
    """The fractions of the fewer sets, and the matrix that adds the sets up."""
    if pool is None:
        return fractions, np.eye(len(fractions.sets))
    merged = fractions.merged(pool.adding, pool.names(fractions.sets, "strata"))
    return replace(merged, pooled=True), pool.adding


def _pooled_people(people: Fractions) -> Fractions:
    """An age with a small set is not divided by sex, small ages are merged, and a few stillbirths
    are left out."""
    still = np.array([name[0] == STILLBIRTH for name in cast(Any, people.sets)])
    if 0 < people.deaths[still].sum() < FEWEST and not still.all():
        rest = people.merged(np.eye(len(still))[:, ~still], list(compress(people.sets, ~still)))
        return replace(_pooled_people(rest), pooled=True)
    cells: list[Any] = people.sets
    ages = {age: age for age, _ in cells}
    of_age = np.array([[age == own for own, _ in cells] for age in ages])
    if pool := Pool.of(of_age @ people.deaths):
        merged = list(compress(ages, pool.merged))
        ages |= dict.fromkeys(merged, AND.join(merged))
    small = {ages[age] for age, _ in compress(cells, people.deaths < FEWEST)}
    names: list[Any] = [(ages[age], BOTH if ages[age] in small else sex) for age, sex in cells]
    sets = list(dict.fromkeys(names))
    adding = np.eye(len(sets))[[sets.index(name) for name in names]]
    return replace(people.merged(adding, sets), pooled=True) if small else people


def _places_among(people: Fractions, deaths: Deaths) -> Places:
    """Each counted death's set, with the stillbirths among the newborns."""
    assert deaths.form is not None
    names, index = deaths.form.people(deaths.answers)
    cells: list[Any] = people.sets
    holds = [
        [age in ages_in(ages) and own in (sex, BOTH) for ages, own in cells] + [True]
        for age, sex in names
    ]
    return np.asarray(np.argmax(holds, axis=1)[index[deaths.groups.counted]])


def _single_out_a_few(first: Places, second: Places) -> bool:
    """Whether some sets of one division, less some of another, leave only a few deaths.

    Sets that share many deaths must be on the same side of such a difference.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    (a, b), shared = np.unique([first, second + first.max() + 1], axis=1, return_counts=True)
    tied = shared >= FEWEST
    side = connected_components(coo_array((shared[tied], (a[tied], b[tied])), (b.max() + 1,) * 2))[
        1
    ]
    apart = side[a] != side[b]
    left = np.bincount(np.append(side[a[apart]], side[b[apart]]), np.tile(shared[apart], 2))
    return bool(((left > 0) & (left < FEWEST)).any())


def _withheld(causes: Causes) -> Causes:
    """With equal fractions in place of those of too few deaths, and as the prior of a new one."""
    equal = np.full((1, len(causes.classes)), 1 / len(causes.classes))
    whole = replace(causes.whole, mean=equal, draws=equal[None, None].repeat(4, axis=1))
    parts = [
        replace(
            part,
            log_priors=np.zeros(part.log_priors.shape),
            departures=np.zeros((1, len(part.causes))),
            baseline=None,
        )
        for part in causes.parts
    ]
    return replace(
        causes, parts=parts, whole=whole, strata=whole, margins={}, people=None, withheld=True
    )


def _mean_of_logs(values: Floats, weights: Floats) -> Floats:
    """The log of each weighted mean of the rows' exponentials. Rows of zeros give exactly 0."""
    return logs(weights @ np.exp(values)) if values.any() else weights @ values


def _without_sites(part: Part, hidden: Flags, removed: Flags, sizes: Floats) -> Part:
    """A `hidden` site leaves the average of the sites, and is given that average. Those of them
    that are `removed` become sites that the fit never saw. The smallest other site's fractions
    take in the hidden deaths, or the total less the others would give them back."""
    scorer = part.scorer
    weights = normalised(np.append(sizes * ~hidden, not sizes[~hidden].any()))
    usual = Offset.mean(scorer.offsets[:-1], weights)
    offsets = [usual if hide else own for own, hide in zip(scorer.offsets, hidden, strict=False)]
    offsets = [*compress(offsets, ~removed), scorer.offsets[-2], usual]

    def of_places(values: Floats) -> Floats:
        values, pooled = values.copy(), hidden.copy()
        if not weights[-1]:
            pooled[least := np.where(weights[:-1] > 0, sizes, np.inf).argmin()] = True
            values[least] = normalised(sizes * pooled) @ values[:-2]
        # Where every site is small, the figure for all of them together is no one site's.
        others = values[-1] if weights[-1] else weights @ values[:-1]
        return np.vstack([np.where(hidden[:, None], others, values[:-2])[~removed], others, others])

    baseline = part.baseline and replace(part.baseline, shares=of_places(part.baseline.shares))
    scorer = replace(scorer, sites=list(compress(scorer.sites, ~removed)), offsets=offsets)
    log_priors = logs(of_places(np.exp(part.log_priors)))
    return replace(part, scorer=scorer, log_priors=log_priors, baseline=baseline)


def _validation(found: Validation | None, few_uncoded: bool) -> Validation | None:
    if found is None:
        return None
    scores = found.scores[found.scores["deaths"] >= FEWEST].reset_index(drop=True)
    # Less the scores that are shown, or taken from the fractions, the matrix would tell of a few.
    telling = few_uncoded or len(scores) < len(found.scores)
    return Validation(scores, found.confusion[:0] if telling else found.confusion)
