"""Every example of the README and the manual runs, and warns of nothing."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
LONG = {"causes.md", "embedding.md", "interviews.md", "long-runs.md", "paper.md", "survey.md"}
PAGES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.slow] if page.name in LONG else [])
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
]
run = runpy.run_path(ROOT / "docs/pages.py")["run"]


def write_who_files():
    """The real probbases are not ours to include."""
    made_up = runpy.run_path(ROOT / "tests/who/made_up.py")
    Path("probbase.csv").write_text(made_up["TABLES"][2016].replace("\n        ", "\n"))
    deaths, rng = made_up["many"](20), np.random.default_rng(0)
    deaths = deaths[~deaths.index.str.match("ageless|both|silent")]
    for name in "i147o", "i148a", "i148c", "i243o", "i258o", "i079o":
        deaths[name] = rng.choice(["y", "n"], len(deaths), p=[0.3, 0.7])
    deaths["i022a"], deaths["i022c"] = "n", "y"
    deaths = deaths[(deaths[["i147o", "i243o", "i258o"]] == "y").any(axis=1)]
    deaths = deaths.set_axis([f"d{row}" for row in range(len(deaths))]).rename_axis("ID")
    deaths.to_csv("who.csv")
    deaths.head().to_csv("february.csv")


@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    write_who_files()
    run(page)
    plt.close("all")
    assert "lgm: warning" not in capsys.readouterr().err
