"""Causes and their fractions, under each of the mixture's options."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, PLAIN, TABLE, assert_same_fit, deaths, fit_mixture
from scipy import stats
from scipy.special import expit, ndtr, ndtri

import lgm

INDEPENDENT = lgm.SpikeSlab(graph=[])


def share_error(n):
    """Four standard errors of a share of n deaths, at its largest."""
    return 4 * 0.5 / np.sqrt(n)


def test_with_no_edges_and_fixed_means_it_is_naive_bayes():
    X, _ = deaths(40)
    X, shares = X.mask(np.random.default_rng(0).random(X.shape) < 0.2), [0.6, 0.3, 0.1]
    fixed = lgm.Dirichlet(dict(zip(TABLE.index, shares, strict=True)), 1e8)
    model = fit_mixture(X, prior=INDEPENDENT, table=TABLE, table_sd=1e-5, csmf_prior=fixed, **PLAIN)
    cells, table = X.to_numpy()[:, None], TABLE.to_numpy()
    joint = shares * np.nanprod(cells * table + (1 - cells) * (1 - table), axis=2)
    assert model.probabilities_ == pytest.approx(joint / joint.sum(1, keepdims=True), abs=1e-3)


@pytest.mark.parametrize(
    ("labelled", "table"),
    [(0, TABLE), pytest.param(300, TABLE, marks=pytest.mark.slow), (300, None)],
)
def test_a_table_labels_or_both(labelled, table):
    X, y = deaths(900)
    model = fit_mixture(X, y.where(y.index < labelled), table=table)
    assert list(model.classes_) == list(TABLE.index)
    assert model.mean_.shape == TABLE.shape
    assert model.probabilities_.sum(axis=1) == pytest.approx(1)
    top = model.classes_[model.probabilities_.argmax(axis=1)]
    assert (model.probabilities_[:labelled].max(axis=1) == 1).all()
    assert (top == y)[:labelled].all()
    assert (top == y)[labelled:].mean() > 0.925 - share_error(600) / 2  # Bayes' rule gets 0.925
    assert model.csmf_ == pytest.approx([0.5, 0.3, 0.2], abs=share_error(600))
    assert model.csmf()["mean"].to_numpy() == pytest.approx(model.csmf_)


@pytest.mark.slow
def test_labelled_deaths_have_their_own_fractions_unless_shared():
    (known, y), (unknown, _) = deaths(500, (0.1, 0.1, 0.8)), deaths(500, (0.7, 0.2, 0.1), seed=1)
    X, y = pd.concat([known, unknown]), [*y, *[None] * 500]
    own = fit_mixture(X, y, table=TABLE)
    shared = fit_mixture(X, y, table=TABLE, shared_csmf=True, **PLAIN)
    assert own.csmf_ == pytest.approx([0.7, 0.2, 0.1], abs=share_error(500))
    assert shared.csmf_ == pytest.approx([0.4, 0.15, 0.45], abs=share_error(1000))


def test_with_every_death_labelled_the_fractions_are_dirichlet():
    X, y = deaths(40)
    prior = lgm.Dirichlet({"stroke": 2, "flu": 1, "injury": 1}, concentration=20)
    found = fit_mixture(X, y, csmf_prior=prior, draws=4000, **PLAIN).csmf(0.9)
    counts = np.array([20 + 5, 12 + 5, 8 + 10])
    exact = stats.beta(counts, counts.sum() - counts)
    error = 4 * exact.std().max() / np.sqrt(4000)
    assert found["mean"].to_numpy() == pytest.approx(exact.mean(), abs=error)
    assert found["lower"].to_numpy() == pytest.approx(exact.ppf(0.05), abs=2.2 * error)
    assert found["upper"].to_numpy() == pytest.approx(exact.ppf(0.95), abs=2.2 * error)


@pytest.mark.parametrize("sd", [0.3, None])
def test_logistic_normal_fractions_against_quadrature(sd):
    X, y = deaths(20, (0.85, 0.15, 0))
    prior = lgm.LogisticNormal({"flu": 1, "injury": 2}, sd)
    with pytest.warns(lgm.DataWarning, match="constant"):
        model = fit_mixture(X[["fever"]].assign(same=1), y, csmf_prior=prior, draws=8000, **PLAIN)
    # The difference of two logits: normal, or t once an inverse-gamma(1, 1) variance is mixed in.
    grid = np.linspace(-8, 8, 4001)
    law = stats.norm(np.log(0.5), sd * np.sqrt(2)) if sd else stats.t(2, np.log(0.5), np.sqrt(2))
    weights = law.pdf(grid) * expit(grid) ** 17 * expit(-grid) ** 3
    error = 0.1 / np.sqrt(model.diagnostics_.loc["fraction: flu", "ess"])
    assert model.csmf_[0] == pytest.approx(np.average(expit(grid), weights=weights), abs=4 * error)


def test_strata_have_their_own_fractions_and_are_weighed_by_size():
    shares = {"north": (0.1, 0.2, 0.7), "south": (0.7, 0.2, 0.1)}
    X = pd.concat([deaths(600, shares["south"])[0], deaths(300, shares["north"], seed=1)[0]])
    X.iloc[:5] = np.nan
    model = fit_mixture(X, table=TABLE, strata=["south"] * 600 + ["north"] * 300)
    found = model.csmf(by_stratum=True)
    assert list(found.columns) == ["stratum", "cause", "mean", "lower", "upper"]
    assert ((found["lower"] < found["mean"]) & (found["mean"] < found["upper"])).all()
    means = found.pivot(index="cause", columns="stratum", values="mean")
    for name, expected in shares.items():
        assert means[name].to_numpy() == pytest.approx(expected, abs=share_error(300))
    assert model.csmf_ == pytest.approx(means.to_numpy() @ [1 / 3, 2 / 3])
    # A death with no answers gets its stratum's fractions.
    assert model.probabilities_[0] == pytest.approx(means["south"].to_numpy(), abs=0.02)


@pytest.mark.slow
def test_table_sd_sets_how_far_the_labels_can_correct_the_table():
    X, y = deaths(1500)
    wrong = TABLE.copy()
    wrong.loc["stroke"] = 0.5
    held, shared, own = (
        fit_mixture(X, y, table=wrong, table_sd=sd) for sd in (1e-4, "shared", "per-cause")
    )
    assert held.mean_ == pytest.approx(ndtri(wrong.to_numpy()), abs=1e-3)
    for learned in (shared, own):
        assert ndtr(learned.mean_) == pytest.approx(TABLE.to_numpy(), abs=share_error(300))
    # With its own sd, a cause whose row is right stays closer to it.
    errors = [np.abs(each.mean_ - ndtri(TABLE.to_numpy()))[:2].mean() for each in (own, shared)]
    assert errors[0] < errors[1]


def test_the_graph_is_within_causes():
    X, y = deaths(1500)
    assert X["fever"].corr(X["cough"]) > 0.3
    assert fit_mixture(X, y, table=TABLE).edges().empty


@pytest.mark.filterwarnings("ignore:With only")
@pytest.mark.parametrize(("n", "unlabelled"), [(30, 0), (30, 1), (1, 1)])
@pytest.mark.usefixtures("brief_scoring")
def test_few_or_no_unlabelled_deaths_give_the_same_result_types(n, unlabelled):
    X, y = deaths(n)
    model = fit_mixture(X, y.where(y.index >= unlabelled), table=TABLE, **BRIEF)
    assert model.probabilities_.shape == (n, 3)
    assert model.probabilities_.sum(axis=1) == pytest.approx(1)
    assert model.csmf_.sum() == pytest.approx(1)
    assert list(model.csmf().columns) == ["cause", "mean", "lower", "upper"]


@pytest.mark.usefixtures("brief_scoring")
def test_causes_of_the_table_and_of_the_labels_are_pooled():
    X, y = deaths(60, (0.5, 0.5, 0))
    y[0], y[1] = "snakebite", None
    with pytest.warns(lgm.DataWarning, match="no row for 'snakebite'"):
        model = fit_mixture(X, y, table=TABLE, **BRIEF)
    assert list(model.classes_) == ["flu", "injury", "snakebite", "stroke"]
    assert np.isfinite(model.mean_).all()
    assert (model.probabilities_[1] > 0).all()


@pytest.mark.parametrize(
    ("label", "message", "causes"),
    [
        ("FLU ", "only in letter case", 3),
        ("Pending review", "not yet coded", 3),
    ],
)
@pytest.mark.usefixtures("brief_scoring")
def test_doubtful_labels_are_reported(label, message, causes):
    X, y = deaths(60)
    y[59] = label
    with pytest.warns(lgm.DataWarning, match=message):
        assert len(fit_mixture(X, y, **BRIEF).classes_) == causes


@pytest.mark.parametrize("blank", ["", "NA", np.nan, pd.NA])
@pytest.mark.usefixtures("brief_scoring")
def test_every_spelling_of_no_label_gives_one_answer(blank):
    X, y = deaths(40)
    assert_same_fit(*(fit_mixture(X, [*y[:30], *[gap] * 10], **BRIEF) for gap in (None, blank)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"table": None}, "no causes"),
        ({"y": ["flu"]}, "each of the 30 rows"),
        ({"strata": [None] + ["north"] * 29}, "Row 1 has no stratum"),
        ({"table_sd": "each"}, "table_sd"),
        ({"csmf_prior": "flat"}, "csmf_prior"),
        ({"csmf_prior": lgm.Dirichlet({"flu": 1})}, "'injury', 'stroke'"),
        ({"columns": {"fever": lgm.Binary(0.5)}}, "both in the table and in `columns`"),
        ({"columns": {"fever": lgm.Ordinal()}}, "'fever' is declared Ordinal"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(lgm.InputError, match=message):
        fit_mixture(deaths(30)[0], **{"table": TABLE} | options)


@pytest.mark.usefixtures("brief_scoring")
def test_answers_that_are_never_no_are_refused():
    X, _ = deaths(40)
    with pytest.raises(lgm.InputError, match="no answer of no"):
        fit_mixture(X.where(X == 1), table=TABLE, **BRIEF)


def test_a_very_short_chain_does_not_vouch_for_its_causes():
    with pytest.warns(lgm.ConvergenceWarning, match="^The chains have not converged"):
        model = fit_mixture(deaths(200)[0], table=TABLE, **BRIEF, **PLAIN)
    assert not model.causes_converged_


@pytest.mark.usefixtures("brief_scoring")
def test_the_frame_of_fractions_can_be_passed_back():
    X, _ = deaths(40)
    model = fit_mixture(X, table=TABLE, **BRIEF)
    assert model.predict_proba(X, csmf=model.csmf()) == pytest.approx(model.probabilities_)


@pytest.mark.usefixtures("brief_scoring")
def test_a_mark_for_no_label_is_no_cause_and_a_slip_is_refused():
    X, y = deaths(60)
    y[58:] = "Unknown", -1
    with pytest.warns(lgm.DataWarning, match="not yet coded"):
        assert len(fit_mixture(X, y, **BRIEF).classes_) == 3
    y[59] = "strokes"
    with pytest.raises(lgm.InputError, match="'stroke' and 'strokes'"):
        fit_mixture(X, y, **BRIEF)


def test_questions_that_go_together_do_not_count_five_times():
    table = pd.DataFrame([[0.3] * 5 + [0.7, 0.2], [0.6] * 5 + [0.3, 0.6]], ["other", "lungs"])
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(3000, 7))
    noise[:, :5] = (noise[:, :5] + rng.normal(size=(3000, 1))) / np.sqrt(2)
    X = ndtri(table.to_numpy()).repeat([2700, 300], axis=0) + noise > 0
    found = fit_mixture(X, table=table, site_shift=False, **BRIEF).csmf().set_index("cause")
    assert found["mean"]["lungs"] == pytest.approx(0.1, abs=0.035)  # 0.18 if taken as independent
