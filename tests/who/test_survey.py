"""From raw exports of a weighted sample of villages to the tables that get published."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import HIV, MALARIA, NAME, STROKE, interviews, many, result, survey

import lgm
from lgm._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::lgm.DataWarning")

DESIGN = "--weights weight --cluster village --stratum year province"


def test_raw_exports_give_weighted_tables_and_hold_no_name(run):
    first, second = survey(2024), survey(2025)
    first.loc[0, "consented-group-Id10013"] = "no"
    first.to_csv("a.csv", index=False)
    pd.concat([second, first[-5:]]).to_csv("b.csv", index=False, sep=";", decimal=",")
    printed = run(DESIGN, deaths="a.csv b.csv")
    assert "95 deaths assigned, 0 labelled, 1 set aside" in printed.out
    assert result("assignments").note["uuid:0-2024"] == "set aside: no consent"
    chances = result("probabilities").dropna()
    weights = pd.concat([first, second]).set_index("meta-instanceID").weight[chances.index]
    assert list(result("csmf", "cause")["mean"]) == pytest.approx(
        list(weights @ chances / weights.sum())
    )
    margins = result("csmf_margins", ["by", "stratum"]).index.unique().tolist()
    assert margins == [
        ("year", "2024"),
        ("year", "2025"),
        ("province", "North"),
        ("province", "South"),
    ]
    assert "design effect of 8 clusters" in Path("out/methods.txt").read_text("utf-8")
    assert "The leading causes by year" in Path("out/report.html").read_text("utf-8")
    assert ">2025<" in Path("out/csmf_trend.svg").read_text("utf-8")
    with np.load("out/fit.lgm") as fit:
        held = b"".join(fit[name].tobytes() for name in fit)
    held += b"".join(path.read_bytes() for path in Path("out").iterdir())
    assert NAME.encode() not in held + printed.err.encode()

    survey(2026).to_csv("c.csv", index=False)
    assert main(["predict", "out/fit.lgm", "c.csv", "--out", "later"]) == 0
    later = pd.read_csv("later/csmf.csv", index_col="cause")
    assert list(later["mean"]) == pytest.approx(list(result("csmf", "cause")["mean"]), abs=0.02)
    assert set(pd.read_csv("later/csmf_by_stratum.csv").stratum) == {"2026 / North", "2026 / South"}
    survey(2026).drop(columns="weight").to_csv("c.csv", index=False)
    assert main(["predict", "out/fit.lgm", "c.csv", "--out", "other"]) == 2
    assert main(["predict", "out/fit.lgm", "c.csv", "--out", "other", "--drop", "weight"]) == 0


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("weight", "", "the weight is not a number above 0"),
        ("weight", "999999", "999999 is far from the other weights"),
        ("place-village", "", "the cluster is missing"),
        ("level", "middling", "the level must be h (high)"),
    ],
)
def test_a_bad_cell_of_the_design_is_named(run, column, cell, message):
    survey(2024).to_csv("a.csv", index=False)
    second = survey(2025).astype(str)
    second.loc[3, column] = cell
    second.to_csv("b.csv", index=False)
    told = run(f"{DESIGN} --hiv level", deaths="a.csv b.csv", status=2).err
    assert f"b.csv, line 5, column {column.removeprefix('place-')!r}: {message}" in told


def test_a_column_of_levels_gives_each_province_its_own(run):
    survey(2024).to_csv("a.csv", index=False)
    run("--hiv level", deaths="a.csv")
    chances = result("probabilities")[HIV]
    assert chances["uuid:1-2024"] > 10 * chances["uuid:43-2024"]
    again = lgm.load("out/fit.lgm").predict_proba("a.csv")
    assert again[:, lgm.load("out/fit.lgm").classes_ == HIV].ravel() == pytest.approx(
        chances.to_numpy(), abs=1e-7
    )


def test_without_a_table_the_message_says_how_to_get_it(capsys):
    survey(2024, 2022).to_csv("a.csv", index=False)
    assert main(["assign", "a.csv", "--hiv", "h", "--malaria", "l", "--out", "out"]) == 2
    assert "probbase2022.rda" in capsys.readouterr().err


def test_two_forms_together_give_each_death_what_its_own_form_would():
    survey(2021).to_csv("a.csv", index=False)
    survey(2024, 2022).to_csv("b.csv", index=False)

    def chances(files, tables, **covid):
        ready = lgm.who.prepare(files, tables, hiv="h", malaria="h", stratum="year", **covid)
        model = lgm.CauseMixture(**ready.settings).fit(ready.X, **ready.arguments)
        return model, pd.DataFrame(model.probabilities_, ready.X.index, model.classes_)

    model, both = chances(["a.csv", "b.csv"], ["2022.csv", "2016.csv"], covid="l")
    _, newer = chances("b.csv", "2022.csv", covid="l")
    _, older = chances("a.csv", "2016.csv")
    np.testing.assert_allclose(both.loc[newer.index, newer.columns], newer, atol=1e-6)
    np.testing.assert_allclose(
        both.loc[older.index, [HIV, MALARIA]], older[[HIV, MALARIA]], atol=1e-6
    )
    model.save("fit.lgm", data=False)
    for file, rows in ("a.csv", older.index), ("b.csv", newer.index):
        again = pd.DataFrame(lgm.load("fit.lgm").predict_proba(file)).dropna()
        np.testing.assert_allclose(again, both.loc[rows], atol=1e-9)


def test_files_that_each_number_their_rows_lose_no_death_but_a_true_copy(run):
    first, second = many(2).set_axis(range(16)), many(2)[::-1].set_axis(range(16))
    first.rename_axis("ID").to_csv("a.csv")
    second.rename_axis("ID").to_csv("b.csv")
    first[:2].rename_axis("ID").to_csv("c.csv")
    assert "2 interviews came more than once" in run(deaths="a.csv b.csv c.csv").err
    assert len(result("assignments")) == 32
    assert "given twice" in run(deaths="a.csv ./a.csv", status=2).err


def test_stillbirths_are_apart_from_every_age_group():
    given = {f"still{k}": "i022g i114o" for k in range(10)} | {
        f"woman{k}": "i019b i022c i147o" for k in range(30)
    }
    interviews(given, year=2022).to_csv("a.csv")
    ready = lgm.who.prepare("a.csv", "2022.csv", hiv="h", malaria="h", covid="h")
    table = lgm.CauseMixture(**ready.settings).fit(ready.X, **ready.arguments).csmf_by_age_and_sex()
    both = table.query("sex == 'both'")
    assert both.groupby("age").deaths.first().to_dict() == {
        "stillbirth": 10,
        "adult": 30,
        "all ages": 30,
    }
    still = both[both.cause.str.contains("stillbirth")].groupby("age")["mean"].sum()
    assert still.to_dict() == pytest.approx({"stillbirth": 1, "adult": 0, "all ages": 0})


def test_a_later_export_keeps_the_codes_of_an_earlier_copy_even_if_all_are_coded(run):
    survey(2024).assign(cause=np.resize([MALARIA, HIV, STROKE], 48)).to_csv("a.csv", index=False)
    survey(2024).to_csv("b.csv", index=False)
    assert "0 deaths assigned, 48 labelled" in run(deaths="a.csv b.csv").out


def test_a_few_deaths_of_no_year_leave_the_trend_and_the_file_keeps_its_weights(run):
    pd.concat([survey(2024), survey(2025, n=40), survey("", n=3)]).to_csv("a.csv", index=False)
    run(DESIGN, deaths="a.csv")
    figure = Path("out/csmf_trend.svg").read_text("utf-8")
    assert all(text in figure for text in (">2024<", ">2025<", "under five deaths"))
    model = lgm.load("out/fit.lgm")
    assert list(model.predict_csmf("a.csv")["mean"]) == pytest.approx(model.csmf_, abs=0.01)


def test_an_age_group_of_one_death_is_in_no_shared_fit_and_may_be_left_out():
    pd.concat([many(8), interviews({"baby": "i019a i022g i147o"})]).to_csv("a.csv")
    ready = lgm.who.prepare("a.csv", "2016.csv", hiv="h", malaria="h")
    model = lgm.CauseMixture(**ready.settings).fit(ready.X, **ready.arguments)
    model.save("shared.lgm", data=False)
    assert len(lgm.load("shared.lgm")._causes().parts) == 1
    with pytest.raises(lgm.InputError, match="saved without an age group"):
        lgm.load("shared.lgm").predict_csmf("a.csv")
    again = pd.DataFrame(lgm.load("shared.lgm").predict_proba("a.csv")).dropna()
    np.testing.assert_allclose(again, model.probabilities_[:-1], atol=1e-9)
    adults = lgm.CauseMixture(**ready.settings).fit(ready.X[:-1], possible=ready.possible[:-1])
    np.testing.assert_allclose(adults.probabilities_, model.probabilities_[:-1], atol=1e-9)


def test_exports_that_each_number_their_rows_are_told_apart_though_most_answers_agree(run):
    first, second = survey(2024), survey(2025).sample(frac=1, random_state=0)
    for name, table in ("a.csv", first), ("b.csv", second):
        table.assign(**{"meta-instanceID": range(48)}).to_csv(name, index=False)
    assert "96 deaths assigned" in run(deaths="a.csv b.csv").out


def test_an_edited_interview_counts_once_and_a_rejected_one_not_at_all(run):
    first = survey(2024).assign(KEY=lambda own: own["meta-instanceID"], ReviewState="")
    first.to_csv("a.csv", index=False)
    first.loc[:9, "meta-instanceID"] += "-edited"
    first.loc[45:, "ReviewState"] = "rejected"
    first.to_csv("b.csv", index=False)
    assert "45 deaths assigned, 0 labelled, 3 set aside" in run(deaths="a.csv b.csv").out
    assert result("assignments").note.iloc[-1] == "set aside: rejected"


@pytest.mark.parametrize("name", ["Id10258", "i258o", "i147o"])
def test_a_dropped_question_is_not_used_even_if_another_implies_it(run, name):
    survey(2024).to_csv("a.csv", index=False)
    run(f"--drop {name}", deaths="a.csv")
    used = set(lgm.load("out/fit.lgm").feature_names_in_)
    assert used & {"i147o", "i258o"} == {"i258o" if name == "i147o" else "i147o"}


def test_resume_replaces_no_results_of_other_data_and_the_methods_give_the_levels(run, capsys):
    survey(2024).to_csv("a.csv", index=False)
    command = "assign a.csv --table 2016.csv --hiv h --out out --resume --malaria"
    assert [main([*command.split(), level]) for level in "llv"] == [0, 0, 2]
    assert "other data or settings" in capsys.readouterr().err
    assert "HIV high, malaria low" in Path("out/methods.txt").read_text("utf-8")


def test_new_deaths_of_one_cluster_and_no_province_are_counted_by_year(run, capsys):
    survey(2024).to_csv("a.csv", index=False)
    run(DESIGN, deaths="a.csv")
    survey(2025)[:6].drop(columns="place-province").to_csv("b.csv", index=False)
    assert main(["predict", "out/fit.lgm", "b.csv", "--out", "new"]) == 0
    told = capsys.readouterr().err
    assert "gives no 'province'" in told
    assert "of one cluster" in told
    assert set(pd.read_csv("new/csmf_by_stratum.csv").iloc[:, 0]) == {2025}


def test_years_of_two_digits_are_no_strata(run):
    survey(2024).replace("2024-03-01", "3/1/24").to_csv("a.csv", index=False)
    assert "has a year of four digits" in run("--stratum year", deaths="a.csv", status=2).err
