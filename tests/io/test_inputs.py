"""Made-up files, in the forms that people save, are each read rightly or refused with a way out."""

from contextlib import nullcontext

import pandas as pd
import pytest

import lgm
from lgm.io import read_table

pytestmark = pytest.mark.usefixtures("inputs")


@pytest.mark.parametrize(
    ("name", "options", "rows", "columns", "warning"),
    [
        ("layout/hdr01.csv", {}, 4, "0 1", "taken for names"),
        ("layout/trailing_comma.csv", {}, 200, "sex smoker area", None),
        ("layout/r_write_table.txt", {}, 200, "sex smoker area", None),
        ("layout/headerless.csv", {"header": "none"}, 200, "V1 V2 V3", None),
        ("layout/header_missing_name.csv", {}, 3, "age sbp chol", "one name too few"),
        ("layout/hdr_question_numbers.csv", {}, 2, "1.1 1.2 2.1", None),
        ("layout/title_two_cols.csv", {"header": 2}, 3, "fever cough", None),
        ("layout/mean_sd.csv", {}, 60, "a b c d", "line 62, 63 as totals"),
        ("layout/total_then_blank.csv", {}, 100, "a b c", "line 102 as totals"),
        ("layout/first_row_unknown.csv", {}, 3, "fever cough", None),
        ("layout/total_answer.csv", {}, 3, "gastrectomy age kg", None),
        ("layout/two_unnamed.csv", {}, 3, "a b", None),
        ("three-header-rows/survey.csv", {}, 30, "Q1 Q2 Q3", "line 2, 3 as units"),
        ("stray-quote-in-dropped-text/survey.csv", {}, 30, "q1 q2 q3 remark", None),
        ("format-called-damaged/survey.sav", {}, 30, "q1 q2 q3", None),
        ("numbers/odk_multi_space.csv", {}, 3, "sym", "not as options"),
    ],
)
def test_every_case_is_kept_and_nothing_else(name, options, rows, columns, warning):
    with pytest.warns(lgm.DataWarning, match=warning) if warning else nullcontext():
        X = read_table(name, **options)
    assert (len(X), list(X)) == (rows, columns.split())


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("layout/headerless.csv", 'header="none"'),
        ("layout/title_two_cols.csv", "header=2"),
        ("numbers/one_comma.csv", "column 'income'.*decimal="),
        ("numbers/de_tab.tsv", "column 'income'.*decimal="),
        ("numbers/multi_select_poisons2.csv", "column 'symptoms'.*ticked"),
        ("multi-select-as-decimal/survey.csv", "column 'Q4_transport'.*ticked"),
        ("numbers/pct_typed.xlsx", "no % sign"),
    ],
)
def test_two_readings_are_refused(name, message):
    with pytest.raises(lgm.InputError, match=message):
        read_table(name)


def test_the_declared_mark_settles_a_number():
    assert read_table("numbers/de_tab.tsv", decimal=",")["income"].iloc[0] == 2200


def test_words_for_missing_can_be_answers():
    assert list(read_table("codes/country.csv")["country"][:2]) == ["NA", "DK"]
    assert set(read_table("codes/plusminus.csv")["hiv"]) == {"+", "-"}
    assert read_table("codes/st_duplabel.dta")["x"].nunique() == 5


def test_other_programs_words_for_no_answer_are_missing():
    assert read_table("spss-null-cell/survey.xlsx")["q2"].dtype == float
    answers = read_table("refusal-wording/deaths.csv").iloc[:, :-1]
    assert set(answers.stack().dropna()) == {"Yes", "No"}


def test_a_repeated_name_is_told_apart():
    with (
        pytest.warns(lgm.DataWarning, match="the survey program added"),
        pytest.warns(lgm.DataWarning, match="repeats a column's name"),
    ):
        assert list(read_table("layout/redcap_labels.csv"))[-1] == "Complete? (2)"


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("assign codes/deaths12.csv --labelled codes/labelled.csv", 2, "hold 1/2 in"),
        ("assign transposed-table/deaths.csv --table transposed-table/table.csv", 2, "transposed"),
        ("graph missing-code-unflagged/survey.csv", 2, "-77 is far from the rest"),
        ("graph sum-column-unflagged/survey.csv", 0, "'spending' is worked out from 'rent'"),
    ],
)
def test_the_command_names_the_fault(run, command, status, message):
    assert message in run(command, status)


def test_statas_labels_say_which_code_is_yes(run):
    run("assign codes/deaths_unlabelled9.dta --table codes/table.csv --missing 9")
    assert set(run.result("columns")["levels"]) == {"No|Yes"}


def test_checked_is_yes(run):
    run("graph checked-read-as-no/survey.csv")
    assert run.result("columns").loc["Takes painkillers", "levels"] == "Unchecked|Checked"


def test_a_record_id_is_no_answer(run):
    run("assign row-number-as-answer/deaths.csv --labelled row-number-as-answer/labelled.csv")
    assert set(run.result("columns")["kind"]) == {"binary"}


def test_openvas_blanks_are_noes_once_declared(run):
    command = "assign openva-custom-format/{0}test.csv --labelled openva-custom-format/{0}train.csv"
    assert "add --blank no" in run(command.format(""), 2)
    run(command.format("") + " --blank no")
    declared = run.result("probabilities")
    run(command.format("control_"))
    pd.testing.assert_frame_equal(declared, run.result("probabilities"))


def test_who_2012_blanks_beside_written_noes_are_missing(run, shared_data):
    found = []
    for name in "deaths", "control_dots":
        table = shared_data / "who/probbase2012_v4.03.csv"
        run(f"assign who2012-blank-beside-no/{name}.csv --table {table} --hiv h --malaria h")
        found.append(run.result("probabilities"))
    pd.testing.assert_frame_equal(*found)


@pytest.mark.parametrize(
    ("folder", "column"),
    [("who2016-with-extra-columns", "i385b"), ("repeated-unused-column", "remark")],
)
def test_a_who_files_other_columns_are_listed(run, shared_data, folder, column):
    table = shared_data / "who/probbase2016_v19.csv"
    told = run(f"assign {folder}/deaths.csv --table {table} --hiv h --malaria h")
    assert f"not in the probbase: '{column}'" in told
