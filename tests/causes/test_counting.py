"""The model that counts deaths: its posterior, deaths coded here, strata, and the tables."""

import warnings

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, SHORT, TABLE, deaths
from scipy import stats
from scipy.special import expit, softmax

import lgm
from lgm._causes.chances import posterior
from lgm._causes.constants import SITE_SDS
from lgm._causes.counting.population import Population
from lgm._causes.counting.tilts import Sample, Tilts

pytestmark = pytest.mark.filterwarnings("ignore::lgm.ConvergenceWarning")

CAUSES = 8


def fit(X, y=None, model=None, **given):
    options = SHORT | BRIEF | {"table": TABLE} | (model or {})
    return lgm.CauseMixture(**options).fit(X, y, **given)


def scored(shares, n, rng, signal=2.0):
    """True causes, and the exact log likelihoods of a noisy sign of each."""
    true = rng.choice(len(shares), n, p=shares)
    return true, signal * (signal * np.eye(len(shares))[true] + rng.normal(size=(n, len(shares))))


def counted(scores, labels=None, error=0.05):
    """The fractions of one site."""
    n, classes = scores.shape
    labels, equal = np.full(n, -1) if labels is None else labels, np.full((1, classes), 1 / classes)
    variances = np.outer(SITE_SDS**2 + 1, np.ones(classes))
    found = Population(scores, labels, np.ones(n), np.zeros(n, int), equal, error, variances)
    chances = posterior(scores, found.log_priors)
    return np.where(labels[:, None] < 0, chances, labels[:, None] == range(classes)).mean(axis=0)


@pytest.mark.parametrize(("power", "coded"), [(1.0, 0), (0.2, 0), (0.0, 150), (0.3, 60)])
def test_the_tilt_matches_quadrature(power, coded):
    rng = np.random.default_rng(0)
    true, scores = scored([0.7, 0.3], 300, rng, 1.2)
    likelihood, labels = softmax(scores, axis=1), np.where(np.arange(300) < coded, true, -1)
    tilts = Tilts.of(
        [Sample(np.zeros(2), likelihood, labels, np.ones(300), power)], np.full((1, 2), 0.5)
    )
    drawn = tilts.draw(4000, rng)[0] @ [1, -1]

    gap = np.linspace(-4, 4, 1601)
    joint = likelihood[:, None] * np.column_stack([expit(gap), expit(-gap)])
    total = joint.sum(axis=2)
    own = 0.98 * joint[np.arange(coded), :, true[:coded]] / total[:coded] + 0.01
    density = softmax(np.log(own).sum(axis=0) + power * np.log(total).sum(axis=0) - gap**2 / 2)
    sd = np.sqrt(density @ gap**2 - (density @ gap) ** 2)
    assert drawn.mean() == pytest.approx(density @ gap, abs=0.15 * sd)
    assert drawn.std() == pytest.approx(sd, rel=0.1)


def test_a_site_with_no_codes_takes_half_of_anothers_tilt():
    true, scores = scored([0.9, 0.1], 4000, np.random.default_rng(0), 0.5)
    coded, bare = (
        Sample(np.zeros(2), np.exp(scores), y, np.ones(4000), 0.0) for y in (true, 0 * true - 1)
    )
    first, second = Tilts.of([coded, bare], np.ones((1, 2))).estimate @ [1, -1]
    assert first == pytest.approx(np.log(9), abs=0.2)
    assert second == pytest.approx(first / 2)


def test_a_few_coded_deaths_begin_to_correct_a_wrong_fraction():
    true, scores = scored(
        np.append(0.22, np.full(29, 0.78 / 29)), 1000, np.random.default_rng(1), 2.5
    )
    scores[:, 0] -= 4.5  # the scorer seldom believes in the first cause
    coded = np.append(np.flatnonzero(true == 0)[:12], np.flatnonzero(true > 0)[:35])
    labels = np.where(np.isin(np.arange(1000), coded), true, -1)
    assert 2 * counted(scores)[0] < counted(scores, labels)[0] < 0.3


def test_one_surprising_code_does_not_draw_in_the_other_deaths():
    scores = scored(np.full(30, 1 / 30), 1000, np.random.default_rng(0), 1.5)[1]
    surprising = np.abs(softmax(scores, axis=1)[:, 0] - 0.002).argmin()
    assert counted(scores, np.where(np.arange(1000) == surprising, 0, -1))[0] < 0.25


def test_codes_that_the_answers_rule_out_move_no_other_death():
    true, scores = scored(np.append(0, np.full(7, 1 / 7)), 100, np.random.default_rng(0))
    scores[:, 0] = scores.min(axis=1) - 10
    found = counted(scores, np.where(np.arange(100) < 6, 0 * true, -1))
    assert found[0] == pytest.approx(0.06, abs=0.002)


def test_a_population_that_is_all_coded_has_its_own_counts():
    X, y = deaths(40)
    model = fit(X, y, BRIEF, coded_here=[True] * 40, strata=np.resize(["m2", "m10", "m1"], 40))
    assert model.csmf_ == pytest.approx([0.5, 0.3, 0.2])
    assert model.strata_ == ["m1", "m2", "m10"]


@pytest.mark.parametrize("picked", ["doubtful", "by answers"])
def test_picking_the_deaths_to_code_does_not_bias_the_total(picked):
    true, scores = scored(np.full(CAUSES, 1 / CAUSES), 2000, np.random.default_rng(2), 2.5)
    sure, top = softmax(scores, axis=1).max(axis=1), scores.argmax(axis=1)
    coded = {"doubtful": sure < np.quantile(sure, 0.2), "by answers": top < 2}
    found = counted(scores, np.where(coded[picked], true, -1))
    assert found[:2].sum() == pytest.approx(np.mean(true < 2), abs=0.025)


def sampled(n, shares, rng):
    """Deaths drawn from a population, and their causes."""
    true = rng.choice(3, n, p=shares)
    return pd.DataFrame(rng.random((n, 6)) < TABLE.to_numpy()[true], columns=TABLE.columns), true


def test_a_halving_is_covered_and_mostly_found_and_false_alarms_are_few():
    before, after, rng = [0.55, 0.15, 0.3], [0.6, 0.075, 0.325], np.random.default_rng(0)
    false, gaps, own = [], [], []
    for _ in range(20):
        X = pd.concat([sampled(800, shares, rng)[0] for shares in (before, before, after)])
        model = fit(X, strata=np.repeat([0, 1, 2], 800))
        false += list(model.csmf_difference(1, 0).eval("lower > 0 or upper < 0"))
        gaps.append(model.csmf_difference(2, 0).iloc[1])
        table = model.csmf(by_stratum=True)
        own += list(pd.Series(before * 2 + after).between(table.lower, table.upper))
        assert table["mean"].between(table.lower, table.upper).all()
    gaps = pd.DataFrame(gaps)
    assert np.mean(false) <= 0.08
    assert gaps.eval("lower <= -0.075 <= upper").mean() >= 0.85
    assert gaps.difference.mean() == pytest.approx(-0.075, abs=0.015)
    assert np.mean(own) >= 0.9


@pytest.mark.parametrize("new", [False, True])
def test_weights_and_clusters_give_intervals_that_cover_a_known_population(new):
    """Villages differ in their causes, and those with more injuries are sampled three times
    over."""
    kinds, rng, covered, naive = (
        np.array([[0.6, 0.1, 0.3], [0.3, 0.5, 0.2]]),
        np.random.default_rng(0),
        [],
        [],
    )
    true, kind, exact = (
        pd.Series(kinds.mean(axis=0)),
        np.repeat([0, 1], [6, 18]),
        {"site_shift": False},
    )
    earlier = fit(sampled(1000, true, rng)[0], model=exact)
    for _ in range(25):
        X = pd.concat(sampled(60, rng.dirichlet(8 * kinds[k]), rng)[0] for k in kind)
        design = {"weights": np.where(kind, 1, 3).repeat(60), "clusters": np.arange(24).repeat(60)}
        for found, given in (covered, design), (naive, {"weights": design["weights"]}):
            table = earlier.predict_csmf(X, **given) if new else fit(X, model=exact, **given).csmf()
            found += list(true.between(table.lower, table.upper))
    assert np.mean(covered) >= 0.88
    assert np.mean(naive) < 0.8


def test_weights_enter_the_total_the_strata_and_their_margins():
    X, y = deaths(240)
    weights = np.where(y == "injury", 3, 1) * np.resize([1, 1, 2], 240)
    strata = pd.DataFrame(
        {"year": np.resize([2025, 2024], 240), "place": np.resize(list("abc"), 240)}
    )
    model = fit(X.assign(w=weights), y, strata=strata, weights="w")
    shares = pd.get_dummies(y).mul(weights, axis=0)
    assert model.csmf_ == pytest.approx(shares.sum() / weights.sum())
    for by, columns in ("year", ["year"]), ("place", ["place"]), (True, ["year", "place"]):
        sums = shares.groupby([strata[name] for name in columns]).sum().to_numpy()
        assert list(model.csmf(by_stratum=by)["mean"]) == pytest.approx(
            list((sums.T / sums.sum(1)).T.flat)
        )
    by_year = model.csmf(by_stratum="year")["mean"].to_numpy()
    assert list(model.csmf_difference(2025, 2024).difference) == pytest.approx(
        by_year[3:] - by_year[:3]
    )
    with pytest.raises(lgm.InputError, match="no column 'month'"):
        model.csmf(by_stratum="month")


def test_the_margins_of_uncoded_deaths_add_up():
    X, y = deaths(600)
    strata = pd.DataFrame(
        {
            "year": np.where(y == "flu", np.resize([1, 1, 2], 600), 2 - y.index % 2),
            "place": y.index % 5,
        }
    )
    model = fit(X, strata=strata)
    cells = model.csmf(by_stratum=True)["mean"].to_numpy().reshape(2, 5, 3)
    cells = cells * pd.crosstab(strata.year, strata.place).to_numpy()[..., None]
    years = model.csmf(by_stratum="year")["mean"].to_numpy().reshape(2, 3)
    assert cells.sum(axis=1) / cells.sum(axis=(1, 2))[:, None] == pytest.approx(years, abs=1e-6)
    assert cells.sum(axis=(0, 1)) / 600 == pytest.approx(model.csmf_, abs=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"weights": [1, -1] * 10}, "row 2: the weight is not above 0"),
        ({"weights": [1, 1, 1, None] * 5}, "row 4: the weight is missing"),
        ({"clusters": ["a", "b", None, "a"] * 5}, "row 3: the cluster is missing"),
        ({"clusters": ["a"] * 20}, "of one cluster"),
        ({"picked": "police"}, "picked"),
    ],
)
def test_a_bad_design_is_refused(given, message):
    with pytest.raises(lgm.InputError, match=message):
        fit(deaths(20)[0], **given)


def test_new_deaths_get_their_own_fractions():
    model = fit(deaths(1000)[0])
    later = model.predict_csmf(deaths(1000, (0.35, 0.3, 0.35), seed=1)[0])
    assert list(later["mean"]) == pytest.approx([0.35, 0.3, 0.35], abs=0.04)
    assert model.predict_csmf(deaths(1000)[0])["mean"].to_numpy() == pytest.approx(
        model.csmf_, abs=1e-3
    )


def test_coded_deaths_that_are_plainly_picked_are_asked_about():
    X, true = deaths(600)
    with pytest.raises(lgm.InputError, match=r"no random sample.*picked=.answers.*picked=.cause"):
        fit(X, true.where(true == "injury"), sites=["here"] * 600)
    for seed in range(5):
        coded = np.random.default_rng(seed).random(600) < 0.3
        assert fit(X, true.where(coded), coded_here=coded).csmf_ == pytest.approx(
            [0.5, 0.3, 0.2], abs=0.04
        )


def test_the_causes_owe_nothing_to_the_chain_or_the_seed():
    X, true = deaths(300)
    other = {"random_state": 5, "draws": 1, "warmup": 0, "prior": lgm.SpikeSlab(graph=[])}
    first, second = (fit(X, true.where(true.index < 50), model) for model in ({}, other))
    np.testing.assert_array_equal(first.probabilities_, second.probabilities_)
    pd.testing.assert_frame_equal(first.csmf(), second.csmf())
    assert not first.diagnostics_.index.str.startswith("fraction").any()


@pytest.mark.parametrize("route", ["elsewhere", "here", "with a table", "against a rule"])
def test_labels_that_the_answers_cannot_tell_do_not_leak_into_validation(route):
    rng = np.random.default_rng(0)
    X, y = (
        pd.DataFrame(rng.random((600, 60)) < 0.5).add_prefix("q"),
        pd.Series(rng.choice(list("abc"), 600)),
    )
    y = y.where(y.index < 300)
    table = pd.DataFrame(rng.uniform(0.3, 0.7, (3, 60)), list("abc"), X.columns)
    given = {} if route == "elsewhere" else {"coded_here": y.notna()}
    if route == "against a rule":
        given["possible"] = pd.DataFrame({"a": np.resize([True, False], 600), "b": False})
    with warnings.catch_warnings(action="ignore", category=lgm.DataWarning):
        model = fit(X, y, {"table": table if route == "with a table" else None}, **given)
    assert model.validate().scores.top_1[0] == pytest.approx(1 / 3, abs=3 * np.sqrt(2 / 9 / 300))


@pytest.fixture(scope="module")
def coded():
    """Every injury is coded, and some more, in a population of two years."""
    X, true = deaths(600)
    y = true.where((true == "injury") | (true.index < 60))
    return fit(X, y, sites=["here"] * 600, picked="cause", strata=np.arange(600) % 2 + 2023), X, y


def test_deaths_coded_here_count_in_the_fractions(coded):
    model, X, y = coded
    assert model.csmf_ == pytest.approx([0.5, 0.3, 0.2], abs=0.04)
    assert model.csmf_ == pytest.approx(model.probabilities_.mean(axis=0))
    assert fit(X, y, coded_here=y.notna(), picked="cause").csmf_ == pytest.approx(
        model.csmf_, abs=0.02
    )
    assert fit(X, y).csmf_[1] < 0.1  # with no site, the labels are from elsewhere


def test_strata_change_no_score_and_not_the_total(coded):
    model, X, y = coded
    plain = fit(X, y, sites=["here"] * 600, picked="cause")
    assert plain.predict_proba(X) == pytest.approx(model.predict_proba(X), abs=1e-12)
    pd.testing.assert_frame_equal(plain.csmf(), model.csmf())


def test_groups_differences_and_draws_agree(coded):
    model, groups = coded[0], {"flu": "illness", "stroke": "illness"}
    draws, grouped = model.csmf_draws(by_stratum=True), model.csmf(groups=groups)
    assert list(grouped["cause"]) == ["illness", "injury"]
    assert grouped["mean"][0] == pytest.approx(1 - model.csmf_[1])
    illness = 1 - model.csmf_draws()["injury"]
    assert list(grouped.loc[0, ["lower", "upper"]]) == pytest.approx(
        list(illness.quantile([0.025, 0.975]))
    )
    found = model.csmf_difference(2024, 2023, 0.9)
    assert list(found.upper) == pytest.approx(list((draws[2024] - draws[2023]).quantile(0.95)))
    with pytest.raises(lgm.InputError, match="no stratum 2025, only 2023, 2024"):
        model.csmf_difference(2025, 2023)
    with pytest.raises(lgm.InputError, match="plague"):
        model.csmf(groups={"plague": "illness"})


def test_more_deaths_narrow_the_sampling_doubt_and_leave_the_rest():
    few, many = (fit(deaths(n)[0], model={"evidence_cap": 5}) for n in (20, 2000))
    share = many.csmf_[0]
    exact = stats.beta(2000 * share + 0.5, 2000 * (1 - share) + 0.5).interval(0.95)
    assert tuple(many.csmf(uncertainty="sampling").loc[0, ["lower", "upper"]]) == pytest.approx(
        exact
    )
    widths = [(t.upper - t.lower)[0] for t in (few.csmf(), many.csmf())]
    assert widths[0] > widths[1] > 3 * (exact[1] - exact[0])


def test_validation_holds_the_labels_out(coded):
    model, _, y = coded
    found = model.validate()
    assert list(found.confusion.sum(axis=1)) == list(y.value_counts().sort_index())
    assert found.scores.top_1[0] == pytest.approx(np.trace(found.confusion) / y.count())
    X, true = deaths(600)
    right = fit(X, true.where(true.index < 300), sites=["here"] * 600).validate().scores.top_1[0]
    assert right == pytest.approx(0.92, abs=0.04)  # as by the true chances
    with pytest.raises(ValueError, match="held out no labelled"):
        fit(deaths(20)[0], model=BRIEF).validate()


def test_the_deaths_to_review_are_spread_over_the_causes_and_the_doubt():
    X, true = deaths(900)
    model = fit(X, y := true.where(true.index < 30))
    every, few = model.to_review(10**6), model.to_review(60)
    assert sorted(every.row) == list(y.index[y.isna()])
    assert list(few.cause.value_counts(normalize=True)) == pytest.approx(
        list(every.cause.value_counts(normalize=True)), abs=0.04
    )
    assert few.doubt.median() == pytest.approx(every.doubt.median(), abs=0.03)


def test_an_explanation_adds_up_to_the_log_odds(coded):
    model, X, _ = coded
    chances, reasons = np.log(model.predict_proba(X)), model.explain(X, answers=6)
    rows = reasons.query("cause == 'flu' and runner_up == 'stroke'").groupby("row").weight.sum()
    prior = chances[rows.index, 0] - chances[rows.index, 2] - rows
    assert np.ptp(rows) > 1
    assert np.ptp(prior) < 0.05
    assert set(model.explain(X[:9], causes=["stroke"] * 9).cause) == {"stroke"}


@pytest.mark.parametrize("labels", [29, 299])
def test_one_more_label_changes_few_causes(labels):
    X, true = deaths(700)
    before, after = (
        fit(X, true.where(true.index < n), sites=["here"] * 700).probabilities_[300:].argmax(axis=1)
        for n in (labels, labels + 1)
    )
    assert np.mean(before != after) < 0.03


def test_one_more_label_leaves_the_same_deaths_in_the_chain():
    X, true = deaths(1500)
    before, after = (
        fit(X, true.where(true.index < n), BRIEF)._job().deaths.in_chain for n in (29, 30)
    )
    assert 900 < before.sum() < 1000
    assert np.count_nonzero(before != after) <= 5  # each label takes the place of 3 or 4 others
