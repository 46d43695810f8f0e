"""Names, sites, strata and ruled-out causes, as they really arrive."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, SHORT, TABLE, deaths, fit_graph

import lgm

pytestmark = pytest.mark.usefixtures("brief_scoring")

X, Y = deaths(40)
HALF = Y.where(Y.index % 2 == 0)
SEXES = ["f", "f", "m", "m"] * 10


def fit(X=X, y=HALF, options=None, **rows):
    return lgm.CauseMixture(**SHORT | BRIEF | (options or {})).fit(X, y, **rows)


@pytest.mark.parametrize(
    "other",
    ["Cafe\u0301 fin", "caf\u00e9\u00a0 fin", "caf\u00e9 \ufb01n\u200b", "\uff23af\u00e9 fin"],
)
@pytest.mark.filterwarnings("ignore:These causes differ")
def test_names_that_look_alike_are_one_name(other):
    name = "caf\u00e9 fin"
    table = TABLE.rename(index={"flu": name}, columns={"fever": name})
    one, two = (
        fit(X.rename(columns={"fever": each}), HALF.replace("flu", each), {"table": table})
        for each in (name, other)
    )
    assert list(two.classes_) == [name, "injury", "stroke"]
    np.testing.assert_array_equal(one.probabilities_, two.probabilities_)


def test_a_power_is_not_read_as_more_digits():
    with pytest.raises(lgm.InputError, match="is not a number"):
        fit_graph(pd.DataFrame({"a": ["10\u00b2", "3", "4"], "b": [1, 2, 3]}))


@pytest.mark.parametrize("role", ["sites", "strata"])
def test_groups_in_two_letter_cases_are_one(role):
    with pytest.warns(lgm.DataWarning, match=f"{role} differ only in letter case.*'f', 'F'"):
        model = fit(**{role: ["f", "F ", "m", "m"] * 10})
    np.testing.assert_array_equal(model.probabilities_, fit(**{role: SEXES}).probabilities_)
    new = X[:1] if role == "sites" else X[:1] * np.nan
    lower, upper, other = (model.predict_proba(new, **{role: [each]}) for each in "fFm")
    np.testing.assert_array_equal(lower, upper)
    assert not np.array_equal(lower, other)


def test_a_word_for_missing_can_name_a_group():
    with pytest.raises(lgm.InputError, match="Row 2 has no stratum"):
        fit(strata=["f", "", "m", "m"] * 10)
    with pytest.warns(lgm.DataWarning, match="Took 'DK', 'NA' for"):
        assert list(fit(strata=["DK", "DK", "NA", "NA"] * 10).strata_) == ["DK", "NA"]


def test_a_declared_cause_that_no_label_has_is_not_taken_quietly():
    with pytest.raises(lgm.InputError, match="'strok', but the labels have 'stroke'"):
        fit(options={"columns": {"palsy": lgm.Binary({"strok": 0.9})}})
    with pytest.warns(lgm.DataWarning, match="'snakebite', which no label has"):
        fit(options={"columns": {"palsy": lgm.Binary({"snakebite": 0.9})}})


def test_a_death_with_every_cause_ruled_out_is_flagged_and_gets_the_fractions():
    possible = pd.DataFrame(True, X.index, TABLE.index)
    possible.loc[1], possible.loc[3, "flu"] = False, False
    with pytest.warns(lgm.DataWarning, match="Every cause is ruled out for row 2"):
        model = fit(possible=possible)
    assert model.probabilities_.sum(axis=1) == pytest.approx(1)
    assert model.probabilities_[3, 0] == 0
    with pytest.warns(lgm.DataWarning, match="Every cause is ruled out for row 1"):
        found = model.predict_proba(X[1:2], possible=possible[1:2])
    assert found[0] == pytest.approx(model.csmf_)


def test_a_death_with_no_answers_gets_the_fractions_and_ties_go_to_the_first_cause():
    model, blank = fit(), X[:1] * np.nan
    assert model.predict_proba(blank)[0] == pytest.approx(model.csmf_)
    assert list(model.predict(blank, csmf={"stroke": 1, "injury": 1, "flu": 0})) == ["injury"]


def test_new_deaths_are_matched_by_name():
    model = fit()
    muddled = X.drop(columns="cough").iloc[:, ::-1].rename(columns=str.upper).assign(note=1)
    with pytest.warns(lgm.DataWarning, match="unused: 'note'"):
        found = model.predict_proba(muddled)
    np.testing.assert_array_equal(found, model.predict_proba(X.assign(cough=np.nan)))


def test_rows_keep_their_strata_when_others_are_labelled_or_empty():
    holed = X.copy()
    holed.loc[:5] = np.nan
    barred = pd.DataFrame({"flu": np.array(SEXES) == "f"})
    model = fit(
        holed, strata=SEXES, sites=SEXES[::-1], possible=barred | HALF.notna().to_numpy()[:, None]
    )
    flu = model.csmf(by_stratum=True).set_index(["cause", "stratum"])["mean"]["flu"]
    coded = (HALF == "flu")[np.array(SEXES) == "m"]  # the others of that stratum cannot have it
    assert flu["m"] == pytest.approx(coded.mean())
    assert list(model.probabilities_[1::2, 0] > 0) == [True, False] * 10
