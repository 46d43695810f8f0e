"""Runs of no stated length."""

import numpy as np
import pytest
from fitting import TABLE, assert_same_fit, chain, deaths

import lgm
from lgm._posterior import precision
from lgm._sampling import warmup

WIDE = np.random.default_rng(0).normal(size=(150, 210))
WIDE[:, 1:] += 0.5 * WIDE[:, :-1]
DATA = {"exact": chain(80, 6) > 0.6, "pseudo": WIDE}


def model(**settings):
    return lgm.GraphicalModel(**{"n_jobs": 1, "random_state": 0} | settings)


@pytest.fixture(scope="module", params=DATA)
def fitted(request):
    return DATA[request.param], model().fit(DATA[request.param])


def test_it_stops_once_it_is_precise(fitted):
    _, fit = fitted
    assert (fit.draws, fit.warmup) == ("auto", "auto")
    assert fit.converged_
    assert fit.repeatability_ >= precision.REPEATABILITY
    assert precision.FEWEST_IN_A_CHAIN <= fit.draws_ < precision.MOST / 2
    assert warmup.FIRST <= fit.warmup_ < warmup.MOST


def test_cores_and_interruptions_change_nothing(fitted, tmp_path, monkeypatch):
    X, fit = fitted
    absorb, calls = lgm._sampling.run.Run._absorb, []

    def interrupted(*arguments):
        calls.append(0)
        if len(calls) in (5, 14):
            raise KeyboardInterrupt
        absorb(*arguments)

    monkeypatch.setattr("lgm._sampling.run.Run._absorb", interrupted)
    path, stops = tmp_path / "run", 0
    while True:
        try:
            again = model(n_jobs=2).fit(X, checkpoint=path, resume_from=path if stops else None)
            break
        except KeyboardInterrupt:
            stops += 1
    assert stops
    assert (again.draws_, again.warmup_) == (fit.draws_, fit.warmup_)
    assert_same_fit(again, fit)


def test_a_number_means_that_many():
    fit = model(draws=70, warmup=21).fit(chain(50))
    assert (fit.draws_, fit.warmup_) == (70, 21)


def test_a_higher_aim_takes_longer_and_the_bound_says_what_is_unsettled(monkeypatch):
    monkeypatch.setattr(precision, "REPEATABILITY", 1 - 1e-9)
    monkeypatch.setattr(precision, "MOST", 90)
    with pytest.warns(lgm.ConvergenceWarning, match="bound of 90 draws, where the edge prob"):
        fit = model(method="exact").fit(chain(50))
    assert fit.draws_ == 90
    assert "bound of 90 draws" in fit.summary()


def test_a_mixture_stops_too():
    X, _ = deaths(150)
    fit = lgm.CauseMixture(table=TABLE, n_jobs=1, random_state=0).fit(X)
    assert fit.converged_
    assert fit.draws_ < precision.MOST


def test_warm_up_goes_on_while_the_size_or_a_setting_drifts():
    noise, flat = np.random.default_rng(0).normal(size=(12, 4)) + 100, np.zeros((12, 2))
    slope = np.arange(12.0)[:, None]
    assert not warmup.is_drifting(noise, flat)
    assert warmup.is_drifting(noise + 3 * slope, flat)
    assert warmup.is_drifting(noise, flat + slope / 10)


def test_scans_find_an_edge_that_the_correlations_hide():
    """Columns 0 and 1 are uncorrelated, and depend on each other given their sum."""
    X = np.random.default_rng(0).normal(size=(300, 260))
    X[:, 1] -= X[:, 0] * np.cov(X[:, :2].T)[0, 1] / X[:, 0].var()
    X[:, 2] += X[:, 0] + X[:, 1]
    assert model().fit(X).edge_probability_[0, 1] > 0.99


def test_rounding_a_wide_table_leaves_its_graph_and_needs_no_latent_draws():
    X = lgm.simulate.graph(150, 300, continuous=1, neighbours=2, random_state=0).X
    exact, rounded = model().fit(X), model().fit(X.round(2))
    assert rounded._job().run.problem.latent_rate == 0
    found = [each.edge_probability_.ravel() for each in (exact, rounded)]
    assert np.corrcoef(found)[0, 1] > 0.98


def test_a_list_that_is_still_growing_is_no_convergence(monkeypatch):
    for name, value in ("WORTH_A_SCAN", 0), ("TOO_MUCH", 0), ("MOST_SCANS", 3):
        monkeypatch.setattr(f"lgm._sampling.pseudo.tuning.{name}", value)
    with pytest.warns(lgm.ConvergenceWarning, match="scans were still finding likely pairs"):
        found = model().fit(WIDE)
    assert not found.converged_
    assert np.isnan(found.repeatability_)
