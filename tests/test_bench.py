"""The benchmark's own arithmetic: a wrong baseline or score would flatter us."""

import numpy as np
import pandas as pd
import pytest
from fitting import deaths

pytest.importorskip("bench", reason="the benchmarks are only in a checkout")

from bench import independent, scores, trained


def test_edge_scores_treat_ties_together():
    edges, strength = np.zeros((4, 4), bool), np.zeros((4, 4))
    edges[np.triu_indices(4, 1)] = [1, 1, 0, 0, 0, 0]
    strength[np.triu_indices(4, 1)] = [0.9, 0.5, 0.5, 0.5, 0.1, 0.1]
    assert scores.auc(edges, strength) == pytest.approx(7 / 8)
    assert scores.max_f1(edges, strength) == pytest.approx(2 / 3)


def test_only_naive_bayes_counts_a_no():
    table = pd.DataFrame({"fever": [0.8, 0.4], "cough": [0.9, 0.1], "rash": [0.3, 0.6]})
    X = pd.DataFrame({"rash": [np.nan], "cough": [0.0], "fever": [1.0]})
    assert independent.naive_bayes(X, table).iloc[0, 0] == pytest.approx(0.08 / 0.44)
    assert independent.interva(X, table).iloc[0, 0] == pytest.approx(0.8 / 1.2)


def test_a_section_rewrites_only_its_own_block(tmp_path):
    pytest.importorskip("matplotlib")
    from bench import page

    path = tmp_path / "page.md"
    for name, text in [("a", "first"), ("b", "second"), ("a", "third")]:
        page.rewrite(path, name, text)
    text = path.read_text()
    assert "first" not in text
    assert text.index("third") < text.index("second")


def test_log_loss_and_calibration_error_of_a_worked_case():
    probabilities = pd.DataFrame({"a": [0.85, 0.85, 0.35], "b": [0.15, 0.15, 0.65]})
    found = scores.doubt(pd.Series(["a", "b", "b"]), probabilities)
    assert found["Log loss"] == pytest.approx(-np.log(0.85 * 0.15 * 0.65) / 3)
    assert found["Calibration error"] == pytest.approx((0.7 + 0.35) / 3)


def test_an_interval_covers_a_true_zero_if_it_reaches_below_half_a_death():
    true = pd.Series(["a"] * 6 + ["b"] * 4)
    csmf = pd.DataFrame(
        {"cause": list("abcd"), "lower": [0.5, 0.1, 0.04, 0.06], "upper": [0.7, 0.3, 0.2, 0.2]}
    )
    assert scores.intervals(true, csmf)["Coverage"] == 0.5


@pytest.mark.parametrize("method", [trained.tariff, trained.discriminant])
def test_the_trained_baselines_find_plain_causes(method):
    (X, y), (new, true) = deaths(600), deaths(600, seed=1)
    assert (method(X, y, new).idxmax(axis=1) == true).mean() > 0.85
