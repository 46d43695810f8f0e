from pathlib import Path

import pytest
from made_up import TABLES, interviews

from lgm._cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for year, table in TABLES.items():
        Path(f"{year}.csv").write_text(table.replace("\n        ", "\n") + "\n")
    interviews().to_csv("deaths.csv")


@pytest.fixture
def run(capsys):
    def run(flags="", status=0, deaths="deaths.csv", table="2016.csv --hiv h --malaria h"):
        short = "--draws 80 --warmup 40 --chains 1 --jobs 1 --seed 1 --out out --overwrite"
        returned = main(f"assign {deaths} --table {table} {short} {flags}".split())
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run
