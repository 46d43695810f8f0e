"""Deaths that were picked for coding, perhaps by their cause.

Picking by answers does no harm, and picking by the cause itself would pass for a tilt. The two
cannot be told apart, but either shows in the coded deaths' scores. Below, s is the log of how much
likelier each cause's deaths were to be coded.
"""

import numpy as np

from .._util.arrays import Flags, Floats

SCALE = 5.0
MOST_DEPLETED = 3.0  # in log odds, so that a plain case of a picked cause is still found


def variance(chances: Floats, usual: Floats, coded: Flags) -> Floats:
    """(C,): the prior variance of s.

    It is large for a cause whose share of the coded deaths' `chances` is far from what is `usual`
    at their sites, if the shares differ by more than chance.
    """
    least = 0.1 / coded.sum()
    expected, found = usual[coded].mean(axis=0) + least, chances[coded].mean(axis=0) + least
    error = chances.var(axis=0) * (1 / coded.sum() - 1 / len(coded)) + least**2
    beyond_chance = max(1 - 1 / max(np.mean((found - expected) ** 2 / error), 1e-9), 0)
    return np.asarray((SCALE * (beyond_chance * np.log(found / expected)) ** 2) ** 2 + 1e-6)


def depletion(s: Floats, deaths: Floats, coded: int) -> Floats:
    """How much rarer each cause is among the uncoded deaths, in log odds. A share
    1 - exp(-k exp(s)) of its `deaths` is coded, and k makes the total right."""
    from scipy.optimize import brentq

    def surplus(log_k: float) -> float:
        return float((deaths * -np.expm1(-np.exp(log_k + s))).sum() - coded)

    return np.asarray(np.exp(brentq(surplus, -60, 60) + s).clip(max=MOST_DEPLETED))
