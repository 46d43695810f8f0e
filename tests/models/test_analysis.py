"""Comparing groups, centrality, predictive checks, and standing in for scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, SHORT, chain, fit_graph
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import lgm

both = pytest.mark.parametrize("method", ["exact", "pseudo"])
GAUSSIAN = dict.fromkeys("abcd", lgm.Continuous(None))


@pytest.fixture(scope="module", params=["exact", "pseudo"])
def gaussian(request):
    return fit_graph(5 + 3 * chain(2000), method=request.param, columns=GAUSSIAN)


@both
def test_a_true_difference_is_found_and_no_other(method):
    X = pd.concat([chain(500, 5, seed=1), chain(500, 5, seed=2)], ignore_index=True)
    X["site"] = np.repeat(["south", "north"], 500)
    X["f"] = X.e * np.where(X.site == "south", 0.45, 0) + chain(1000, 1, seed=3).a
    compared = lgm.compare(X, "site", lgm.GraphicalModel(method=method, **SHORT))
    found = compared.differences(0.99)
    assert list(compared.models) == ["north", "south"]
    assert len(found) == 15
    [clear] = found[(found.lower > 0) | (found.upper < 0)].itertuples(index=False)
    assert clear[:4] == ("e", "f", "north", "south")
    assert clear.lower < -0.34 < clear.upper


def test_an_edge_chosen_in_one_group_is_not_compared_with_zero():
    def rows(rho):
        noise = np.linalg.qr(chain(400, 3, 0).pipe(lambda X: X - X.mean()))[0] * 20
        return np.column_stack([noise[:, 0], rho * noise[:, 0] + noise[:, 1], noise[:, 2]])

    settings = lgm.GraphicalModel(lgm.SpikeSlab(0.05), **SHORT | {"draws": 2000})
    compared = lgm.compare(np.vstack([rows(0.21), rows(0.1)]), np.repeat([1, 2], 400), settings)
    one, other = (model.partial_correlation_[0, 1] for model in compared.models.values())
    found = compared.differences().iloc[0]
    assert one - other > 0.16
    assert found.difference == pytest.approx(0.1, abs=0.025)
    assert found.lower < 0


def test_awkward_groups_are_named():
    X, short = chain(90, 3).assign(g=np.resize(["x", "y", None], 90)), SHORT | BRIEF
    X.loc[X.g == "x", "c"] = 1.0
    with pytest.warns(lgm.DataWarning) as told:
        found = lgm.compare(X, "g", lgm.GraphicalModel(**short)).differences()
    assert "30 rows with no 'g'" in str(told[0].message)
    assert "In the group 'x': These columns are constant" in str(told[1].message)
    assert list(found.difference.isna()) == list(found.target == "c")
    with pytest.raises(lgm.InputError, match="from 2 to 50 groups"):
        lgm.compare(X, "a")


def test_centrality_is_that_of_the_true_chain(gaussian):
    table = gaussian.centrality(0.999, groups={"a": 1, "b": 1, "c": 2, "d": 2})
    end, middle = 0.6 / np.sqrt(1.36), 0.6 / 1.36
    strength = [end, end + middle, end + middle, end]
    true = [*strength, *strength, 0, middle, middle, 0, 0.36, 0.72 / 1.36, 0.72 / 1.36, 0.36]
    assert_allclose(table["mean"], true, atol=0.06)
    assert (table.upper - table.lower)[table["mean"] > 0.1].between(0.03, 0.3).all()
    assert "bridge strength" not in set(gaussian.centrality().measure)


@both
def test_rows_of_one_draw_share_its_parameters(method):
    model = fit_graph(chain(30, 2), method=method, columns=dict.fromkeys("ab", GAUSSIAN["a"]))
    picks = range(0, model.kept_draws_, 8)
    means = [model.sample(3000, draw=k, random_state=k).a.mean() for k in picks]
    assert np.std(means) == pytest.approx(1 / np.sqrt(30), rel=0.5)
    with pytest.raises(lgm.InputError, match="0 to 199"):
        model.sample(5, draw=200)


def test_the_precision_matrix_has_the_median_graph(gaussian):
    edges = gaussian.edge_probability_ > 0.5
    assert_array_equal(gaussian.precision_ != 0, edges | np.eye(4, dtype=bool))
    assert_allclose(gaussian.precision_ @ gaussian.covariance_, np.eye(4), atol=1e-9)
    assert_allclose(gaussian.covariance_, 9 * chain(2000).cov(), atol=0.5)


def test_gaussian_rows_score_their_density_and_missing_cells_are_integrated_out(gaussian):
    X = 5 + 3 * chain(5, seed=1)
    covariance = gaussian.correlation_ * np.outer(gaussian.scale_, gaussian.scale_)
    normal = stats.multivariate_normal(gaussian.mean_[1:], covariance[1:, 1:])
    X.loc[4] = np.nan
    assert_allclose(gaussian.score_samples(X.assign(a=np.nan)), [*normal.logpdf(X.iloc[:4, 1:]), 0])


@both
def test_the_likelihood_of_mixed_rows_sums_to_one(method):
    X = chain(300, 3).assign(a=lambda X: np.exp(X.a / 2), b=lambda X: X.b > 0.4)
    model = fit_graph(X.assign(c=np.digitize(X.c, [-1, 0.5])), method=method)
    grid = pd.MultiIndex.from_product([np.arange(-3, 15, 0.02), [0, 1], [0, 1, 2]], names=[*"abc"])
    chances = pd.Series(np.exp(model.score_samples(grid.to_frame())) * 0.02, grid)
    assert chances.sum() == pytest.approx(1, abs=0.01)
    assert chances.groupby("b").sum()[1] == pytest.approx(X.b.mean(), abs=0.03)


def test_the_model_fills_cells_in_a_pipeline_and_its_prior_can_be_searched():
    X = chain(200).round().clip(-1, 1)
    X.iloc[::5, 1], X.iloc[0, 2] = np.nan, 2  # a level that one fold lacks
    model = lgm.GraphicalModel(lgm.SpikeSlab(on="precision"), **SHORT | BRIEF)
    grid = {"graphicalmodel__prior__slab_sd": [0.2, 0.5]}
    search = GridSearchCV(make_pipeline(model, LinearRegression()), grid, cv=2, error_score="raise")
    best = search.fit(X, chain(200).b).best_estimator_[0]
    assert search.best_score_ > 0.6
    assert best.prior_.slab_sd == best.get_params()["prior__slab_sd"] in (0.2, 0.5)
    assert model.prior.slab_sd is None
    assert lgm.GraphicalModel(**best.get_params()).prior == best.prior

    filled = clone(model.set_output(transform="pandas")).fit(X[1:]).transform(X)
    assert filled.where(X.notna()).equals(X)
    assert filled.notna().all(axis=None)
    with pytest.warns(lgm.DataWarning, match="'c' count as the nearest level"):
        assert GridSearchCV(model, {"prior__slab_sd": [0.3]}, cv=2).fit(X).best_score_ > -4.5
    with pytest.raises(lgm.InputError, match="no option 'prior__width'"):
        model.set_params(prior__width=1)
