"""When a run of no stated length may stop. The rule reads only the draws, never the clock."""

import math
from typing import NamedTuple

import numpy as np

from .._sampling.gathered import Gathered
from .._util.arrays import Floats
from .convergence import rhat_and_ess
from .diagnostics import LARGEST_ERROR, LARGEST_RHAT, LEAST_ESS
from .edge_errors import edge_errors, repeatability

# The draws in all the chains at the first look are FIRST_CELLS over the number of cells, within
# these, since a small table's draws cost next to nothing.
FIRST, FIRST_CELLS, FEWEST_IN_A_CHAIN = (200, 800), 4 * 10**6, 40
# A chain's draws are bounded by MOST_CELLS over the number of cells, within these.
LEAST_BOUND, MOST, MOST_CELLS = 200, 2000, 15 * 10**8
GROWTH = 1.1, 1.5  # the least and the most by which a run is lengthened between looks
# Two seeds are to agree at 0.99. They also differ in their tuning, which no run can see in itself,
# and the more so where each has its own list of pairs.
REPEATABILITY, WITH_A_LIST = 0.991, 0.994
IN_A_MIXTURE = (
    0.97  # whose graph rests on few labelled deaths, and is seldom what it was fitted for
)


class Precision(NamedTuple):
    share: float  # about the share of the draws needed that have been made; 1 is precise
    unsettled: str  # what falls furthest short, in words


def first_look(chains: int, cells: int) -> int:
    return max(math.ceil(np.clip(FIRST_CELLS / max(cells, 1), *FIRST) / chains), FEWEST_IN_A_CHAIN)


def bound(cells: int, cheap: bool) -> int:
    """Where sweeps are `cheap`, the most is twice as high."""
    return min(max(MOST_CELLS // max(cells, 1), LEAST_BOUND), MOST * (1 + cheap))


def next_look(draws: int, share: float) -> int:
    """Where the run should be precise, were its errors to fall as those of a mean."""
    return math.ceil(draws * np.clip(1 / max(share, 1e-9), *GROWTH))


def precision(gathered: Gathered, series: list[Floats], of_a_mixture: bool) -> Precision:
    """Of the edge probabilities, and of the `series`, which are (any, chains, draws)."""
    found = [Precision(1.0, "")]
    if not gathered.prior.uniform:
        errors = edge_errors(gathered, gathered.pairs)
        p, listed = gathered.columns, gathered.tallied
        aim = REPEATABILITY if listed is None or len(listed) == p * (p - 1) // 2 else WITH_A_LIST
        aim = IN_A_MIXTURE if of_a_mixture else aim
        if (repeats := repeatability(gathered, errors)) < aim:
            words = f"the edge probabilities' repeatability is {repeats:.3f}, short of {aim}"
            found.append(Precision((1 - aim) / (1 - repeats), words))
        if (error := errors.max(initial=0)) > LARGEST_ERROR:
            found.append(Precision((LARGEST_ERROR / error) ** 2, f"an edge's error is {error:.2f}"))
    if min(found).share >= 1:  # the series take longer to judge
        rhat, ess = rhat_and_ess(np.concatenate(series))
        if (fewest := np.nanmin([LEAST_ESS, *ess])) < LEAST_ESS:
            words = f"a watched quantity has {fewest:.0f} effective draws, short of {LEAST_ESS}"
            found.append(Precision(fewest / LEAST_ESS, words))
        if (worst := np.nanmax([1, *rhat])) > LARGEST_RHAT:
            found.append(Precision((LARGEST_RHAT - 1) / (worst - 1), f"an R-hat is {worst:.2f}"))
    return min(found)
