"""What the priors on R imply, and what they can be told about single pairs."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, assert_same_fit, chain, fit_graph, pairs
from scipy import stats

import lgm

CHAIN = {("a", "b"), ("b", "c"), ("c", "d")}


@pytest.mark.parametrize(
    ("p", "share", "settings", "draws"),
    [
        pytest.param(100, 0.2, {"slab_sd": 1, "diagonal_rate": 10}, 100, marks=pytest.mark.slow),
        (30, 0.05, {}, 500),
        (10, 0.3, {"spike_sd": 0.05, "slab_sd": 1}, 2000),
    ],
)
def test_a_stated_edge_probability_is_the_implied_one(p, share, settings, draws):
    found = lgm.simulate_prior(lgm.SpikeSlab(share, **settings), p, draws=draws, random_state=0)
    assert found.edge_probability.shape == found.correlation.shape == (draws,)
    assert found.edge_probability.mean() == pytest.approx(share, abs=0.02)


@pytest.mark.slow
def test_it_is_still_the_implied_one_after_tuning():
    tuned = fit_graph(chain(200, 12), lgm.SpikeSlab(0.25)).prior_
    found = lgm.simulate_prior(tuned, 12, draws=3000, random_state=0)
    assert found.edge_probability.mean() == pytest.approx(0.25, abs=0.02)


def test_the_uniform_prior_has_uniform_correlations():
    found = lgm.simulate_prior(lgm.MarginallyUniform(), 4, draws=8000, random_state=0)
    assert stats.kstest(found.correlation[::20], stats.uniform(-1, 2).cdf).pvalue > 1e-3
    assert (found.edge_probability == 1).all()


def test_the_papers_slab_weight_is_used_with_a_warning():
    prior = lgm.SpikeSlab(spike_sd=0.01, slab_sd=1, diagonal_rate=10, slab_weight=0.0001)
    with pytest.warns(lgm.DataWarning, match=r"implies an edge probability of about 2\.\de-05"):
        model = fit_graph(chain(50), prior, **BRIEF)
    assert model.prior_ == prior


def test_known_and_forbidden_edges_overrule_the_data():
    prior = lgm.SpikeSlab(known_edges=[("d", "A")], forbidden_edges=[("b", "c")])
    model = fit_graph(chain(300), prior)
    assert model.edge_probability_[0, 3] == 1
    assert model.edge_probability_[1, 2] == model.partial_correlation_[1, 2] == 0
    assert np.isnan(model.edges().set_index(["source", "target"]).loc[("a", "d"), "bayes_factor"])


def test_pairs_keep_their_places_when_a_column_is_left_out():
    X = chain(100).assign(a=1.0)
    with pytest.warns(lgm.DataWarning, match="constant"):
        model = fit_graph(X, lgm.SpikeSlab(graph=[("b", "d")]), **BRIEF)
    assert pairs(model.edges()) == {("b", "d")}


def test_pairs_from_an_iterator_last_for_a_second_fit():
    prior = lgm.SpikeSlab(forbidden_edges=zip("a", "b", strict=True), known_edges=None)
    assert [fit_graph(chain(99), prior, **BRIEF).edge_probability_[0, 1] for _ in "12"] == [0, 0]


def test_each_pair_can_have_its_own_probability():
    chances = np.array([[0, 0.05, 0.3], [0.05, 0, 0], [0.3, 0, 0]])
    found = lgm.simulate_prior(lgm.SpikeSlab(chances), 3, draws=5000, random_state=0)
    assert found.edge_probability.mean() == pytest.approx(0.35 / 3, abs=0.02)

    empty, columns = np.full((1, 3), np.nan), dict.fromkeys(range(3), lgm.Binary(0.5))
    with pytest.warns(lgm.DataWarning, match="prior decides"):
        model = fit_graph(empty, lgm.SpikeSlab(chances), columns=columns, draws=20_000)
    assert model.edge_probability_ == pytest.approx(chances, abs=0.02)
    assert model.edges(0.01)["bayes_factor"].to_numpy() == pytest.approx(1, abs=0.2)


def test_a_frame_of_probabilities_is_matched_by_name():
    X, chances = chain(50), np.add.outer(range(4), range(4)) / 10
    frame = pd.DataFrame(chances, X.columns, X.columns).loc[list("cadb"), list("dbac")]
    assert_same_fit(*(fit_graph(X, lgm.SpikeSlab(each), **BRIEF) for each in (chances, frame)))


def test_two_stage_fit():
    X = chain(1000)
    first = fit_graph(X)
    assert pairs(first.edges()) == CHAIN
    median = first.edge_probability_ > 0.5
    fits = [fit_graph(X, lgm.SpikeSlab(graph=g)) for g in (median, first.edges(), list(CHAIN))]
    assert_same_fit(fits[0], fits[1])
    assert_same_fit(fits[0], fits[2])
    np.testing.assert_array_equal(fits[0].edge_probability_, median)
    # A tree's correlations along its edges are the sample's, whose standard error is 0.02.
    assert fits[0].correlation_.diagonal(1) == pytest.approx(np.diag(X.corr(), 1), abs=0.02)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"edge_probability": 1.5}, "between 0 and 1"),
        ({"edge_probability": 0.1, "slab_weight": 0.1}, "not both"),
        ({"edge_probability": [[0, 1], [1]]}, "edge_probability"),
        ({"edge_probability": np.full((3, 3), 0.1)}, "4 x 4"),
        ({"edge_probability": np.tri(4) / 2}, "symmetric"),
        ({"spike_sd": 0.5, "slab_sd": 0.1}, "slab_sd"),
        ({"known_edges": [("a", "z")]}, "'z'"),
        ({"known_edges": ("a", "b")}, "list of pairs"),
        ({"known_edges": 3}, "list of pairs"),
        ({"known_edges": [("a", "a")]}, "itself"),
        ({"known_edges": [("a", "b")], "forbidden_edges": [("b", "a")]}, "both requires"),
        ({"graph": np.full((4, 4), 0.5)}, "True and False"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(lgm.InputError, match=message):
        fit_graph(chain(30), lgm.SpikeSlab(**settings))
