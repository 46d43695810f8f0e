"""The command, run as a user would, on small files and short chains."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lgm
from lgm._cli import main

pytestmark = pytest.mark.usefixtures("brief_scoring")

SHORT = " --draws 60 --warmup 60 --chains 2 --jobs 1 --seed 1"
GRAPH_FILES = {"columns.csv", "communities.csv"} | {
    "edges.csv",
    "correlation.csv",
    "edge_probability.csv",
    "diagnostics.csv",
    "tail_ess.csv",
    "acceptance.csv",
}
GRAPH_FILES |= {"report.html", "fit.lgm", "evidence.csv", "summary.txt"}
GRAPH_FILES |= {"methods.txt", "centrality.csv", ".lgm-files"}
SYMPTOMS = list("abcdef")
TRUTH = ["None"] * 30 + ["=SUM(A1)"] * 10


def text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new, 1))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder of example files, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    table = pd.DataFrame([[0.95] * 3 + [0.05] * 3, [0.05] * 3 + [0.95] * 3], columns=SYMPTOMS)
    table.index = pd.Index(["None", "=SUM(A1)"], name="cause")
    table.to_csv("table.csv")
    for name, first in ("deaths", 0), ("labelled", 100):
        yes = rng.random((40, 6)) < table.loc[TRUTH].to_numpy()
        frame = pd.DataFrame(np.where(yes, "Y", "N"), columns=SYMPTOMS)
        frame.insert(0, "ID", [f"{first + row:04}" for row in range(40)])
        (frame.assign(cause=TRUTH) if first else frame).to_csv(f"{name}.csv", index=False)

    def run(command, status=0, flags=SHORT):
        returned = main((command + flags).split())
        printed = capsys.readouterr()
        assert returned == status, printed.err
        assert all(line.startswith("lgm: ") for line in printed.err.splitlines())
        return printed

    return run


def test_graph_finds_an_edge_and_a_seed_repeats_it(run):
    z = np.random.default_rng(0).standard_normal((200, 3))
    data = {"u": z[:, 0], "v": np.where(z[:, 0] + z[:, 1] / 2 > 0, "m", "f"), "w": z[:, 2]}
    pd.DataFrame(data).assign(note="x").to_csv("data.csv", sep=";", decimal=",")
    first = run("graph data.csv --drop NOTE --out g").out
    assert "Took 'm' for yes in 'v', so a positive edge" in first
    assert {path.name for path in Path("g").iterdir()} == GRAPH_FILES
    assert text("g/edges.csv")[["source", "target"]].to_numpy().tolist() == [["u", "v"]]
    assert pd.read_csv("g/correlation.csv", index_col=0).loc["u", "v"] > 0.7
    assert text("g/diagnostics.csv").columns[0] == "quantity"
    assert run("graph data.csv --drop note --out h", flags=SHORT + " --jobs 2").out == first
    assert Path("g/edges.csv").read_text() == Path("h/edges.csv").read_text()


@pytest.mark.parametrize("source", ["--table table.csv", "--labelled labelled.csv"])
def test_assign_keeps_ids_and_names_as_text(run, source):
    run(f"assign deaths.csv {source} --out a")
    found = text("a/assignments.csv")
    assert list(found["id"]) == list(text("deaths.csv")["ID"])
    assert (found["cause"] == ["None"] * 30 + ["'=SUM(A1)"] * 10).mean() > 0.9
    assert set(found["cause_3"]) == {""}
    chances = pd.read_csv("a/probabilities.csv", index_col="id")
    np.testing.assert_allclose(chances.sum(axis=1), 1, atol=1e-6)
    fractions = text("a/csmf.csv").set_index("cause")["mean"]
    assert float(fractions["None"]) == pytest.approx(0.75, abs=0.12)


def test_labelled_columns_match_in_any_case_and_order(run):
    run("assign deaths.csv --labelled labelled.csv --out a")
    text("labelled.csv").iloc[:, ::-1].rename(columns=str.upper).to_csv("other.csv", index=False)
    run("assign deaths.csv --labelled other.csv --out b")
    assert Path("a/probabilities.csv").read_text() == Path("b/probabilities.csv").read_text()


def test_remarks_and_unseen_differences_in_the_table_do_not_count(run):
    text("table.csv").assign(remarks="checked").to_csv("table.csv", index=False)
    edit("table.csv", "None", "Caf\u00e9 au\u00a0lait")
    text("labelled.csv").replace("None", "Cafe\u0301  au lait").to_csv("labelled.csv", index=False)
    printed = run("assign deaths.csv --table table.csv --labelled labelled.csv --out a")
    assert "unused: 'remarks'" in printed.err
    assert len(text("a/csmf.csv")) == 2


def test_notes_and_warnings(run):
    deaths = text("deaths.csv").assign(Cause=["=SUM(A1)"] + [""] * 39)
    deaths.loc[1, SYMPTOMS] = ""
    deaths.loc[3, ["ID", SYMPTOMS[0]]] = "0002", "N" if deaths.loc[2, SYMPTOMS[0]] == "Y" else "Y"
    deaths.to_csv("deaths.csv", index=False)
    assert "with the ID '0002'" in run("assign deaths.csv --table table.csv --out a").err
    found = text("a/assignments.csv")
    assert list(found["note"][:5]) == ["labelled", "no answers", *["duplicate id"] * 2, ""]
    assert list(found.iloc[0, 1:4]) == ["'=SUM(A1)", "1", ""]


def test_four_draws_do_not_vouch_for_the_graph(run):
    printed = run(
        "assign deaths.csv --labelled labelled.csv --out a", flags=" --draws 4 --warmup 4 --seed 1"
    )
    assert "the graph is provisional" in printed.out
    assert "R-hat up to" not in printed.out


def test_strata_get_their_own_fractions_until_overwritten(run):
    text("deaths.csv").assign(year=[2020] * 30 + [2021] * 10).to_csv("years.csv", index=False)
    run("assign years.csv --labelled labelled.csv --stratum year --out a")
    fractions = pd.read_csv("a/csmf_by_stratum.csv", keep_default_na=False)
    means = fractions.set_index(["stratum", "cause"])["mean"]
    assert means[2020, "None"] > means[2021, "None"] + 0.3
    run("graph deaths.csv --out a", 2)
    run("graph deaths.csv --out a --overwrite")
    assert {path.name for path in Path("a").iterdir()} == GRAPH_FILES


def test_own_rules_make_causes_impossible(run):
    text("deaths.csv").assign(sex=list("MM" + "F" * 28 + "M" * 10)).to_csv(
        "deaths.csv", index=False
    )
    Path("bar.csv").write_text("Cause,Column,Value\nnone,SEX,m\n=SUM(A1),id,0000\n")
    run("assign deaths.csv --table table.csv --impossible bar.csv --stratum sex --out a")
    chances, notes = pd.read_csv("a/probabilities.csv")["None"], text("a/assignments.csv")["note"]
    assert (chances[[1, *range(30, 40)]] == 0).all()
    assert chances[2:30].mean() > 0.8
    assert notes[0] == "SEX is m; id is 0000; every cause ruled out"
    assert list(notes[[1, 20]]) == ["SEX is m", ""]
    assert list(text("a/rules.csv").iloc[2]) == ["0001", "SEX is m", "ruled out None"]
    for old, new in ("none", "other"), ("SEX", "age"):
        Path("bad.csv").write_text(Path("bar.csv").read_text().replace(old, new))
        command = "assign deaths.csv --table table.csv --impossible bad.csv --drop sex --out b"
        assert re.search(f"bad.csv, line 2, .*'{new}' is not", run(command, 2).err)


def test_sites_reach_the_model_and_a_file_may_lack_them(run, monkeypatch):
    fit, seen = lgm.CauseMixture.fit, {}

    def spy(self, X, y, **given):
        seen.update(given, columns=list(X))
        return fit(self, X, y, **given)

    monkeypatch.setattr(lgm.CauseMixture, "fit", spy)
    text("deaths.csv").assign(place=["n", "s"] * 20).to_csv("deaths.csv", index=False)
    run("assign deaths.csv --labelled labelled.csv --site place --out a")
    assert seen["sites"] == ["n", "s"] * 20 + [None] * 40
    assert seen["columns"] == SYMPTOMS


def test_ticks_among_blanks_are_asked_about_beside_other_columns(run):
    table = text("deaths.csv")
    table.replace({"N": "", "Y": "x"}).assign(sex=["f", "m"] * 20).to_csv("x.csv", index=False)
    assert "add --blank no" in run("graph x.csv --out a", 2).err
    assert "7 binary" in run("graph x.csv --out a --blank no").out
    assert "constant or empty" in run("graph x.csv --out b --blank missing").err


def test_a_file_with_no_noes_needs_its_blanks_declared(run):
    text("deaths.csv").replace("N", "").to_csv("deaths.csv", index=False)
    assert "add --blank no" in run("assign deaths.csv --table table.csv --out a", 2).err
    run("assign deaths.csv --table table.csv --out a --blank no")
    assert set(text("a/columns.csv")["share_missing"]) == {"0"}


@pytest.mark.parametrize(("name", "row"), [("deaths.csv", "0003"), ("labelled.csv", "0103")])
def test_a_bad_cell_is_placed_in_its_own_file(run, name, row):
    edit(name, f"{row},", f"\n{row},oops")
    error = run("assign deaths.csv --labelled labelled.csv --out a", 2).err
    assert f"{name}, line 6, column 'a': 'oops" in error


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("graph absent.csv", "Cannot read absent.csv"),
        ("graph deaths.csv --drop z", "--drop names 'z'"),
        ("graph deaths.csv --id z", "--id names 'z'"),
        ("graph deaths.csv --drop a b c d e f", "no columns of answers"),
        ("graph deaths.csv --draws 0", "--draws: must be a whole number"),
        ("assign deaths.csv --table table.csv --hiv h", "only where --table is a WHO probbase"),
        ("assign deaths.csv --table table.csv --site z", "--site names 'z'"),
        ("assign deaths.csv", "Give --table or --labelled"),
        ("assign labelled.csv --labelled deaths.csv", "deaths.csv has no column named 'cause'"),
        ("assign deaths.csv --table labelled.csv", "labelled.csv: The table has more than one row"),
        ("prior --variables 5 --slab-weight 2", "--slab-weight must be a number between 0 and 1"),
    ],
)
def test_bad_input_is_one_message_and_no_folder(run, command, message):
    printed = run(command, 2, flags=" --out out")
    assert message in printed.err.splitlines()[-1]
    assert not printed.out
    assert not Path("out").exists()


def test_interruption(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(lgm.GraphicalModel, "fit", interrupt)
    run("graph deaths.csv --out g", 130)
    assert not Path("g").exists()


def test_prior_covers_the_grid(run):
    run("prior --variables 5 --edge-probability 0.1 0.4 --draws 500 --seed 1 --out p", flags="")
    table = pd.read_csv("p/prior.csv")
    assert list(table["prior"]) == ["lgm", "wang", "lgm", "wang", "wishart"]
    np.testing.assert_allclose(table["edge_share"][::2], [0.1, 0.4, 1], atol=0.05)
    assert len(pd.read_csv("p/prior_draws.csv")) == 5 * 500


def test_demo_is_accurate_and_its_examples_repeat_it(run):
    printed = run("demo --out d").out
    assert int(re.search(r"Top cause right +(\d+)%", printed)[1]) > 70
    run("graph d/inputs/interviews.csv --out g")
    assert Path("g/edges.csv").read_text() == Path("d/graph/edges.csv").read_text()


def test_version_from_the_module():
    printed = subprocess.check_output([sys.executable, "-m", "lgm", "--version"], text=True)
    assert printed == f"lgm {lgm.__version__}\n"


def test_advice_names_flags_and_leaves_the_users_words_alone(run):
    assert "runs/chains=4/x.csv" in run("graph runs/chains=4/x.csv --out g", 2).err
    assert "--max-draws must be" in run("graph deaths.csv --out g --max-draws 5", 2).err
    text("deaths.csv").assign(**{"n_jobs=2": 1}).to_csv("new.csv")
    printed = run("graph new.csv --out g", flags=" --draws 4 --warmup 4").err
    assert "isolated nodes: 'n_jobs=2'" in printed
    for shown in printed, Path("g/report.html").read_text(encoding="utf-8"):
        assert "try --draws 1000 and --warmup 1000" in shown


def test_the_method_is_named_and_wide_data_get_square_files_on_request(run, monkeypatch):
    monkeypatch.setattr("lgm._cli.options.MOST_SQUARE", 5)
    command = "graph deaths.csv --out g --method pseudo"
    assert "add --resume --square" in run(command).out
    assert "Method: pseudo-likelihood" in Path("g/summary.txt").read_text()
    assert list(text("g/evidence.csv"))[2:4] == ["probability", "error"]
    assert not Path("g/correlation.csv").exists()
    assert "Method: pseudo-likelihood" in run(f"{command} --resume --square").out
    assert Path("g/correlation.csv").exists()
    assert (
        "made with --method pseudo"
        in run("graph deaths.csv --out g --resume --method exact", 2).err
    )
