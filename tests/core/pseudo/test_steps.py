"""The pseudo-likelihood chain's caches, its scan, its latent step, and covariance selection."""

from dataclasses import replace

import numpy as np
import pytest

import lgm
from lgm._core.pseudo.arrays import Listing
from lgm._core.pseudo.chain import PseudoChain
from lgm._core.pseudo.correlations import of_pairs
from lgm._data.encoding import encode
from lgm._data.frames import as_frame
from lgm._data.intervals import intervals
from lgm._data.scan import scan
from lgm._sampling.completion import complete
from lgm._sampling.draws import Draw
from lgm._sampling.pseudo.slab import bayes_factors
from lgm._sampling.pseudo.start import pseudo_problem, starting_states

NO_KEYS = np.empty(0, np.int64)


def started(X, known=NO_KEYS, log_odds=-1.0, seed=0, **changes):
    problem = replace(pseudo_problem(encode(as_frame(X), None)), **changes)
    keys = np.flatnonzero(np.tri(X.shape[1], k=-1, dtype=bool))
    rng = np.random.default_rng(seed)
    keys = keys[np.isin(keys, known) | (rng.random(len(keys)) < 70 / X.shape[1])]
    listing = Listing(
        log_odds,
        0.2,
        bayes_factors(problem.freedom * 0.04),
        keys,
        np.where(np.isin(keys, known), np.inf, 0),
        known,
        np.full(X.shape[1], 0.5),
    )
    [state] = starting_states(problem, known, [rng])
    return problem, state, PseudoChain(problem, listing, state, rng.bit_generator)


@pytest.mark.parametrize("p", [150, 2010], ids=["one table", "by candidates"])
def test_a_chain_with_anothers_caches_takes_the_same_steps(p):
    problem = pseudo_problem(encode(as_frame(np.random.default_rng(0).normal(size=(40, p))), None))
    keys = np.sort([j * p + j - step for step in range(1, 6) for j in range(step, p)])
    factors = bayes_factors(problem.freedom * 0.04)
    listing = Listing(0.0, 0.2, factors, keys, np.zeros(len(keys)), NO_KEYS, np.full(p, 0.5))
    [state] = starting_states(problem, NO_KEYS, [np.random.default_rng(0)])

    def chain(caches=None):
        return PseudoChain(problem, listing, state, np.random.SFC64(1), caches)

    alone, sharing = chain(), chain(caches := chain().caches())
    assert caches.ndim == (2 if p == 150 else 1)
    for each in alone, sharing:
        each.run(0, 4)
    assert len(alone.edges()) > p
    np.testing.assert_array_equal(sharing.chances(), alone.chances())


def mixed(n, p):
    X = lgm.simulate.graph(n, p, continuous=0.6, missing=0.05, random_state=0).X.to_numpy().copy()
    X[:, :3] = X[:, :3].round()
    return X


def left_given(correlation, j, others):
    shared = correlation[j, others]
    return 1 - shared @ np.linalg.solve(correlation[np.ix_(others, others)], shared)


@pytest.mark.parametrize(("n", "p"), [(2100, 14), (61, 150)], ids=["tabled", "wide"])
def test_the_regressions_match_fresh_ones_and_cells_hold(n, p, kernels):
    problem, state, chain = started(mixed(n, p), log_odds=3 if p < n else -1)
    chain.run(0, 12)
    correlation = state.unit.astype(float) @ state.unit.T
    j, k = np.divmod(chain.edges(), p)
    assert np.bincount([*j, *k]).max() > 8  # past a regression's first allocation
    fresh = [left_given(correlation, c, [*k[j == c], *j[k == c]]) for c in range(p)]
    np.testing.assert_allclose(chain.residual_shares(), fresh, atol=2e-4)
    np.testing.assert_allclose(of_pairs(state.unit, chain.edges()), correlation[j, k], atol=1e-5)
    latent = state.unit[:, :n] * state.scale[:, None] * np.sqrt(problem.freedom)
    for c, values in enumerate(latent + state.coefficients @ problem.basis):
        lower, upper = intervals(problem.cells, problem.cutoffs, c, 0)
        assert (np.maximum(lower - values, values - upper) < 1e-4).all()


@pytest.mark.parametrize("sweeps", [0, 5], ids=["no edges", "given neighbours"])
def test_a_scan_finds_each_columns_best_new_neighbours(sweeps, kernels, monkeypatch):
    monkeypatch.setattr("lgm._data.scan.LEAST_BLOCK", 270)
    p = 330
    _, state, chain = started(np.random.default_rng(0).normal(size=(80, p)).cumsum(1), log_odds=-5)
    chain.run(0, sweeps)
    correlation = state.unit.astype(float) @ state.unit.T + 1e-4 * np.eye(p)
    j, k = np.divmod(chain.edges(), p)
    scores, partners = scan(state.unit, chain.edges(), 3, 2)
    for c in range(0, p, 41):
        held = [*k[j == c], *j[k == c]]
        others = np.setdiff1d(range(p), [c, *held])
        given = correlation - correlation[:, held] @ np.linalg.solve(
            correlation[np.ix_(held, held)], correlation[held]
        )
        squares = given[c, others] ** 2 / given[c, c] / given[others, others]
        np.testing.assert_allclose(np.sort(scores[c]), np.sort(squares)[-3:], atol=2e-3)
        np.testing.assert_allclose(
            scores[c], squares[np.searchsorted(others, partners[c])], atol=2e-3
        )


@pytest.mark.parametrize("cuts", [[0.9], [-0.2, 0.5, 1.2], None], ids=["yes", "ordinal", "zeros"])
def test_the_collapsed_move_leaves_a_regressions_posterior(cuts):
    """Beside a column that is seen, the plain step samples that posterior too, only slower."""
    z, noise = np.random.default_rng(0).normal(size=(2, 120))
    y = 0.6 * z + 0.8 * noise
    X = np.column_stack([z, y.clip(0.3) if cuts is None else np.digitize(y, cuts)])
    found = []
    for rate in 0.0, 1.0:
        moments = []
        for seed in range(12):
            known, rates = np.array([2]), np.full(2, rate)
            _, state, chain = started(X, known, -99, seed, censored_rate=rates, latent_rate=1.0)
            draws = []
            for sweep in range(500):
                chain.run(sweep, sweep + 1)
                draws.append([state.unit[0] @ state.unit[1], state.coefficients[1, 0]])
            moments.append([*np.mean(draws[50:], axis=0), *np.std(draws[50:], axis=0)])
        found.append((np.mean(moments, axis=0), np.var(moments, axis=0, ddof=1) / 12))
    (plain, first), (collapsed, second) = found
    assert (np.abs(plain - collapsed) < 5 * np.sqrt(first + second)).all()


def test_a_completion_has_the_given_correlations_and_the_graphs_zeros():
    p, rng = 12, np.random.default_rng(0)
    X = rng.normal(size=(40, 1)) * 5 + rng.normal(size=(40, p))
    X[:, 1] = X[:, 0]
    keys = np.flatnonzero(np.tril(rng.random((p, p)) < 0.35, -1) | np.eye(p, k=-1, dtype=bool))
    wanted, keys = np.corrcoef(X.T).ravel()[keys], keys.astype(np.int64)
    diagonal, entries = complete(matrix := np.eye(p), keys, wanted / (1 + 1e-5), 1e-7)
    whole = Draw(diagonal, keys, entries, *[None] * 3)
    np.testing.assert_allclose(matrix.ravel()[keys], wanted, atol=2e-5)
    np.testing.assert_allclose(np.linalg.inv(whole.precision()), matrix, atol=1e-3)
