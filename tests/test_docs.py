"""Every example of the README and the manual runs, and warns of nothing."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).resolve().parents[1]
LONG = {"causes.md", "embedding.md", "interviews.md", "long-runs.md", "paper.md", "survey.md"}
LONG |= {"genes.md"}
PAGES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.slow] if page.name in LONG else [])
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
]
run = runpy.run_path(ROOT / "docs/pages.py")["run"]


@pytest.mark.filterwarnings("error::lgm.ConvergenceWarning")
@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    run(page)
    plt.close("all")
    assert "lgm: warning" not in capsys.readouterr().err
