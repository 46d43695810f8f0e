"""`impute` and `sample`, against conditionals that are known in closed form."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from fitting import BRIEF, TABLE, chain, correlation_error, deaths, fit_graph, fit_mixture
from scipy import stats
from scipy.special import ndtr

import lgm

N, RHO = 4000, 0.7
REST = np.sqrt(1 - RHO**2)  # the sd of one latent value given its neighbour
GIVEN = np.array([-1.0, 0.0, 1.5])


@pytest.fixture(scope="module")
def model():
    """A chain of an amount, a standard normal and a yes/no answer."""
    z = chain(N, 3, RHO)
    X = pd.DataFrame({"amount": 50 + 10 * z.a, "b": z.b, "answer": np.where(z.c > 0, "Y", "N")})
    return fit_graph(X, columns=dict.fromkeys(["amount", "b"], lgm.Continuous(None)), draws=400)


def test_means_are_the_conditional_means(model):
    filled = model.impute(pd.DataFrame({"b": GIVEN}, index=list("xyz")), random_state=0)
    assert list(filled.index) == list("xyz")
    np.testing.assert_array_equal(filled["b"], GIVEN)
    error = 4 * np.sqrt(1 / 2000 + (1 + 1.5**2) / N)  # from 2,000 sweeps, and from the fit
    assert filled["amount"].to_numpy() == pytest.approx(
        50 + 10 * RHO * GIVEN, abs=10 * REST * error
    )
    assert filled["answer"].to_numpy() == pytest.approx(ndtr(RHO * GIVEN / REST), abs=0.5 * error)


def test_a_yes_moves_its_neighbour_by_the_mean_of_a_half_normal(model):
    filled = model.impute(pd.DataFrame({"answer": ["yes", "no"] * 20}), random_state=0)
    found = filled["b"].to_numpy().reshape(-1, 2).mean(axis=0)
    expected = RHO * np.sqrt(2 / np.pi) * np.array([1, -1])
    assert found == pytest.approx(expected, abs=4 / np.sqrt(N / 2))


def test_completed_data_sets_follow_the_conditional_distribution(model):
    completed = model.impute(pd.DataFrame({"b": np.ones(200)}), draws=5, random_state=0)
    assert len(completed) == 5
    rows = pd.concat(completed)
    assert (rows["b"] == 1).all()
    assert stats.kstest(rows["amount"], stats.norm(50 + 10 * RHO, 10 * REST).cdf).pvalue > 1e-3
    assert set(rows["answer"]) == {"N", "Y"}
    share = (rows["answer"] == "Y").mean()
    assert share == pytest.approx(ndtr(RHO / REST), abs=4 * 0.37 * np.sqrt(1 / 1000 + 2 / N))


def test_samples_have_the_margins_and_correlations_of_the_model(model):
    new, both = model.sample(N, random_state=0), N / 2
    assert new["amount"].mean() == pytest.approx(50, abs=4 * 10 / np.sqrt(both))
    assert new["amount"].std() == pytest.approx(10, abs=4 * 10 / np.sqrt(2 * both))
    assert new["amount"].corr(new["b"]) == pytest.approx(RHO, abs=correlation_error(RHO, both))
    agree = ((new["answer"] == "Y") == (new["b"] > 0)).mean()
    assert agree == pytest.approx(0.5 + np.arcsin(RHO) / np.pi, abs=4 * 0.5 / np.sqrt(both))
    pd.testing.assert_frame_equal(new, model.sample(N, random_state=0))


def test_zero_heavy_samples_keep_their_zeros_and_the_values_seen():
    X = (chain(2000, 2) - 0.5).clip(0).round(1).to_numpy()
    new = fit_graph(X).sample(2000, random_state=0)
    assert np.isin(new, X).all()
    assert (new == 0).mean(axis=0) == pytest.approx((X == 0).mean(axis=0), abs=2 / np.sqrt(2000))


def test_a_mixture_imputes_through_the_unknown_cause():
    X, y = deaths(3000)
    model = fit_mixture(X, y, prior=lgm.SpikeSlab(graph=[]), table=TABLE, table_sd=1e-4)
    filled = model.impute(pd.DataFrame({"fever": [1] * 50}), random_state=0).mean()
    causes = TABLE["fever"] * [0.5, 0.3, 0.2]
    expected = (causes / causes.sum()) @ TABLE
    assert filled.iloc[1:].to_numpy() == pytest.approx(expected.iloc[1:].to_numpy(), abs=0.02)

    new = model.sample(6000, random_state=0)
    shares = new.index.value_counts(normalize=True)[TABLE.index].to_numpy()
    assert shares == pytest.approx(model.csmf_, abs=2 / np.sqrt(6000))
    found = new.groupby("cause").mean().to_numpy()
    assert found == pytest.approx(TABLE.to_numpy(), abs=2 / np.sqrt(1200))


def test_new_rows_are_matched_by_name(model):
    with pytest.warns(lgm.DataWarning, match="unused: 'other'"):
        filled = model.impute(pl.DataFrame({"other": [1], "B": [0.5], "Amount": [40]}))
    assert filled.columns == ["amount", "b", "answer"]
    assert filled.row(0)[:2] == (40, 0.5)
    with pytest.raises(lgm.InputError, match="none of the model's columns"):
        model.impute(pd.DataFrame({"other": [1]}))
    with pytest.raises(lgm.InputError, match="2 columns and the model has 3"):
        model.impute(np.ones((1, 2)))


def test_a_column_does_not_stand_in_for_its_namesake_in_another_letter_case():
    X = chain(100, 2).set_axis(["t", "T"], axis=1)
    filled = fit_graph(X, **BRIEF).impute(pd.DataFrame({"t": [1000.0]}), random_state=0)
    assert filled.loc[0, "T"] <= X["T"].max()
