"""A whole network analysis from the command."""

import numpy as np
import pandas as pd
import pytest
from fitting import chain, pairs

import lgm
from lgm._cli import main

SHORT = ["--draws", "150", "--warmup", "100", "--chains", "1", "--seed", "1", "--quiet"]


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = chain(400).assign(region=np.resize(["n", "s", "e"], 400), sex=np.resize([1, 2], 400))
    X[["a", "d"]] += 2 * (X[["region"]] == "s").to_numpy()
    X.assign(w=np.resize([1, 1, 1.5], 400), b=X.b.mask(X.index < 40)).to_csv("s.csv", index=False)


def test_covariates_weights_groups_and_communities(tmp_path, capsys):
    (tmp_path / "c.csv").write_text("item,trait\na,x\nb,x\nc,y\nd,y\n")
    flags = ["--adjust", "Region", "--weights", "w", "--group", "sex", "--communities", "c.csv"]
    assert main(["graph", "s.csv", "--out", "o", *flags, *SHORT]) == 0
    assert "Compared 1, 2" in capsys.readouterr().out
    assert pairs(pd.read_csv("o/edges.csv")) == {("a", "b"), ("b", "c"), ("c", "d")}
    assert len(pd.read_csv("o/differences.csv")) == 6
    assert set(pd.read_csv("o/edges_by_group.csv").group) == {1, 2}
    assert pd.read_csv("o/centrality.csv").measure.nunique() == 4
    assert set(pd.read_csv("o/covariates.csv").covariate) == {"region", "sex"}
    methods = (tmp_path / "o/methods.txt").read_text().strip()
    assert all(told in methods for told in ("400 cases", "2.5% of cells", "Kish", "region"))
    assert "a graph to each level of sex" in methods
    page = (tmp_path / "o/report.html").read_text("utf-8")
    for part in "evidence", "centrality", "covariates", "differences", "methods":
        assert f'<section id="{part}">' in page


def test_a_declared_column_is_no_bookkeeping(tmp_path):
    X = chain(60).rename(columns={"a": "vaccines_complete", "b": "form_complete"})
    X.rename_axis("record_id").to_csv("r.csv")
    (tmp_path / "c.csv").write_text("column,kind\nvaccines_complete,continuous\n")
    assert main(["graph", "r.csv", "--columns", "c.csv", "--out", "o", *SHORT]) == 0
    assert list(lgm.load("o/fit.lgm").feature_names_in_)[:2] == ["vaccines_complete", "c"]


def test_a_matrix_with_its_names_down_the_side():
    chain(400).corr().round(2).rename_axis("item").to_csv("m.csv")
    assert main(["graph", "m.csv", "--correlation", "400", "--out", "o", *SHORT]) == 0
    assert pairs(pd.read_csv("o/edges.csv")) == {("a", "b"), ("b", "c"), ("c", "d")}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "exact", "--drop", "w"], "Only --method pseudo"),
        (["--adjust", "region", "b"], "s.csv, line 2, column 'b': the cell is missing"),
        (["--adjust", "region", "--drop", "region"], "Both --adjust and --drop"),
        (["--adjust", "region", "--weights", "w", "--method", "exact"], "Only --method pseudo"),
    ],
)
def test_refusals_name_the_flags(flags, message, capsys):
    assert main(["graph", "s.csv", "--out", "o", *flags, *SHORT]) == 2
    assert message in capsys.readouterr().err
