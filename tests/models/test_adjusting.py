"""Covariates, survey weights and published matrices."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, SHORT, assert_same_fit, chain, correlation_error, pairs
from numpy.testing import assert_allclose

import lgm

N, SHIFTS = 800, np.array([-1.5, 1, 0, 1.5, -1])
both = pytest.mark.parametrize("method", ["exact", "pseudo"])


def model(**options):
    return lgm.GraphicalModel(**SHORT | options)


def regional(seed=1):
    """a and b share only the region. The true edges are a-c and b-d."""
    rng = np.random.default_rng(seed)
    z, region, age = rng.normal(size=(4, N)), rng.integers(5, size=N), rng.normal(50, 20, N)
    return pd.DataFrame(
        {
            "a": SHIFTS[region] + z[0],
            "b": z[1] - 0.7 * SHIFTS[region] > 0,
            "c": np.digitize(0.6 * z[0] + z[2], [-1, 0, 1]),
            "d": z[3] + 0.6 * z[1] + 0.05 * age,
            "region": np.array(list("vwxyz"))[region],
            "age": age,
        }
    )


@pytest.fixture(scope="module", params=["exact", "pseudo"])
def adjusted(request):
    options = {"method": request.param, "columns": {"d": lgm.Continuous(None)}}
    return model(**options).fit(regional(), covariates=["region", "age"])


def test_a_shared_cause_makes_no_edge(adjusted):
    assert list(adjusted.feature_names_in_) == list("abcd")
    assert pairs(adjusted.edges()) == {("a", "c"), ("b", "d")}
    assert adjusted.edge_probability_[0, 1] < 0.2


def test_the_shifts_are_found(adjusted):
    found = adjusted.covariate_effects().set_index(["node", "covariate"]).sort_index()
    assert_allclose(found.loc[("b", "region"), "mean"], -0.7 * SHIFTS, atol=0.4)
    assert_allclose(found.loc[("d", "age"), "mean"], 0.05, atol=4 * 1.2 / 20 / np.sqrt(N))


def test_new_rows_follow_their_covariates(adjusted):
    X = regional(2)
    filled = adjusted.impute(X.assign(d=np.nan), random_state=0)["d"]
    drawn = adjusted.impute(X.assign(d=np.nan), draws=1, random_state=0)[0]["d"]
    made = adjusted.sample(N, covariates=X[["age", "region"]], random_state=0)["d"]
    for values in filled, drawn, made:
        assert np.polyfit(X.age, values, 1)[0] == pytest.approx(0.05, abs=0.01)
    usual = adjusted.sample(4000, random_state=0).corr()
    assert usual.loc["a", "b"] == pytest.approx(X.a.corr(X.b), abs=0.12)
    with pytest.warns(lgm.DataWarning, match="'region', 'age'.*average"):
        assert adjusted.score(X[list("abcd")]) < adjusted.score(X) - 0.5


@pytest.mark.parametrize("data", [True, False])
def test_the_covariates_are_saved(adjusted, data, tmp_path):
    adjusted.save(tmp_path / "fit", data=data)
    back, X = lgm.load(tmp_path / "fit"), regional(2)
    assert back.covariate_effects().equals(adjusted.covariate_effects())
    assert back.score(X) == pytest.approx(adjusted.score(X), abs=0.02)
    assert "800 cases" in back.summary("methods")
    assert "region (5 levels) and age (a curve)" in back.summary("methods")


@both
def test_covariates_may_be_named_or_given_or_numbered(method):
    X, short = regional()[:100].drop(columns="age"), BRIEF | {"method": method}
    named = model(**short).fit(X, covariates="region")
    for given in X[["region"]], X.region, X.region.map(ord).to_numpy():
        assert_same_fit(named, model(**short).fit(X[list("abcd")], covariates=given))


def test_unordered_columns_are_categories():
    X = regional()[:100]
    for region in X.region, X.region.map(ord).astype("category"):
        found = model(**BRIEF).fit(X.assign(region=region)).columns_["region"]
        assert isinstance(found, lgm.Categorical)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"covariates": ["town"]}, "covariates names 'town'"),
        ({"covariates": list("abcd")}, "leaves none"),
        ({"covariates": chain(40)[["a"]]}, "Both X and covariates have 'a'"),
        ({"covariates": np.r_[1, 2, np.nan, np.ones(37)]}, "row 3: the cell is missing"),
        ({"covariates": np.arange(40).astype(str).astype(object) + "th"}, "40 levels"),
        ({"covariates": np.ones(39)}, "39 rows"),
        ({"weights": np.r_[1, -1, np.ones(38)]}, "row 2: the weight is below 0"),
        ({"weights": np.zeros(40)}, "Every weight is 0"),
    ],
)
def test_what_cannot_be_adjusted_for_is_named(given, message):
    with pytest.raises(lgm.InputError, match=message):
        model().fit(chain(40), **given)


@both
def test_equal_weights_change_nothing_and_a_weight_of_0_leaves_a_row_out(method):
    X, short = regional()[list("abcd")][:120], BRIEF | {"method": method}
    assert_same_fit(model(**short).fit(X), model(**short).fit(X.assign(w=1), weights="w"))
    assert_same_fit(model(**short).fit(X[:80]), model(**short).fit(X, weights=3 * (X.index < 80)))


def test_weights_undo_an_oversampling():
    """Rows with both a and b high were eight times as likely to be taken."""
    people = chain(30_000, 3, rho=0).assign(c=lambda X: 0.6 * X.b + 0.8 * X.c)
    chance = np.where((people.a > 0.5) & (people.b > 0.5), 0.8, 0.1)
    taken = np.random.default_rng(1).random(len(people)) < chance
    X, weights = people[taken].assign(a=lambda X: X.a > 0.5), 1 / chance[taken]
    plain, weighted = model(method="pseudo").fit(X), model().fit(X, weights=weights)
    assert plain.correlation_[0, 1] > 0.4
    assert pairs(weighted.edges()) == {("b", "c")}
    assert weighted.correlation_[1, 2] == pytest.approx(0.6, abs=correlation_error(0.6, 3000))
    assert weighted.mean_[0] == pytest.approx(-0.5, abs=0.1)
    assert weighted.sample(5000, random_state=0).mean()[["b", "c"]].abs().max() < 0.1
    with pytest.raises(lgm.InputError, match=r'Only method="pseudo" takes weights'):
        model(method="exact").fit(X, weights=weights)


@both
def test_a_matrix_gives_the_fit_of_its_rows(method):
    X, long = chain(150, 5, 0.4), {"method": method, "draws": 3000}
    rows = model(columns=dict.fromkeys(X, lgm.Continuous(None)), **long).fit(X)
    printed = X.corr().where(np.tri(5, k=-1, dtype=bool)).iloc[::-1]
    matrix = model(**long).fit_correlation(printed, 150)
    assert_allclose(matrix.edge_probability_, rows.edge_probability_, atol=0.06)
    assert_allclose(matrix.partial_correlation_, rows.partial_correlation_, atol=0.02)
    assert "correlation matrix" in matrix.summary("methods")


@pytest.mark.parametrize(
    ("matrix", "n", "message"),
    [
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], 50, "eigenvalue of -0.8"),
        ([[1, 0.2], [0.5, 1]], 50, "0, 1 differs"),
        ([[1, 2], [2, 1]], 50, "beyond"),
        (np.eye(3)[:2], 50, "square"),
        (np.eye(9), 5, "more than 9 cases"),
    ],
)
def test_an_impossible_matrix_is_refused(matrix, n, message):
    with pytest.raises(lgm.InputError, match=message):
        model().fit_correlation(matrix, n)


def small(**given):
    X = lgm.simulate.graph(90, 3, continuous=1, random_state=0).X
    return X.assign(**given), lgm.GraphicalModel(draws=20, warmup=20, chains=1, random_state=0)


def test_a_bare_categorical_of_numbers_gets_a_shift_for_each_level():
    X, model = small()
    effects = model.fit(X, covariates=pd.Categorical(np.arange(90) % 15)).covariate_effects()
    assert effects["level"].nunique() == 15


def test_a_column_that_is_passed_as_the_weights_is_no_node():
    X, model = small(w=np.arange(90) % 4 + 1.5)
    assert model.fit(X, weights=X["w"]).n_features_in_ == 3
    assert model.fit_transform(X.to_numpy(), weights=3, covariates=0).shape == (90, 2)


def test_named_covariates_are_not_matched_by_position():
    X, model = small()
    model.fit(X, covariates=pd.DataFrame({"age": np.arange(90) % 40}))
    with pytest.warns(lgm.DataWarning, match="lack the covariates 'age'"):
        model.score(X, covariates=pd.DataFrame({"bmi": np.arange(90) % 40}))


def test_a_diagonal_of_reliabilities_is_queried():
    with pytest.raises(lgm.InputError, match="reliabilities"):
        small()[1].fit_correlation(np.array([[0.8, 0.5], [0.5, 0.85]]), 100)
