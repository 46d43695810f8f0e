"""A cheap first estimate of a large graph: the forest of its strongest correlations.

From an empty graph, the first columns of a sweep take on every edge that will later belong to
others, and are slow to give them up.
"""

from __future__ import annotations

import numpy as np

from .._core.arrays import GraphPrior, State

FEWEST_COLUMNS, FEWEST_ROWS = 100, 20
STRONGEST = 0.7  # a bolder start inflates the leading correlations, which are slow to come down


def plant_forest(state: State, prior: GraphPrior) -> None:
    """Give a starting state the maximum spanning forest (Prim's) of its residuals' correlations.

    A forest's precision matrix is a sum over its edges, and its inverse has a unit diagonal.
    """
    p, n = state.residual.shape
    if p < FEWEST_COLUMNS or n < FEWEST_ROWS or prior.uniform:
        return
    unit = state.residual - state.residual.mean(axis=1, keepdims=True)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True).clip(1e-300)
    noise = 2 * np.sqrt(np.log(p) / n)  # about the largest correlation among independent columns
    outside, parent, best = np.ones(p, bool), np.zeros(p, int), np.zeros(p)
    correlation = unit @ unit.T
    if prior.pair_log_odds is not None:
        correlation[prior.pair_log_odds == -np.inf] = 0
    for _ in range(p):
        j = int(np.argmax(np.where(outside, np.abs(best), -1)))
        if abs(best[j]) > noise:
            k, rho = parent[j], float(np.clip(best[j], -STRONGEST, STRONGEST))
            state.precision[[j, k], [j, k]] += rho**2 / (1 - rho**2)
            state.precision[j, k] = state.precision[k, j] = -rho / (1 - rho**2)
            state.slab[j, k] = state.slab[k, j] = True
        outside[j] = False
        closer = outside & (np.abs(correlation[j]) > np.abs(best))
        parent[closer], best[closer] = j, correlation[j, closer]
