"""The kept draws as whole normal distributions.

An exact draw is one already. A pseudo-likelihood draw has only a graph and some correlations, and
is completed by covariance selection.
"""

from collections.abc import Iterator

import numpy as np

from .._core.pseudo.arrays import NOISE
from .._data.encoding import Schema
from .._data.scales import Levels
from .._sampling.completion import FINE, ROUGH, complete, count_to_complete
from .._sampling.draws import Draw, GraphDraw, to_keep
from .._sampling.gathered import Gathered
from .._util.arrays import Floats
from .._util.workers import one_blas_thread


@one_blas_thread()
def mean_correlation(gathered: Gathered, schema: Schema) -> Floats:
    """(p, p) posterior mean correlations. Only the strict lower triangle is meaningful."""
    total = np.zeros((gathered.columns, gathered.columns))
    if gathered.method != "pseudo":
        total[np.tri(len(total), k=-1, dtype=bool)] = gathered.mean("correlation")
        return total
    for matrix, _ in _completions(gathered, schema, ROUGH):
        total += matrix
    total /= len(_to_complete(gathered))
    return total


@one_blas_thread()
def whole_draws(gathered: Gathered, schema: Schema) -> list[Draw]:
    """A normal for each kept draw. Only some graphs are completed, so each of those is repeated."""
    if gathered.method != "pseudo":
        return gathered.kept
    whole = [draw for _, draw in _completions(gathered, schema, FINE)]
    return [whole[k * len(whole) // len(gathered.kept)] for k in range(len(gathered.kept))]


@one_blas_thread()
def explained(gathered: Gathered, schema: Schema) -> Floats:
    """(draws, p): the share of each column's latent variance that the others explain."""
    if gathered.method == "pseudo" and len(gathered.kept[0].explained):
        return np.array([draw.explained for draw in gathered.kept], float)
    if gathered.method != "pseudo":
        draws = gathered.kept[:: -(-len(gathered.kept) // count_to_complete(gathered.columns))]
        variances = [np.linalg.inv(draw.precision()).diagonal() for draw in draws]
    else:  # saved before format 8
        draws = [draw for _, draw in _completions(gathered, schema, ROUGH)]
        variances = [_sd(draw, schema) ** 2 for draw in _to_complete(gathered)]
    return 1 - 1 / (np.array(variances) * [draw.diagonal for draw in draws])


def _to_complete(gathered: Gathered) -> list[GraphDraw]:
    each = -(-count_to_complete(gathered.columns) // gathered.chains)
    chosen = to_keep(gathered.draws, min(each, len(gathered.kept_at)))
    at = gathered.kept_at * gathered.chains
    return [draw for sweep, draw in zip(at, gathered.kept, strict=True) if sweep in chosen]


def _sd(draw: GraphDraw, schema: Schema) -> Floats:
    return np.where(schema.discrete, 1, draw.scale)


def _completions(
    gathered: Gathered, schema: Schema, tolerance: float
) -> Iterator[tuple[Floats, Draw]]:
    """Yield each draw's completed correlation matrix, and the draw as a whole normal.

    The matrix is one buffer, which the next completion starts from and overwrites.
    """
    matrix = np.eye(gathered.columns)
    cuts = [len(scale.levels) + 1 for scale in schema.scales if isinstance(scale, Levels)]
    for draw in _to_complete(gathered):
        wanted = draw.correlation.astype(float) / (1 + NOISE)
        diagonal, entries = complete(matrix, draw.fitted, wanted, tolerance)
        sd, (j, k) = _sd(draw, schema), np.divmod(draw.fitted, len(matrix))
        entries /= sd[j] * sd[k]
        cutoffs = gathered.cutoffs / draw.scale[schema.discrete].repeat(np.array(cuts, int))
        whole = Draw(diagonal / sd**2, draw.fitted, entries, draw.effects, cutoffs, np.ones((1, 1)))
        yield matrix, whole
