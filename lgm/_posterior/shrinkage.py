"""Whether the prior has kept a column from depending on its neighbours as its rows do.

A total of many items is the usual case. Its precision matrix has a large entry for every pair of
items, and a prior that treats entries alike charges for each of them.
"""

import numpy as np

from .._core.arrays import Kind, State
from .._sampling.exact import ExactRun
from .._util.arrays import Places
from .._util.workers import one_blas_thread

MOST_SDS, LEAST_EXCESS = 3, 0.15  # of a log residual variance
EXACT_COPY = 1e5  # a precision at which the partial correlations are 1 to five places


@one_blas_thread()
def shrunken_columns(run: ExactRun) -> Places:
    """The continuous columns whose fitted residual variance is well above that of least squares on
    the same neighbours, worst first. A discrete column's latent values would follow the fit."""
    diagonal = np.mean([draw.diagonal for draw in run.results.kept], axis=0)
    checked = (run.problem.cells.kind == Kind.CONTINUOUS) & (diagonal < EXACT_COPY)
    excess = np.zeros(len(diagonal))
    for j in np.flatnonzero(checked).tolist():
        excess[j] = np.mean([_excess(each.state, j, diagonal[j]) for each in run.positions])
    return np.argsort(-excess)[: np.count_nonzero(excess > 0)]


def _excess(state: State, j: int, mean_diagonal: float) -> float:
    """The log ratio of the two variances in one chain's last state, less what is allowed."""
    near, n = np.setdiff1d(np.flatnonzero(state.precision[j]), j), state.residual.shape[1]
    freedom = n - len(near) - state.effects.shape[1]
    if not len(near) or freedom <= n / 2:
        return -LEAST_EXCESS
    rows, own = state.residual[near], state.residual[j]
    left = own - np.linalg.lstsq(rows @ rows.T, rows @ own)[0] @ rows
    # The mean diagonal is less noisy, but the latent values follow this state's. Take the larger.
    diagonal = max(mean_diagonal, state.precision[j, j])
    allowed = max(MOST_SDS * np.sqrt(2 / freedom), LEAST_EXCESS)
    return float(-np.log(max(diagonal * (left @ left) / freedom, 1e-300)) - allowed)
