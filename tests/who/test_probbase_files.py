"""Probbases as their makers distribute them."""

import gzip
import lzma
import struct
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lgm
from lgm.who._probbase import how_to_get, parse, read_sheet


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def text(value):
    return ints(9, -1) if pd.isna(value) else ints(0x8009, len(value.encode())) + value.encode()


def texts(values, flags=16):
    return ints(flags, len(values)) + b"".join(map(text, values))


def pairs(**named):
    return b"".join(ints(0x402, 1) + text(k) + v for k, v in named.items()) + ints(254)


def matrix(path):
    """As R serialises a matrix of text, which rdata cannot write."""
    table = pd.read_csv(path, dtype=str)
    about = pairs(dim=ints(13, 2, *table.shape), dimnames=ints(19, 2, 254) + texts(table.columns))
    return texts(table.to_numpy().ravel("F"), 0x210) + about


def same(path, other):
    ours, theirs = (parse(read_sheet(each)) for each in (path, other))
    assert (ours.rows, ours.causes) == (theirs.rows, theirs.causes)
    np.testing.assert_array_equal(ours.graded, theirs.graded)
    np.testing.assert_array_equal(ours.graded_prior, theirs.graded_prior)


START = b"X\n" + ints(2, 0x30600, 0x20300)


@pytest.mark.parametrize("year", [2012, 2016, 2022])
def test_a_matrix_saved_by_r(year):
    pytest.importorskip("rdata")
    stored = matrix(f"{year}.csv")
    Path("table.rda").write_bytes(lzma.compress(b"RDX2\n" + START + pairs(probbase=stored)))
    Path("table.rds").write_bytes(gzip.compress(START + stored))
    same("table.rda", f"{year}.csv")
    same("table.rds", f"{year}.csv")


def test_r_files_that_hold_no_probbase():
    pytest.importorskip("rdata")
    Path("page.rda").write_text("<!DOCTYPE html>")
    Path("two.rda").write_bytes(b"RDX2\n" + START + pairs(a=texts("x"), b=matrix("2016.csv")))
    for path, message in ("page.rda", "damaged R data"), ("two.rda", "just one table"):
        with pytest.raises(lgm.InputError, match=message):
            read_sheet(path)


def test_the_table_that_vacheck_installs(monkeypatch, run):
    Path("site/vacheck/data").mkdir(parents=True)
    Path("site/vacheck/__init__.py").write_text("raise ImportError")
    Path("site/vacheck/data/probbaseV5.csv").write_text(Path("2016.csv").read_text())
    monkeypatch.syspath_prepend(Path("site").resolve())
    same("vacheck", "2016.csv")
    assert "5 deaths assigned" in run(table="vacheck --hiv h --malaria h").out


@pytest.mark.parametrize(("path", "package"), [("vacheck", "vacheck"), ("table.rda", "rdata")])
def test_a_missing_package_is_named(monkeypatch, path, package):
    Path("table.rda").touch()
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(lgm.InputError, match=f"package {package}"):
        read_sheet(path)


def test_the_wrong_years_table_is_met_with_how_to_get_the_right_one(run):
    assert how_to_get(2016) in run(status=2, table="2012.csv --hiv h --malaria h").err
    assert "--table vacheck" in how_to_get(2016)
    assert "--table probbase2022.rda" in how_to_get(2022)
