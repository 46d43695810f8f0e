"""Kept graphs made into whole normal distributions, by covariance selection."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._core.arrays import Kind
from ..._core.pseudo.arrays import NOISE, PseudoProblem
from ..._core.pseudo.completion import improve
from ..._util.arrays import Floats
from ..draws import Draw, GraphDraw

FEWEST, MOST, ENTRIES = 8, 100, 1e7  # graphs to complete: as many as have so many entries in all
MOST_PASSES = 5000


def count_to_complete(p: int) -> int:
    return int(np.clip(ENTRIES / p**2, FEWEST, MOST))


def completions(
    problem: PseudoProblem, draws: Sequence[GraphDraw], tolerance: float
) -> Iterator[tuple[Floats, Draw]]:
    """Each draw's correlation matrix, which the next one starts from and overwrites."""
    p, discrete = len(draws[0].scale), problem.cells.kind != Kind.CONTINUOUS
    matrix, left = np.eye(p), np.empty(p)
    for draw in draws:
        j, k = np.divmod(draw.fitted, p)
        rows, columns = np.concatenate([j, k]), np.concatenate([k, j])
        order = np.argsort(rows, kind="stable")
        first = np.searchsorted(rows[order], np.arange(p + 1)).astype(np.intc)
        wanted = np.tile(draw.correlation.astype(float) / (1 + NOISE), 2)[order]
        slopes = np.empty(len(order))
        for _ in range(MOST_PASSES):
            if improve(matrix, first, columns[order], wanted, slopes, left) < tolerance:
                break
        else:
            raise FloatingPointError("a graph's correlations could not be completed")
        entries = np.empty(len(order))
        entries[order] = -slopes / left[rows[order]]
        sd = np.where(discrete, 1, draw.scale)
        entries = entries.reshape(2, -1).mean(axis=0) / (sd[j] * sd[k])
        cutoffs = problem.cutoffs / draw.scale[discrete].repeat(problem.cells.levels[discrete] + 1)
        whole = Draw(
            1 / (left * sd**2), draw.fitted, entries, draw.effects, cutoffs, np.ones((1, 1))
        )
        yield matrix, whole
