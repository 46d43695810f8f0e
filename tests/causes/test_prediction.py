"""New deaths under a fitted mixture, and what it says of its questions."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from fitting import SHORT, TABLE, deaths, fit_mixture
from scipy import stats
from scipy.special import ndtri

import lgm

PLAIN = {"site_shift": False, "feedback": True, "calibrate": False}
COLUMNS = {"pain": lgm.Ordinal(levels=[0, 1, 2, 3]), "pulse": lgm.Continuous(transform=None)}


def mixed(n, seed=0):
    """Yes/no, ordinal and continuous answers, a tenth of them missing. `coin` says nothing."""
    X, y = deaths(n, seed=seed)
    rng = np.random.default_rng([seed, 1])
    X["pain"] = np.digitize((y == "injury") + rng.standard_normal(n), [-0.5, 0.5, 1.5])
    X["age"] = np.exp(3.5 + 0.3 * ((y == "stroke") + rng.standard_normal(n)))
    X["pulse"] = 70 + 10 * ((y == "flu") + rng.standard_normal(n))
    X["coin"] = rng.integers(2, size=n)
    return X.mask(rng.random(X.shape) < 0.1), y


def log_loss(model, X, y):
    return -np.log(model.predict_proba(X)[model.classes_ == y.to_numpy()[:, None]]).mean()


@pytest.fixture(
    scope="module",
    params=[
        (0, {}),
        pytest.param((10, {}), marks=pytest.mark.slow),
        pytest.param((100, {}), marks=pytest.mark.slow),
        (350, {}),
        (100, {"calibrate": False}),
    ],
    ids=["no labels", "10 labels", "100 labels", "350 labels", "uncalibrated"],
)
def fitted(request):
    labelled, options = request.param
    X, y = mixed(500)
    table = TABLE.assign(coin=0.5)
    model = fit_mixture(X, y.where(y.index < labelled), table=table, columns=COLUMNS, **options)
    return model, X, labelled


@pytest.mark.usefixtures("brief_scoring")
def test_a_death_does_not_depend_on_its_batch(fitted):
    model, new = fitted[0], mixed(37, seed=1)[0]
    whole = model.predict_proba(new)
    assert model.predict_proba(new[::-1])[::-1] == pytest.approx(whole, abs=1e-8)
    for row in 0, 20, 36:
        assert model.predict_proba(new.iloc[[row]])[0] == pytest.approx(whole[row], abs=1e-8)


def test_the_fits_own_deaths_get_their_probabilities_again(fitted):
    model, X, labelled = fitted
    # Without calibration `probabilities_` is the chain's own average, so it has its own noise.
    gap = np.abs(model.predict_proba(X[labelled:]) - model.probabilities_[labelled:])
    assert gap.max() < 1e-8 if model.calibrate else gap.mean() < 0.01


def test_predict_and_score_follow_the_probabilities(fitted):
    model, (new, true) = fitted[0], mixed(200, seed=1)
    top = model.predict(new)
    assert (top == model.classes_[model.predict_proba(new).argmax(axis=1)]).all()
    assert np.mean(top == true) > 0.85
    assert model.score(new, true.where(true.index < 50)) == np.mean((top == true)[:50])


def test_a_death_with_no_answers_gets_the_fractions(fitted):
    model, X, _ = fitted
    blank, stated = X[:1] * np.nan, {"stroke": 0.75, "flu": 0.25, "injury": 0}
    assert model.predict_proba(blank)[0] == pytest.approx(model.csmf_)
    assert model.predict_proba(blank, csmf=stated)[0] == pytest.approx([0.25, 0, 0.75])


def test_a_death_with_every_cause_ruled_out_gets_the_fractions(fitted):
    model, X, _ = fitted
    with pytest.warns(lgm.DataWarning, match="Every cause is ruled out"):
        found = model.predict_proba(X[:1], possible=np.zeros((1, 3), bool))
    assert found[0] == pytest.approx(model.csmf_)


def test_a_cause_ruled_out_gets_exactly_zero(fitted):
    model, X, _ = fitted
    possible = pd.DataFrame({"flu": np.arange(40) % 2 == 0})
    found = model.predict_proba(X[:40], possible=possible)
    assert ((found[:, 0] > 0) == possible.flu).all()
    assert found.sum(axis=1) == pytest.approx(1)


def correlated(table_sd):
    """The plain fit to three answers whose latent correlations are all 0.7."""
    table = pd.DataFrame([[0.7, 0.6, 0.3], [0.3, 0.7, 0.6], [0.4, 0.2, 0.5]], columns=list("abc"))
    rng = np.random.default_rng(0)
    y = rng.choice(3, 1500, p=[0.5, 0.3, 0.2])
    noise = rng.multivariate_normal(np.zeros(3), 0.3 * np.eye(3) + 0.7, len(y))
    X = pd.DataFrame(ndtri(table.to_numpy()[y]) + noise > 0, columns=table.columns)
    return fit_mixture(X, y, table=table, table_sd=table_sd, **PLAIN)


def test_a_table_held_tight_leaves_the_correlations_free():
    assert correlated(1e-4).correlation_[np.triu_indices(3, 1)] == pytest.approx(0.7, abs=0.1)


def test_probabilities_match_integration_over_correlated_answers():
    model = correlated(0.03)
    new = np.array(list(product([0, 1, np.nan], repeat=3)))

    def exact(correlation):
        lower, upper = np.where(new == 1, 0, -12.0), np.where(new == 0, 0, 12.0)
        normals = (stats.multivariate_normal(mean, correlation, seed=0) for mean in model.mean_)
        joint = model.csmf_ * np.transpose([each.cdf(upper, lower_limit=lower) for each in normals])
        return joint / joint.sum(axis=1, keepdims=True)

    gap = np.abs(
        model.predict_proba(pd.DataFrame(new, columns=list("abc"))) - exact(model.correlation_)
    )
    assert gap.max() < 0.04
    assert gap.mean() < 0.01
    assert np.abs(exact(np.eye(3)) - exact(model.correlation_)).max() > 0.2


def careless(n, seed, share):
    """Telling answers, but a `share` of the deaths have a cause that is unrelated to them."""
    table = pd.DataFrame(np.random.default_rng(9).uniform(0.2, 0.8, (3, 24)), TABLE.index)
    X, y = deaths(n, seed=seed, table=table.add_prefix("q"))
    rng = np.random.default_rng([seed, 1])
    return X, y.mask(rng.random(n) < share, rng.permutation(y))


@pytest.mark.parametrize(
    ("share", "most"),
    [(0.3, -0.02), pytest.param(0, 0.02, marks=pytest.mark.slow)],
    ids=["wrong", "right"],
)
def test_calibration_helps_a_wrong_model_and_spares_a_right_one(share, most):
    known, new = careless(500, 0, share), careless(600, 1, share)
    on, off = (log_loss(fit_mixture(*known, calibrate=each), *new) for each in (True, False))
    assert on - off < most


def test_explain_names_the_answer_that_decides():
    table = pd.DataFrame({"coin": 0.5, "bite": [0.03, 0.9], "cough": [0.6, 0.4]}, ["flu", "snake"])
    X, y = deaths(400, (0.5, 0.5), table=table)
    new = pd.DataFrame({"coin": [1, np.nan], "bite": [1, 0], "cough": [1, 1]})
    for labels in y, None:
        told = fit_mixture(X, labels, table=table).explain(new)
        first = told.groupby("row").first()
        assert first[["cause", "runner_up", "symptom", "answer"]].to_numpy().tolist() == [
            ["snake", "flu", "bite", 1],
            ["flu", "snake", "bite", 0],
        ]
        weight = told.set_index(["row", "symptom"]).weight
        assert weight[0, "cough"] < 0 < weight[1, "cough"]
        assert (1, "coin") not in weight


def test_explain_reports_each_answer_as_it_was_given(fitted):
    model, new = fitted[0], mixed(20, seed=1)[0]
    told = model.explain(new, answers=new.shape[1])
    assert len(told) == new.count().sum()
    assert np.isfinite(told.weight).all()
    given = [new.loc[row, name] for row, name in zip(told.row, told.symptom, strict=True)]
    assert told.answer.astype(float).tolist() == pytest.approx(given)


def test_a_question_that_says_nothing_ranks_low(fitted):
    model, X, _ = fitted
    ranking = model.rank_symptoms().set_index("symptom")
    assert sorted(ranking.index) == sorted(X.columns)
    assert ranking.questions["coin"] >= len(ranking) - 1
    assert ranking.cost["coin"] == pytest.approx(0, abs=0.01)
    assert ranking.index[0] in TABLE.columns
    assert ranking.accuracy.iloc[-1] > ranking.accuracy.iloc[0] + 0.1


@pytest.mark.parametrize("options", [{}, PLAIN])
def test_a_fit_to_one_death(options):
    X = pd.DataFrame([[0, 0, 1, 1, 0, 0]], columns=TABLE.columns)
    with pytest.warns(lgm.DataWarning, match="only 1 row"):
        model = fit_mixture(X, table=TABLE, **options)
    assert model.probabilities_[0, 1] > 0.9
    assert model.score(*deaths(200)) > 0.85
    assert set(model.explain(X).cause) == {"injury"}


@pytest.mark.parametrize("labelled", [5, 60])
@pytest.mark.usefixtures("brief_scoring")
def test_a_fit_with_one_cause(labelled):
    X, _ = deaths(80)
    model = lgm.CauseMixture(**SHORT).fit(X, ["flu"] * labelled + [None] * (80 - labelled))
    assert (model.predict_proba(X) == 1).all()
    assert model.csmf_ == pytest.approx([1])
    assert (model.explain(X[:3]).weight == 0).all()
    assert (model.rank_symptoms().accuracy == 1).all()


@pytest.mark.parametrize("name", ["sites", "strata", "possible", "y"])
def test_rows_in_another_order_are_refused(fitted, name):
    model, (X, y) = fitted[0], mixed(6)
    with pytest.raises(lgm.InputError, match=f"{name} has the index of X in another order"):
        (model.score if name == "y" else model.predict_proba)(X, **{name: y[::-1]})
