"""What people send on lists no individual, and singles out no set of under five people."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, PLAIN, SHORT, TABLE, chain, deaths
from numpy.testing import assert_allclose

import lgm
from lgm._cli import main
from lgm._data.pooling import Pool

pytestmark = [
    pytest.mark.usefixtures("brief_scoring"),
    pytest.mark.filterwarnings("ignore:Fewer than 5 deaths are labelled"),
]

INPUTS = Path(__file__).parents[1] / "io/inputs/small-stratum-leak"
FLAGS = "--table table.csv --draws 20 --warmup 20 --chains 1 --seed 1 --quiet --out out"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(INPUTS, tmp_path / "files"))


def text_of(path):
    if not zipfile.is_zipfile(path):
        return Path(path).read_bytes()
    with zipfile.ZipFile(path) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def sent_on():
    lgm.load("out/fit.lgm").save("shared.lgm", data=False)
    paths = ["shared.lgm", "out/report.html", "out/tables.xlsx", *Path("out").glob("*.svg")]
    return b"".join(map(text_of, paths))


def shared(model):
    model.save("shared.lgm", data=False)
    return lgm.load("shared.lgm")


@pytest.mark.parametrize("role", ["--stratum", "--site"])
def test_a_village_of_one_death_and_every_id_stay_in_the_private_files(role):
    assert main(f"assign deaths.csv {role} village {FLAGS}".split()) == 0
    held = sent_on()
    assert b"south" in held
    assert b"lighthouse" not in held
    assert b"D001" not in held
    assert b"D001" in text_of("out/deaths.html")
    if role == "--stratum":
        assert b"lighthouse" in text_of("out/csmf_by_stratum.csv")


def test_a_job_that_one_person_had_is_masked_and_the_page_of_deaths_can_be_left_out():
    assert main(f"assign with_job.csv --report-without-deaths {FLAGS}".split()) == 0
    jobs = pd.read_csv("with_job.csv").job.value_counts()
    assert jobs.idxmax().encode() in text_of("out/report.html")
    assert jobs.idxmin().encode() not in sent_on()
    assert not Path("out/deaths.html").exists()


@pytest.mark.parametrize(
    ("counts", "sizes"),
    [([20, 9, 1], [20, 10]), ([20, 9, 3, 2], [20, 9, 5]), ([4, 30], [34]), ([1, 2], [3])],
)
def test_small_sets_are_merged_until_they_hold_five(counts, sizes):
    assert list(counts @ Pool.of(np.array(counts)).adding) == sizes
    assert Pool.of(np.array([5, 9])) is None


@pytest.mark.parametrize("options", [{}, PLAIN], ids=["counted", "joint"])
def test_the_totals_do_not_give_a_merged_stratum_back(options):
    X, strata = deaths(41)[0], ["a"] * 22 + ["b"] * 18 + ["lone"]
    model = lgm.CauseMixture(table=TABLE, **SHORT | BRIEF | options).fit(X, strata=strata)
    other = shared(model)
    assert other.strata_ == ["a", "b with small strata"]
    own, merged = (
        m.csmf(by_stratum=True)["mean"].to_numpy().reshape(-1, 3) for m in (model, other)
    )
    assert_allclose(merged, [own[0], (18 * own[1] + own[2]) / 19])
    with np.load("shared.lgm") as file:
        numbers = np.concatenate([file[name].ravel() for name in file if file[name].dtype == float])
    assert not np.isin(model.csmf_draws(by_stratum=True)["lone"], numbers).any()
    assert_allclose(*(other.predict_proba(X[:3], strata=[name] * 3) for name in ("b", "lone")))


def test_a_small_sites_offset_is_in_no_average():
    X, y = deaths(83)
    sites, y[:43] = ["a"] * 20 + ["b"] * 20 + ["tiny"] * 3 + ["old"] * 40, None
    model = lgm.CauseMixture(**SHORT | BRIEF).fit(X, y, sites=sites)
    scorer = shared(model)._causes().parts[0].scorer
    assert scorer.sites == ["a", "b", "old"]
    assert_allclose(scorer.offsets[-1].answers, np.mean([p.answers for p in scorer.offsets[:2]], 0))
    new = {"X": X[:5], "sites": ["b"] * 5}
    assert_allclose(shared(model).predict_proba(**new), model.predict_proba(**new))


def test_the_total_less_the_large_sites_does_not_give_a_small_one():
    X, y = deaths(81)
    sites, y[:41] = ["a"] * 20 + ["b"] * 20 + ["tiny"] + ["old"] * 40, None
    model = lgm.CauseMixture(**SHORT | BRIEF).fit(X, y, sites=sites)
    a, b = model._causes().parts[0].baseline.shares[:2]
    assert_allclose(41 * model.csmf_ - 20 * (a + b), model.probabilities_[40], atol=1e-6)
    a, b = shared(model)._causes().parts[0].baseline.shares[:2]
    assert_allclose(41 * model.csmf_, 21 * a + 20 * b, atol=1e-6)


def test_the_fractions_of_under_five_deaths_are_withheld():
    X, y = deaths(42)
    y[:2] = None
    model = lgm.CauseMixture(**SHORT | BRIEF).fit(X, y)
    model.report("report.html")
    model.write_figures("figures")
    assert b"their fractions are withheld" in text_of("report.html")
    assert f"{model.csmf_.max():.1%}".encode() not in text_of("report.html")
    assert not list(Path("figures").iterdir())
    with pytest.raises(lgm.InputError, match="under 5 deaths"):
        shared(model).csmf()
    assert shared(model).predict_proba(X).shape == (42, 3)


@pytest.mark.parametrize("method", ["exact", "pseudo"])
def test_a_covariates_rare_level_is_merged_with_its_effect(method):
    X = chain(61).assign(region=["east"] * 35 + ["west"] * 25 + ["islet"])
    model = lgm.GraphicalModel(method=method, **SHORT | BRIEF).fit(X, covariates=["region"])
    model.report("report.html")
    assert b"islet" not in text_of("report.html")
    own, merged = (
        m.covariate_effects().query("node == 'a'").set_index("level")["mean"]
        for m in (model, shared(model))
    )
    assert merged["east"] == pytest.approx(own["east"])
    assert merged["west with small levels"] == pytest.approx((25 * own["west"] + own["islet"]) / 26)


def test_a_report_lists_deaths_only_when_asked():
    model = lgm.CauseMixture(table=TABLE, **SHORT | BRIEF).fit(deaths(30)[0])
    for asked, listed in ({}, False), ({"deaths": True}, True), ({"ids": ["D1"]}, True):
        model.report("report.html", **asked)
        assert (b'id="deaths"' in text_of("report.html")) == listed


def test_a_rule_that_names_one_village_is_not_sent_on():
    Path("rules.csv").write_text("column,value,cause\nvillage,lighthouse,Stroke\n")
    assert main(f"assign deaths.csv --drop village --impossible rules.csv {FLAGS}".split()) == 0
    assert b"lighthouse" not in sent_on()
    with pytest.warns(lgm.DataWarning, match="rules that it does not keep"):
        lgm.load("shared.lgm").predict_proba("deaths.csv")


def test_crossed_strata_are_withheld_where_their_margins_would_give_a_small_one_back():
    X, _ = deaths(64)
    sizes = {("2024", "a"): 30, ("2024", "b"): 2, ("2025", "a"): 3, ("2025", "b"): 29}
    strata = pd.DataFrame(
        [cell for cell, n in sizes.items() for _ in range(n)], columns=["year", "place"]
    )
    model = lgm.CauseMixture(table=TABLE, **SHORT | BRIEF).fit(X, strata=strata)
    other = shared(model)
    assert len(other.strata_) == 1
    pd.testing.assert_frame_equal(other.csmf(by_stratum="year"), model.csmf(by_stratum="year"))
