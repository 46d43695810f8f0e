"""Telling a yes/no column that is a group from one that is a threshold on a latent normal.

A group shifts its neighbours, so their best linear score for it is two normals. Under a threshold
that score is one normal, which the threshold cuts. The two have as many parameters.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri

from .._util.arrays import Floats
from .frames import Frame, Series

FEWEST_VALUES = 4  # of a neighbour, since a score made of yeses and noes is never normal
FEWEST_ROWS = 10  # of a group
NEIGHBOURS, MOST_ROWS, MOST_COLUMNS, AT_ONCE = 12, 4000, 2000, 100
# The log likelihood ratio must pass the first, and the second for each row, since a real score is
# never quite normal.
LEAST_EVIDENCE, MISFIT = 8, 0.008


def find_groups(frame: Frame, two_valued: Sequence[int], measured: Sequence[int]) -> list[int]:
    """Those of the `two_valued` columns that the `measured` ones show to be groups."""
    measured = [j for j in measured if len(frame.series[j].values) >= FEWEST_VALUES][:MOST_COLUMNS]
    if len(measured) < 2 or not two_valued:
        return []
    rows = np.unique(np.linspace(0, frame.rows - 1, MOST_ROWS).astype(int))
    others, found = np.array([_scores(frame.series[j], rows) for j in measured]), []
    for at in range(0, len(two_valued), AT_ONCE):
        own = np.array([frame.series[j].index[rows] for j in two_valued[at : at + AT_ONCE]])
        sizes = np.abs(
            np.array([_scores(frame.series[j], rows) for j in two_valued[at : at + AT_ONCE]])
            @ others.T
        )
        for j, codes, size in zip(two_valued[at:], own, sizes, strict=False):
            # By chance alone, a product of unit rows is about 1 / sqrt(n).
            near = np.argsort(-size)[
                : min(NEIGHBOURS, len(rows) // 20, np.count_nonzero(size > 4 / np.sqrt(len(rows))))
            ]
            yes, scores = codes[codes >= 0] > 0, others[near][:, codes >= 0]
            enough = len(near) > 1 and min(yes.sum(), (~yes).sum()) >= FEWEST_ROWS
            if enough and evidence(yes, scores) > LEAST_EVIDENCE + MISFIT * len(yes):
                found.append(j)
    return found


def evidence(yes: Floats, scores: Floats) -> float:
    """The log likelihood ratio for a group."""
    scores, n, share = scores - scores.mean(axis=1, keepdims=True), len(yes), yes.mean()
    score = np.linalg.lstsq(scores.T, yes - share)[0] @ scores
    score /= score.std()
    within = 1 - np.mean(score * yes) ** 2 / (share * (1 - share))
    group = n * (
        share * np.log(share) + (1 - share) * np.log1p(-share) - np.log(max(within, 1e-9)) / 2
    )
    signed, probit = np.array([np.ones(n), score]) * (2 * yes - 1), np.array([ndtri(share), 0])
    for _ in range(12):  # Newton's steps
        z = probit @ signed
        slope = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        probit += np.linalg.solve(
            signed * (slope * (slope + z)) @ signed.T + 1e-6 * np.eye(2), signed @ slope
        )
    return float(group - log_ndtr(probit @ signed).sum())


def _scores(series: Series, rows: np.ndarray) -> Floats:
    """Normal scores with a length of 1, and 0 where missing."""
    counts = series.counts
    scores = ndtri((counts.cumsum() - counts / 2) / counts.sum())
    own = np.append(scores - counts @ scores / counts.sum(), 0)[series.index[rows]]
    return np.asarray(own / max(np.linalg.norm(own), 1e-9))
