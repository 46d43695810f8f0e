"""The default prior finds what is there, from a lone edge to strong factors, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from fitting import correlation_error, fit_graph, pairs
from scipy import stats

import lgm


def mean_error(estimate, truth):
    return np.abs(estimate - truth)[np.triu_indices(len(truth), 1)].mean()


def normal_score_correlation(X):
    return np.corrcoef(stats.norm.ppf((stats.rankdata(X, axis=0) - 0.5) / len(X)).T)


@pytest.mark.parametrize("binary", [False, True])
def test_a_lone_strong_edge_among_noise(binary):
    X = np.random.default_rng(0).standard_normal((300, 32))
    X[:, 1] = 0.9 * X[:, 0] + np.sqrt(1 - 0.81) * X[:, 1]
    model = fit_graph(X > 0 if binary else X, warmup=400)
    assert model.edge_probability_[0, 1] > 0.99
    assert len(model.edges()) <= 3  # of 496 pairs
    tolerance = correlation_error(0.9, 300, 0.2 if binary else 1)
    assert model.correlation_[0, 1] == pytest.approx(0.9, abs=tolerance)


@pytest.mark.parametrize("binary", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_noise_gives_next_to_no_edges(binary):
    X = np.random.default_rng(1).standard_normal((200, 50))
    model = fit_graph(X > 0 if binary else X, warmup=600, chains=2)
    assert len(model.edges()) <= 2
    assert mean_error(model.correlation_, np.eye(50)) < 0.005


def test_strong_factors_keep_their_correlations():
    rng = np.random.default_rng(2)
    X = rng.standard_normal((500, 3)) @ rng.standard_normal((3, 40))
    X += 0.7 * rng.standard_normal(X.shape)
    model = fit_graph(X, warmup=300, draws=100)
    assert mean_error(model.correlation_, np.corrcoef(X.T)) < 0.04


@pytest.mark.slow
def test_mouse_genes_keep_their_correlations(shared_data):
    X = pd.read_csv(shared_data / "graph/mice_immgen_p623.csv.gz").iloc[:, :150]
    model = fit_graph(X, warmup=160, draws=40)
    assert mean_error(model.correlation_, normal_score_correlation(X)) < 0.04


@pytest.mark.slow
def test_personality_items_join_within_their_blocks(shared_data):
    model = fit_graph(pd.read_csv(shared_data / "graph/bfi.csv").iloc[:, :25], draws=100)
    assert all(isinstance(each, lgm.Ordinal) for each in model.columns_.values())
    edges = model.edges()
    strongest = edges.loc[edges["partial_correlation"].abs().nlargest(15).index]
    assert sum(source[0] == target[0] for source, target in pairs(strongest)) >= 14


@pytest.mark.filterwarnings("ignore:Read as missing")
def test_churn_leaves_out_the_charges_that_its_minutes_settle(shared_data):
    X = pd.read_csv(shared_data / "graph/churn.csv").head(1000)
    with pytest.warns(lgm.DataWarning, match="'Day.Charge' is worked out from 'Day.Mins'"):
        found = pairs(fit_graph(X.drop(columns=["State", "Area.Code"])).edges())
    assert ("Day.Mins", X.columns[-1]) in found
    assert ("Int.l.Plan", X.columns[-1]) in found
