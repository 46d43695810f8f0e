"""A WHO run as a surveillance programme uses it: coded deaths, tables, and next month's file."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from made_up import DEATHS, HIV, MALARIA, ROAD, STROKE, interviews, many, prepare, result

import lgm
from lgm._cli import main

pytestmark = [
    pytest.mark.filterwarnings("ignore::lgm.DataWarning"),
]

BABIES = interviews({f"baby{k}": f"i019{'ab'[k % 2]} i022g i147o i148c" for k in range(60)})


def fit(deaths, seed=0, **options):
    ready = prepare(deaths, **options)
    model = lgm.CauseMixture(**ready.settings, random_state=seed)
    model.fit(ready.X, **ready.arguments)
    return model, pd.DataFrame(model.probabilities_, ready.X.index, model.classes_)


def coded(deaths, **labels):
    return deaths.assign(cause=[labels.get(name, "") for name in deaths.index])


@pytest.mark.parametrize("labels", [{}, {"thin0": "B24", "feverish1": HIV, "bled2": "01.05"}])
def test_newborns_strata_and_the_seed_change_no_adults_cause(labels):
    adults = coded(many(12, no="."), **labels)
    _, alone = fit(adults)
    _, mixed = fit(pd.concat([adults, coded(BABIES)]), seed=1, stratum=["sex", "age"])
    np.testing.assert_allclose(mixed.loc[alone.index, alone.columns], alone, atol=1e-6)


def test_each_site_is_read_in_its_own_way():
    plain, blank = many(12).assign(place="a"), many(12, no=".").assign(place="b")
    blank["i258o"] = "y"
    together = prepare(pd.concat([plain, blank.rename(index="b{}".format)]), site="place")
    assert together.X["i243o"].notna().all()
    form = together.settings["form"]
    columns, causes = form.scope(0)
    table = [form.belief(0, site)[0][columns.index("i258o"), causes.index(HIV)] for site in "ab"]
    assert table[1] > table[0] + 0.5


def test_raw_rows_give_the_fits_own_answers_even_without_its_data():
    deaths = coded(pd.concat([many(12, no="."), BABIES]), thin0=HIV).assign(place="a")
    deaths.loc[::3, "place"] = "b"
    model, fitted = fit(deaths, site="place")
    model.save("shared.lgm", data=False)
    found = lgm.load("shared.lgm").predict_proba(deaths[::-1], sites=deaths.place[::-1])
    found = pd.DataFrame(found, deaths.index[::-1], model.classes_)
    np.testing.assert_allclose(found.loc[fitted.index][1:], fitted[1:], atol=1e-10)
    assert found.loc["ageless0"].isna().all()
    assert list(model.predict("given.csv")[1:3]) == [MALARIA, None]


def test_new_deaths_may_have_what_the_fit_never_saw():
    model, _ = fit(interviews({f"d{k}": DEATHS["feverish"] for k in range(60)}))
    new = {"crashed": "i019a i022c i079o", "old": "i019a i022a i258o", "baby": "i019a i022g i147o"}
    with pytest.warns(lgm.DataWarning, match="the fit has no newborn deaths"):
        assert list(model.predict(interviews(new))) == [ROAD, STROKE, None]


def test_the_command_counts_coded_deaths_and_writes_a_programmes_tables(run):
    deaths = many(4).assign(year=np.repeat([2023, 2024], 16))
    crashes = {f"crashed{k}": "V89" for k in range(4)}
    coded(deaths, **crashes, thin0="undetermined").to_csv("deaths.csv")
    printed = run("--stratum year sex --picked cause --report-without-deaths").out
    assert result("csmf", "cause")["mean"][ROAD] == pytest.approx(0.2, abs=0.03)
    assert result("csmf_by_group", "group")["mean"]["Injuries"] == pytest.approx(0.2, abs=0.03)
    people = result("csmf_by_age_sex", ["age", "sex"])["deaths"]
    assert people.groupby(level="sex").first().to_dict() == {"both": 20, "female": 8, "male": 12}
    assert len(result("csmf_differences", ["first", "second"]).index.unique()) == 6
    assert "2024 / male" in result("csmf_by_stratum", "stratum").index
    assert result("confusion", "label").loc[ROAD, ROAD] == result("validation", "set").deaths.sum()
    assert result("assignments").note["thin0"] == "coded as undetermined"
    assert len(review := result("review")) == 15
    assert "thin0" not in review.index
    assert result("causes", "cause").icd10[HIV] == "B20-B24"

    sheets = pd.read_excel("out/tables.xlsx", sheet_name=None)
    assert sheets["Causes"].set_index("Cause").Deaths[ROAD] == pytest.approx(4, abs=0.6)
    assert ROAD in "".join(ElementTree.parse("out/csmf.svg").getroot().itertext())
    page = Path("out/report.html").read_text(encoding="utf-8")
    sections = re.findall('<section id="(.*?)"', page)
    assert sections[:6] == ["fractions", "people", "strata", "prepared", "trust", "diagnostics"]
    assert "thin1" not in page
    assert "12 of 32 records are set aside" in page
    assert re.findall("<strong>(.*?)</strong>", page) == [printed.splitlines()[-1]]


def test_deaths_may_follow_the_stratum_and_groups_may_be_ones_own(run):
    Path("groups.csv").write_text("cause,group\n01.03,fevers\nmalaria,Fevers.\n")
    run("--groups groups.csv", deaths="--stratum sex deaths.csv")
    fevers = result("csmf", "cause")["mean"][[HIV, MALARIA]].sum()
    assert result("csmf_by_group", "group")["mean"]["fevers"] == pytest.approx(fevers)
    Path("groups.csv").write_text("cause,group\nmalria,fevers\n")
    assert "line 2, column 'cause': 'malria'" in run("--groups groups.csv", status=2).err


def test_prepare_gives_the_commands_results(run):
    deaths = coded(many(3), thin0=MALARIA).assign(place=np.resize(list("aab"), 24))
    interviews({"k": "i019b i022c i147o"}).assign(cause="b_0105").to_csv("known.csv")
    Path("rules.csv").write_text(f"column,value,cause\ni243o,yes,{HIV}\n")
    options = {"labelled": "known.csv", "site": "place", "impossible": "rules.csv"}
    options |= {"stratum": "sex", "drop": "i258o"}
    model, chances = fit(deaths, **options)
    run(" ".join(f"--{flag} {value}" for flag, value in options.items()), deaths="given.csv")
    written = result("probabilities").dropna()[chances.columns]
    np.testing.assert_allclose(written, chances.loc[written.index], atol=1e-7)
    np.testing.assert_allclose(result("csmf", "cause")["mean"][model.classes_], model.csmf_)


def test_predict_and_explain_give_what_was_reported(run, capsys):
    coded(many(3, no="."), bled0=STROKE).to_csv("deaths.csv")
    run()
    assert main(["predict", "out/fit.lgm", "deaths.csv", "--out", "new"]) == 0
    again, first = pd.read_csv("new/probabilities.csv", index_col="id"), result("probabilities")
    pd.testing.assert_frame_equal(again.drop("bled0"), first.drop("bled0"))

    def explained(death, status=0):
        capsys.readouterr()
        assert main(["explain", "out/fit.lgm", "deaths.csv", "--death", death]) == status
        return "".join(capsys.readouterr())

    thin = explained("thin1")
    assert f"Death thin1: {HIV}" in thin
    assert "Was there weight loss? yes\n" in thin
    assert "Was there weight loss? no (filled in by lgm)" in explained("paralysed1") + explained(
        "feverish1"
    )
    assert f"Answers for {STROKE} rather than" in explained("bled0")
    assert "set aside: no age" in explained("ageless0")
    assert "has no death 'nobody'" in explained("nobody", 2)


def test_a_who_file_with_ones_own_table_is_predicted_as_it_was_read(run):
    many(3, no=".").to_csv("deaths.csv")
    Path("own.csv").write_text("cause,i147o,i258o\nhot,0.9,0.1\ncold,0.1,0.8\n")
    run(table="own.csv")
    many(1, no=".")[:2].to_csv("two.csv")  # too few to show that a blank is a no
    assert main(["predict", "out/fit.lgm", "two.csv", "--out", "new"]) == 0
    again = pd.read_csv("new/probabilities.csv", index_col="id")
    pd.testing.assert_frame_equal(again, result("probabilities")[:2])


def test_a_stray_no_or_a_code_on_an_unusable_record_changes_no_other_death():
    deaths = many(12, no=".")
    _, before = fit(deaths)
    deaths.loc["thin0", "i077o"] = "n"
    deaths.loc["silent0"] = interviews().loc["silent"]  # with its noes written out
    model, after = fit(coded(deaths, silent0=STROKE, ageless0=MALARIA))
    assert (after.idxmax(axis=1)[before.index] == before.idxmax(axis=1)).all()
    assert after.loc["thin1", ROAD] < 0.05
    assert after.loc["silent0", STROKE] == 1
    assert model.csmf_by_age_and_sex().deaths.max() == 61


def test_prepare_and_the_command_read_alike_and_the_fit_keeps_their_rules(run):
    deaths = many(8).assign(cause="")
    deaths.loc[["thin0", "thin1"], "cause"] = "b_0103"
    deaths.replace({"i147o": {"n": "9"}}).to_csv("deaths.csv", sep=";")
    Path("rules.csv").write_text("column,value,cause\ni243o,Y,Malaria\n")
    run("--missing 9 --impossible rules.csv")
    ready = lgm.who.prepare(
        "deaths.csv", "2016.csv", hiv="h", malaria="h", missing=9, impossible="rules.csv"
    )
    model = lgm.CauseMixture(**ready.settings, random_state=1)
    model.fit(ready.X, **ready.arguments)
    np.testing.assert_array_equal(model.probabilities_, lgm.load("out/fit.lgm").probabilities_)
    again = pd.DataFrame(model.predict_proba("deaths.csv"), deaths.index).loc[ready.X.index]
    uncoded = ready.y.isna().to_numpy()
    np.testing.assert_allclose(again[uncoded], model.probabilities_[uncoded], atol=1e-9)


def test_age_and_sex_are_withheld_where_the_strata_would_undo_their_merging(run):
    deaths = many(8)
    deaths = deaths[deaths.index.str.match("thin|feverish")]
    deaths.assign(ward=deaths.i019b).to_csv("deaths.csv")
    run("--stratum ward")
    assert 'id="people"' in Path("out/report.html").read_text("utf-8")
    # One man in the women's ward: that ward less the women is he alone.
    deaths.assign(ward=deaths.i019b.mask(deaths.index == "thin0", "y")).to_csv("deaths.csv")
    run("--stratum ward")
    assert 'id="people"' not in Path("out/report.html").read_text("utf-8")
    assert set(result("csmf_by_age_sex", "sex").index) == {"both", "female", "male"}


def test_a_who_fit_runs_no_chain_and_claims_no_convergence(run):
    many(8).to_csv("deaths.csv")
    assert "No chain was run" in run().out
    model = lgm.load("out/fit.lgm").resume(10)
    assert (model.method_, model.draws_) == ("form", 0)
    assert (model.converged_, model.causes_converged_, model.agreement_) == (None, None, {})
    assert model.diagnostics_.empty
    edges = model.edges().set_index(["source", "target"])
    assert edges.attrs["method"] == "form"
    assert (
        edges.partial_correlation["i147o", "i148a"]
        > 0
        > edges.partial_correlation["i148a", "i148c"]
    )
    assert edges.lower.isna().all()
    assert 'id="traces"' not in Path("out/report.html").read_text("utf-8")
    assert model.sample(3).shape == model.impute(model.sample(3)).shape


def test_an_injury_is_a_strong_prior_that_codes_overrule():
    hurt = interviews({f"hurt{k}": "i019a i022a i077o i258o" for k in range(100)})
    deaths = pd.concat([many(12), hurt, interviews({"hit": "i019a i022c i079o"})])
    _, before = fit(deaths)
    # Paralysis in old age points to a stroke, and the injury makes that an even bet.
    assert before.loc["paralysed0", ROAD] < 0.1 < 0.4 < before.loc["hurt99", ROAD]
    assert before.loc["hurt99", STROKE] < 0.5
    assert 0.75 < before.loc["hit", ROAD] < 1
    ready = prepare(coded(deaths, **dict.fromkeys(hurt.index[:60], STROKE)))
    model = lgm.CauseMixture(**ready.settings).fit(ready.X, **ready.arguments, picked="answers")
    assert model.probabilities_[ready.X.index == "hurt99", model.classes_ == STROKE] > 0.8


def test_codes_do_not_leak_into_validation_by_the_forms_rules():
    deaths, rng = many(60), np.random.default_rng(0)
    model, _ = fit(deaths.assign(cause=rng.choice([HIV, ROAD, "b_0904", ""], len(deaths))))
    assert model.validate().scores.top_1[0] < 1 / 3 + 3 * np.sqrt(2 / 9 / 225)
