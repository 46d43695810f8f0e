"""The edge step against every graph on five columns, weighed by the formula of docs/pseudo.md.

Each of 24 chains takes 1,500 sweeps. A chain's mean must be within 5 standard errors of the truth,
taken from the spread between the chains, and a wrong target must be missed by more than 8.
"""

from itertools import product

import numpy as np
import pytest
from fitting import chain

from lgm._core.pseudo.arrays import Listing
from lgm._core.pseudo.chain import PseudoChain
from lgm._data.encoding import encode
from lgm._data.frames import as_frame
from lgm._sampling.pseudo.slab import bayes_factors
from lgm._sampling.pseudo.start import pseudo_problem, starting_states

P, CHAINS, SWEEPS, SLAB, LOG_ODDS = 5, 24, 1500, 0.4, -0.3
J, K = np.tril_indices(P, -1)
KEYS = J * P + K
GRAPHS = np.array(list(product([False, True], repeat=len(KEYS))))
ODDS = np.array([0, 0.7, np.inf, 0, -1, 0, -np.inf, 0, 0.3, 0])
WEIGHTS = np.linspace(0.5, 0.65, P)
NONE = np.zeros(len(KEYS))
# The rows, and each pair's own log odds. A pair that has none is not listed.
CASES = {
    "every pair": (30, NONE),
    "odds by pair": (30, ODDS),
    "some listed": (30, np.where(np.arange(len(KEYS)) % 3, 0, -np.inf)),
    "at most two neighbours": (11, NONE),
}


def problem_of(n, **extras):
    return pseudo_problem(encode(as_frame(chain(n, P, 0.55)), None), **extras)


def exact_chances(unit, freedom, pair_log_odds, power=WEIGHTS):
    g, correlation = freedom * SLAB**2, (unit @ unit.T).astype(float)
    log_weights = np.where(GRAPHS, LOG_ODDS + pair_log_odds.clip(-99, 99), 0).sum(axis=1)
    for at, graph in enumerate(GRAPHS):
        for j in range(P):
            others = [*K[graph & (j == J)], *J[graph & (j == K)]]
            shared = correlation[j, others]
            left = 1 - shared @ np.linalg.solve(correlation[np.ix_(others, others)], shared)
            score = -freedom / 2 * g / (1 + g) * np.log(left)
            log_weights[at] += (
                power[j] * score - len(others) / 4 * np.log1p(g)
                if len(others) <= freedom / 4
                else -np.inf
            )
    weights = np.exp(log_weights - log_weights.max())
    return weights @ GRAPHS / weights.sum()


def sampled(problem, odds):
    """Each chain's share of sweeps with each edge, and its mean chance for the listed ones."""
    listed, shares, chances = odds > -np.inf, [], []
    listing = Listing(
        LOG_ODDS,
        SLAB,
        bayes_factors(problem.freedom * SLAB**2),
        KEYS[listed],
        odds[listed],
        KEYS[:0],
        WEIGHTS,
    )
    for seed in range(CHAINS):
        rng = np.random.default_rng(seed)
        [state] = starting_states(problem, KEYS[odds == np.inf], [rng])
        one, counts = PseudoChain(problem, listing, state, rng.bit_generator), np.zeros(P * P)
        one.run(0, 50)
        before = one.chances().copy()
        for sweep in range(0, SWEEPS, 3):
            one.run(sweep, sweep + 3)
            counts[one.edges()] += 3
        shares.append(counts[KEYS] / SWEEPS)
        chances.append((one.chances() - before) / SWEEPS)
    return state.unit, np.array(shares), np.array(chances)


def errors_off(found, truth):
    error = found.std(axis=0, ddof=1) / np.sqrt(len(found)) + 1e-4
    return np.abs((found.mean(axis=0) - truth) / error).max(initial=0)


@pytest.mark.parametrize(("n", "odds"), CASES.values(), ids=CASES)
def test_edges_and_chances_match_the_enumeration(n, odds):
    unit, shares, chances = sampled(problem_of(n), odds)
    truth = exact_chances(unit, n - 1, odds)
    assert errors_off(shares, truth) < 5
    assert errors_off(chances, truth[odds > -np.inf]) < 5


def test_a_wrong_ratio_would_be_noticed():
    unit, shares, _ = sampled(problem_of(30), NONE)
    assert errors_off(shares, exact_chances(unit, 29, NONE, power=1.2 * WEIGHTS)) > 8
    assert errors_off(shares, exact_chances(unit, 29, NONE - 0.2)) > 8


def test_regressors_and_weights_enter_the_cross_products():
    rng = np.random.default_rng(0)
    regressors, weights = rng.normal(size=(400, 2)), rng.uniform(0.2, 3, 400)
    problem = problem_of(400, regressors=regressors, weights=weights)
    unit = starting_states(problem, KEYS[:0], [rng])[0].unit[:, :400]
    points = problem.cells.bounds[problem.cells.start[:, None] + problem.cells.codes, 0].T
    root = np.sqrt(weights)[:, None]
    design = np.column_stack([np.ones(400), regressors]) * root
    residual = points * root - design @ np.linalg.lstsq(design, points * root)[0]
    residual /= np.linalg.norm(residual, axis=0)
    np.testing.assert_allclose(unit @ unit.T, residual.T @ residual, atol=1e-4)
    assert problem.freedom == pytest.approx(weights.sum() ** 2 / (weights @ weights) - 3, abs=0.01)
