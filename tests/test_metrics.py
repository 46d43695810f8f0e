import numpy as np
import pandas as pd
import pytest

from lgm._util.errors import InputError
from lgm.metrics import chance_corrected_concordance, csmf_accuracy, top_k_accuracy

TRUE = pd.Series({"a": 0.5, "b": 0.3, "c": 0.2})
DEATHS = pd.Series(list("aabc"), index=[10, 11, 12, 13])
PROBABILITIES = pd.DataFrame(
    [[0.7, 0.2, 0.1], [0.3, 0.6, 0.1], [0.1, 0.8, 0.1], [0.5, 0.3, 0.2]], DEATHS.index, list("abc")
)


def test_csmf_accuracy_runs_from_worst_to_perfect():
    assert csmf_accuracy([0.5, 0.3, 0.2], [0, 0, 1]) == pytest.approx(0)
    assert csmf_accuracy([0.5, 0.3, 0.2], [0.4, 0.4, 0.2]) == pytest.approx(0.875)
    assert csmf_accuracy(TRUE, TRUE) == 1


def test_fractions_are_matched_by_name():
    assert csmf_accuracy(TRUE, TRUE[::-1]) == pytest.approx(1)
    frame = pd.DataFrame({"cause": list("cba"), "mean": [0.2, 0.4, 0.4], "lower": 0})
    assert csmf_accuracy(TRUE, frame) == pytest.approx(0.875)
    assert csmf_accuracy(TRUE, {"a": 0.5, "b": 0.3, "d": 0.2}) == pytest.approx(0.8)


def test_concordance_weighs_causes_equally():
    predicted = PROBABILITIES.idxmax(axis=1)  # sensitivities 1/2, 1 and 0
    assert chance_corrected_concordance(DEATHS, predicted[::-1]) == pytest.approx(0.25)
    assert chance_corrected_concordance(DEATHS, list("aaaa")) == pytest.approx(0)
    assert chance_corrected_concordance(DEATHS, predicted, causes=list("abcde")) == pytest.approx(
        0.375
    )


@pytest.mark.parametrize(("k", "share"), [(1, 0.5), (2, 0.75), (3, 1), (9, 1)])
def test_top_k(k, share):
    assert top_k_accuracy(DEATHS, PROBABILITIES.iloc[::-1, ::-1], k) == share
    assert top_k_accuracy(DEATHS, PROBABILITIES.to_numpy(), k, causes=list("abc")) == share


def test_ties_share_credit_and_an_unknown_cause_misses():
    flat = np.full((4, 3), 1 / 3)
    assert top_k_accuracy(DEATHS, flat, 2, causes=list("abc")) == pytest.approx(2 / 3)
    assert top_k_accuracy(list("aabz"), PROBABILITIES, 3) == 0.75


@pytest.mark.parametrize(
    ("score", "arguments", "message"),
    [
        (csmf_accuracy, (TRUE, TRUE.to_numpy()), "Only one"),
        (csmf_accuracy, (TRUE, TRUE.reset_index(drop=True)), "share no cause"),
        (csmf_accuracy, (TRUE, 100 * TRUE), "sum to 1"),
        (csmf_accuracy, (TRUE, TRUE.set_axis(list("aab"))), "'a' more than once"),
        (csmf_accuracy, (DEATHS, TRUE), "one number"),
        (csmf_accuracy, ([0.5, 0.5], [1, np.nan]), "missing"),
        (csmf_accuracy, ([0.5, 0.5], [1]), "2 fractions"),
        (csmf_accuracy, ([1], [1]), "two causes"),
        (chance_corrected_concordance, (DEATHS, list("ab")), "4 deaths"),
        (chance_corrected_concordance, (DEATHS, ["a", None, "b", "c"]), "no cause for 1"),
        (chance_corrected_concordance, (DEATHS, DEATHS.reset_index(drop=True)), "lacks 10"),
        (chance_corrected_concordance, (DEATHS, DEATHS.set_axis([1, 1, 2, 3])), "repeats"),
        (chance_corrected_concordance, ([], []), "one cause for each"),
        (top_k_accuracy, (DEATHS, PROBABILITIES.to_numpy()), "classes_"),
        (top_k_accuracy, ([0, 0, 1, 2], PROBABILITIES), "share no cause"),
        (top_k_accuracy, (DEATHS, PROBABILITIES, 0), "k must"),
    ],
)
def test_bad_input_is_explained(score, arguments, message):
    with pytest.raises(InputError, match=message):
        score(*arguments)
