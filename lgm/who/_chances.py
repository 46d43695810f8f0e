"""From experts' grades to the chances that the model should expect in one file."""

import numpy as np
from scipy.special import softmax

from .._util.arrays import Flags, Floats
from . import _people
from ._probbase import Probbase

FLOOR = 0.01  # people report what the experts graded as never, and deny what they graded as always
DOUBT = 30  # deaths' worth of belief in the grades, so that a few deaths cannot undo them
TEMPERED = 0.6  # the power of the expected fractions, which are as rough as the scores
SHARED = 0.5  # of the excess: the rest may be real, and hiding it all costs accuracy on real deaths


def rough_causes(values: Floats, probbase: Probbase, weights: Floats) -> Floats:
    """(deaths, causes), from the findings alone, as InterVA reasons.

    `weights` is each death's prior, with 0 for an impossible cause.
    """
    marked = values == probbase.described
    with np.errstate(divide="ignore"):
        return softmax(_product(marked, np.log(squeezed(probbase))) + np.log(weights), axis=1)


def expected_fractions(prior: Floats, rough: Floats) -> Floats:
    """Up to half way from the prior to the rough causes, and then flattened.

    The fractions learn little afterwards, and the prior alone gives a third of adults to the heart.
    """
    shares = rough.sum(axis=0) + (len(rough) + DOUBT) * prior / (prior.sum() or 1)
    shares = shares**TEMPERED
    return np.asarray(np.maximum(shares / (shares.sum() or 1), 1e-9))


def squeezed(probbase: Probbase) -> Floats:
    return FLOOR + (1 - 2 * FLOOR) * probbase.graded


def adjustments(
    values: Floats, filled: Flags, probbase: Probbase, rough: Floats
) -> tuple[Floats, Floats]:
    """Each indicator's background chance, and the share of its findings that are recorded.

    Grades say which causes a symptom points to, and far understate how often it is reported: a
    few causes would otherwise be credited with every fever. So part of the excess over what the
    grades predict becomes a background chance that all causes share.

    A column whose blanks were `filled` may fall short instead, if its question was seldom put.
    Scaling it down keeps the weight of a recorded answer, and takes from that of a blank.
    """
    answered, found = ~np.isnan(values), (values == probbase.described).sum(axis=0)
    expected = (_product(answered.T, rough) * squeezed(probbase)).sum(axis=1)
    background = SHARED * (found - expected).clip(0) / (answered.sum(axis=0) - expected + DOUBT)
    recorded = np.where(filled, np.minimum((found + 1) / (expected + 1), 1), 1)
    people = _people.demographic(probbase)
    background[people], recorded[people] = 0, 1
    return background, recorded


def adjusted(probbase: Probbase, background: Floats, recorded: Floats) -> Floats:
    """(indicators, causes): the chances of a yes."""
    graded = squeezed(probbase)
    graded = recorded[:, None] * (graded + (1 - graded) * background[:, None])
    return np.where(probbase.described[:, None] == 1, graded, 1 - graded)


def among(held: Flags, probbase: Probbase, chances: Floats) -> tuple[Floats, Floats, Flags]:
    """The chances among deaths that have only the `held` age bands and sexes, each cause's chance
    of being among them, and the indicators that it takes to tell those bands and sexes apart.

    In a file of children, being a child is a fact about the population. Counted again for each
    death, it would push the fractions towards the causes that take only children.
    """
    chances, inside, shown = chances.copy(), np.ones(chances.shape[1]), np.zeros_like(held)
    for group in _people.partitions(probbase):
        own = [j for j in group if held[j]]
        if len(group) == 1:  # 2022's women, beside the rest
            shown[own] = True
        elif own:
            total = chances[own].sum(axis=0)
            own = own[: {1: 0, 2: 1}.get(len(own))]  # of two, one says it all
            chances[own], inside, shown[own] = chances[own] / total, inside * total, True
    return chances, inside, shown


def unforeseen(values: Floats, used: Flags, held: Flags, probbase: Probbase) -> Floats:
    """(deaths, causes) log chances of the findings that none of a fit's deaths had, and that it
    therefore has no column for. A new age band or sex is one such."""
    graded, found = squeezed(probbase), (values == probbase.described) & ~used & ~held
    logs = np.log(graded)
    for group in _people.partitions(probbase):
        if own := [j for j in group if held[j]]:
            logs[group] -= np.log(graded[own].sum(axis=0))
    return _product(found, logs)


def _product(flags: Flags, values: Floats) -> Floats:
    """In blocks, since all the flags as numbers would take eight times their memory."""
    return np.vstack([block @ values for block in np.array_split(flags, 16)])
