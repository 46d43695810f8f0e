"""Where large fits start."""

from dataclasses import replace

import numpy as np
import pytest

from lgm._core.arrays import GraphPrior
from lgm._sampling.forest import plant_forest
from lgm._sampling.prior_draws import prior_problem, prior_state

P, LINKED, N, RHO = 120, 60, 500, 0.55


def planted(prior):
    """The first LINKED variables form a path, and the rest are independent."""
    rng = np.random.default_rng(0)
    residual = rng.standard_normal((P, N))
    for j in range(1, LINKED):
        residual[j] = RHO * residual[j - 1] + np.sqrt(1 - RHO**2) * residual[j]
    state = replace(prior_state(prior_problem(P), prior, rng), residual=residual)
    plant_forest(state, prior)
    return state


def test_the_forest_is_the_path_with_its_correlations():
    state = planted(GraphPrior(1.0))
    assert np.argwhere(np.triu(state.slab)).tolist() == [[j, j + 1] for j in range(LINKED - 1)]
    covariance = np.linalg.inv(state.precision)
    assert covariance.diagonal() == pytest.approx(1)
    sample = np.corrcoef(state.residual).diagonal(1)
    assert covariance.diagonal(1)[: LINKED - 1] == pytest.approx(sample[: LINKED - 1])


def test_a_forbidden_edge_is_not_planted():
    odds = np.zeros((P, P))
    odds[3, 4] = odds[4, 3] = -np.inf
    state = planted(GraphPrior(1.0, pair_log_odds=odds))
    assert not state.slab[3, 4]
    assert state.precision[3, 4] == 0
