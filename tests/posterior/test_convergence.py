"""R-hat and effective draws against ArviZ, and the warning that rests on them."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from fitting import chain, fit_graph
from scipy.signal import lfilter

import lgm
from lgm._posterior.convergence import rhat_and_ess


def autoregression(memory, draws=1000):
    return lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal((4, draws)))


SERIES = {
    "independent": autoregression(0),
    "sticky": autoregression(0.9),
    "alternating": autoregression(-0.3),
    "odd length": autoregression(0.5, 501),
    "tied": autoregression(0.5).round(),
    "mostly zero": autoregression(0.5).clip(1) - 1,
    "heavy tails": np.exp(3 * autoregression(0.5)),
    "one chain apart": autoregression(0.5) + np.c_[[0, 0, 0, 2]],
    "one chain wider": autoregression(0.5) * np.c_[[1, 1, 1, 4]],
}


@pytest.mark.parametrize("name", SERIES)
def test_against_arviz(name):
    (rhat,), (ess,) = rhat_and_ess(SERIES[name][None])
    assert rhat == pytest.approx(array_stats.rhat(SERIES[name]), rel=1e-9)
    # ArviZ adds one more autocorrelation where the sum is cut off.
    assert ess == pytest.approx(array_stats.ess(SERIES[name]), rel=0.03)


def test_constant_and_short_series_have_no_diagnostics():
    assert np.isnan(rhat_and_ess(np.ones((1, 4, 100)))).all()
    assert np.isnan(rhat_and_ess(autoregression(0, 5)[None])).all()


def test_chains_stuck_at_different_values_are_not_passed():
    rhat, _ = rhat_and_ess(np.repeat([[[0.0], [1.0]]], 100, axis=2))
    assert rhat[0] > 2


def test_a_short_run_says_what_to_do():
    with pytest.warns(lgm.ConvergenceWarning, match=r"try draws=\d+ and warmup=\d+"):
        model = fit_graph(chain(200, 8) > 1, draws=10, warmup=0, chains=2)
    assert not model.converged_


@pytest.mark.filterwarnings("error::lgm.ConvergenceWarning")
def test_an_easy_run_at_default_length_is_quiet():
    model = lgm.GraphicalModel(n_jobs=1, random_state=0).fit(chain(200) > 0)
    assert {"graph size", "mean: a", "edge: a -- b"} <= set(model.diagnostics_.index)
    assert model.diagnostics_["rhat"].max() < 1.05
    assert model.agreement_["edges"] > 0.9
