"""What a fit reports, and that it can be repeated."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, TABLE, assert_same_fit, chain, deaths, fit_graph, fit_mixture, pairs

import lgm

COLUMNS = ["source", "target", "probability", "bayes_factor", "partial_correlation"]
COLUMNS += ["lower", "upper"]


@pytest.fixture(scope="module")
def model():
    return fit_graph(chain(150, 6, 0.35), lgm.SpikeSlab(0.2), draws=1000, chains=2)


def test_matrices_are_symmetric_with_the_documented_diagonals(model):
    matrices = (model.correlation_, model.partial_correlation_, model.edge_probability_)
    for matrix, diagonal in zip(matrices, (1, 1, 0), strict=True):
        np.testing.assert_array_equal(matrix, matrix.T)
        assert (matrix.diagonal() == diagonal).all()
    assert list(model.feature_names_in_) == list("abcdef")
    assert model.converged_


def test_the_edge_table_agrees_with_the_matrices(model):
    every = model.edges(0)
    assert list(every.columns) == COLUMNS
    assert len(every) == 15
    assert every["probability"].is_monotonic_decreasing
    j, k = (every[end].map("abcdef".index) for end in ("source", "target"))
    np.testing.assert_array_equal(every["probability"], model.edge_probability_[j, k])
    np.testing.assert_array_equal(every["partial_correlation"], model.partial_correlation_[j, k])
    pd.testing.assert_frame_equal(model.edges(), every[every["probability"] > 0.5])


def test_bayes_factors_are_posterior_over_prior_odds_up_to_what_the_draws_resolve(model):
    every = model.edges(0)
    chance = every["probability"].clip(1e-12, 1 - 1e-6).to_numpy()
    assert every["bayes_factor"].to_numpy() == pytest.approx(chance / (1 - chance) / 0.25)


def test_fdr_gives_the_longest_list_within_it(model):
    false_share, count = (1 - model.edges(0)["probability"]).expanding().mean(), 0
    for fdr in (0.05, 0.3, 0.5):
        count = len(model.edges(fdr=fdr))
        assert false_share[count - 1] <= fdr < false_share[count]


def test_known_edges_make_no_room_for_false_ones():
    known = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")]
    model = fit_graph(chain(300, 5), lgm.SpikeSlab(known_edges=known))
    assert model.edges(0)["probability"][4] < 0.7
    assert pairs(model.edges(fdr=0.3)) == set(known)


def test_with_no_evidence_on_a_pair_its_bayes_factor_is_one():
    X = chain(40, 2, 0.9)
    X.loc[:19, "a"] = X.loc[20:, "b"] = np.nan  # never seen together
    edge = fit_graph(X, lgm.SpikeSlab(0.3, slab_sd=0.3, diagonal_rate=2), draws=8000).edges(0)
    # Four standard errors of log odds from 1,000 effective draws.
    assert np.log(edge["bayes_factor"][0]) == pytest.approx(0, abs=4 / np.sqrt(1000 * 0.21))


def test_the_kept_draws_give_the_means_and_the_intervals(monkeypatch):
    monkeypatch.setattr("lgm._posterior.edges.MOST_AT_ONCE", 100)
    X = chain(100).assign(b=1)
    with pytest.warns(lgm.DataWarning):
        model = fit_graph(X, draws=40, chains=2)
    draws = np.array([draw.toarray() for draw in model.partial_correlation_draws()])
    assert draws.shape == (80, 4, 4)
    assert draws.mean(axis=0) + np.eye(4) == pytest.approx(model.partial_correlation_)
    every = model.edges(0, level=0.8)
    j, k = (every[end].map("abcd".index) for end in ("source", "target"))
    expected = np.quantile(draws[:, j, k], [0.1, 0.9], axis=0).T
    assert every[["lower", "upper"]].to_numpy() == pytest.approx(expected)


def test_an_interval_matches_fishers():
    X = chain(1000, 2, 0.5)
    edge = fit_graph(X, lgm.MarginallyUniform(), draws=4000, keep_draws=2000).edges(level=0.9)
    sd = 1 / np.sqrt(1000 - 3)
    expected = np.arctanh(X["a"].corr(X["b"])) + 1.645 * sd * np.array([-1, 1])
    # The 5% point of 1,000 effective draws has a standard error of 0.07 sd.
    found = np.arctanh(edge.loc[0, ["lower", "upper"]].to_numpy(float))
    assert found == pytest.approx(expected, abs=0.35 * sd)


def test_under_the_uniform_prior_edges_are_intervals_that_exclude_zero():
    model = fit_graph(chain(1000), lgm.MarginallyUniform(), draws=400)
    assert pairs(model.edges(level=0.999)) == {("a", "b"), ("b", "c"), ("c", "d")}
    assert model.edges()["bayes_factor"].isna().all()
    with pytest.raises(lgm.InputError, match="fdr"):
        model.edges(fdr=0.1)


def test_an_empty_graph_has_the_usual_columns():
    edges = fit_graph(chain(500, rho=0)).edges()
    assert edges.empty
    assert list(edges.columns) == COLUMNS


@pytest.mark.parametrize(
    "prior",
    [None, lgm.SpikeSlab(0.3, spike_sd=0.02), lgm.SpikeSlab(np.add.outer(*[np.arange(4)] * 2) / 9)],
)
def test_the_prior_as_used_can_be_passed_back(prior):
    X, draws = chain(100, rho=0.3), 6000
    first = fit_graph(X, prior, draws=draws)
    second = fit_graph(X, first.prior_, draws=draws, random_state=1)
    assert first.prior_.edge_probability is None
    for name in ("spike_sd", "slab_sd", "diagonal_rate", "slab_weight"):
        assert getattr(second.prior_, name) == pytest.approx(getattr(first.prior_, name))
    # Two estimates of a chance, each from at least a quarter as many effective draws.
    tolerance = 4 * np.sqrt(2 * 0.25 / (draws / 4))
    assert second.edge_probability_ == pytest.approx(first.edge_probability_, abs=tolerance)


@pytest.mark.parametrize("n_jobs", [2, -1, None])
@pytest.mark.usefixtures("brief_scoring")
def test_one_seed_gives_one_result_with_any_number_of_workers(n_jobs):
    X, y = deaths(60)
    options = BRIEF | {"chains": 3}
    assert_same_fit(fit_graph(X, **options), fit_graph(X, n_jobs=n_jobs, **options))
    one, other = (
        fit_mixture(X, y.where(y.index < 20), table=TABLE, n_jobs=jobs, **options)
        for jobs in (1, n_jobs)
    )
    assert_same_fit(one, other)
    np.testing.assert_array_equal(one.probabilities_, other.probabilities_)


def test_another_seed_gives_another_result():
    one, other = (fit_graph(chain(60), random_state=seed, **BRIEF) for seed in (0, 1))
    assert (one.mean_ != other.mean_).all()


@pytest.mark.parametrize(
    "option",
    [
        {"draws": 0},
        {"warmup": -1},
        {"chains": 1.5},
        {"keep_draws": 0},
        {"n_jobs": 0},
        {"progress": "yes"},
        {"random_state": "seed"},
        {"prior": "sparse"},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(lgm.InputError, match=next(iter(option))):
        fit_graph(chain(30), **option)


def test_results_need_a_fit():
    with pytest.raises(lgm.InputError, match="Call fit first"):
        lgm.GraphicalModel().edges()
