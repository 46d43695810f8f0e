"""Kept graphs made into whole normal distributions, by covariance selection."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._core.arrays import Kind
from ..._core.pseudo.arrays import NOISE, PseudoProblem
from ..._util.arrays import Floats
from ..completion import complete
from ..draws import Draw, GraphDraw


def completions(
    problem: PseudoProblem, draws: Sequence[GraphDraw], tolerance: float
) -> Iterator[tuple[Floats, Draw]]:
    """Yield each draw's completed correlation matrix, and the draw as a whole normal.

    The matrix is one buffer, which the next completion starts from and overwrites.
    """
    p, discrete = len(draws[0].scale), problem.cells.kind != Kind.CONTINUOUS
    matrix = np.eye(p)
    for draw in draws:
        wanted = draw.correlation.astype(float) / (1 + NOISE)
        diagonal, entries = complete(matrix, draw.fitted, wanted, tolerance)
        sd, (j, k) = np.where(discrete, 1, draw.scale), np.divmod(draw.fitted, p)
        entries /= sd[j] * sd[k]
        cutoffs = problem.cutoffs / draw.scale[discrete].repeat(problem.cells.levels[discrete] + 1)
        whole = Draw(diagonal / sd**2, draw.fitted, entries, draw.effects, cutoffs, np.ones((1, 1)))
        yield matrix, whole
