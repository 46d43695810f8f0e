"""Populations that answer differently, causes ruled out, and the fractions drawn after a chain."""

import numpy as np
import pandas as pd
import pytest
from fitting import SHORT, TABLE, deaths
from scipy.special import ndtr, ndtri

import lgm

WIDE = pd.DataFrame(np.random.default_rng(0).uniform(0.2, 0.8, (3, 30)), TABLE.index)
WIDE = WIDE.add_prefix("q")
MEANS = ndtri(WIDE)
# Partly toward the answers of a stroke, so that it can pass for a change of mix.
OFFSET = 0.4 * np.random.default_rng(1).standard_normal(30)
OFFSET += 0.3 * (MEANS.loc["stroke"] - MEANS.loc["flu"]).to_numpy()
SHARES = np.array([0.6, 0.3, 0.1])


def fit(X, y=None, *, sites=None, strata=None, possible=None, **options):
    model = lgm.CauseMixture(**SHORT | options)
    return model.fit(X, y, sites=sites, strata=strata, possible=possible)


def abroad(n, seed=1, sign=1):
    return deaths(n, SHARES, seed, ndtr(MEANS + sign * OFFSET))


def log_loss(probabilities, true):
    return -np.log(probabilities[TABLE.index.to_numpy() == true.to_numpy()[:, None]]).mean()


@pytest.mark.parametrize(
    ("labelled", "table"),
    [
        (0, WIDE),
        pytest.param(100, WIDE, marks=pytest.mark.slow),
        pytest.param(400, None, marks=pytest.mark.slow),
    ],
    ids=["table", "both", "labels"],
)
def test_an_offset_helps_at_a_shifted_site(labelled, table):
    (new, true), (known, y) = abroad(400), deaths(labelled, seed=2, table=WIDE)
    X, y = pd.concat([new, known]), [None] * len(new) + list(y)
    on, off = (fit(X, y, table=table, site_shift=each) for each in (True, False))
    losses = [log_loss(model.probabilities_[: len(new)], true) for model in (on, off)]
    errors = [np.abs(model.csmf_ - SHARES).sum() for model in (on, off)]
    assert losses[0] < losses[1]
    # With a table alone, this offset passes for a change of mix whether or not it is modelled.
    assert errors[0] < errors[1] + 0.05 * (not labelled)
    assert ((on.csmf().lower < SHARES) & (on.csmf().upper > SHARES)).all()


def test_no_feedback_needs_labels():
    with pytest.raises(lgm.InputError, match="there are none"):
        fit(abroad(50)[0], table=WIDE, feedback=False)


@pytest.mark.slow
def test_the_offset_is_recovered():
    model = fit(abroad(600)[0], table=WIDE)
    simulated = model.sample(4000, random_state=0).astype(float).mean()
    true, unshifted = (SHARES @ ndtr(MEANS + each) for each in (OFFSET, 0))
    assert np.abs(simulated - true).mean() < np.abs(unshifted - true).mean() / 3


@pytest.fixture(scope="module")
def two_sites():
    (east, y), (west, z) = abroad(300), abroad(300, 2, sign=-1)
    return fit(pd.concat([east, west]), [*y, *z], sites=["east"] * 300 + ["west"] * 300)


def test_a_new_death_does_best_under_its_own_site(two_sites):
    new, true = abroad(300, seed=3)
    own, pooled, other = (
        log_loss(two_sites.predict_proba(new, sites=sites), true)
        for sites in (["east"] * 300, None, ["west"] * 300)
    )
    assert own < pooled < other


def test_sites_in_one_batch_do_not_mix(two_sites):
    new, sites = abroad(3, seed=3)[0], ["west", None, "east"]
    together = two_sites.predict_proba(new, sites=sites)
    for row, site in enumerate(sites):
        alone = two_sites.predict_proba(new.iloc[[row]], sites=[site])
        assert alone[0] == pytest.approx(together[row], abs=1e-8)


def test_an_unknown_site_is_reported_and_gets_the_pooled_offset(two_sites):
    new = abroad(3, seed=3)[0]
    with pytest.warns(lgm.DataWarning, match="north"):
        found = two_sites.predict_proba(new, sites=["north"] * 3)
    assert found == pytest.approx(two_sites.predict_proba(new))


@pytest.mark.parametrize("labelled", [0, 320])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"calibrate": False},
        pytest.param({"csmf_prior": lgm.LogisticNormal()}, marks=pytest.mark.slow),
    ],
    ids=["default", "uncalibrated", "logistic normal"],
)
def test_a_cause_ruled_out_of_a_stratum_has_a_fraction_of_zero(labelled, options):
    X, y = deaths(labelled + 160)
    young = (y != "stroke") & (y.index % 2 == 0)
    given = {"strata": np.where(young, "young", "old"), "possible": (~young).to_frame("stroke")}
    model = fit(X, y.where(y.index < labelled), table=TABLE, **given, **options)
    assert (model.probabilities_[young, 2] == 0).all()
    fractions = model.csmf(by_stratum=True).set_index(["stratum", "cause"])
    assert (fractions.loc["young", "stroke"] == 0).all()
    true = (y[labelled:][~young] == "stroke").mean()
    assert fractions.loc["old", "stroke"]["mean"] == pytest.approx(true, abs=0.12)
    again = model.predict_proba(X, **given)
    assert np.abs(again - model.probabilities_)[labelled:].mean() < 0.01
    assert (model.predict_proba(X[:20], strata=["young"] * 20)[:, 2] == 0).all()


def test_fitted_deaths_with_no_evidence_get_the_fractions():
    X, _ = deaths(100)
    X.iloc[0], possible = np.nan, np.ones((100, 3), bool)
    possible[1] = False
    with pytest.warns(lgm.DataWarning, match="Every cause is ruled out"):
        model = fit(X, table=TABLE, possible=possible)
    assert model.probabilities_[:2] == pytest.approx(np.tile(model.csmf_, (2, 1)))


@pytest.mark.slow
def test_a_cause_that_was_rare_among_the_labels_can_be_common():
    known, y = deaths(600, [0.5, 0.49, 0.01], seed=2, table=WIDE)
    new, true = deaths(300, [0.3, 0.3, 0.4], 3, ndtr(MEANS + OFFSET))
    model = fit(pd.concat([new, known]), [None] * len(new) + list(y), table=WIDE)
    found = model.csmf().set_index("cause").loc["stroke"]
    assert found.lower < (true == "stroke").mean() < found.upper


@pytest.mark.slow
def test_a_cap_keeps_deaths_that_fit_nothing_from_drawing_others_in():
    """The table has a cause that nobody died of, whose high chances suit those who report much."""
    table = pd.concat([WIDE, pd.DataFrame(0.7, ["plague"], WIDE.columns)])
    (plain, y), (full, z) = deaths(300, table=WIDE), deaths(300, seed=1, table=ndtr(MEANS + 0.8))
    prior = lgm.Dirichlet(dict.fromkeys(WIDE.index, 1) | {"plague": 0.01}, 30)
    options = {"table": table, "table_sd": 0.03, "site_shift": False, "csmf_prior": prior}
    free, capped = (fit(pd.concat([plain, full]), evidence_cap=m, **options) for m in (None, 5))
    right = [
        np.mean(m.classes_[m.probabilities_.argmax(axis=1)] == [*y, *z]) for m in (free, capped)
    ]
    assert right[1] > right[0] + 0.05
    assert capped.csmf_[2] < free.csmf_[2] / 2
    widths = [(m.csmf().upper - m.csmf().lower)[0] for m in (free, capped)]
    assert widths[1] > widths[0]


def test_capped_fractions_still_count_every_death():
    X, _ = deaths(600, SHARES, table=WIDE)
    model = fit(X, table=WIDE, site_shift=False, csmf_prior=lgm.Dirichlet(None, 30), evidence_cap=1)
    assert model.csmf_ == pytest.approx(model.probabilities_.mean(axis=0), abs=0.01)
    assert model.csmf_[0] > model.csmf_[2] + 0.05


@pytest.mark.parametrize("cap", [0, "5"])
def test_a_cap_must_be_a_positive_number(cap):
    with pytest.raises(lgm.InputError, match="evidence_cap"):
        fit(deaths(20)[0], table=TABLE, evidence_cap=cap)


def test_a_cap_without_calibration_is_reported_and_changes_nothing():
    X, options = deaths(40)[0], {"table": TABLE, "calibrate": False}
    with pytest.warns(lgm.DataWarning, match="no effect"):
        capped = fit(X, evidence_cap=5, **options)
    assert (capped.csmf_ == fit(X, **options).csmf_).all()


@pytest.mark.parametrize("cap", [None, 5])
@pytest.mark.slow
def test_arbitrary_strata_do_not_average_a_shift_away(cap):
    X, options = abroad(900)[0], {"csmf_prior": lgm.Dirichlet(None, 10), "evidence_cap": cap}
    whole, divided = (
        fit(X, table=WIDE, strata=strata, **options).csmf() for strata in (None, np.arange(900) % 9)
    )
    widths = (divided.upper - divided.lower) / (whole.upper - whole.lower)
    assert (widths > 0.75).all()  # apart, nine strata would give a third
    assert not cap or np.abs(divided["mean"] - whole["mean"]).max() < 0.03


@pytest.mark.slow
def test_a_few_local_labels_do_not_pass_for_knowing_the_site():
    X, y = abroad(2040)
    model = fit(X, y.where(y.index < 40), table=WIDE, sites=["here"] * len(X), draws=50, warmup=50)
    # As wide as a share of 0.6 among 300 deaths, though there are 2,000.
    assert (model.csmf().upper - model.csmf().lower)[0] > 4 * np.sqrt(0.6 * 0.4 / 300)
