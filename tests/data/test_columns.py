"""Each kind of column recovers its latent correlation, and what is stated about it is used."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, PLAIN, assert_same_fit, chain, correlation_error, fit_graph, fit_mixture
from scipy import stats
from scipy.special import ndtr, ndtri

import lgm

COUNTS, DURATIONS = stats.poisson(12), stats.gamma(2, scale=3)


@pytest.mark.parametrize(
    ("observe", "declaration", "efficiency"),
    [
        pytest.param(lambda z: z > 0.5, None, 0.2, id="binary"),
        pytest.param(lambda z: np.digitize(z, [-1, 0.2, 0.6]), None, 0.5, id="ordinal"),
        pytest.param(lambda z: np.exp(3 * z), None, 1, id="skewed"),
        pytest.param(lambda z: COUNTS.ppf(ndtr(z)), None, 0.9, id="count"),
        pytest.param(lambda z: np.maximum(z - 0.8, 0), None, 0.2, id="zero-heavy"),
        pytest.param(lambda z: 5 + 3 * z, lgm.Continuous(None), 1, id="untransformed"),
        pytest.param(lambda z: COUNTS.ppf(ndtr(z)), lgm.Continuous(COUNTS), 0.9, id="known count"),
        pytest.param(lambda z: DURATIONS.ppf(ndtr(z)), lgm.Continuous(DURATIONS), 1, id="known"),
    ],
)
def test_the_latent_correlation_is_recovered(observe, declaration, efficiency):
    latent = chain(5000, 2, 0.7).to_numpy()
    X = np.where(np.random.default_rng(1).random(latent.shape) < 0.1, np.nan, observe(latent))
    model = fit_graph(X, columns=declaration and {0: declaration, 1: declaration})
    tolerance = correlation_error(0.7, 0.81 * 5000, efficiency)
    assert model.correlation_[0, 1] == pytest.approx(0.7, abs=tolerance)


def test_means_and_scales_are_on_the_documented_scales():
    z = chain(4000)
    X = pd.DataFrame(
        {"a": z.a > 1, "b": np.digitize(z.b, [-0.5, 1]), "c": 100 + 20 * z.c, "d": np.exp(z.d)}
    )
    model = fit_graph(X, columns={"c": lgm.Continuous(None)})
    unit, error = np.array([1, 1, 20, 1]), 4 * 1.5 / np.sqrt(4000)
    assert (model.mean_ - [-1, 0.5, 100, 0]) / unit == pytest.approx(0, abs=error)
    assert model.scale_ / unit == pytest.approx(1, abs=error)


def test_a_stated_probability_and_the_data_are_weighed_exactly():
    X = np.repeat([[1], [0]], [21, 9], axis=0)
    model = fit_graph(X, columns={0: lgm.Binary(0.2, prior_sd=0.3)}, draws=10_000)
    grid = np.linspace(-3, 3, 2001)
    weights = stats.norm.pdf(grid, ndtri(0.2), 0.3) * ndtr(grid) ** 21 * ndtr(-grid) ** 9
    mean = np.average(grid, weights=weights)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    error = sd / np.sqrt(model.diagnostics_.loc["mean: 0", "ess"])
    assert model.mean_[0] == pytest.approx(mean, abs=4 * error)


def test_a_wrong_probability_gives_way_unless_its_sd_is_fixed():
    X = chain(2000, 2) > 0
    learned = fit_graph(X, columns={"a": lgm.Binary(0.1)})
    held = fit_graph(X, columns={"a": lgm.Binary(0.1, prior_sd=0.001)})
    assert learned.mean_[0] == pytest.approx(0, abs=4 * 1.25 / np.sqrt(2000))
    assert held.mean_[0] == pytest.approx(ndtri(0.1), abs=0.01)


def test_stated_levels_hold_where_there_are_no_answers():
    shares, levels = [0.5, 0.2, 0.3], ["low", "middle", "high"]
    columns = {"e": lgm.Ordinal(shares, prior_sd=0.01, levels=levels)}
    new = fit_graph(chain(50).assign(e=None), columns=columns).sample(4000, random_state=0)
    found = new["e"].value_counts(normalize=True)[levels].to_numpy()
    assert found == pytest.approx(shares, abs=4 * 0.5 / np.sqrt(4000))


def test_ordinal_cut_offs_are_learned():
    X = chain(3000, 2).apply(np.digitize, bins=[-1.5, 0, 0.2, 2])
    new = fit_graph(X).sample(12_000, random_state=0)
    seen, drawn = (each["a"].value_counts(normalize=True).sort_index() for each in (X, new))
    assert drawn.to_numpy() == pytest.approx(seen.to_numpy(), abs=4 * 0.5 / np.sqrt(12_000))


@pytest.mark.parametrize(
    ("declaration", "cells", "likelihoods"),
    [
        (lgm.Binary({"x": 0.8, "y": 0.3}, prior_sd=1e-3), [1, 0], [[0.8, 0.3], [0.2, 0.7]]),
        (
            lgm.Binary(pd.Series({"y": 0.3, "x": 0.8}), prior_sd=1e-3),
            [1, 0],
            [[0.8, 0.3], [0.2, 0.7]],
        ),
        (
            lgm.Ordinal({"x": [0.6, 0.3, 0.1], "y": [0.1, 0.5, 0.4]}, prior_sd=1e-3),
            [1, 2, 3],
            [[0.6, 0.1], [0.3, 0.5], [0.1, 0.4]],
        ),
    ],
)
def test_discrete_statements_for_each_cause_give_bayes_rule(declaration, cells, likelihoods):
    X, even = pd.DataFrame({"a": cells * 10}), lgm.Dirichlet(concentration=1e7)
    model = fit_mixture(X, columns={"a": declaration}, csmf_prior=even, **PLAIN)
    expected = likelihoods / np.sum(likelihoods, axis=1, keepdims=True)
    assert list(model.classes_) == ["x", "y"]
    assert model.probabilities_[: len(cells)] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("first", "second", "statement"),
    [
        (stats.gamma(2), stats.gamma(3, scale=3), "transform"),
        (stats.poisson(2), stats.poisson(6), "transform"),
        (stats.norm(10, 4), stats.norm(16, 4), "prior_mean"),
    ],
)
def test_continuous_statements_for_each_cause_give_bayes_rule(first, second, statement):
    quantiles = (np.arange(1000) + 0.5) / 1000
    x = np.r_[first.ppf(quantiles), second.ppf(quantiles)]
    if statement == "transform":
        declaration = lgm.Continuous({"x": first, "y": second}, prior_sd=1e-3)
    else:
        declaration = lgm.Continuous(None, prior_mean={"x": 10, "y": 16}, prior_sd=1e-3)
    even = lgm.Dirichlet(concentration=1e7)
    model = fit_mixture(x[:, None], columns={0: declaration}, csmf_prior=even, draws=400, **PLAIN)
    one, other = (getattr(each, "pmf", None) or each.pdf for each in (first, second))
    # The latent sd is learned, to within about 2%.
    assert model.probabilities_[:, 0] == pytest.approx(one(x) / (one(x) + other(x)), abs=0.02)


@pytest.mark.parametrize(
    "declaration", [lgm.Continuous(stats.norm(50)), lgm.Continuous(None, prior_mean=50)]
)
def test_a_statement_in_the_wrong_units_is_noticed(declaration):
    with pytest.warns(lgm.DataWarning, match="Most values of 'b'"):
        fit_graph(chain(50), columns={"b": declaration}, **BRIEF)


def test_kinds_are_inferred_and_can_be_passed_back():
    z = chain(100, 6)
    X = pd.DataFrame(
        {
            "sex": np.where(z.a > 0, "M", "F"),
            "stars": np.digitize(z.b, [-1, 0, 1]) / 2,
            "band": pd.cut(z.c, [-9, -1, 1, 9], labels=["Low", "Mid", "High"]),
            "count": (10 * z.d).round(),
            "size": z.e,
        }
    )
    model = fit_graph(X, **BRIEF)
    assert model.columns_ == {
        "sex": lgm.Binary(levels=("F", "M")),
        "stars": lgm.Ordinal(levels=(0, 0.5, 1, 1.5)),
        "band": lgm.Ordinal(levels=("Low", "Mid", "High")),
        "count": lgm.Continuous(),
        "size": lgm.Continuous(),
    }
    assert_same_fit(model, fit_graph(X, columns=model.columns_, **BRIEF))


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: {"a": lgm.Binary(1.0)}, "between 0 and 1"),
        (lambda: {"a": lgm.Binary()}, "'a'.*neither yes nor no"),
        (lambda: {"a": lgm.Binary(levels=[1, 2, 3])}, "pair"),
        (lambda: {"a": lgm.Ordinal([0.5, 0.2])}, "sum to 1"),
        (lambda: {"a": lgm.Ordinal([0.5, 0.5])}, "30 levels"),
        (lambda: {"a": lgm.Continuous("log")}, "frozen SciPy"),
        (lambda: {"a": lgm.Continuous(stats.norm([0, 1]))}, "one norm distribution"),
        (lambda: {"a": lgm.Continuous(stats.norm(0, -1))}, "one norm distribution"),
        (lambda: {"a": lgm.Continuous(stats.gamma(2))}, "'a'.*cannot occur"),
        (lambda: {"a": lgm.Continuous(prior_mean={"flu": 1})}, "needs CauseMixture"),
        (lambda: {"a": "binary"}, "must be lgm.Binary"),
        (lambda: {"z": lgm.Binary()}, "'z'"),
    ],
)
def test_bad_declarations_are_named(declare, message):
    with pytest.raises(lgm.InputError, match=message):
        fit_graph(chain(30), columns=declare())
