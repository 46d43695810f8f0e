"""A chain's caches, tallies, repeatability and failures.

Sizes: 3 to 210 variables, whose covariance is updated 4 or 5 columns at a time; up to 300 sweeps.
Pass rule: a cache or a sum agrees with its recomputation to 1e-8; a seed repeats exactly; mean
class probabilities are within 5 standard errors of the labels' frequencies.
"""

from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

from lgm._core.arrays import Totals, Watch
from lgm._core.chain import Chain
from lgm._core.tally import Tally

from .generative import (
    BINARY,
    CENSORED,
    DENSE,
    ORDINAL,
    PATCHY,
    POINTS,
    SPARSE,
    UNIFORM,
    Model,
    Simulator,
    ints,
    pick,
    rescaled,
)

MIXTURE = Model(
    (BINARY, ORDINAL, POINTS, PATCHY), n=30, fraction_prior=((2, 2, 2),), unlabelled=10, sites=1
)
WATCH = Watch(effects=ints([[2, 1]]), pairs=ints([[3, 0]]))
each_prior = pytest.mark.parametrize(
    "graph", [SPARSE, DENSE, UNIFORM], ids=["sparse", "dense", "uniform"]
)


def build(model, graph=SPARSE):
    """A chain at the empty graph, on data whose neighbouring variables are correlated."""
    simulator = Simulator(replace(model, graph=UNIFORM), np.random.default_rng(0))
    states, p = simulator.draw_states(1)[0], simulator.p
    states.precision[0] = np.eye(p) + 0.4 * (np.eye(p, k=1) + np.eye(p, k=-1))
    problem = simulator.problem(*(array[0] for array in simulator.draw_data(states)))
    states.precision[0] = np.eye(p)
    state = pick(states, 0)
    return Chain(problem, graph, state, np.random.PCG64(1)), problem, state


@pytest.mark.parametrize(
    ("graph", "p", "sweeps"),
    [
        (replace(SPARSE, log_odds=-2), 30, 300),
        (replace(SPARSE, log_odds=-4), 210, 30),
        (DENSE, 30, 300),
        (UNIFORM, 30, 300),
    ],
    ids=["sparse", "sparse and wide", "dense", "uniform"],
)
def test_the_cached_covariance_stays_the_inverse(graph, p, sweeps):
    model = replace(MIXTURE, columns=(BINARY, CENSORED, ORDINAL) * (p // 3), n=150)
    chain, _, state = build(model, graph)
    assert chain.run(0, sweeps)
    fresh = np.linalg.inv(state.precision)
    assert_allclose(np.tril(chain.covariance()), np.tril(fresh), rtol=0, atol=1e-8)
    assert_allclose(np.diag(fresh)[::3], 1, rtol=0, atol=1e-8)
    assert_array_equal(state.precision, state.precision.T)
    assert_array_equal(state.slab, state.slab.T)
    assert np.count_nonzero(state.precision) > 2 * p
    if not (graph.uniform or graph.spike_sd):
        assert_array_equal(state.precision != 0, state.slab | np.eye(p, dtype=bool))


@each_prior
def test_splitting_a_run_changes_nothing(graph):
    model = replace(MIXTURE, label_every=3)
    (whole, _, first), (split, _, second) = build(model, graph), build(model, graph)
    whole.run(0, 20)
    split.run(0, 7)
    split.run(7, 20)
    for one, other in zip(astuple(first), astuple(second), strict=True):
        assert_array_equal(one, other)


@each_prior
def test_a_tally_sums_what_the_states_show(graph):
    chain, problem, state = build(replace(MIXTURE, label_every=4), graph)
    totals, expected = Totals.zeros(problem), Totals.zeros(problem)
    trace = np.empty((20, WATCH.width(problem)))
    tally, pairs = Tally(totals, WATCH, trace), np.tril_indices(4, -1)
    for sweep, row in enumerate(trace):
        chain.run(sweep, sweep + 1, tally)
        covariance = np.linalg.inv(state.precision)
        partial = -rescaled(state.precision, np.diag(state.precision) ** -0.5)
        expected.correlation += rescaled(covariance, np.diag(covariance) ** -0.5)[pairs]
        expected.partial_correlation += partial[pairs]
        expected.edges += state.slab[pairs]
        expected.effects += state.effects
        expected.scale += np.sqrt(np.diag(covariance))
        watched = [state.slab[pairs].sum(), state.effects[2, 1], partial[3, 0]]
        assert_allclose(row, [*watched, *softmax(state.logits[0])], rtol=0, atol=1e-8)
    for name in ("correlation", "partial_correlation", "edges", "effects", "scale"):
        assert_allclose(getattr(totals, name), getattr(expected, name), rtol=0, atol=1e-8)
    assert_array_equal(totals.sweeps, [20, 5])
    assert_allclose(totals.probabilities.sum(1), 5)


def test_class_probabilities_match_the_labels_drawn():
    chain, problem, state = build(MIXTURE)
    differences = []
    for sweep in range(300):
        totals = Totals.zeros(problem)
        chain.run(sweep, sweep + 1, Tally(totals, WATCH, np.empty((1, WATCH.width(problem)))))
        differences.append(np.eye(3)[state.labels[problem.rows.unlabelled]] - totals.probabilities)
    # No indicator has an sd above a half, and a rare one's cannot be estimated.
    assert abs(np.mean(differences, 0)).max() < 5 * 0.5 / np.sqrt(300)


def test_a_halted_chain_does_not_move():
    chain, _, state = build(MIXTURE)
    assert not chain.run(0, 5, halt=np.ones(1, np.uint8))
    assert_array_equal(state.precision, np.eye(4))
    assert chain.run(0, 5, halt=np.zeros(1, np.uint8))


@pytest.mark.parametrize("value", [2, np.nan, np.inf])
def test_a_precision_matrix_with_no_inverse_is_refused(value):
    chain, _, state = build(MIXTURE)
    state.precision[0, 1] = state.precision[1, 0] = value
    with pytest.raises(FloatingPointError, match="positive definite"):
        chain.refresh()


@each_prior
@pytest.mark.parametrize("name", ["effects", "spreads", "centre", "logits"])
def test_a_state_that_is_not_a_number_raises(graph, name):
    chain, _, state = build(replace(MIXTURE, logit_prior=(3, 2)), graph)
    getattr(state, name)[:] = np.nan
    with pytest.raises(FloatingPointError):
        chain.run(0, 3)


def test_a_row_with_every_class_ruled_out_raises():
    chain, problem, _ = build(MIXTURE)
    problem.rows.log_weight[0] = -np.inf
    with pytest.raises(FloatingPointError, match="no class"):
        chain.run(0, 1)


def test_an_absent_class_cannot_drown_the_others():
    model = Model((POINTS,) * 2, n=1, fraction_prior=((1, 0),), unlabelled=1)
    chain, problem, state = build(model)
    problem.rows.log_weight[0] = 0, 1000
    chain.run(0, 5)
    assert state.labels[0] == 0
