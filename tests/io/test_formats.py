"""Every format gives the frame that the clean CSV file gives, or an error that names the cause."""

import gzip
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from fitting import BRIEF, TABLE, assert_same_fit, chain, deaths, fit_graph, fit_mixture

import lgm
from lgm.io import _source, read_table

FRAME = pd.DataFrame(
    {
        "id": ["007", "99", "010", "011"],
        "cause": ["None", "Stroke", np.nan, "Stroke"],
        "fever": ["Y", np.nan, "N", "N"],
        "days": [1, 99, 3, 88],
        "weight": [1.234, np.nan, 250.0, -3.5],
    }
)
EXPECTED = FRAME.set_index("id")
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv.gz": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "txt": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "offset.xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "indexed.parquet": lambda frame, path: frame.set_index("id").to_parquet(path),
    "nullable.parquet": lambda frame, path: frame.convert_dtypes().to_parquet(path),
    "float32.parquet": lambda frame, path: frame.astype({"weight": "f4"}).to_parquet(path),
    "dta": lambda frame, path: frame.fillna({"cause": "", "fever": ""}).to_stata(
        path, write_index=False
    ),
    "new.dta.gz": lambda frame, path: frame.fillna({"cause": "", "fever": ""}).to_stata(
        path, write_index=False, version=118
    ),
}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="data.csv"):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_one_frame(suffix):
    WRITERS[suffix](FRAME, f"data.{suffix}")
    pd.testing.assert_frame_equal(read_table(f"data.{suffix}"), EXPECTED)
    found = read_table(f"data.{suffix}", missing=[88, 99])
    assert list(found.index) == list(FRAME["id"])
    np.testing.assert_array_equal(found["days"], [1, np.nan, 3, np.nan])


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "dta"])
def test_a_truncated_file_is_refused_by_name(suffix, tmp_path):
    WRITERS[suffix](FRAME, path := tmp_path / f"data.{suffix}")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(lgm.InputError, match=rf"data\.{suffix} is a damaged"):
        read_table(path)


def test_what_is_read_can_be_fitted():
    X = chain(40).assign(b=lambda z: np.where(z["b"] > 0, "yes", "no"))
    X.to_csv("data.csv", sep=";", decimal=",")
    assert_same_fit(fit_graph(read_table("data.csv"), **BRIEF), fit_graph(X, **BRIEF))
    X, _ = deaths(30)
    TABLE.rename_axis("Cause").to_excel("table.xlsx")
    table = read_table("table.xlsx", index="cause")
    assert_same_fit(fit_mixture(X, table=table, **BRIEF), fit_mixture(X, table=TABLE, **BRIEF))


def test_codes_for_some_columns_in_any_spelling():
    path = saved("a;b;c\n99,0;99;1,5\n1;2;Unk\n")
    found = read_table(path, missing={"A": 99, "c": "unk"})
    np.testing.assert_array_equal(found, [[np.nan, 99, 1.5], [1, 2, np.nan]])
    with pytest.raises(lgm.InputError, match="missing names 'z'"):
        read_table(path, missing={"z": 9})
    with pytest.raises(lgm.InputError, match="a list of codes"):
        read_table(path, missing="88, 99")


def test_codes_keep_their_digits_and_repeated_ids_are_reported():
    with pytest.warns(lgm.DataWarning, match="more than one row with the ID '01'"):
        found = read_table(saved("id,zip,phone\n01,02139,12345678901234567\n01,10001,2\n"))
    assert found.iloc[0].tolist() == ["02139", "12345678901234567"]


@pytest.mark.parametrize(
    "units", [",,days", ",,-", "(text),,", ",(y/n),[days]", "Number,Had a fever?,How long?"]
)
def test_a_row_of_units_is_not_a_case(units):
    with pytest.warns(lgm.DataWarning, match="line 2 as units"):
        found = read_table(saved(f"id,fever,days\n{units}\nA1,Y,3\nA2,N,4\n"))
    assert found.to_dict("list") == {"fever": ["Y", "N"], "days": [3, 4]}


@pytest.mark.parametrize("row", ["A0,,", "A0,-,-", "A0,Yse,", "A0,Yse,3", "A0,NA,don't know"])
def test_an_odd_first_case_is_still_a_case(row):
    assert len(read_table(saved(f"id,fever,days\n{row}\nA1,Y,3\nA2,N,4\n"))) == 3
    assert len(read_table(saved("fever,days\n,-\nY,-\nN,4\n"))) == 3


def test_a_row_of_totals_is_not_a_case():
    with pytest.warns(lgm.DataWarning, match="line 4 as totals"):
        assert list(read_table(saved("id,days\nA1,3\nA2,4\nTotal,7\n"))["days"]) == [3, 4]
    assert len(read_table(saved("health,days\ngood,3\naverage,4\n"))) == 2


def test_full_width_digits_are_numbers():
    assert list(read_table(saved("a\n\uff11\uff0e\uff15\n2\n"))["a"]) == [1.5, 2]


def test_the_sheet_is_found_or_asked_for():
    table = [["a", "b"], [1, 2], [3, 4]]
    with pytest.warns(lgm.DataWarning, match="Read the sheet 'Deaths'"):
        assert read_table(workbook(Cover=[["A survey"]], Deaths=table)).shape == (2, 2)
    path = workbook(Old=table[:2], New=table)
    with pytest.raises(lgm.InputError, match=r"'Old', 'New'.*book\.xlsx#Old"):
        read_table(path)
    assert len(read_table(f"{path}#new")) == 2
    with pytest.raises(lgm.InputError, match="no sheet 'Other'"):
        read_table(f"{path}#Other")


def test_a_stored_number_is_not_swayed_by_typed_ones():
    assert list(read_table(workbook(S=[["a"], [1.234], [" 0,5"]]))["a"]) == [1.234, 0.5]


def test_a_cell_format_keeps_leading_zeros():
    book = openpyxl.load_workbook(workbook(S=[["id", "a"], [7, 1]]))
    book["S"]["A2"].number_format = "000"
    book.save("book.xlsx")
    assert list(read_table("book.xlsx").index) == ["007"]


def test_a_formula_with_no_result_is_not_taken_for_missing():
    with pytest.raises(lgm.InputError, match="cell B2 holds a formula"):
        read_table(workbook(S=[["a", "b"], [1, "=A2+1"]]))


def test_a_merged_cell_stands_in_each_of_its_rows():
    book = openpyxl.load_workbook(workbook(S=[["a", "b"], [1, 2], [None, 3]]))
    book["S"].merge_cells("A2:A3")
    book.save("book.xlsx")
    assert list(read_table("book.xlsx")["a"]) == [1, 1]


def test_the_row_numbers_that_pandas_writes_to_stata_are_not_answers():
    FRAME[["days"]].to_stata("data.dta")
    assert list(read_table("data.dta")) == ["days"]


def test_stata_labels_give_answers_and_order():
    frame = pd.DataFrame({"fever": [1, 2, 8, 1], "pain": [3, 1, 2, 9], "age": [30, 99, 41, 5]})
    labels = {
        "fever": {1: "Yes", 2: "No", 8: "Don't know"},
        "pain": {1: "slight", 2: "bad", 3: "awful", 9: "Not asked"},
        "age": {99: "Refused"},
    }
    frame.to_stata("data.dta", write_index=False, value_labels=labels)
    found = read_table("data.dta", missing=9)
    assert list(found["fever"].fillna("")) == ["Yes", "No", "", "Yes"]
    assert list(found["pain"].cat.codes) == [2, 0, 1, -1]
    np.testing.assert_array_equal(found["age"], [30, np.nan, 41, 5])


def test_parquet_keeps_an_order_and_asks_for_its_library(monkeypatch):
    pain = pd.Categorical(["bad", None, "slight"], ["slight", "bad", "awful"], ordered=True)
    pd.DataFrame({"pain": pain}).to_parquet("data.parquet")
    pd.testing.assert_extension_array_equal(read_table("data.parquet")["pain"].array, pain)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(lgm.InputError, match=r"pyarrow.*extra 'parquet'"):
        read_table("data.parquet")


def test_a_zip_archive_is_named_as_one():
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("data.csv", "a,b\n1,2\n")
    with pytest.raises(lgm.InputError, match="is a zip archive"):
        read_table("data.zip")


@pytest.mark.parametrize("name", ["data.csv", "data.csv.gz", "book.xlsx", "data.parquet"])
def test_the_limit_is_on_the_unpacked_size(name, monkeypatch, tmp_path):
    text = "a,b\n" + "1,1\n" * 20_000
    saved(text)
    (tmp_path / "data.csv.gz").write_bytes(gzip.compress(text.encode()))
    pd.DataFrame({"a": [1] * 40_000}).to_parquet("data.parquet")
    workbook(S=[["a", "b"], *[[1, 1]] * 1000])
    monkeypatch.setattr(_source, "MOST_BYTES", 50_000)
    with pytest.raises(lgm.InputError, match=r"more than (0\.05 MB when unpacked|25,000 cells)"):
        read_table(name)


def test_spss_labels_and_missing_codes_hold():
    frame = pd.DataFrame({"smokes": [1.0, 2, 9, 1], "days": [3.0, 99, 5, 7]})
    pyreadstat.write_sav(
        frame,
        "data.sav",
        variable_value_labels={"smokes": {1: "Yes", 2: "No", 9: "Not asked"}},
        missing_ranges={"smokes": [9], "days": [{"lo": 90, "hi": 99}]},
    )
    expected = pd.DataFrame({"smokes": ["Yes", "No", np.nan, "Yes"], "days": [3, np.nan, 5, 7]})
    pd.testing.assert_frame_equal(read_table("data.sav"), expected)


def test_a_sas_transport_file_is_read():
    pyreadstat.write_xport(FRAME.fillna({"cause": "", "fever": ""}), "data.xpt")
    pd.testing.assert_frame_equal(read_table("data.xpt"), EXPECTED, check_dtype=False)


NUMBERED = "id,age ,fever\n" + "".join(f"{k},{30 + k},{k % 2}\n" for k in range(1, 31))


@pytest.mark.parametrize(
    "foot",
    [
        "Total,1365,15\nSource: the 2020 register,,",
        "Total (n=30),1365,15",
        "Total number of respondents,30,30",
        "Gesamt,1365,15",
        "Note: provisional,,",
        "id,age ,fever",
    ],
)
def test_other_lines_at_the_foot_are_skipped(foot):
    with pytest.warns(lgm.DataWarning, match="skipped line 32"):
        assert len(read_table(saved(f"{NUMBERED}{foot}\n"))) == 30


def test_an_odd_id_is_refused():
    with pytest.raises(lgm.InputError, match="'Subtotal' seems to be no case"):
        read_table(saved(NUMBERED.replace("\n9,", "\nSubtotal,276,4\n9,")))


def test_a_cause_may_start_with_total():
    table = saved("cause,a,b\nHIV,0.1,0.2\nStroke,0.1,0.1\nTotal anomaly,0.3,0.4\nTB,0.5,0.6\n")
    assert len(read_table(table, index="cause")) == 4


def test_two_stray_quotes_cannot_swallow_rows():
    with pytest.raises(lgm.InputError, match="line 2: a quotation mark"):
        read_table(saved('id,note,f\n1,"chest pain,Y\n\n2,ok,N\n3,height 6",N\n4,a,Y\n'))


def test_a_likely_slip_of_the_decimal_mark_is_named():
    with pytest.raises(lgm.InputError, match=r"'3\.125' has another decimal mark"):
        read_table(saved("id;kg\n1;3,25\n2;2,9\n3;3.125\n"))


def test_a_code_does_not_erase_a_percentage():
    assert list(read_table(saved("id,a\n1,50%\n2,100%\n"), missing=[1])["a"]) == [0.5, 1]


def test_blanks_become_the_columns_own_no():
    found = read_table(saved("id,a,b\n1,oui,x\n2,non,\n3,,x\n"), blank="no")
    assert found.to_dict("list") == {"a": ["oui", "non", "non"], "b": ["Y", "N", "Y"]}


def test_a_label_may_start_with_its_code():
    labels = {"a": {1: "1 = Yes", 2: "2 = No"}}
    pyreadstat.write_sav(pd.DataFrame({"a": [1.0, 2]}), "data.sav", variable_value_labels=labels)
    assert list(read_table("data.sav")["a"]) == ["Yes", "No"]


def labelled(values, labels):
    frame = pd.DataFrame({"a": np.array(values, float)})
    pyreadstat.write_sav(frame, "data.sav", variable_value_labels={"a": labels})
    return "data.sav"


def test_yes_comes_after_no_however_it_is_labelled():
    assert list(read_table(labelled([1, 2], {1: "(1) Yes", 2: "(2) No"}))["a"]) == ["Yes", "No"]
    found = read_table(labelled([1, 2], {1: "Yes, I have", 2: "No, never"}))["a"]
    assert list(found.cat.codes) == [1, 0]


def test_labels_on_only_some_values():
    found = read_table(labelled([30, 41, 97], {97: "Interview broken off"}))
    np.testing.assert_array_equal(found["a"], [30, 41, np.nan])
    assert read_table(labelled([30, 41, 99], {99: "Never"}))["a"].max() == 99
    assert list(read_table(labelled([1, 3, 5], {1: "No", 5: "Yes"}))["a"]) == [1, 3, 5]


def test_dots_beside_hundreds_are_not_silently_decimals():
    with pytest.raises(lgm.InputError, match="could mean"):
        read_table(saved("id,grams\n1,950\n2,1.168\n"))
    with pytest.raises(lgm.InputError, match=r"'1\.168' could mean 1\.168 or 1168"):
        read_table(saved("id,grams\n1,950\n2,1.168\n3,2.200\n"))


def test_options_in_the_order_they_were_ticked_are_named():
    with pytest.warns(lgm.DataWarning, match="not as options that were ticked"):
        read_table(saved('id,a\n1,"3,1"\n2,"2,4"\n'))


def test_a_first_case_of_declared_codes_is_not_units():
    assert len(read_table(saved("a,b\nunk,unk\n1,2\n3,4\n"), missing=["unk"])) == 3


def test_a_lost_name_is_told_from_the_row_names_of_r():
    assert list(read_table(saved('"a","b"\n"1",5,6\n"2",7,8\n'))["a"]) == [5, 7]
    with pytest.warns(lgm.DataWarning, match="one name too few"):
        read_table(saved("id,a\n1,5,6\n2,7,8\n"))


def test_a_note_may_run_over_lines_that_have_commas():
    note = "cough, fever, pain\nthen weak, thin, pale\nand then, at home, died"
    assert list(read_table(saved(f'id,a,note\n1,2,"{note}"\n2,3,x\n'))["a"]) == [2, 3]


def test_words_at_the_foot_of_few_ids_are_named():
    with pytest.raises(lgm.InputError, match="'Moyenne' seems to be no case"):
        read_table(saved("id,a\n1,2\n2,4\nMoyenne,3\n"))


@pytest.mark.parametrize("summary", ["mean", "sum"])
def test_a_summary_with_no_label_is_named_by_the_fit(summary):
    X = chain(50) + 3
    X.loc[50] = X.agg(summary).round(2)
    with pytest.raises(lgm.InputError, match="row 51: this row holds the means or the totals"):
        fit_graph(X, **BRIEF)


def test_a_code_among_yes_and_no_is_blamed():
    X = chain(40).assign(a=["Yes", "No"] * 19 + ["Yes", "9"])
    with pytest.raises(lgm.InputError, match="9 is neither yes nor no"):
        fit_graph(X, **BRIEF)


def test_a_survey_programs_columns_are_named():
    text = "ResponseId,Duration__in_seconds_,q\nR_1,300,1\nR_2,200,2\n"
    with pytest.warns(lgm.DataWarning, match="program added 'Duration__in_seconds_'"):
        assert read_table(saved(text)).shape == (2, 2)
