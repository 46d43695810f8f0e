"""Raw ODK exports, turned into indicators."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import NAME, export

import lgm
from lgm import who
from lgm._cli import main
from lgm.io._reading import Reader
from lgm.who import _answers, _exports, _probbase


def saved(table):
    table.to_csv("export.csv", index=False)
    return "export.csv"


CASES = {
    2016: {
        "147=YES 149=no 152=DK 153=Ref": "147o=y 149o=n 152o=. 153o=. 155o=.",
        "148_b=14.0": "148a=n 148b=n 148c=y",
        "148_c=1 148=0.5": "148a=n 148c=y",
        "148_a=99 367=88 122=88": "148a=. 148c=. 367a=. 120b=y",
        "age_child_months=59": "022d=n 022e=y 022f=n",
        "age_child_months=11": "022e=n 022f=y",
        "age_adult=88": "022a=y 022g=n",
        "age_adult=19 019=female 059=married": "022l=y 022m=n 059o=y",
        "age_adult=19 019=male 059=married": "022l=n 059o=n",
        "age_neonate_days=0": "022g=y 022h=y",
        "age_neonate_days=0 114=yes": "022g=y 022h=n",
        "021=Dec+11,+1995 023_a=Jan+7,+1996 ageInDays=Invalid+Date": "022g=y 022k=y",
        "021=11/12/1995 023_a=08/01/1996 ageInDays=27.958": "022f=y 022g=n",
        "ageInDays=1970-03-28": "022f=y",
        "021=2024-02-01 023_a=2024-01-01": "022a=. 022g=.",
        "235=trunk+face 263=both": "235a=y 235b=y 235c=n 263a=y 263b=y",
        "173_a=wheezing": "173a=y",
        "197_a=20 195=no": "197a=n 197b=n",
        "178=30 359_a=3 367=10": "178a=y 358a=y 367a=y",
    },
    2022: {
        "148_b=14 266_a=14 184_b=3": "148b=y 148c=n 266a=n 266b=y 184d=y 184e=n",
        "199=all_over 173_a=yes": "199a=y 199d=y 173a=y 173b=n",
        "483=no": "483o=n",
        "483=yes 484=dk": "483o=.",
        "483=yes 484=positive": "483o=y",
        "366=2499": "363o=y 365o=n",
        "366=9999": "363o=. 365o=.",
        "413_a=months 413_d=2 414_a=years 414_d=1": "413d=n 414d=y",
        "216_b=99 262_b=1 262_c=no": "216a=n 262a=y 262c=n",
    },
}


@pytest.mark.parametrize("year", CASES)
def test_answers_become_indicators(year):
    found = who.convert(saved(export(year, *CASES[year])))
    for row, (given, expected) in enumerate(CASES[year].items()):
        names = [word[:4] for word in expected.split()]
        assert " ".join(f"{n}={found[f'i{n}'].iloc[row]}" for n in names) == expected, given


@pytest.mark.parametrize("group", ["", "a:b:", "a/b/", "a.b."])
def test_any_prefix_and_a_frame_of_numbers_give_the_same(group):
    table = export(2022, *CASES[2022])
    expected = who.convert(saved(table)).filter(regex=r"^i\d")
    table.columns = [group + name.rpartition("-")[2].upper() for name in table]
    for given in saved(table), pd.read_csv("export.csv"):
        pd.testing.assert_frame_equal(who.convert(given)[expected.columns], expected)


def test_other_columns_are_kept_only_as_asked():
    table = export(2016, "023_b=2024-05-01 057=North 147=yes", "024=Jan+1,+2025 057=South", "")
    path, keep = saved(table.assign(weight="1.50")), ["id", "cause", "Id10057", "Weight", "i147o"]
    assert list(who.convert(path)["consented-group-Id10017"]) == [NAME] * 3
    for reader in Reader(keep), Reader(keep, only=_exports.needed(keep)):
        sheet = _exports.converted(raw := reader.read(path), keep)
        assert (_exports.is_export(raw), _exports.is_export(sheet)) == (True, False)
        assert sheet.cells.filter(regex=r"^(?!i\d)").to_dict("list") == {
            "id": ["uuid:0", "uuid:1", "uuid:2"],
            "year": ["2024", "2025", "unknown"],
            "consent": [""] * 3,
            "Id10057": ["North", "South", ""],
            "Weight": ["1.50"] * 3,
        }
    assert NAME not in raw.cells.to_numpy()
    base = _probbase.parse(_probbase.read_sheet("2016.csv"))
    answers = _answers.read_answers(sheet, base, keep)
    np.testing.assert_array_equal(answers[:, base.places("i147o")[0]], [1, np.nan, np.nan])
    own = _exports.converted(Reader().read(saved(table.assign(Year="2030/31"))))
    assert set(own.cells["year"]) == {"2030/31"}


def test_an_interview_without_consent_is_named_and_has_no_answers():
    with pytest.warns(lgm.DataWarning, match=r"2 interviews with no consent.*line 3, 4\.$"):
        found = who.convert(saved(export(2016, "147=yes", "013=no 147=yes", "013= 147=no")))
    assert list(found["i147o"]) == ["y", ".", "."]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(FormVersion="7.1"), "form version '7.1'"),
        (lambda t: t.drop(columns="consented-group-Id10147"), "no column 'Id10147'"),
    ],
)
def test_a_countrys_changes_are_named(change, message):
    with pytest.warns(lgm.DataWarning, match=message):
        assert who.convert(saved(change(export(2022, "153=yes"))))["i153o"].item() == "y"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (export(2022, "FormVersion=2026081401"), "version 2026081401"),
        (pd.concat([export(2016, ""), export(2022, "")]), "or from two"),
        (export(2016, "147=no").filter(regex="Id1014"), "unknown form"),
        (export(2016, "148=3").filter(regex="(?<!148_.)$"), "unknown version of the 2016"),
        (export(2016, "", "147=Given+Family"), "line 3, column '.*Id10147': this is none of"),
        (export(2016, "148_a=Given+Family"), "Id10148_a': this must be a number"),
        (export(2016, "148_a=-1"), "a number of 0 or more"),
        (export(2016, "021=01/02/2024 023_a=03/04/2024"), "Id10021': this date"),
        (export(2016, "").assign(Id10147="no"), "more than one column for Id10147"),
        (export(2016, "").drop(columns="meta-instanceID"), "has no IDs"),
        (pd.DataFrame({"id": ["a"], "fever": ["y"]}), "not a raw ODK export"),
    ],
)
def test_what_cannot_be_converted_is_refused_without_its_cells(table, message):
    with pytest.raises(lgm.InputError, match=message) as caught:
        who.convert(saved(table))
    assert "given" not in str(caught.value).lower()


def test_the_command_writes_only_indicators_and_overwrites_only_when_asked(capsys):
    path = saved(export(2016, "004=wet 019=male"))
    Path("mine.csv").write_text("mine")
    assert main(["convert", path, "--out", "mine.csv"]) == 2
    assert main(["convert", path, "--out", path, "--overwrite"]) == 2
    assert main(["convert", "deaths.csv", "--out", "mine.csv", "--overwrite"]) == 2
    assert "holds indicators already" in capsys.readouterr().err
    assert main(["convert", path, "--out", "mine.csv", "--overwrite"]) == 2
    assert Path("mine.csv").read_text() == "mine"
    again = ["convert", path, "--out", "new.csv"]
    assert [main(again), main(again), main([*again, "--overwrite"])] == [0, 2, 0]
    names, row = (line.split(",") for line in Path("new.csv").read_text().splitlines())
    assert (names[:3], names[-1], len(names)) == (["ID", "i004a", "i004b"], "i459o", 354)
    assert row[:6] == ["uuid:0", "y", "n", "y", "n", "."]


@pytest.mark.filterwarnings("ignore:.*no consent")
@pytest.mark.parametrize(
    ("file", "reference"),
    [
        ("mock_data_2016WHO151.csv", "2016_mock"),
        *((f"{year}_simulated.csv.gz", f"{year}_simulated") for year in (2016, 2022)),
        *((f"2022_mock{layout}.csv.gz", "2022_mock") for layout in ("", "_nogroups_split")),
    ],
)
def test_every_cell_is_pycrossvas_but_where_that_departs_from_the_form(
    shared_data, file, reference
):
    theirs = pd.read_csv(shared_data / f"reference/pycrossva_{reference}.csv.gz", index_col="ID")
    listed = pd.read_csv(shared_data / "reference/pycrossva_differences.csv.gz")
    ours = who.convert(shared_data / f"who/odk_raw_{file}").iloc[:, : theirs.shape[1]].astype(str)
    assert (list(ours), list(ours.index)) == (list(theirs), list(theirs.index))
    ours, theirs = (frame.stack().to_dict() for frame in (ours, theirs))
    for cell in listed[listed.file == reference].itertuples():
        place = cell.ID, cell.indicator
        # Whether a skipped question is a no or missing is a convention.
        if cell.reason != "skipped" or ours[place] != cell.pycrossva:
            theirs[place] = cell.by_the_form
    assert ours == theirs
