"""The model that counts deaths: its posterior, deaths coded here, strata, and the tables."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, SHORT, TABLE, deaths
from lgm._causes.tilts import Sample, Tilts
from scipy import stats
from scipy.special import expit, softmax

import lgm
from lgm._causes import errors, scorer, scoring
from lgm._causes.counting import Count
from lgm._causes.counting.fractions import Fractions
from lgm._saving import checkpoints

pytestmark = pytest.mark.filterwarnings("ignore::lgm.ConvergenceWarning")

CAUSES = 8


def fit(X, y=None, model=None, **given):
    options = SHORT | {"draws": 40, "warmup": 40, "table": TABLE} | (model or {})
    return lgm.CauseMixture(**options).fit(X, y, **given)


def scored(shares, n, rng, signal=2.0):
    """True causes, and the exact log likelihoods of a noisy sign of each."""
    true = rng.choice(len(shares), n, p=shares)
    return true, signal * (signal * np.eye(len(shares))[true] + rng.normal(size=(n, len(shares))))


def counted(scores, labels=None, stratum=None, error=0.05, seed=0):
    zeros, equal = np.zeros(len(scores), int), np.full((1, scores.shape[1]), 1 / scores.shape[1])
    labels, stratum = zeros - 1 if labels is None else labels, zeros if stratum is None else stratum
    sets, rng = list(range(stratum.max() + 1)), np.random.default_rng(seed)
    count = Count(
        scores, labels, zeros, stratum, equal, error, 0, np.zeros(len(sets)), errors.SDS**2 + 1
    )
    sums = np.stack([each for _, each in count.deaths(stratum, 500, rng)], axis=1)
    return Fractions.of_deaths(sets, list(range(equal.size)), sums, equal[[0] * len(sets)], 0, rng)


@pytest.mark.parametrize(("power", "coded"), [(1.0, 0), (0.2, 0), (0.0, 150), (0.3, 60)])
def test_the_tilt_matches_quadrature(power, coded):
    rng = np.random.default_rng(0)
    true, scores = scored([0.7, 0.3], 300, rng, 1.2)
    likelihood, labels = softmax(scores, axis=1), np.where(np.arange(300) < coded, true, -1)
    tilts = Tilts.of([Sample(np.zeros(2), likelihood, labels, power)], np.full((1, 2), 0.5))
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
    coded, bare = (Sample(np.zeros(2), np.exp(scores), y, 0.0) for y in (true, 0 * true - 1))
    first, second = Tilts.of([coded, bare], np.ones((1, 2))).estimate @ [1, -1]
    assert first == pytest.approx(np.log(9), abs=0.2)
    assert second == pytest.approx(first / 2)


def test_a_few_coded_deaths_correct_a_wrong_fraction():
    true, scores = scored(
        np.append(0.22, np.full(29, 0.78 / 29)), 1000, np.random.default_rng(1), 2.5
    )
    scores[:, 0] -= 4.5  # the scorer seldom believes in the first cause
    coded = np.append(np.flatnonzero(true == 0)[:12], np.flatnonzero(true > 0)[:35])
    labels = np.where(np.isin(np.arange(1000), coded), true, -1)
    assert counted(scores).mean[0, 0] < 0.03
    assert (
        counted(scores, labels).table().lower[0] < 0.22 < counted(scores, labels).table().upper[0]
    )


def test_one_surprising_code_does_not_draw_in_the_other_deaths():
    scores = scored(np.full(30, 1 / 30), 1000, np.random.default_rng(0), 1.5)[1]
    surprising = np.abs(softmax(scores, axis=1)[:, 0] - 0.002).argmin()
    assert counted(scores, np.where(np.arange(1000) == surprising, 0, -1)).mean[0, 0] < 0.25


def test_codes_that_the_answers_rule_out_move_no_other_death():
    true, scores = scored(np.append(0, np.full(7, 1 / 7)), 100, np.random.default_rng(0))
    scores[:, 0] = scores.min(axis=1) - 10
    found = counted(scores, np.where(np.arange(100) < 6, 0 * true, -1))
    assert found.mean[0, 0] == pytest.approx(0.06, abs=0.002)


def test_a_population_that_is_all_coded_has_its_own_counts():
    X, y = deaths(40)
    model = fit(X, y, BRIEF, coded_here=[True] * 40, strata=np.resize(["m2", "m10", "m1"], 40))
    assert model.csmf_ == pytest.approx([0.5, 0.3, 0.2])
    assert model.strata_ == ["m1", "m2", "m10"]


@pytest.mark.parametrize("picked", ["doubtful", "by answers", "by cause"])
def test_picking_the_deaths_to_code_does_not_bias_the_total(picked):
    true, scores = scored(np.full(CAUSES, 1 / CAUSES), 2000, np.random.default_rng(2), 2.5)
    sure, top = softmax(scores, axis=1).max(axis=1), scores.argmax(axis=1)
    coded = {"doubtful": sure < np.quantile(sure, 0.2), "by answers": top < 2, "by cause": true < 2}
    found = counted(scores, np.where(coded[picked], true, -1)).mean[0]
    assert found[:2].sum() == pytest.approx(np.mean(true < 2), abs=0.025)


def test_differences_keep_their_error_rate_and_find_a_halving():
    before, false, found = np.append(0.15, np.full(7, 0.85 / 7)), [], []
    after, stratum = np.append(0.075, np.full(7, 0.925 / 7)), np.repeat([0, 1], 1000)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        same, halved = (
            np.vstack([scored(shares, 1000, rng)[1] for shares in (before, second)])
            + np.linspace(-1, 1, CAUSES)  # an error that both strata share
            for second in (before, after)
        )
        gaps = counted(same, stratum=stratum).difference(1, 0, 0.95)
        false += list((gaps.lower > 0) | (gaps.upper < 0))
        found.append(counted(halved, stratum=stratum).difference(1, 0, 0.95).upper[0] < 0)
    assert np.mean(false) <= 0.08
    assert np.mean(found) >= 0.7


@pytest.fixture(scope="module")
def coded():
    """Every injury is coded, and some more, in a population of two years."""
    X, true = deaths(600)
    y = true.where((true == "injury") | (true.index < 60))
    return fit(X, y, sites=["here"] * 600, strata=np.arange(600) % 2 + 2023), X, y


def test_deaths_coded_here_count_in_the_fractions(coded):
    model, X, y = coded
    assert model.csmf_ == pytest.approx([0.5, 0.3, 0.2], abs=0.04)
    assert model.csmf_ == pytest.approx(model.probabilities_.mean(axis=0))
    assert fit(X, y, coded_here=y.notna()).csmf_ == pytest.approx(model.csmf_, abs=0.02)
    assert fit(X, y).csmf_[1] < 0.1  # with no site, the labels are from elsewhere


def test_strata_change_no_score_and_not_the_total(coded):
    model, X, y = coded
    plain = fit(X, y, sites=["here"] * 600)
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
    assert widths[0] > 2 * widths[1] > 3 * (exact[1] - exact[0])


def test_validation_holds_the_labels_out(coded):
    model, _, y = coded
    found = model.validate()
    assert list(found.confusion.sum(axis=1)) == list(y.value_counts().sort_index())
    assert found.scores.top_1[0] == np.trace(found.confusion) / y.count() > 0.85
    rng = np.random.default_rng(0)
    noise = pd.DataFrame(rng.random((90, 60)) < 0.5).add_prefix("q")
    guessed = fit(noise, np.resize(list("abc"), 90), {"table": None}).validate()
    assert guessed.scores.top_1[0] < 0.5  # on its own labels the fit would get nearly all
    with pytest.raises(ValueError, match="held out no labelled"):
        fit(deaths(20)[0], model=BRIEF).validate()


def test_the_deaths_to_review_are_the_most_doubtful_uncoded_ones(coded):
    model, _, y = coded
    found, doubt = model.to_review(5), 1 - (model.probabilities_**2).sum(axis=1)
    assert y[found.row].isna().all()
    assert list(found.doubt) == pytest.approx(np.sort(doubt)[::-1][:5])
    assert len(model.to_review(10**6)) == y.isna().sum()


def test_an_explanation_adds_up_to_the_log_odds(coded):
    model, X, _ = coded
    chances, reasons = np.log(model.predict_proba(X)), model.explain(X, answers=6)
    rows = reasons.query("cause == 'flu' and runner_up == 'stroke'").groupby("row").weight.sum()
    prior = chances[rows.index, 0] - chances[rows.index, 2] - rows
    assert np.ptp(rows) > 1
    assert np.ptp(prior) < 1e-9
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


def test_fractions_that_were_drawn_after_the_chain_have_no_rhat():
    model = fit(deaths(50)[0], model={"draws": 4})
    assert model.diagnostics_.filter(like="fraction", axis=0).isna().all(axis=None)


def test_a_checkpoint_holds_the_deaths_scored_so_far(monkeypatch, tmp_path):
    X, path, scores, sizes = deaths(1200)[0], tmp_path / "run.lgm", scorer.Scorer.scores, []
    monkeypatch.setattr(scoring, "BETWEEN_CHECKPOINTS", 500)
    whole = fit(X, model=BRIEF)
    assert len(whole._job().run.problem.rows.unlabelled) == 1000  # the chain takes no more

    def failing(self, run, cells, *rest):
        sizes.append(cells.codes.shape[1])
        if len(sizes) == 3:
            raise RuntimeError("a power cut")
        return scores(self, run, cells, *rest)

    monkeypatch.setattr(scorer.Scorer, "scores", failing)
    monkeypatch.setattr(checkpoints, "SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "TIME_SHARE", np.inf)
    with pytest.raises(RuntimeError):
        fit(X, model=BRIEF, checkpoint=path)
    resumed = fit(X, model=BRIEF, resume_from=path)
    assert sizes[:4] == [500, 500, 200, 200]
    np.testing.assert_array_equal(resumed.probabilities_, whole.probabilities_)
    pd.testing.assert_frame_equal(resumed.csmf(), whole.csmf())
