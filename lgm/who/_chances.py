"""From experts' grades to the chances that the model should expect in one file."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.special import softmax

from .._util.arrays import Flags, Floats
from . import _people
from ._probbase import Probbase

FLOOR = 0.01  # people report what the experts graded as never, and deny what they graded as always
DOUBT = 30  # deaths' worth of belief in the grades, so that a few deaths cannot undo them
SHARED = 0.5  # of the excess: the rest may be real, and hiding it all costs accuracy on real deaths


def rough_causes(values: Floats, probbase: Probbase, weights: Floats) -> Floats:
    """(deaths, causes), from the findings alone, as InterVA reasons.

    `weights` is each death's prior, with 0 for an impossible cause.
    """
    marked = values == probbase.described
    with np.errstate(divide="ignore"):
        return softmax(marked @ np.log(squeezed(probbase)) + np.log(weights), axis=1)


def expected_fractions(prior: Floats, rough: Floats) -> Floats:
    """Up to half way from the prior to the rough causes.

    The fractions learn little afterwards, and the prior alone gives a third of adults to the heart.
    """
    shares = rough.sum(axis=0) + (len(rough) + DOUBT) * prior / (prior.sum() or 1)
    return np.maximum(shares / (shares.sum() or 1), 1e-9)


def squeezed(probbase: Probbase) -> Floats:
    return FLOOR + (1 - 2 * FLOOR) * probbase.graded


def chances_of_yes(values: Floats, filled: Flags, probbase: Probbase, rough: Floats) -> Floats:
    """(indicators, causes).

    Grades say which causes a symptom points to, and far understate how often it is reported: a
    few causes would otherwise be credited with every fever. So part of the excess over what the
    grades predict becomes a background chance that all causes share.

    A column whose blanks were `filled` may fall short instead, if its question was seldom put.
    Scaling it down keeps the weight of a recorded answer, and takes from that of a blank.
    """
    graded = squeezed(probbase)
    marked, answered = values == probbase.described, ~np.isnan(values)
    expected, found = (rough @ graded.T * answered).sum(axis=0), marked.sum(axis=0)
    background = SHARED * (found - expected).clip(0) / (answered.sum(axis=0) - expected + DOUBT)
    recorded = np.where(filled, np.minimum((found + 1) / (expected + 1), 1), 1)
    people = _people.demographic(probbase)
    background[people], recorded[people] = 0, 1
    graded = recorded[:, None] * (graded + (1 - graded) * background[:, None])
    return np.where(probbase.described[:, None] == 1, graded, 1 - graded)


def condition_on_population(
    values: Floats,
    counted: Flags,
    strata: Sequence[Hashable] | None,
    probbase: Probbase,
    chances: Floats,
    prior: Floats,
) -> Floats:
    """The prior among the sexes and ages of the `counted` deaths. Alters `values` and `chances`.

    In a file or stratum of children, being a child is a fact about the population. Counted again
    for each death, it would push the fractions towards the causes that take only children.
    """
    for group in _people.partitions(probbase):
        member, chance = values[:, group] == 1, chances[group]
        if len(group) == 1:  # 2022's women, and the rest
            member, chance = values[:, group] == [1, 0], np.vstack([chance, 1 - chance])
        if not (held := member[counted].any(axis=0)).any():
            continue
        total = chance[held].sum(axis=0)
        prior = prior * total
        shown = np.flatnonzero(held)[: {1: 0, 2: 1}.get(held.sum())]  # of two, one says it all
        if strata is not None:
            pairs = {(strata[i], *member[i]) for i in np.flatnonzero(counted).tolist()}
            if len(pairs) == len({stratum for stratum, *_ in pairs}):
                shown = shown[:0]
        values[:, group] = np.nan
        inside = member[:, held].any(axis=1)
        for k in shown:
            values[inside, group[k]], chances[group[k]] = member[inside, k], chance[k] / total
    return prior
