"""The one-pass likelihood, against the exact one."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from lgm._causes.scoring.latent import Latent
from lgm._core.vector import truncated_means
from lgm._data.columns import Continuous
from lgm._data.encoding import encode
from lgm._data.frames import as_frame

R = 0.6 ** np.abs(np.subtract.outer(range(4), range(4)))
MEANS = np.array([[0.5, -0.8], [-0.3, 0.4], [0.0, 0.9], [-1.0, 0.2]])
PATTERNS = (np.arange(16)[:, None] >> np.arange(4) & 1).astype(float)


def scores(X, correlation=R, columns=None):
    encoding = encode(as_frame(X), columns)
    latent = Latent.of(encoding.cells, MEANS, encoding.cutoffs, correlation)
    return latent.scores(encoding.cells, np.zeros((4, 1, 1)), np.zeros(len(X), np.intc)), encoding


def exact(answers, mean):
    seen = ~np.isnan(answers)
    side = 2 * answers[seen] - 1
    law = stats.multivariate_normal(cov=R[np.ix_(seen, seen)] * np.outer(side, side), seed=0)
    return np.log(law.cdf(side * mean[seen]))


def test_correlated_answers_are_far_nearer_the_exact_chances_than_naive_bayes():
    X = np.vstack([PATTERNS, np.where(np.eye(4), np.nan, PATTERNS[[3, 6, 9, 12]])])
    true = softmax([[exact(row, mean) for mean in MEANS.T] for row in X], axis=1)
    ours, naive = (np.abs(softmax(scores(X, r)[0], axis=1) - true).mean() for r in (R, np.eye(4)))
    assert ours < 0.015 < naive / 4


def test_a_lone_answer_has_its_marginal_chance():
    found, _ = scores(np.vstack([PATTERNS, [np.nan, np.nan, 1, np.nan]]))
    assert found[-1] == pytest.approx(stats.norm.logcdf(MEANS[2]))


def test_gaussian_columns_have_the_normal_density():
    X = np.random.default_rng(0).standard_normal((30, 4))
    found, encoding = scores(X, columns=dict.fromkeys(range(4), Continuous(None)))
    location, unit = encoding.schema.units
    first, second = (stats.multivariate_normal(m, R).logpdf((X - location) / unit) for m in MEANS.T)
    assert found[:, 0] - found[:, 1] == pytest.approx(first - second)


@pytest.mark.filterwarnings("ignore:invalid value")  # in SciPy's skewness, which is not used
def test_truncated_means_match_scipy_in_the_tails_and_in_narrow_intervals():
    lower, upper = np.array([[-np.inf, -1, 8, 0.3, -30], [0, 2, np.inf, 0.3 + 1e-7, -29]])
    assert truncated_means(lower, upper)[0] == pytest.approx(
        stats.truncnorm.mean(lower, upper), abs=1e-5
    )
    assert truncated_means(lower[1:], None)[0] == pytest.approx(
        stats.truncnorm.mean(lower[1:], np.inf), abs=1e-5
    )
