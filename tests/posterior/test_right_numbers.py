"""Ordinary data on which a graph's numbers could be confidently wrong, with no settings."""

import numpy as np
import pandas as pd
import pytest
from fitting import chain, pairs
from sklearn import datasets

import lgm

quiet = pytest.mark.filterwarnings("ignore::lgm.DataWarning")


def fit(X, method="auto", **given):
    return lgm.GraphicalModel(method=method, n_jobs=1, random_state=0).fit(X, **given)


def normal(covariance, n, seed=0):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(len(covariance)), covariance, n)


def means(model):
    return model.centrality().groupby("measure")["mean"].mean()


ITEMS = np.vstack([np.eye(12), np.ones(12)])
DENSE = {
    "total": (ITEMS @ (0.7 * np.eye(12) + 0.3) @ ITEMS.T + np.diag([0] * 12 + [4.0]), 500),
    "diabetes": (np.corrcoef(datasets.load_diabetes().data.T), 442),
    "wine": (np.corrcoef(datasets.load_wine().data.T), 178),
}


@pytest.mark.slow
@quiet
@pytest.mark.parametrize(("covariance", "n"), DENSE.values(), ids=DENSE)
def test_strong_edges_are_covered_where_the_truth_is_dense(covariance, n):
    inverse, covered, widths = np.linalg.inv(covariance), [], []
    partial = -inverse / np.sqrt(np.outer(*[inverse.diagonal()] * 2))
    for seed in range(6):
        found = fit(normal(covariance, n, seed)).edges(0)
        found = found.assign(true=partial[found.source, found.target]).query("abs(true) > 0.2")
        covered += [*found.true.between(found.lower, found.upper)]
        widths += [*(found.upper - found.lower) / (1 - found.true**2)]
    assert np.mean(covered) > 0.87
    assert np.mean(widths) < 1.25 * 2 * 1.96 / np.sqrt(n)


def test_noise_has_no_evidence_and_predicts_nothing():
    model = fit(np.random.default_rng(0).normal(size=(100, 160)))
    assert (model.evidence().evidence == "present").sum() <= 3
    assert means(model)["predictability"] < 0.03


@pytest.mark.slow
def test_the_covariance_keeps_what_many_weak_edges_carry():
    X = normal(0.7 * np.eye(120) + 0.3, 300) * np.arange(1, 121) + 50
    model = fit(X)
    sd = np.sqrt(model.covariance_.diagonal())
    assert (model.covariance_ / np.outer(sd, sd)).mean() == pytest.approx(
        np.corrcoef(X.T).mean(), abs=0.05
    )
    np.testing.assert_allclose(sd, X.std(axis=0), rtol=0.02)
    np.testing.assert_allclose((model.location_ - X.mean(axis=0)) / sd, 0, atol=0.02)
    np.testing.assert_allclose(model.covariance_ @ model.precision_, np.eye(120), atol=1e-6)
    away = X - model.location_
    np.testing.assert_allclose(
        model.mahalanobis(X), (away @ model.precision_ * away).sum(1), rtol=1e-6
    )


def test_a_distance_is_over_the_cells_that_are_there():
    X = chain(300).assign(d=lambda X: X.d > 0)
    model = fit(X)
    away = (X[["a", "c"]] - model.location_[[0, 2]]).to_numpy()
    wanted = (away @ np.linalg.inv(model.covariance_[np.ix_([0, 2], [0, 2])]) * away).sum(axis=1)
    np.testing.assert_allclose(model.mahalanobis(X.assign(b=np.nan, d=np.nan)), wanted, atol=1e-6)
    assert 3.3 < model.mahalanobis(X).mean() < 4.1


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0, 0.5])
def test_the_two_methods_report_the_same_quantities(rho):
    X = normal(rho ** abs(np.subtract.outer(range(20), range(20))), 2000)
    exact, pseudo = fit(X, "exact"), fit(X, "pseudo")
    for measure in "strength", "predictability":
        assert means(pseudo)[measure] == pytest.approx(means(exact)[measure], rel=0.15, abs=0.01)
    absent = [(each.evidence().evidence == "absent").mean() for each in (exact, pseudo)]
    assert absent[1] == pytest.approx(absent[0], abs=0.2)
    assert (absent[1] > 0.3) == (rho > 0)


@pytest.mark.parametrize("effect", [np.log, lambda x: np.log(x) ** 2 / 1.5], ids=["log", "U"])
def test_a_skewed_covariate_leaves_no_false_edge(effect, tmp_path):
    rng = np.random.default_rng(0)
    income = np.exp(1.2 * rng.normal(size=800))
    X = pd.DataFrame(rng.normal(size=(800, 6)) + effect(income)[:, None]).assign(income=income)
    model = fit(X, covariates=["income"])
    assert model.edges(0.9).empty
    assert len(model.covariate_effects()) == 6
    model.save(tmp_path / "fit.lgm")
    np.testing.assert_array_equal(
        lgm.load(tmp_path / "fit.lgm").score_samples(X), model.score_samples(X)
    )


def test_a_table_of_counts_is_asked_about_and_then_fits_as_its_rows():
    rows = chain(1500) > 0
    table = rows.value_counts().reset_index()
    with pytest.raises(lgm.InputError, match='1,500 in all, give weighting="frequency"'):
        fit(table, weights="count")
    model = fit(table, weights="count", weighting="frequency")
    assert pairs(model.edges()) == {("a", "b"), ("b", "c"), ("c", "d")}
    np.testing.assert_allclose(model.correlation_, fit(rows).correlation_, atol=0.02)
    assert "1,500 rows" in model.summary()
    with pytest.raises(lgm.InputError, match=r"Row 1 has the weight 0.5, and a frequency"):
        fit(table.assign(count=0.5), weights="count", weighting="frequency")


@pytest.mark.slow
def test_probabilities_are_calibrated_among_many_columns():
    p, rng = 3000, np.random.default_rng(0)
    X, strength = rng.normal(size=(400, p)), rng.uniform(0.1, 0.3, p)
    for j in range(1, p):
        X[:, j] += strength[j] * X[:, j - 1]
    found = fit(X).evidence().query("0.5 < probability < 0.9")
    assert (found.target - found.source == 1).mean() == pytest.approx(
        found.probability.mean(), abs=0.1
    )
