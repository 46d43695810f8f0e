"""WHO files: the readers and rules on small tables of our own, and against InterVA5's output."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import (
    ASPHYXIA,
    BLEEDING,
    DEATHS,
    HIV,
    MALARIA,
    ROAD,
    STROKE,
    interviews,
    many,
    prepare,
    result,
)

import lgm
from lgm import who
from lgm.io._reading import read_text
from lgm.who import _answers, _causes, _chances, _probbase, _structure

pytestmark = [
    pytest.mark.filterwarnings("ignore::lgm.DataWarning"),
    pytest.mark.usefixtures("brief_scoring"),
]


def probbase(path):
    return _probbase.parse(_probbase.read_sheet(str(path)))


def test_grades_on_both_scales_and_the_prior():
    old, new = probbase("2012.csv"), probbase("2022.csv")
    assert list(old.causes.values()) == [HIV, MALARIA, STROKE]
    assert list(old.graded[old.names.index("fever")]) == [0.5, 1, 0.02]
    assert list(new.graded[new.names.index("i147o")]) == [0.5, 0.8, 0.1, 0, 0]
    np.testing.assert_allclose(old.prior("High", "l", None), np.array([10, 1, 10]) / 21)
    np.testing.assert_allclose(new.prior("l", "v", "h"), np.array([1, 10, 10, 10, 10]) / 41)


def test_a_row_that_describes_no_is_turned_round():
    baby = interviews({"baby": "i019a i022g i147o", "man": "i019a i022c i147o"})
    found = prepare(baby)
    assert found.X["i104o"].isna().tolist() == [False, True]
    chances = found.settings["table"]["i104o"]
    assert chances[ASPHYXIA] == pytest.approx(0.2, abs=0.02)
    assert chances[STROKE] > 0.98


def test_an_empty_cell_is_no_only_in_2012():
    Path("old.csv").write_text("no,ELDER,midage,under5,male,fever,skin_les\n007,Y,,,y,,.\n")
    old = probbase("2012.csv")
    values = _answers.read_answers(read_text("old.csv"), old)[0]
    np.testing.assert_array_equal(values, [1, 0, 0, 1, np.nan, 0, np.nan, np.nan])
    assert np.isnan(prepare(interviews(no="")[:1]).X.reindex(columns=["i258o"])).all(axis=None)
    Path("old.csv").write_text("no,elder,midage,under5,male,fever\n007,Y,,,y,Y\n")
    assert list(who.prepare("old.csv", "2012.csv", hiv="h", malaria="h").X.index) == ["007"]


def test_rules_edges_and_possible_causes():
    found = prepare(interviews())
    assert found.X.loc["thin", "i147o"] == 1
    assert np.isnan(found.X.loc["paralysed", ["i325o", "i148a"]]).all()
    assert found.X.loc["feverish", "i148c"] == 0
    edges = {f"{a} {b}" for a, b in found.settings["prior"].known_edges}
    assert edges == {"i077o i079o", "i147o i148a", "i147o i148c", "i148a i148c"}
    causes = {name: set(row.index[row]) for name, row in found.possible.iterrows()}
    assert causes["crashed"] == causes["thin"] == {HIV, MALARIA, STROKE, ROAD}
    assert causes["bled"] == {HIV, MALARIA, STROKE, BLEEDING, ROAD}
    aside = found.rules.query("rule == 'set aside'")["effect"].to_dict()
    assert aside == {"ageless": "no age", "both": "both sexes", "silent": "no symptoms"}
    assert ("not asked", "cleared i325o") in found.rules.loc["paralysed"].itertuples(index=False)


def test_2022_has_no_column_for_men_and_no_grade_for_stillbirth():
    yes = {"man": "i022c i147o", "intersex": "i019c i022c i147o", "still": "i019b i022g i114o"}
    found = prepare(interviews(yes, year=2022), 2022, covid="h")
    assert found.possible[BLEEDING].tolist() == [False, True, False]
    assert found.possible.loc["still"].sum() == 2
    assert {("i147o", "i148a"), ("i148a", "i148b")} <= set(found.settings["prior"].known_edges)


def test_a_file_of_yes_and_blank_is_read_as_yes_and_no():
    with pytest.warns(lgm.DataWarning, match="marks only one answer"):
        lone = prepare(many(3, no="."))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        whole = prepare(many(3))
        assert "i258o" not in prepare(interviews(no=".")[:1]).X  # one death proves nothing
    assert not any("only one answer" in str(each.message) for each in caught)
    pd.testing.assert_frame_equal(lone.X, whole.X)
    pd.testing.assert_frame_equal(lone.possible, whole.possible)


def test_a_lone_column_of_yes_is_filled_but_one_of_no_is_not():
    deaths = many(25)
    deaths["i258o"] = deaths["i258o"].replace("n", ".")
    deaths["i243o"] = deaths["i243o"].replace("y", ".")
    found = prepare(deaths).X
    assert found["i258o"].mean() == pytest.approx(1 / 5)
    assert "i243o" not in found


def test_an_unknown_duration_is_not_taken_for_a_no():
    deaths = many(25)
    deaths.loc[deaths["i148a"] == "n", ["i148a", "i148c"]] = "."
    assert prepare(deaths.assign(i147o="y")).X["i148a"].dropna().eq(1).all()


def test_a_symptom_that_everyone_reports_loses_most_of_its_weight():
    usual, universal = prepare(many(40)), prepare(many(40).assign(i258o="y"))
    ratios = [each.settings["table"]["i258o"] for each in (usual, universal)]
    assert ratios[0][STROKE] / ratios[0][HIV] > 10
    assert ratios[1][STROKE] / ratios[1][HIV] < 2.5


def test_an_age_that_all_share_moves_into_the_prior():
    found = prepare(interviews({"a": "i019a i022a i147o", "b": "i019a i022a i258o"}))
    assert not {"i019a", "i019b", "i022a", "i022c"} & set(found.X)
    shares = dict(
        zip(
            found.settings["form"].probbase.causes.values(),
            found.settings["form"].groups[0].lesson(None).shares,
            strict=True,
        )
    )
    # The grades' 0.8 against 0.2, moved a little by the two deaths.
    assert shares[STROKE] / shares[MALARIA] == pytest.approx(4**_chances.TEMPERED, rel=0.15)


def test_the_expected_fractions_move_half_way_to_the_findings():
    prior, rough = np.array([0.8, 0.2]), np.tile([0.0, 1.0], (10**5, 1))
    for rows, odds in (rough, 0.4 / 0.6), (rough[:1], 4):
        first, second = _chances.expected_fractions(prior, rows)
        assert first / second == pytest.approx(odds**_chances.TEMPERED, rel=0.1)


@pytest.mark.parametrize(
    "label", ["malaria", "b_0105", "B_MALAR", "01.05", "1.05", "01.05 Mal", "VAs-01.05"]
)
def test_a_cause_goes_by_name_code_or_number(label):
    assert _causes.identify(label, probbase("2016.csv").causes) == MALARIA


def test_a_number_that_the_probbase_merged_means_the_merged_cause():
    merged = {"b_0205": "Reproductive neoplasms MF", "b_0108": "Tetanus"}
    assert [_causes.identify(label, merged) for label in ("02.06", "10.05")] == [*merged.values()]
    assert _causes.identify("10.05", merged | {"b_1005": "Neonatal tetanus"}) == "Neonatal tetanus"


def test_the_command_from_file_to_result(run):
    assert "5 deaths assigned, 0 labelled, 3 set aside" in run("--stratum sex").out
    found, chances = result("assignments"), result("probabilities")
    assert list(found["cause"].fillna("")) == [HIV, MALARIA, "", STROKE, ROAD, BLEEDING, "", ""]
    assert list(found["note"][["ageless"]]) == ["set aside: no age"]
    assert chances.loc["ageless"].isna().all()
    assert chances.loc["thin", [BLEEDING, ASPHYXIA]].tolist() == [0, 0]
    fractions = result("csmf_by_stratum", ["stratum", "cause"])
    assert fractions.loc["male", BLEEDING].tolist() == [0, 0, 0]
    assert fractions.loc["female", BLEEDING]["mean"] > 0.05
    assert result("csmf", "cause")["mean"].sum() == pytest.approx(1)
    assert result("csmf", "cause")["upper"][ASPHYXIA] == 0
    assert "set i077o" in list(result("rules").loc["crashed", "effect"])


def test_order_case_and_separator_change_nothing(run):
    run()
    first = Path("out/probabilities.csv").read_text()
    other = interviews().iloc[:, ::-1].map(str.upper).rename(columns=str.upper)
    other.to_csv("deaths.csv", sep=";")
    Path("2016.csv").write_text(Path("2016.csv").read_text().lower().replace(",", "\t"))
    run()
    assert Path("out/probabilities.csv").read_text() == first


def test_labels_sites_strata_and_own_rules_stay_aligned(run):
    interviews().assign(place=list("xy.xyzyx"), cause=[""] * 7 + ["04.02"]).to_csv("deaths.csv")
    interviews({"k": "i019b i022c i147o"}).assign(cause="b_0105").to_csv("known.csv")
    Path("rules.csv").write_text(f"column,value,cause\ni243o,yes,{HIV}\nplace,z,stroke\n")
    printed = run("--labelled known.csv --stratum place --site place --impossible rules.csv")
    assert "5 deaths assigned, 2 labelled, 2 set aside" in printed.out
    chances = result("probabilities")
    assert chances.loc["thin", HIV] == chances.loc["bled", STROKE] == 0
    assert chances.loc["silent", STROKE] == 1
    assert result("csmf_by_stratum", ["stratum", "cause"])["mean"]["z", STROKE] == 0
    assert result("assignments").loc["thin", "note"] == "i243o is yes"


def test_a_2012_file_keeps_its_noes_with_a_table_of_ones_own(run):
    Path("old.csv").write_text("id,elder,midage,under5,fever\na,Y,,,\nb,Y,,,Y\n")
    Path("own.csv").write_text("cause,fever\nhot,0.99\ncold,0.01\n")
    run(deaths="old.csv", table="own.csv")
    assert result("probabilities").loc["a", "cold"] > 0.9


def test_a_missing_code_is_not_a_no_in_2012(run):
    Path("own.csv").write_text("cause,fever\nhot,0.99\ncold,0.01\n")
    found = []
    for gap in ".", "99":
        Path("old.csv").write_text(f"id,elder,midage,under5,fever\na,Y,,,\nb,Y,,,Y\nc,Y,,,{gap}\n")
        run("--missing 99", deaths="old.csv", table="own.csv")
        found.append(result("probabilities"))
    pd.testing.assert_frame_equal(*found)
    assert found[1].loc["c", "cold"] < 0.8


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        ("deaths.csv", "bled,n", "bled,x", "line 7, column 'i019a': 'x' is no answer"),
        ("deaths.csv", "i019a", "i019c", "is a WHO 2022 file, but 2016.csv is the probbase for"),
        ("deaths.csv", "i019a", "man", "do not show whether it is WHO 2016 or 2022"),
        ("deaths.csv", "i243o", "I147O", "two columns for one question"),
        ("deaths.csv", "i022", "age", "is not a WHO file"),
        ("deaths.csv", "i022a,i022c,i022g", "a-Id10147,a-Id10148,Id10149", "lgm convert"),
        ("deaths.csv", "i325o", "cause", "line 2, column 'cause': 'n' is not a cause"),
        ("deaths.csv", ",y", ",n", "No death in deaths.csv can be assigned"),
        ("2016.csv", "A+,D,N,C", "F,D,N,C", "line 15, column 'b_0402': 'F' is not a grade"),
        ("2016.csv", "i077oY", "i078oY", "column 'doaskif': 'i078oy' must be an indicator"),
        ("2016.csv", "[UNCONDITIONAL PRIOR]", "", "needs one row for the prior"),
        ("2016.csv", "i243o", "i258o", "more than one row for 'i258o'"),
    ],
)
def test_bad_files_are_refused_by_name(run, path, old, new, message):
    Path(path).write_text(Path(path).read_text().replace(old, new))
    assert message in run(status=2).err.partition("lgm: error:")[2]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("2016.csv --malaria h", "The hiv level was not given"),
        ("2016.csv --hiv m --malaria h", "The hiv level cannot be 'm'"),
        ("2016.csv --hiv h --malaria h --covid h", "has no COVID-19"),
        ("2012.csv --hiv h --malaria h", "is a WHO 2016 file"),
        ("damaged.xls", "damaged or protected workbook"),
    ],
)
def test_bad_settings_are_refused(run, table, message):
    Path("damaged.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    assert message in run(status=2, table=table).err


def test_checks_and_probabilities_equal_interva5s(shared_data):
    base = probbase(shared_data / "who/probbase2016_v19.csv")
    answers = _answers.read_answers(read_text(shared_data / "who/who2016_RandomVA5.csv"), base)
    checked, _ = _structure.check(answers, base)
    theirs, probabilities = (
        pd.read_csv(shared_data / f"reference/interva5_RandomVA5_{name}", index_col=0)
        for name in ("checked.csv", "hivH_malL_probs.csv.gz")
    )
    np.testing.assert_array_equal(checked, theirs[base.names])
    ours = np.where((checked == base.described)[..., None], base.graded, 1).prod(axis=1)
    ours *= base.prior("h", "l", None)
    ours /= ours.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(ours, probabilities[list(base.causes.values())], atol=1e-6, rtol=0)


def test_the_distributed_files(shared_data):
    folder = shared_data / "who"
    book, text = (probbase(folder / f"probbase2016_{v}") for v in ("as_distributed.xls", "v19.csv"))
    assert (book.names, book.causes) == (text.names, text.causes)
    assert (book.graded != text.graded).mean() < 0.001  # version 18 against 19
    for year, name in (2012, "2012_v4.03"), (2016, "2016_v19"), (2022, "2022"):
        names = pd.read_csv(folder / f"causetext{year}.csv", index_col=0).iloc[:, 0]
        ours = probbase(folder / f"probbase{name}.csv").causes.values()
        assert list(ours) == list(names[names.index.str.lower().str.startswith("b_")])
    odk = folder / "odk_raw_mock_data_2016WHO151.csv"
    with pytest.raises(lgm.InputError, match="is a WHO 2016 file"):
        who.prepare(odk, "2012.csv", hiv="h", malaria="h")


def test_a_file_of_only_external_deaths(run):
    interviews({"a": DEATHS["crashed"], "b": "i019b i022a i079o"}).to_csv("crashes.csv")
    run(deaths="crashes.csv")
    assert list(result("assignments")["cause"]) == [ROAD, ROAD]
    assert result("csmf", "cause")["mean"][ROAD] > 0.8
