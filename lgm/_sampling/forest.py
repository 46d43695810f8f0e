"""A cheap first estimate of a large graph: the forest of its strongest correlations.

From an empty graph, the first columns of a sweep take on every edge that will later belong to
others, and are slow to give them up.
"""

import numpy as np

from .._core.arrays import GraphPrior, State
from .._util.arrays import Floats, Places

FEWEST_COLUMNS, FEWEST_ROWS = 100, 20
STRONGEST = 0.7  # a bolder start inflates the leading correlations, which are slow to come down


def plant_forest(state: State, prior: GraphPrior) -> None:
    """Give a starting state the maximum spanning forest of its residuals' correlations.

    A forest's precision matrix is a sum over its edges, and its inverse has a unit diagonal.
    """
    p, n = state.residual.shape
    if p < FEWEST_COLUMNS or n < FEWEST_ROWS or prior.uniform:
        return
    unit = state.residual - state.residual.mean(axis=1, keepdims=True)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True).clip(1e-300)
    noise = 2 * np.sqrt(np.log(p) / n)  # about the largest correlation among independent columns
    correlation = unit @ unit.T
    if prior.pair_log_odds is not None:
        correlation[prior.pair_log_odds == -np.inf] = 0
    child, parent = _strongest_forest(correlation)
    strong = np.abs(correlation[child, parent]) > noise
    child, parent = child[strong], parent[strong]
    rho = correlation[child, parent].clip(-STRONGEST, STRONGEST)
    for end in child, parent:
        np.add.at(state.precision, (end, end), rho**2 / (1 - rho**2))
    state.precision[child, parent] = state.precision[parent, child] = -rho / (1 - rho**2)
    state.slab[child, parent] = state.slab[parent, child] = True


def _strongest_forest(correlation: Floats) -> tuple[Places, Places]:
    """Each edge as a child and its parent, strongest first.

    The order fixes the rounding of the sums in `plant_forest`, on which a seed's result depends.
    """
    from scipy.sparse import csgraph, csr_array

    forest = -csgraph.minimum_spanning_tree(csr_array(np.triu(-np.abs(correlation), 1)))
    roots = np.unique(csgraph.connected_components(forest)[1], return_index=True)[1]
    parent = csgraph.dijkstra(forest, False, roots, return_predecessors=True, min_only=True)[1]
    child = np.flatnonzero(parent >= 0)
    child = child[np.argsort(-np.abs(correlation[child, parent[child]]))]
    return child, parent[child]
