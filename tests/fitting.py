"""Short seeded fits on one core, and small data sets whose truth is known."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

import lgm

SHORT = {"draws": 200, "warmup": 100, "chains": 1, "n_jobs": 1, "random_state": 0}
BRIEF = {"draws": 16, "warmup": 16}  # enough to compare two fits bit for bit
PLAIN = {"site_shift": False, "feedback": True, "calibrate": False}  # the joint posterior

TABLE = pd.DataFrame(
    [
        [0.9, 0.8, 0.1, 0.2, 0.1, 0.3],
        [0.1, 0.3, 0.9, 0.8, 0.2, 0.1],
        [0.2, 0.1, 0.2, 0.1, 0.9, 0.8],
    ],
    index=["flu", "injury", "stroke"],
    columns=["fever", "cough", "wound", "bleeding", "palsy", "headache"],
)


def fit_graph(X, prior=None, **options):
    return lgm.GraphicalModel(prior, **SHORT | options).fit(X)


def fit_mixture(X, y=None, *, strata=None, **options):
    return lgm.CauseMixture(**SHORT | options).fit(X, y, strata=strata)


def chain(n, p=4, rho=0.6, seed=0):
    """Standard normal columns a, b, ..., each depending only on the one before."""
    correlation = rho ** np.abs(np.subtract.outer(range(p), range(p)))
    noise = np.random.default_rng(seed).standard_normal((n, p))
    return pd.DataFrame(noise @ np.linalg.cholesky(correlation).T, columns=list("abcdefghijkl"[:p]))


def deaths(n, shares=(0.5, 0.3, 0.2), seed=0, table=TABLE):
    """Answers that are independent given the cause, and the causes, in exactly these shares."""
    rng = np.random.default_rng(seed)
    codes = rng.permutation(np.searchsorted(np.cumsum(shares), (np.arange(n) + 0.5) / n))
    yes = ndtri(table.to_numpy()[codes]) + rng.standard_normal((n, table.shape[1])) > 0
    return pd.DataFrame(yes * 1.0, columns=table.columns), pd.Series(
        table.index[codes], dtype=object
    )


def run_of(model):
    return model._job().run


def pairs(edges):
    return set(zip(edges["source"], edges["target"], strict=True))


def correlation_error(rho, n, efficiency=1.0):
    """Four standard errors of an estimate that keeps this share of the latent information."""
    return 4 * (1 - rho**2) / np.sqrt(n * efficiency)


def assert_same_fit(one, other):
    np.testing.assert_array_equal(one.correlation_, other.correlation_)
    np.testing.assert_array_equal(one.edge_probability_, other.edge_probability_)
    np.testing.assert_array_equal(one.mean_, other.mean_)
