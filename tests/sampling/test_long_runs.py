"""Runs that are lengthened, interrupted and taken up again."""

import signal
import threading
import warnings

import numpy as np
import pytest
from fitting import BRIEF, SHORT, TABLE, assert_same_fit, chain, deaths, fit_graph, run_of
from numpy.testing import assert_allclose, assert_array_equal

import lgm
from lgm._causes import joint
from lgm._posterior import new_rows
from lgm._sampling import bursts, run
from lgm._sampling.draws import to_keep
from lgm._sampling.exact import ExactRun

pytestmark = pytest.mark.usefixtures("brief_scoring")

TWO_CHAINS = SHORT | {"draws": 60, "warmup": 20, "chains": 2, "keep_draws": 10}


@pytest.fixture(autouse=True)
def short_segments(monkeypatch):
    monkeypatch.setattr(ExactRun, "segment_length", lambda problem: 20)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell starts its background jobs with SIGINT ignored, and Python leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c(monkeypatch, owner, name, when):
    """Once, just before a call of `owner.name` whose arguments satisfy `when`."""
    original, once = getattr(owner, name), threading.Lock()

    def wrapped(*arguments, **named):
        if when(*arguments) and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)
        return original(*arguments, **named)

    monkeypatch.setattr(owner, name, wrapped)


def test_resume_adds_draws_to_the_same_chains():
    longer = fit_graph(chain(50), **TWO_CHAINS).resume(40)
    unbroken = fit_graph(chain(50), **TWO_CHAINS | {"draws": 100})
    assert_same_fit(longer, unbroken)
    assert longer.edges(0).equals(unbroken.edges(0))
    with pytest.raises(lgm.InputError, match="draws must be"):
        longer.resume(0)
    with pytest.raises(lgm.InputError, match="Call fit first"):
        lgm.GraphicalModel().resume(10)


def test_a_longer_run_never_wants_a_draw_that_was_let_go():
    for draws in range(1, 200):
        assert to_keep(draws + 1, 7) - {draws} <= to_keep(draws, 7)


def test_max_draws_samples_on_until_converged():
    model = fit_graph(chain(100), draws=5, chains=2, max_draws=5000)
    assert model.converged_
    assert 5 < run_of(model).done < 5000
    with pytest.warns(lgm.ConvergenceWarning) as said:
        model = fit_graph(chain(100), draws=2, max_draws=7)
    assert (run_of(model).done, len(said)) == (7, 1)
    with pytest.raises(lgm.InputError, match="max_draws must be a whole number of at least 200"):
        fit_graph(chain(100), max_draws=100)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_after_ctrl_c_the_draws_so_far_can_be_used_saved_and_finished(
    n_jobs, monkeypatch, tmp_path
):
    X, options = chain(50), TWO_CHAINS | {"n_jobs": n_jobs}
    whole, part = fit_graph(X, **options), fit_graph(X, **options | {"draws": 20})
    model = fit_graph(chain(30, 3), **options)  # whose results must not linger
    press_ctrl_c(monkeypatch, run.Run, "_add", lambda *_: True)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X)
    model.save(tmp_path / "fit.lgm")
    with pytest.warns(lgm.ConvergenceWarning, match="stopped after 20 of its 60 draws"):
        assert_same_fit(model, part)
    assert model.edges(0).equals(part.edges(0))
    assert_same_fit(model.resume(), whole)
    assert_same_fit(lgm.load(tmp_path / "fit.lgm").resume(), whole)


def test_ctrl_c_while_the_prior_is_being_frozen(monkeypatch):
    from lgm._sampling import prior_draws

    X, prior = chain(40, 10), lgm.SpikeSlab(0.5)
    whole, model = fit_graph(X, prior, **BRIEF), lgm.GraphicalModel(prior, **SHORT | BRIEF)
    press_ctrl_c(monkeypatch, prior_draws, "Chain", lambda *_: True)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X)
    assert not hasattr(model, "correlation_")
    with pytest.raises(lgm.InputError, match="before its first draw"):
        model.edges()
    assert_same_fit(model.resume(), whole)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_after_a_mixtures_chain_stops_its_workers(n_jobs, monkeypatch):
    X, y = deaths(80)
    y[50:] = None
    settings = SHORT | BRIEF | {"table": TABLE, "calibrate": False, "feedback": False}
    whole = lgm.CauseMixture(**settings).fit(X, y)
    model, halts = lgm.CauseMixture(**settings | {"n_jobs": n_jobs}), []

    def in_a_sampled_likelihood(*given):
        halts.append(given[-1])
        return model._job().run.done == model.draws

    press_ctrl_c(monkeypatch, new_rows, "sweep", in_a_sampled_likelihood)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X, y)
    assert halts[-1][0] == 1
    assert_array_equal(model.probabilities_, whole.probabilities_)
    assert_allclose(model.csmf()["mean"], whole.csmf_)


def test_slow_sweeps_are_taken_one_at_a_time_until_halted(monkeypatch):
    class Chain:
        def run(self, start, stop, halt):
            lengths.append(stop - start)
            return start < 4

    lengths = []
    monkeypatch.setattr(bursts, "BRIEF", 0)
    with pytest.raises(bursts.Halted):
        bursts.sweep(Chain(), 0, 100, np.zeros(1, np.uint8))
    assert lengths == [1] * 5


def test_the_bar_names_a_mixtures_later_stages(capsys):
    with warnings.catch_warnings(action="ignore"):
        lgm.CauseMixture(table=TABLE, progress=True, **SHORT | BRIEF).fit(deaths(30)[0])
    assert "Summarising: 100%" in capsys.readouterr().err


def test_a_checkpoint_is_resumed_with_its_seed_and_refused_for_other_data(monkeypatch, tmp_path):
    X, path = chain(50), tmp_path / "run.lgm"
    press_ctrl_c(monkeypatch, run.Run, "_add", lambda *_: True)
    with pytest.raises(KeyboardInterrupt):
        lgm.GraphicalModel(**TWO_CHAINS).fit(X, checkpoint=path, metadata={"study": 7})
    assert not lgm.load(path).finished_
    model = lgm.GraphicalModel(**TWO_CHAINS | {"random_state": None}).fit(X, resume_from=path)
    assert_same_fit(model, fit_graph(X, **TWO_CHAINS))
    assert (model.random_state, model.metadata_) == (0, {"study": 7})
    with pytest.raises(lgm.InputError, match="other data or settings"):
        model.fit(chain(50, seed=1), resume_from=path)
    with pytest.raises(lgm.InputError, match="made with chains=2"):
        model.set_params(chains=3).fit(X, resume_from=path)


def test_looking_over_an_interrupted_mixture_starts_no_chain(monkeypatch):
    X, y = deaths(80)
    model = lgm.CauseMixture(table=TABLE, calibrate=False, **SHORT | BRIEF)
    press_ctrl_c(monkeypatch, joint, "slices", lambda *_: True)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X, y)
    assert not hasattr(model, "coef_")
    assert (list(model.classes_), list(model.feature_names_in_)) == (list(TABLE.index), list(X))
    assert model.__sklearn_is_fitted__()
    assert not model.finished_
