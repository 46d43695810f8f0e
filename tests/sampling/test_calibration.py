"""Rank calibration and coverage, through the public classes, on data drawn from the model.

Each of 400 data sets has 30 deaths from two causes, and a binary, an ordinal and a continuous
column. R comes from `core.generative`, which shares no code with the sampler. The truth's rank
among 49 thinned draws must be uniform (p > 1e-4 for each quantity, ties broken at random), and
90% intervals must cover it 90% of the time, within four standard errors.
"""

import numpy as np
import pandas as pd
import pytest
from core.generative import DENSE, SPARSE, UNIFORM, draw_graphs
from fitting import PLAIN, fit_mixture, run_of
from scipy import stats
from scipy.special import expit, ndtri

import lgm

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::lgm.DataWarning")]

REPEATS, ROWS, LABELLED, KEPT, MEAN_SD = 400, 30, 12, 49, 0.3
TABLE = pd.DataFrame({"yes": [0.2, 0.7]}, index=["a", "b"])
LEVELS = np.array([0.3, 0.4, 0.3])
CUTS = ndtri(LEVELS.cumsum()[:-1])
COLUMNS = {
    "grade": lgm.Ordinal(LEVELS, prior_sd=MEAN_SD, levels=[0, 1, 2]),
    "size": lgm.Continuous(stats.norm(), prior_mean={"a": -0.7, "b": 0.7}, prior_sd=MEAN_SD),
}
PRIOR_MEANS = np.array([ndtri(TABLE["yes"].to_numpy()), [-CUTS[0]] * 2, [-0.7, 0.7]])


def public(prior):
    if prior.uniform:
        return lgm.MarginallyUniform()
    return lgm.SpikeSlab(
        spike_sd=prior.spike_sd,
        slab_sd=prior.slab_sd,
        diagonal_rate=prior.diagonal_rate,
        slab_weight=expit(prior.log_odds),
    )


def quantities(precision, means, gap, fraction):
    j, k = np.tril_indices(3, -1)
    root = np.sqrt(precision.diagonal())
    partial = precision[j, k] / (root[j] * root[k])
    return np.r_[partial, np.linalg.inv(precision)[2, 2], means.ravel(), gap, fraction]


def draw_data(inverse, rng):
    scale = np.array([1, 1, rng.gamma(1) ** -0.5])
    precision, means = inverse / np.outer(scale, scale), rng.normal(PRIOR_MEANS, MEAN_SD)
    stated_gap = CUTS[1] - CUTS[0]
    gap = rng.lognormal(np.log(stated_gap), MEAN_SD * np.sqrt(2) / stated_gap)
    fraction = rng.random()
    causes = (rng.random(ROWS) > fraction).astype(int)
    latent = means.T[causes] + rng.multivariate_normal([0] * 3, np.linalg.inv(precision), ROWS)
    X = pd.DataFrame(
        {
            "yes": latent[:, 0] > 0,
            "grade": np.digitize(latent[:, 1], [0, gap]),
            "size": latent[:, 2],
        }
    )
    X = X.astype(float).mask(rng.random(X.shape) < 0.1)
    y = [TABLE.index[c] if i < LABELLED else None for i, c in enumerate(causes)]
    return X, y, quantities(precision, means, gap, fraction)


@pytest.mark.parametrize("prior", [SPARSE, DENSE, UNIFORM], ids=["exact", "continuous", "uniform"])
def test_ranks_are_uniform_and_intervals_cover(prior):
    rng = np.random.default_rng(0)
    inverses, _, weights = draw_graphs(prior, 3, 40_000, rng)
    options = {"table": TABLE, "table_sd": MEAN_SD, "columns": COLUMNS, "shared_csmf": True}
    options |= PLAIN
    ranks, covered = [], []
    for seed, inverse in enumerate(rng.choice(inverses, REPEATS, p=weights / weights.sum())):
        X, y, truth = draw_data(inverse, rng)
        model = fit_mixture(
            X, y, prior=public(prior), draws=1000, keep_draws=KEPT, random_state=seed, **options
        )
        draws = np.array(
            [
                quantities(draw.precision(), draw.effects, draw.cutoffs[5], draw.fractions[0, 0])
                for draw in run_of(model).results.kept
            ]
        )
        ranks.append((draws < truth).sum(0) + rng.integers((draws == truth).sum(0) + 1))
        interval = model.csmf(0.9).iloc[0]
        covered.append(interval["lower"] < truth[-1] < interval["upper"])

    shares = (np.array(ranks) + rng.random(np.shape(ranks))) / (KEPT + 1)
    assert stats.kstest(shares, "uniform", axis=0).pvalue.min() > 1e-4
    tolerance = 4 * np.sqrt(0.9 * 0.1 / REPEATS)
    assert (np.abs(shares - 0.5) < 0.45).mean(axis=0) == pytest.approx(0.9, abs=tolerance)
    assert np.mean(covered) == pytest.approx(0.9, abs=tolerance)
