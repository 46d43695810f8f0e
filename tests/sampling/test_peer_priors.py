"""The comparison priors against independent draws. Tolerances are about four standard errors."""

import numpy as np
import pytest
from scipy import stats

from lgm.simulate import wang_prior, wishart_prior


def test_wishart_correlations_are_uniform():
    result = wishart_prior(draws=5000, random_state=0)
    assert (result.edge_probability == 1).all()
    assert stats.kstest(result.correlation, stats.uniform(-1, 2).cdf).pvalue > 0.001


@pytest.mark.slow
def test_wang_matches_rejection_sampling():
    # With free entries, keeping the positive definite matrices draws exactly from the prior.
    rng, n, (rows, columns) = np.random.default_rng(0), 100_000, np.triu_indices(3, 1)
    edges = rng.random((n, 3)) < 0.5
    precision = np.eye(3) * rng.exponential(2 / 3, (n, 1, 3))
    entries = rng.normal(0, np.where(edges, 1, 0.2))
    precision[:, rows, columns] = precision[:, columns, rows] = entries
    kept = np.linalg.eigvalsh(precision)[:, 0] > 0
    covariance = np.linalg.inv(precision[kept])
    correlation = covariance[:, 0, 1] / np.sqrt(covariance[:, 0, 0] * covariance[:, 1, 1])

    result = wang_prior(
        3, slab_weight=0.5, spike_sd=0.2, slab_sd=1, diagonal_rate=3, draws=6000, random_state=1
    )
    assert edges[kept].mean() < 0.4  # the constraint matters here
    assert result.edge_probability.mean() == pytest.approx(edges[kept].mean(), abs=0.025)
    assert np.abs(result.correlation).mean() == pytest.approx(np.abs(correlation).mean(), abs=0.02)
