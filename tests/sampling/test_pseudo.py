"""`method="pseudo"` as a user meets it, and what `method="auto"` chooses."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fitting import (
    BRIEF,
    SHORT,
    TABLE,
    assert_same_fit,
    chain,
    correlation_error,
    deaths,
    fit_graph,
    fit_mixture,
    pairs,
    run_of,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lgm
from lgm._sampling.pseudo.run import PseudoRun

PATH = {("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f")}


def fit(X, prior=None, **options):
    return fit_graph(X, prior, method="pseudo", **options)


def every_kind(n):
    X = chain(n, 6)
    X = X.assign(a=np.where(X.a > 0.5, "Y", "N"), b=np.digitize(X.b, [-1, 0, 0.7]))
    X = X.assign(c=50 + 10 * X.c, d=np.exp(X.d), e=X.e.clip(0))
    return X.mask(np.random.default_rng(1).random(X.shape) < 0.1)


@pytest.fixture(scope="module")
def model():
    return fit(every_kind(1000), columns={"c": lgm.Continuous(None)}, chains=2, draws=150)


def test_every_kind_of_column_with_missing_cells(model):
    assert (model.method_, pairs(model.edges(0.9))) == ("pseudo", PATH)
    assert_allclose(model.correlation_.diagonal(1), 0.6, atol=correlation_error(0.6, 1000, 0.5))
    assert np.linalg.eigvalsh(model.correlation_).min() > 0
    assert_allclose(model.mean_[[0, 1]], [-0.5, 1], atol=0.2)
    assert_allclose([model.mean_[2], *model.scale_[:3]], [50, 1, 1, 10], rtol=0.1)
    edges = model.edges(0.9).sort_values("source")
    true = 0.6 / np.sqrt([1.36, 1.36**2, 1.36**2, 1.36**2, 1.36])
    assert ((edges.lower - 0.03 < true) & (true < edges.upper + 0.03)).all()
    assert (edges.upper - edges.lower).between(0.08, 0.3).all()


def test_it_imputes_and_samples(model):
    new = model.sample(4000, random_state=0)
    assert (new.a == "Y").mean() == pytest.approx(stats.norm.sf(0.5), abs=0.06)
    assert (new.b == 3).mean() == pytest.approx(stats.norm.sf(0.7), abs=0.06)
    assert new.c.corr(np.log(new.d)) == pytest.approx(0.6, abs=0.08)
    filled = model.impute(
        pd.DataFrame({"c": [np.nan] * 2, "d": np.exp([-1.5, 1.5])}), random_state=0
    )
    assert_allclose(filled.c, [41, 59], atol=2.5)


def test_every_output_names_the_method(model, tmp_path):
    model.report(tmp_path / "report.html")
    for text in str(model), model._repr_html_(), (tmp_path / "report.html").read_text("utf-8"):
        assert "Method: pseudo-likelihood, which is approximate." in text
    for noted in model.edges().attrs, model.to_xarray().attrs, model.to_networkx().graph:
        assert noted["method"] == "pseudo"
    assert "Method: exact." in str(fit_graph(chain(30), **BRIEF))


@pytest.mark.parametrize("data", [True, False])
def test_a_saved_fit_is_whole(model, data, tmp_path):
    model.save(tmp_path / "fit.lgm", data=data)
    other = lgm.load(tmp_path / "fit.lgm")
    assert_same_fit(other, model)
    assert other.evidence().equals(model.evidence())
    with np.load(tmp_path / "fit.lgm") as file:
        assert any(name.startswith("state/") for name in file) == data


def test_cores_and_checkpoints_change_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(PseudoRun, "segment_length", lambda run: 10)
    X, options = every_kind(80), {"chains": 2, "warmup": 20, "keep_draws": 10}
    whole = fit(X, draws=40, **options)
    assert_same_fit(fit(X, draws=40, **options | {"n_jobs": 2}), whole)
    fit(X, draws=20, **options).save(tmp_path / "fit.lgm")
    assert_same_fit(lgm.load(tmp_path / "fit.lgm").resume(20), whole)


def test_edges_that_the_prior_fixes_or_weighs():
    X, fixed = chain(300), {"known_edges": [("a", "d")], "forbidden_edges": [("b", "c")]}
    found = fit(X, lgm.SpikeSlab(**fixed)).evidence().set_index(["source", "target"])
    assert list(found.loc[[("a", "d"), ("b", "c")], "probability"]) == [1, 0]
    assert list(found.loc[[("a", "d"), ("b", "c")], "evidence"]) == ["present", "absent"]
    assert pairs(fit(X, lgm.SpikeSlab(graph=[("a", "c")])).edges(1e-9)) == {("a", "c")}
    chances = pd.DataFrame(0.1, X.columns, X.columns)
    chances.loc["a", "d"] = chances.loc["d", "a"] = 0.99
    plain, raised = (fit(X, lgm.SpikeSlab(each)).evidence() for each in (0.1, chances))
    plain, raised = (
        each.query("source == 'a' and target == 'd'").iloc[0] for each in (plain, raised)
    )
    assert plain.probability < 0.2 < 0.9 < raised.probability
    assert raised.bayes_factor == pytest.approx(plain.bayes_factor, rel=0.25)


def test_its_prior_can_be_passed_back(model):
    again = fit(every_kind(1000), model.prior_, **BRIEF)
    used, same = (run_of(each).tuning.listed for each in (model, again))
    assert (same.log_odds, same.slab_sd) == pytest.approx((used.log_odds, used.slab_sd))
    lgm.kernel.Kernel(every_kind(50), model.prior_)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"prior": lgm.MarginallyUniform()}, "MarginallyUniform"),
        ({"prior": lgm.SpikeSlab(spike_sd=0.02)}, "spike_sd"),
        ({"columns": {"a": lgm.Continuous(stats.norm())}}, "marginals of 'a'"),
        ({"columns": {"b": lgm.Continuous(prior_sd=0.1)}}, "marginals of 'b'"),
    ],
)
def test_what_it_cannot_honour_is_refused_and_makes_auto_exact(options, name):
    X = chain(60, rho=0.98)
    with pytest.raises(lgm.InputError, match=f'method="pseudo" cannot take .*{name}'):
        fit(X, **options)
    assert fit_graph(X, **options, **BRIEF).method_ == "exact"


def test_auto_goes_by_width_and_by_near_copies_whatever_the_seed():
    wide, rare = np.random.default_rng(0).normal(size=(30, 101)), chain(400, 3) > 0.8
    cases = [
        (chain(100), "exact"),
        (wide[:, :100], "exact"),
        (wide, "pseudo"),
        (chain(100, rho=0.97), "pseudo"),
        (rare.assign(nested=rare.a & (np.arange(400) % 3 > 0)), "pseudo"),
    ]
    for X, method in cases:
        assert {fit_graph(X, draws=1, warmup=0, random_state=s).method_ for s in (1, 2)} == {method}


def test_a_long_exact_fit_is_announced(monkeypatch):
    monkeypatch.setattr("lgm._fit.starting.sweep_seconds", lambda problem: 60)
    with pytest.warns(lgm.DataWarning, match='roughly 32 minutes. method="pseudo" is approx'):
        fit_graph(chain(50), **BRIEF)


def test_the_time_is_told_without_a_pilot_when_one_death_is_labelled(monkeypatch):
    monkeypatch.setattr("lgm._fit.starting.sweep_seconds", lambda problem: 60)
    X, causes = deaths(60)
    with pytest.warns(lgm.DataWarning, match="This exact fit will take roughly"):
        fit_mixture(X, [causes[0], *[None] * 59], table=TABLE, **BRIEF)


@pytest.mark.filterwarnings("ignore:These columns are near-duplicates")
def test_near_copies_keep_their_correlation():
    X = chain(200, 2, rho=0.997)
    X = X.assign(same=X.a, y=chain(200, seed=1).a > 0).assign(z=lambda X: X.y)
    model = fit(X, columns=dict.fromkeys(["a", "b", "same"], lgm.Continuous(None)))
    assert model.correlation_[0, 1] == pytest.approx(0.997, abs=0.003)
    assert model.correlation_[0, 2] > 0.999
    assert model.correlation_[3, 4] > 0.96
    assert np.isfinite(model.sample(20, random_state=0).to_numpy(float)).all()


@pytest.mark.slow
def test_nothing_square_is_made_until_it_is_asked_for(tmp_path):
    p = 4000
    X = np.random.default_rng(0).normal(size=(24, p))
    fit(X[:, :3], **BRIEF).report(tmp_path / "report.html")  # for the imports
    tracemalloc.start()
    try:
        model = fit(X, draws=4, warmup=0)
        str(model), model.evidence(), model.report(tmp_path / "report.html")
        assert tracemalloc.get_traced_memory()[1] < 4 * p * p
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "pseudo"])
@pytest.mark.parametrize("chains", [1, 3])
def test_monte_carlo_errors_are_about_the_spread_between_seeds(method, chains):
    X = lgm.simulate.graph(100, 12, continuous=0.5, random_state=0).X
    options = {"method": method, "chains": chains, "draws": 300 // chains, "warmup": 40}
    fits = [fit_graph(X, lgm.SpikeSlab(0.2), random_state=seed, **options) for seed in range(6)]
    tables = [each.evidence().sort_values(["source", "target"]) for each in fits]
    spread = np.var([table.probability for table in tables], axis=0, ddof=1).sum()
    ratio = np.mean([(table.error**2).sum() for table in tables]) / spread
    # A lone chain is judged by its indicators, which vary more than its averaged chances.
    assert 0.2 < ratio < (12 if chains == 1 else 1.8)


def test_one_unsettled_edge_among_many_is_noticed():
    model = fit(chain(100, 12), chains=2, draws=300)
    assert model.converged_
    run = run_of(model)
    run.gathered = replace(run.gathered)  # without what was worked out from it
    run.gathered.sums.edges[:, 20] = 0, 300
    [complaint, *_] = model._job().finish(1)[0].complaints
    assert "error is over 0.2 for the probability of 1 edge," in complaint


def test_a_mixture_chooses_its_graph_given_cause_and_site(brief_scoring, tmp_path):
    X, y = deaths(700)
    north, linked = np.arange(700) % 2 == 0, chain(700, 4, rho=0)
    X = X.assign(u=linked.a + 2 * north, v=linked.b + 2 * north, w=linked.c, x=linked.c + linked.d)
    truth, y[600:] = y.copy(), None
    options = SHORT | {"draws": 60, "warmup": 60, "method": "pseudo"}
    model = lgm.CauseMixture(**options).fit(X, y, sites=north)
    assert (model.method_, pairs(model.edges(0.9))) == ("pseudo", {("w", "x")})
    assert_array_equal(run_of(model).positions[0].state.slab, model.edge_probability_ > 0.5)
    assert (model.classes_[model.probabilities_.argmax(1)] == truth)[600:].mean() > 0.8
    model.save(tmp_path / "fit.lgm", data=False)
    assert_same_fit(lgm.load(tmp_path / "fit.lgm"), model)
    assert model.resume(10).to_xarray().sizes["draw"] == 70


def test_a_mixture_needs_labels_for_it():
    with pytest.raises(lgm.InputError, match="no labelled deaths"):
        fit_mixture(deaths(40)[0], table=TABLE, method="pseudo")


@pytest.mark.slow
def test_breast_cancer_repeats_and_converges_at_defaults():
    X = pytest.importorskip("sklearn.datasets").load_breast_cancer().data
    with pytest.warns(lgm.DataWarning, match="near-duplicates"):
        one, two = (lgm.GraphicalModel(random_state=seed).fit(X) for seed in (1, 2))
    assert (one.method_, one.converged_, two.converged_) == ("pseudo", True, True)
    assert np.corrcoef(one.edge_probability_.ravel(), two.edge_probability_.ravel())[0, 1] > 0.99


def test_known_edges_leave_room_for_others_and_a_full_column_is_named():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 14))
    X[:, 13] = X[:, 0] + 0.2 * X[:, 13]
    model = fit(X, lgm.SpikeSlab(known_edges=[(0, j) for j in range(1, 10)]))
    assert model.edge_probability_[0, 13] > 0.99
    parts = rng.normal(size=(24, 10))
    with pytest.warns(lgm.DataWarning, match="reached that limit: 0"):
        fit(
            np.column_stack([parts.sum(axis=1), parts]),
            lgm.SpikeSlab(0.6),
            columns={0: lgm.Continuous()},
        )


@pytest.mark.parametrize("method", ["exact", "pseudo"])
def test_a_bound_is_evidence_only_in_its_own_direction(method):
    found = fit_graph(
        chain(100, rho=0), lgm.SpikeSlab(np.full((4, 4), 1e-6), on="correlation"), method=method
    ).evidence()
    assert ((found.bayes_factor > 10) == (method == "exact")).all()  # pseudo resolves far finer
    assert set(found.evidence) == {"unclear"}


def test_one_kept_draw_makes_no_chance_edge_sure():
    model = fit(np.random.default_rng(0).normal(size=(60, 200)), keep_draws=1, draws=30, warmup=10)
    assert len(model.edges(0.99)) < 3


def test_a_ranked_column_of_two_values_keeps_its_scale():
    model = fit(chain(300).assign(a=lambda X: 1.0 * (X.a > 1)), columns={"a": lgm.Continuous()})
    assert (model.mean_[0], model.scale_[0]) == pytest.approx((0, 1), abs=0.15)


def test_auto_resumes_with_the_method_of_the_file(tmp_path):
    X = chain(100, rho=0.97)
    exact = lgm.GraphicalModel(method="exact", **SHORT | BRIEF).fit(X, checkpoint=tmp_path / "run")
    assert_same_fit(lgm.GraphicalModel(**SHORT | BRIEF).fit(X, resume_from=tmp_path / "run"), exact)


@pytest.mark.filterwarnings("ignore:These columns are near-duplicates")
@pytest.mark.parametrize(("prior", "advice"), [(None, 'Try method="pseudo"'), (1.0, "drop one")])
def test_a_stuck_exact_chain_is_not_told_to_run_longer(prior, advice):
    X = chain(5000, 3) > 0
    X = X.assign(d=X.a & X.b, e=X.a | X.c, f=X.a, g=X.a)
    with pytest.warns(lgm.ConvergenceWarning, match=f"will hardly help.*{advice}"):
        fit_graph(X, lgm.SpikeSlab(slab_sd=prior), method="exact", draws=500, chains=2)
