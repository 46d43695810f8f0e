"""Building a table of P(yes | cause), and reading one as people write it."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, PLAIN, TABLE, assert_same_fit, deaths, fit_mixture
from scipy.special import ndtr

import lgm

pytestmark = pytest.mark.usefixtures("brief_scoring")

X, _ = deaths(40)


def test_shares_are_of_those_who_answered_with_0_and_1_pulled_in():
    answers = pd.DataFrame(
        {
            "fever": ["Y", "N", "N", "N", None, "Y", "Y", "Y"],
            "cough": ["N", "N", "N", "N", "N", None, None, "Y"],
            "rash": ["Y", "Y", "Y", "N", "Y", "Y", "N", "N"],
        }
    )
    table = lgm.symptom_table(answers, ["a"] * 5 + ["b", "b", None])
    expected = pd.DataFrame(
        [[0.25, 0.125, 0.8], [0.9, np.nan, 0.5]], pd.Index(["a", "b"], name="cause"), list(answers)
    )
    pd.testing.assert_frame_equal(table, expected)


def test_a_built_table_is_near_the_truth_and_leaves_out_other_columns():
    answers, y = deaths(3000)
    with pytest.warns(lgm.DataWarning, match="left out of the table: 'age'"):
        table = lgm.symptom_table(answers.assign(age=np.arange(3000) % 90), y)
    assert table.to_numpy() == pytest.approx(TABLE.to_numpy(), abs=4 * 0.5 / np.sqrt(600))


def test_a_guess_at_yes_is_reported_and_can_be_overruled():
    answers, y = deaths(60)
    with pytest.warns(lgm.DataWarning, match="Took 2 for yes"):
        lgm.symptom_table(2 - answers, y)
    columns = dict.fromkeys(answers, lgm.Binary(levels=(2, 1)))
    pd.testing.assert_frame_equal(
        lgm.symptom_table(2 - answers, y, columns=columns), lgm.symptom_table(answers, y)
    )


@pytest.mark.parametrize(
    "table",
    [
        TABLE.iloc[::-1, ::-1],
        TABLE.rename(columns=str.upper),
        TABLE.map(lambda share: f"{share:.0%}"),
        TABLE.astype(str),
    ],
)
def test_order_letter_case_and_percent_signs_do_not_matter(table):
    assert_same_fit(*(fit_mixture(X, table=each, **BRIEF) for each in (TABLE, table)))


def test_0_and_1_are_pulled_in():
    table = TABLE.copy()
    table.iloc[0, :4] = 0, 1, 0.02, 0.96
    model = fit_mixture(X, table=table, table_sd=1e-5, **BRIEF)
    assert ndtr(model.mean_[0, :2]) == pytest.approx([0.01, 0.98], abs=1e-4)


def test_a_0_that_is_pulled_far_is_reported():
    with pytest.warns(lgm.DataWarning, match="is taken as 0.75"):
        fit_mixture(X, table=TABLE.round(), **BRIEF)


def test_a_constant_or_empty_column_counts_if_the_table_covers_it():
    model = fit_mixture(
        X[["fever", "palsy"]].assign(fever="Y", palsy=None), table=TABLE.iloc[:, [0, 4]], **PLAIN
    )
    assert model.csmf_[0] > 0.8


def test_symptoms_on_one_side_only_are_listed():
    with pytest.warns(lgm.DataWarning, match="not in the data, and go unused: 'cough'"):
        fit_mixture(X.drop(columns="cough"), table=TABLE, **BRIEF)
    table = TABLE.drop(columns="cough")
    with pytest.warns(lgm.DataWarning, match="says nothing of 'cough'"):
        fit_mixture(X, table=table, **BRIEF)
    declared = fit_mixture(X, table=table, columns={"cough": lgm.Binary(TABLE["cough"])}, **BRIEF)
    assert_same_fit(declared, fit_mixture(X, table=TABLE, **BRIEF))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE * 100, "'flu' and symptom 'fever'.*percent"),
        (TABLE.T, "transposed"),
        (TABLE.rename_axis("cause").reset_index(), "set_index"),
        (TABLE.add_prefix("has_"), "None of the table's columns"),
        (TABLE.rename(index={"injury": "FLU"}), "more than one row"),
        (TABLE.assign(FEVER=0.5), "more than one column"),
        (TABLE.assign(cough="often"), "'cough' is 'often'"),
        (TABLE * np.nan, "no numbers"),
        (TABLE.to_numpy(), "pandas frame"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_by_name(table, message):
    with pytest.raises(lgm.InputError, match=message):
        fit_mixture(X, table=table)


def test_labels_in_another_order_are_refused():
    X, y = deaths(20)
    with pytest.raises(lgm.InputError, match="y has the index of X in another order"):
        lgm.symptom_table(X, y[::-1])
