"""The command says how it read each column, and can be told otherwise."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fitting import TABLE, chain, deaths

import lgm
from lgm._cli import main, reading

pytestmark = pytest.mark.usefixtures("brief_scoring")

BRIEF = " --draws 16 --warmup 16 --chains 1 --jobs 1 --seed 1 --overwrite"
Z = chain(40)
GAPS = np.arange(40) % 4 == 0
PAIN = ["slight", "bad", "awful"]
CLEAN = pd.DataFrame(
    {
        "fever": np.where(Z["a"] > 0, "Y", "N"),
        "pain": np.digitize(Z["b"], [-0.5, 0.5]) - 1,
        "days": (Z["c"] * 5 + 20).round(1).mask(GAPS),
    }
)


def text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def result(folder, name="correlation.csv"):
    return Path(folder, name).read_text()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    CLEAN.to_csv("clean.csv", index=False)

    def run(command, status=0, columns=None):
        if columns is not None:
            Path("mine.csv").write_text(columns)
            command += " --columns mine.csv"
        returned = main((command + BRIEF).split())
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run


def test_the_reading_is_told_before_sampling(run, monkeypatch):
    def stop(*_, **__):
        raise lgm.InputError("Stopped.")

    monkeypatch.setattr("lgm._sampling.run.Run.advance", stop)
    lines = [" ".join(line.split()) for line in run("graph clean.csv --out g", 2).err.splitlines()]
    assert "lgm: fever binary 0% no = N, yes = Y" in lines
    assert "lgm: pain ordinal 0% -1 < 0 < 1" in lines
    assert any(line.startswith("lgm: days continuous 25% ") for line in lines)


def test_a_thousand_columns_take_a_screen():
    kinds = [lgm.Binary(levels=("N", "Y"))] * 900
    kinds += [lgm.Ordinal(levels=(0, 1, k)) for k in range(2, 102)]
    readings = [reading.Reading(f"q{j}", kind, j / 2000, "", "") for j, kind in enumerate(kinds)]
    lines = reading.describe(readings)
    assert len(lines) <= 30
    assert " ".join(lines[2].split()) == "q0 and 899 more binary 0% to 45% no = N, yes = Y"
    assert "and 76 columns with other levels" in lines[-3]


def test_codes_are_missing_and_columns_csv_can_be_passed_back(run):
    run("graph clean.csv --out clean")
    CLEAN.fillna(99).to_csv("coded.csv", index=False)
    assert "declare it with --missing" in run("graph coded.csv --out g", 2).err
    for flag in "-9 99", "88,99", "DAYS=99,88":
        run(f"graph coded.csv --out g --missing {flag}")
        assert result("g") == result("clean")
    assert list(text("g/columns.csv").iloc[2]) == [
        "days",
        "continuous",
        "",
        "",
        "88|99",
        "0.25",
        "",
    ]
    run("graph coded.csv --out again --columns g/columns.csv")
    assert result("again") == result("clean")
    assert result("again", "columns.csv") == result("g", "columns.csv")
    assert "is an input" in run("graph coded.csv --out g --columns g/columns.csv", 2).err


def test_the_file_declares_as_python_does(run):
    worded = CLEAN.assign(pain=np.array(PAIN)[CLEAN["pain"] + 1])
    worded.to_csv("worded.csv", index=False)
    error = run("graph worded.csv --out g", 2).err
    assert "--columns" in error
    assert "Ordinal(" not in error
    run(
        "graph worded.csv --out g",
        columns="Column;Kind;Levels;Probabilities\nfever;;Y|N;30%\n"
        "pain;;slight|bad|awful;0,3|0,4|0,3\ndays;Gaussian;;\n",
    )
    columns = {
        "fever": lgm.Binary(0.3, levels=("Y", "N")),
        "pain": lgm.Ordinal([0.3, 0.4, 0.3], levels=PAIN),
        "days": lgm.Continuous(None),
    }
    model = lgm.GraphicalModel(columns=columns, draws=16, warmup=16, chains=1, random_state=1)
    found = pd.read_csv("g/correlation.csv", index_col=0)
    np.testing.assert_allclose(found, model.fit(worded).correlation_, atol=1e-7)


def test_an_order_in_the_file_is_used(run):
    run("graph clean.csv --out clean")
    pain = pd.Categorical.from_codes(CLEAN["pain"] + 1, PAIN, ordered=True)
    CLEAN.assign(pain=pain).to_parquet("data.parquet")
    run("graph data.parquet --out g")
    assert result("g") == result("clean")


def test_deaths_labels_and_table_may_each_be_in_any_format(run):
    X, y = deaths(60)
    X.loc[::7, "cough"] = np.nan
    for suffix, cells in ("csv", X), ("other", X.fillna(9)):
        unknown, known = cells[:30], cells[30:].assign(cause=y)
        if suffix == "csv":
            unknown.to_csv("deaths.csv", index=False)
            known.to_csv("known.csv", index=False)
        else:
            unknown.to_stata("deaths.dta", write_index=False)
            known.to_parquet("known.parquet")
    TABLE.to_csv("table.csv")
    TABLE.to_excel("table.xlsx")
    run("assign deaths.csv --labelled known.csv --table table.csv --out a")
    run("assign deaths.dta --labelled known.parquet --table table.xlsx --missing 9 --out b")
    assert result("a", "probabilities.csv") == result("b", "probabilities.csv")
    assert list(text("b/columns.csv")["column"]) == list(X)


def test_a_column_of_noes_is_reported_in_its_own_spelling(run):
    CLEAN.assign(rash="N").to_csv("data.csv", index=False)
    assert "'yes'" not in run("graph data.csv --out g").out
    assert list(text("g/columns.csv").iloc[3]) == ["rash", "binary", "N|Y", "", "", "0", "constant"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("column,level\npain,1|2\n", "has the heading 'level'"),
        ("column,kind\npian,ordinal\n", "mine.csv names 'pian'"),
        ("column,kind\npain,nominal\n", "line 2 ('pain'): 'nominal' is not a kind"),
        ("column,kind\npain,ordinal\npain,binary\n", "line 3"),
        ("column,kind,levels\ndays,continuous,1|2\n", "has no levels"),
        ("column,probabilities\nfever,30\n", "between 0 and 1"),
        ("column,probabilities\npain,0.5|0.5\n", "List every level in the --columns file"),
        ('column,missing_codes\ndays,"88,99"\n', "with | between them"),
        ("column,levels\npain,0|1|2\n", "column 'pain': -1 is not among"),
    ],
)
def test_a_bad_declaration_is_named(run, columns, message):
    assert message in run("graph clean.csv --out g", 2, columns).err
