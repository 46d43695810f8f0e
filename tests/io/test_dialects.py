"""A random table, saved in a random dialect, comes back equal or is refused."""

import csv
import io
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
from hypothesis import event, given, settings
from hypothesis import strategies as st

import lgm

NAMES = ["age", "fever", "weight, kg", "q1.2", "größe", "days ill", "x;y", "Score"]
WORDS = ["mild", "severe", "very bad", "so, so", 'said "no"', "très mal", "two\nlines"]
KINDS = [
    st.integers(0, 5).map(Decimal),
    st.integers(-50_000, 50_000).map(Decimal),
    *(st.decimals(-2000, 2000, places=places) for places in (1, 2, 3)),
    st.sampled_from(["Y", "N"]),
    st.sampled_from(WORDS),
]
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "decimal": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "ending": st.sampled_from(["\n", "\r\n"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "blank": st.sampled_from(["", "NA", "."]),
        "title": st.sampled_from([[], [["Household survey"]], [["Household survey"], []]]),
    }
)


@st.composite
def tables(draw):
    rows = draw(st.integers(2, 12))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    columns = {}
    for name in names:
        cells = st.lists(st.none() | draw(st.sampled_from(KINDS)), min_size=rows, max_size=rows)
        columns[name] = draw(cells.filter(lambda cells: any(c is not None for c in cells)))
    return {"id": [f"P{row}" for row in range(rows)]} | columns if draw(st.booleans()) else columns


def save(table, path, dialect):
    def spelt(cell):
        if isinstance(cell, Decimal):
            return f"{cell:f}".replace(".", dialect["decimal"])
        return dialect["blank"] if cell is None else cell

    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=dialect["separator"],
        lineterminator=dialect["ending"],
        quoting=dialect["quoting"],
    )
    writer.writerows([*dialect["title"], table])
    writer.writerows(map(spelt, row) for row in zip(*table.values(), strict=True))
    path.write_bytes(text.getvalue().encode(dialect["encoding"]))


def assert_equal(found, table):
    assert list(found) == [name for name in table if name != "id"]
    for name in found:
        cells = [float(c) if isinstance(c, Decimal) else c for c in table[name]]
        assert [None if pd.isna(c) else c for c in np.array(found[name], object)] == cells


def read(path, **declared):
    with warnings.catch_warnings(action="ignore", category=lgm.DataWarning):
        return lgm.io.read_table(path, **declared)


@given(tables(), DIALECTS)
@settings(max_examples=400, deadline=None, derandomize=True)
def test_a_table_comes_back_equal_or_is_refused(tmp_path_factory, table, dialect):
    save(table, path := tmp_path_factory.getbasetemp() / "table.csv", dialect)
    try:
        found = read(path)
    except lgm.InputError:
        event("refused")
    else:
        assert_equal(found, table)


@given(tables(), DIALECTS)
@settings(max_examples=200, deadline=None, derandomize=True)
def test_a_declared_dialect_is_always_read(tmp_path_factory, table, dialect):
    save(table, path := tmp_path_factory.getbasetemp() / "table.csv", dialect)
    declared = {key: dialect[key] for key in ("separator", "decimal", "encoding")}
    assert_equal(read(path, header=len(dialect["title"]) + 1, **declared), table)
