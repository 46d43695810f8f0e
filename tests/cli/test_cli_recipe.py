"""A fit reads new deaths as it read its own, so its own deaths get its own causes."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lgm
from lgm._cli import main

pytestmark = pytest.mark.usefixtures("brief_scoring")

INPUTS = Path(__file__).parents[1] / "io/inputs/predict-forgets-reading"
SHORT = "--draws 20 --warmup 20 --chains 1 --seed 1 --quiet --out out"
RULED = "rules_deaths.csv --table rules_table.csv --drop sex --impossible rules.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(INPUTS, tmp_path / "files"))


@pytest.mark.parametrize(
    "given",
    [
        "decimal_deaths.csv --labelled decimal_labelled.csv --decimal ,",
        "encoding_deaths.csv --table encoding_table.csv --encoding cp1251",
        RULED,
        "rules_deaths.csv --table rules_table.csv --site sex",
        "rules_deaths.csv --table rules_table.csv --stratum sex --drop sex",
    ],
)
def test_predict_on_a_fits_own_deaths_gives_its_own_causes(given):
    deaths = given.split()[0]
    assert main(f"assign {given} {SHORT}".split()) == 0
    assert main(f"predict out/fit.lgm {deaths} --out new".split()) == 0
    own, new = (pd.read_csv(f"{out}/probabilities.csv", index_col=0) for out in ("out", "new"))
    pd.testing.assert_frame_equal(own, new, atol=1e-7)
    model = lgm.load("out/fit.lgm")
    assert_allclose(model.predict_proba(deaths), own[model.classes_], atol=1e-7)


def test_the_rules_reach_explain_and_a_shared_fit_and_need_their_column(capsys):
    assert main(f"assign {RULED} {SHORT}".split()) == 0
    deaths = pd.read_csv("rules_deaths.csv")
    man = deaths[deaths.sex == "male"].iloc[0, 0]
    capsys.readouterr()
    assert main(f"explain out/fit.lgm rules_deaths.csv --death {man}".split()) == 0
    assert "Note: sex is male." in capsys.readouterr().out

    (model := lgm.load("out/fit.lgm")).save("shared.lgm", data=False)
    chances = lgm.load("shared.lgm").predict_proba("rules_deaths.csv")
    assert np.array_equal(chances == 0, model.probabilities_ == 0)
    assert (chances == 0).any()

    deaths.drop(columns="sex").to_csv("sexless.csv", index=False)
    assert main(["predict", "out/fit.lgm", "sexless.csv", "--out", "new"]) == 2
    assert "where sex is male, but 'sex' is not a column" in capsys.readouterr().err
