"""Data as it really arrives: every spelling gives one answer, and what cannot be used is named."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from fitting import BRIEF, assert_same_fit, chain, fit_graph, pairs

import lgm

X = chain(60)
YES = (X["b"] > 0).to_numpy()
GAPS = np.arange(60) % 7 == 0


def spelt(no, yes):
    return np.where(YES, yes, no)


@pytest.mark.parametrize(
    "column",
    [
        YES,
        spelt(1, 2),
        pd.array(YES, "boolean"),
        pd.array(YES * 1, "Int64"),
        spelt("N", "Y"),
        spelt("no", "yes"),
        spelt("FALSE", "TRUE"),
        spelt("0", "1.0"),
        spelt("cat", "dog"),
        spelt(b"no", b"yes").astype(object),
        np.where(GAPS, spelt(" No", "YES "), spelt("n", "y")),
        pd.Categorical(spelt("N", "Y"), ["Y", "N"], ordered=True),
        pd.Categorical(spelt("young", "old"), ["young", "old"], ordered=True),
    ],
)
def test_every_spelling_of_yes_and_no_gives_one_answer(column):
    assert_same_fit(*(fit_graph(X.assign(b=each), **BRIEF) for each in (column, YES * 1)))


def test_the_fit_says_which_value_it_took_for_yes():
    coded = X.assign(b=spelt(2, 1))
    with pytest.warns(lgm.DataWarning, match="Took 2 for yes in 'b'"):
        assert fit_graph(coded, columns={"b": lgm.Binary(0.5)}).columns_["b"].levels == (1, 2)
    assert fit_graph(coded, columns={"b": lgm.Binary(0.5, levels=(2, 1))}).correlation_[0, 1] > 0


@pytest.mark.parametrize("gap", ["", " ", "NA", "NaN", ".", "-", "Don't know", None, pd.NA])
def test_every_spelling_of_missing_gives_one_answer(gap):
    numbers = X.assign(b=YES * 1.0)
    cells = X.assign(b=spelt("N", "Y")).astype(object)
    numbers.loc[GAPS, ["a", "b"]], cells.loc[GAPS, ["a", "b"]] = np.nan, gap
    assert_same_fit(fit_graph(numbers, **BRIEF), fit_graph(cells, **BRIEF))


def test_a_likely_code_for_no_answer_is_refused_unless_the_column_is_declared():
    coded = X.assign(b=np.where(GAPS, 99, YES))
    with pytest.raises(lgm.InputError, match=r"'b'.*99 is far from the rest"):
        fit_graph(coded, **BRIEF)
    fit_graph(coded, columns={"b": lgm.Ordinal()}, **BRIEF)


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame.to_numpy,
        pd.DataFrame.convert_dtypes,
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: np.ma.masked_equal(frame.fillna(-5).to_numpy(), -5),
        lambda frame: pl.DataFrame(frame.to_dict("list")).fill_nan(None),
    ],
)
def test_every_container_gives_one_answer(convert):
    frame = X.assign(a=X["a"].mask(GAPS), b=YES * 1.0)
    assert_same_fit(fit_graph(frame, **BRIEF), fit_graph(convert(frame), **BRIEF))


def test_a_polars_enum_is_ordered_and_a_categorical_is_not():
    levels = ["low", "mid", "high"]
    cells = np.array(levels)[np.digitize(X["b"], [-0.5, 0.5])].tolist()
    frame = pl.DataFrame({"a": X["a"].to_numpy(), "b": cells})
    model = fit_graph(frame.cast({"b": pl.Enum(levels)}), **BRIEF)
    assert model.columns_["b"].levels == tuple(levels)
    with pytest.raises(lgm.InputError, match="no known order"):
        fit_graph(frame.cast({"b": pl.Categorical}))


def test_ordinal_columns_are_fitted_on_the_levels_seen():
    grades = X.assign(a=np.digitize(X["a"], [0, 1]), b=np.digitize(X["b"], [-1, 0, 1]))
    grades.loc[0, "b"] = 4  # seen once
    gapped = grades.assign(a=grades["a"] * 2)
    model = fit_graph(gapped, columns={"a": lgm.Ordinal(levels=range(6))}, **BRIEF)
    assert_same_fit(model, fit_graph(grades, **BRIEF))
    with pytest.raises(lgm.InputError, match="fit to data that has it"):
        model.impute(gapped.assign(a=1))


def test_constant_and_empty_columns_are_isolated_nodes_in_their_places():
    padded = X.assign(same="Y", empty=np.nan)[["same", "a", "b", "empty", "c", "d"]]
    with pytest.warns(lgm.DataWarning, match="'same', 'empty'") as caught:
        model = fit_graph(padded, **BRIEF)
    assert sum(each.category is lgm.DataWarning for each in caught) == 1
    plain, expected = fit_graph(X, **BRIEF), np.eye(6)
    expected[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = plain.correlation_
    np.testing.assert_array_equal(model.correlation_, expected)
    pd.testing.assert_frame_equal(model.edges(), plain.edges())
    assert not model.edge_probability_[[0, 3]].any()


def test_an_empty_row_changes_nothing():
    assert_same_fit(fit_graph(X, **BRIEF), fit_graph(X.reindex(range(-2, 62)), **BRIEF))


@pytest.mark.parametrize("copy", [lambda z: z["a"], lambda z: -2 * z["a"]])
def test_the_other_edges_survive_a_copied_column(copy):
    z = chain(500, 6)
    with pytest.warns(lgm.DataWarning, match="near-duplicates.*'a', 'copy'"):
        model = fit_graph(z.assign(copy=copy), columns={"copy": lgm.Continuous()})
    assert {("a", "copy"), *zip("bcde", "cdef", strict=True)} <= pairs(model.edges())


def test_a_sum_of_columns_is_named():
    z = chain(500, 6).assign(total=lambda z: z["a"] + z["b"])
    with pytest.warns(lgm.DataWarning, match="near-duplicates.*'a', 'b', 'total'"):
        model = fit_graph(z, columns=dict.fromkeys(z, lgm.Continuous(None)))
    assert set(zip("cde", "def", strict=True)) <= pairs(model.edges())


@pytest.mark.parametrize("sign", [1, -1], ids=["nested", "exclusive"])
def test_the_other_edges_survive_a_pair_with_an_empty_cell(sign):
    z = chain(1000, 6)
    model = fit_graph((z > 0).assign(severe=sign * z["a"] > 0.8))
    assert sign * model.correlation_[0, -1] > 0.7
    assert set(zip("bcde", "cdef", strict=True)) <= pairs(model.edges())


def test_far_more_columns_than_rows():
    with pytest.warns(lgm.DataWarning, match="prior decides"):
        model = fit_graph(np.random.default_rng(0).standard_normal((5, 300)), **BRIEF)
    assert np.linalg.eigvalsh(model.correlation_).min() > 0


@pytest.mark.filterwarnings("ignore::lgm.DataWarning")
@pytest.mark.parametrize("p", range(1, 13))
def test_every_small_size(p):
    for n in range(1, 13):
        data = np.random.default_rng(n).standard_normal((n, p))
        data[:, 1::3], data[:, 2::3] = data[:, 1::3] > 0, data[:, 2::3].round()
        if n == 1:
            with pytest.raises(lgm.InputError, match="No column varies"):
                fit_graph(data)
        else:
            model = fit_graph(data, **BRIEF)
            assert np.linalg.eigvalsh(model.correlation_).min() > 0
            assert np.isfinite([model.mean_, model.scale_]).all()


@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_units_do_not_matter(factor):
    data, columns = X.assign(b=X["b"].round(), c=YES * 1.0), {"d": lgm.Continuous(None)}
    one, other = (fit_graph(each, columns=columns, **BRIEF) for each in (data, data * factor))
    assert other.edge_probability_ == pytest.approx(one.edge_probability_, abs=1e-9)
    assert other.correlation_ == pytest.approx(one.correlation_, abs=1e-6)
    assert other.scale_[3] == pytest.approx(one.scale_[3] * factor)


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        (spelt("low", "high"), "medium", "'medium'.*no known order.*Ordinal"),
        (spelt("N", "Y"), "maybe", "'maybe'.*correct it"),
        (X["b"], np.inf, "inf is not a finite number. Correct it"),
        (X["b"], "twelve", "'twelve' is not a number. Correct it"),
    ],
)
def test_a_bad_cell_is_named_with_its_row_and_the_way_out(column, cell, message):
    data = X.assign(b=column).astype(object)
    data.loc[4, "b"] = cell
    with pytest.raises(lgm.InputError, match=f"Column 'b', row 5: {message}"):
        fit_graph(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (X.head(0), "empty"),
        (X["a"], "two-dimensional"),
        (X.set_axis(list("abca"), axis=1), "more than one column named 'a'"),
        (X.assign(b=pd.date_range("2020-01-01", periods=60)), "'b', row 1: .*is a date.*time"),
        (X.assign(b=[[1]] * 60), "'b' holds lists"),
    ],
)
def test_unusable_tables_are_refused(data, message):
    with pytest.raises(lgm.InputError, match=message):
        fit_graph(data)


@pytest.mark.filterwarnings("ignore:With only")
def test_a_correlation_matrix_is_not_taken_as_data():
    with pytest.raises(lgm.InputError, match="square and symmetric"):
        fit_graph(X.corr(), **BRIEF)
