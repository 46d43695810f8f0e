"""Every example of the README and the manual runs, and warns of nothing."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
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
    for year in 2024, 2025, 2026:
        made_up["survey"](year, n=240).to_csv(f"{year}.csv", index=False)


@pytest.mark.filterwarnings("error::lgm.ConvergenceWarning")
@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    write_who_files()
    run(page)
    plt.close("all")
    assert "lgm: warning" not in capsys.readouterr().err
