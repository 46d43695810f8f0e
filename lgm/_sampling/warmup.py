"""When a warm-up of no stated length may end."""

import numpy as np

from .._util.arrays import Floats

FIRST, MOST, GROWTH = 32, 1000, 1.5  # sweeps, and the factor by which a warm-up is lengthened
# The graph's size has stopped drifting when it moves by under so many of its sds, in the chains
# together and in each one, or else by under a small share of itself.
POOLED_DRIFT, OWN_DRIFT, SMALL_SHARE = 1.0, 3.0, 0.01
SETTING_DRIFT = 0.15  # of the log of a tuned setting


def is_drifting(sizes: Floats, settings: Floats) -> bool:
    """Whether the last third of tuning differs from the third before it.

    `sizes` has the number of edges by step and chain, and `settings` their logs by step.
    """
    third = max(len(sizes) // 3, 2)
    if len(sizes) < 2 * third:
        return False
    windows = sizes[-2 * third :].reshape(2, third, -1)
    sd = np.sqrt(windows.var(axis=(1, 2), ddof=1)[1] + 1)
    moved, allowed = np.diff(windows.mean(axis=1), axis=0)[0], SMALL_SHARE * windows.mean()
    earlier, later = settings[-2 * third :].reshape(2, third, -1).mean(axis=1)
    return bool(
        abs(moved.mean()) > max(POOLED_DRIFT * sd, allowed)
        or np.abs(moved).max() > max(OWN_DRIFT * sd, allowed)
        or np.abs(later - earlier).max() > SETTING_DRIFT
    )
