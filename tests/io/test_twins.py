"""An awkward file gives what its clean twin gives, or one refusal that names the way out."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from fitting import BRIEF, TABLE, chain, deaths, fit_graph, fit_mixture

import lgm
from lgm._cli import main
from lgm.io import read_table

pytestmark = [
    pytest.mark.filterwarnings("ignore::lgm.DataWarning"),
    pytest.mark.usefixtures("inputs"),
]


@pytest.mark.parametrize(
    ("folder", "awkward", "clean"),
    [
        ("features-in-rows", "expression.tsv --features-in-rows", "control.tsv"),
        (
            "triangle-without-diagonal",
            "matrix.csv --correlation 400",
            "control.csv --correlation 400",
        ),
        ("labelled-non-answer", "survey.sav", "control.sav"),
        ("code-99", "survey.csv --missing 99", "control.csv"),
        ("checkbox-on-empty-form", "export.csv", "control.csv"),
        ("redcap-missing-codes", "export.csv", "control.csv"),
        ("redcap-missing-codes", "checkbox.csv", "control_checkbox.csv"),
        ("qualtrics-order-and-timing", "export.csv", "control.csv"),
        ("qualtrics-preview-rows", "export.csv", "control.csv"),
        ("thousands-dots", "survey.csv --decimal ,", "control.csv"),
        ("yes-swapped", "russian.csv", "control.csv"),
        ("yes-swapped", "positive.dta", "control.csv"),
        ("yes-swapped", "unknown.dta", "control_unknown.csv"),
        ("sas-format-width", "survey.sas7bdat.gz", "control.sas7bdat.gz"),
        ("garbled-encoding", "cp1251.csv --encoding cp1251", "control_utf8.csv"),
    ],
)
def test_a_graph_is_its_twins(run, monkeypatch, folder, awkward, clean):
    monkeypatch.chdir(folder)
    run(f"graph {clean}")
    expected = run.result("correlation")
    run(f"graph {awkward}")
    pd.testing.assert_frame_equal(run.result("correlation"), expected)


@pytest.mark.parametrize(
    ("folder", "awkward", "clean"),
    [
        (
            "yes-or-blank",
            "deaths.csv --labelled labelled.csv --blank no",
            "control_deaths.csv --labelled control_labelled.csv",
        ),
        (
            "names-differ-by-separator",
            "deaths.csv --labelled labelled.csv",
            "control.csv --labelled labelled.csv",
        ),
        ("unknown-as-cause", "deaths.csv --table table.csv", "control.csv --table table.csv"),
        ("cause-code-from-excel", "deaths.xlsx --table table.csv", "control.csv --table table.csv"),
    ],
)
def test_causes_are_their_twins(run, monkeypatch, folder, awkward, clean):
    monkeypatch.chdir(folder)
    run(f"assign {clean}")
    expected = run.result("probabilities")
    run(f"assign {awkward}")
    pd.testing.assert_frame_equal(run.result("probabilities"), expected)


@pytest.mark.parametrize(
    ("folder", "command", "way"),
    [
        ("features-in-rows", "graph expression.tsv", "--features-in-rows"),
        ("correlation-matrix-as-rows", "graph matrix.csv", "--correlation"),
        ("code-99", "graph survey.csv", "'sleep'.*--missing.*--columns.*'energy'"),
        ("repeated-participants", "graph diary.csv", "--cluster.*--adjust"),
        ("repeated-participants", "graph diary.csv --id participant_id", "--cluster"),
        ("total-row", "graph survey.csv", "line 42.*Delete it"),
        ("node-without-community", "graph survey.csv --communities one_left_out.csv", "'energy'"),
        ("thousands-dots", "graph survey.csv", "--decimal"),
        *(
            ("garbled-encoding", f"graph {n}.csv", "--encoding")
            for n in ("cp1251", "gbk", "shift_jis")
        ),
        *(("garbled-encoding", f"graph cp1251.{n}", "--encoding") for n in ("dta", "sav", "xpt")),
        ("yes-or-blank", "assign deaths.csv --labelled labelled.csv", "--blank"),
        ("row-numbers-fitted", "assign deaths.csv --labelled labelled.csv", "'serial'.*--drop"),
        ("same-id-twice", "assign deaths.csv --labelled labelled.csv", "'D001'.*count twice"),
    ],
)
def test_a_doubt_is_refused(run, monkeypatch, folder, command, way):
    monkeypatch.chdir(folder)
    assert re.search(way, run(command, 2), re.DOTALL)


@pytest.mark.parametrize("kind", ["dta", "sav", "xpt"])
def test_the_encoding_reaches_statistical_formats(kind):
    found = read_table(f"garbled-encoding/cp1251.{kind}", encoding="cp1251")
    assert set(found["region"]) == {"север", "юг"}


@pytest.mark.parametrize("text", ["âge,durée", "größe,süß", "ação,°C", "niño,€", "à,é", "été,µg"])
def test_western_text_is_not_taken_for_garbled(tmp_path, text):
    for encoding in "cp1252", "utf-8":
        (tmp_path / "a.csv").write_bytes(f"{text}\n1,2\n3,5\n".encode(encoding))
        assert list(read_table(tmp_path / "a.csv")) == text.split(",")


def test_communities_need_no_heading_and_a_runs_own_can_be_given(run, tmp_path_factory):
    survey = "graph node-without-community/survey.csv --communities"
    run(f"{survey} node-without-community/control.csv")
    expected = run.result("centrality")
    run(f"{survey} node-without-community/no_header.csv")
    pd.testing.assert_frame_equal(run.result("centrality"), expected)
    run.result("communities").to_csv(own := tmp_path_factory.mktemp("own") / "communities.csv")
    run(f"{survey} {own}")
    assert "bridge strength" in set(run.result("centrality").measure)


def test_groups_are_compared_on_what_all_were_asked(run, tmp_path):
    run("graph item-not-asked-in-a-group/survey.csv --group wave")
    found = run.result("differences").set_index("target", append=True).loc["sleep", "mood"]
    assert abs(found.difference) < 0.1 < found.upper
    assert "Not every group was asked" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.usefixtures("brief_scoring")
def test_a_control_character_breaks_no_figure(tmp_path):
    fit_graph(chain(200).rename(columns={"b": "b\x1b"}), **BRIEF).report(tmp_path / "a.html")
    model = fit_mixture(deaths(60)[0], table=TABLE.rename({"flu": "flu\x1b"}), **BRIEF)
    model.write_figures(tmp_path)
    page = (tmp_path / "a.html").read_text("utf-8")
    for svg in *re.findall("<svg.*?</svg>", page, re.DOTALL), (tmp_path / "csmf.svg").read_bytes():
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_a_saved_fits_report_has_its_warnings_and_no_cell(tmp_path):
    X = chain(60).assign(flat=1, place=["Holm"] * 59 + ["NA"])
    model = lgm.GraphicalModel(**BRIEF, n_jobs=1).fit(X, covariates=["place"])
    model.save(tmp_path / "fit", data=False)
    lgm.load(tmp_path / "fit").report(tmp_path / "a.html")
    page = Path(tmp_path / "a.html").read_text("utf-8")
    assert "isolated nodes: &#39;flat&#39;" in page
    assert "Took … for a name in &#39;place&#39;.<" in page


def numbered(n, seed):
    X, y = deaths(n, seed=seed)
    return X.assign(id=range(n), cause=y)


def test_only_files_that_overlap_lose_rows(run, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.mktemp("files"))
    TABLE.rename_axis("cause").to_csv("table.csv")
    numbered(200, 0).drop(columns="cause").to_csv("a.csv", index=False)
    numbered(200, 1).drop(columns="cause").to_csv("b.csv", index=False)
    numbered(200, 0)[:30].to_csv("coded.csv", index=False)
    run("assign coded.csv a.csv b.csv --table table.csv")
    notes = run.result("assignments").note.fillna("")
    assert (len(notes), notes.str.contains("labelled").sum()) == (400, 30)


def test_a_code_is_neither_a_cause_nor_a_new_deaths_answer(
    run, tmp_path, tmp_path_factory, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path_factory.mktemp("files"))
    X = numbered(90, 0).assign(days=lambda own: own.id % 15)
    X.assign(cause=X.cause.where(X.id < 60, "99")).to_csv("a.csv", index=False)
    assert "looks like a code for no cause" in run("assign a.csv", 2)
    run("assign a.csv --missing cause=99")
    X.assign(days=X.days.where(X.id < 60, 99)).to_csv("new.csv", index=False)
    assert main(["predict", str(tmp_path / "fit.lgm"), "new.csv", "--out", "new"]) == 2
    assert "99 is far from the rest" in capsys.readouterr().err
