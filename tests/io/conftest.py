from pathlib import Path

import pandas as pd
import pytest

from lgm._cli import main

SHORT = "--draws 30 --warmup 30 --chains 1 --jobs 1 --seed 0 --quiet --overwrite"


@pytest.fixture
def inputs(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("inputs"))


@pytest.fixture
def run(tmp_path, capsys, brief_scoring):
    """Runs a command, and returns its messages."""

    def run(command, status=0):
        returned = main([*f"{command} {SHORT}".split(), "--out", str(tmp_path)])
        told = capsys.readouterr().err
        assert returned == status, told
        return told

    run.result = lambda name: pd.read_csv(tmp_path / f"{name}.csv", index_col=0)
    return run
