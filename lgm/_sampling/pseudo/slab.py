"""The sizes of the edges and their share of the pairs, as learned from all the pairs' z-scores.

A z-score is normal with sd 1, around 0 or around its edge's size. A probability is calibrated only
if the slab is the distribution of those sizes. So the slab starts as a normal that is worth a
number of edges, and the edges that are found are added to it, on a grid.
"""

import numpy as np
from scipy.special import chdtr, ndtr, ndtri

from ..._core.pseudo.arrays import FARTHEST, SCORES
from ..._util.arrays import Floats

WORTH = 500  # edges
SIZES = np.linspace(-FARTHEST, FARTHEST, 4 * FARTHEST + 1)
# A list misses some pairs of middling score. It is trusted to hold all above the score that chance
# alone would pass for this share of its length. Smaller scores are only counted.
WHOLLY_LISTED = 0.15
# Each size stands for edges spread evenly from 0 to it, so that the slab peaks at 0. With a dip
# there, the edges that a chain has would make the slab ever more like themselves.
_EVEN = np.where((SIZES * SIZES[:, None] >= 0) & (abs(SIZES[:, None]) <= abs(SIZES)), 1.0, 0)
_EVEN[SIZES == 0] /= 2
_EVEN /= _EVEN.sum(axis=0)
BIN, ROUNDS, STEPS = (
    8,
    6,
    10,
)  # scores counted together; searches for the share; EM steps after each


def _factors_of_sizes(scores: Floats) -> Floats:
    return np.exp(SIZES * (scores[:, None] - SIZES / 2))


def bayes_factors(variance: float, sizes: Floats | None = None) -> Floats:
    """At each of the SCORES, for a normal of that variance and so many edges of each size."""
    normal = np.exp(SCORES**2 / 2 * variance / (1 + variance)) / np.sqrt(1 + variance)
    if sizes is None:
        return np.asarray(normal)
    return np.asarray(
        (WORTH * normal + _factors_of_sizes(SCORES) @ (_EVEN @ sizes)) / (WORTH + sizes.sum())
    )


def mean_square(variance: float, sizes: Floats) -> float:
    """Of an edge's size, under that slab."""
    return float((WORTH * variance + SIZES**2 @ _EVEN @ sizes) / (WORTH + sizes.sum()))


def learn(
    counts: Floats, unlisted: float, variance: float, sizes: Floats, shares: Floats, sparse: float
) -> tuple[float, Floats]:
    """The likeliest of the `shares` of edges, and the edges of each size, sought from `sizes` on.

    `counts` are of the listed pairs at each of the SCORES, and the `unlisted` pairs are taken to
    have smaller scores than those. The share's prior is worth one edge and `sparse` other pairs.
    """
    counts = np.add.reduceat(counts, np.arange(0, len(counts), BIN))
    middles = SCORES[::BIN] + (SCORES[BIN] - SCORES[0]) / 2
    factors = _factors_of_sizes(middles)
    if unlisted > 0:
        least = -ndtri(WHOLLY_LISTED * max(counts.sum(), 1) / (counts.sum() + unlisted + 1) / 2)
        small = abs(middles) < least
        least = abs(middles[~small]).min() - (middles[1] - middles[0]) / 2
        below = ndtr(least - abs(SIZES)) - ndtr(-least - abs(SIZES))
        factors = np.vstack([factors[~small], below / below.max()])
        counts = np.append(counts[~small], unlisted + counts[small].sum())
    # A normal is the mixture of even laws whose ends have Maxwell's distribution.
    bounds = (SIZES[1:] + SIZES[:-1]) / 2 / np.sqrt(variance)
    bounds = (1 + np.sign(bounds) * chdtr(3, bounds**2)) / 2
    normal, factors = WORTH * np.diff(bounds, prepend=0, append=1), factors @ _EVEN
    for step in range(ROUNDS * STEPS):
        slab = (normal + sizes) / (WORTH + sizes.sum())
        mixed = factors @ slab
        if step % STEPS == 0:
            likelihood = np.log1p(shares[:, None] * (mixed - 1)) @ counts
            share = shares[np.argmax(likelihood + np.log(shares) + sparse * np.log1p(-shares))]
        sizes = slab * ((counts * share / (1 - share + share * mixed)) @ factors)
    return float(share), sizes
