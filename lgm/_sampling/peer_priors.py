"""Two other priors on a precision matrix, simulated for comparison with ours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.special import expit, logit

from .._util import checks
from .._util.workers import one_blas_thread
from .prior_simulation import PriorDraws


def wishart_prior(*, draws: int = 1000, random_state: Any = None) -> PriorDraws:
    """Return draws from the Wishart(p + 1, I) prior on a precision matrix.

    Under it every pair is an edge, and each correlation is uniform on (-1, 1). For any number of
    variables p, a pair's covariance is the inverse of a 2 x 2 Wishart(3, I) matrix. Only that is
    drawn, so p is not an argument. The draws are for comparison with `lgm.simulate_prior`.

    Parameters
    ----------
    draws : int, default 1000
        The number of draws to return.
    random_state : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result repeatable.

    Returns
    -------
    PriorDraws
        Two arrays of shape (draws,): `edge_probability`, the share of pairs that are edges, is
        always 1, and `correlation` holds independent draws of one pair's correlation.

    Examples
    --------
    >>> import lgm
    >>> draws = lgm.simulate.wishart_prior(random_state=0)
    >>> print(f"{abs(draws.correlation).mean():.1f}")
    0.5
    """
    rng = checks.generator(random_state)
    a, b = rng.standard_normal((2, checks.count("draws", draws), 3))
    return PriorDraws(np.ones(draws), -(a * b).sum(1) / np.sqrt((a * a).sum(1) * (b * b).sum(1)))


def wang_prior(
    p: int,
    *,
    slab_weight: float,
    spike_sd: float,
    slab_sd: float,
    diagonal_rate: float,
    draws: int = 1000,
    warmup: int = 200,
    random_state: Any = None,
) -> PriorDraws:
    """Return draws from Wang's (2015) spike-and-slab prior on a precision matrix.

    Off-diagonal entries are normal with sd `spike_sd` or `slab_sd`, and diagonal ones exponential
    with rate `diagonal_rate` / 2, all restricted to positive definite matrices. The draws come
    from Wang's block Gibbs sampler, so successive ones are dependent. They are for comparison with
    `lgm.simulate_prior`, whose `SpikeSlab` is on the inverse of the correlation matrix instead.

    Parameters
    ----------
    p : int
        The number of variables, at least 2.
    slab_weight : float
        The slab's weight in the prior's formula, between 0 and 1. The restriction to positive
        definite matrices can make the share of edges much smaller than this.
    spike_sd : float
        The sd of an entry that is not an edge. It must be above 0, since this sampler cannot leave
        an exact zero.
    slab_sd : float
        The sd of an edge's entry.
    diagonal_rate : float
        Twice the rate of the exponential prior on each diagonal entry.
    draws : int, default 1000
        The number of draws to return.
    warmup : int, default 200
        The number of sweeps that are discarded before the first draw.
    random_state : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result repeatable.

    Returns
    -------
    PriorDraws
        Two arrays of shape (draws,): `edge_probability` is the share of pairs that are edges in
        each draw, and `correlation` is the correlation of one pair, picked at random.

    Examples
    --------
    A weight of one half gives far fewer edges than half of the pairs.

    >>> import lgm
    >>> draws = lgm.simulate.wang_prior(
    ...     5, slab_weight=0.5, spike_sd=0.1, slab_sd=1, diagonal_rate=2, draws=300, random_state=0
    ... )
    >>> bool(draws.edge_probability.mean() < 0.4)
    True
    """
    p, draws = checks.count("p", p, 2), checks.count("draws", draws)
    spike = checks.number("spike_sd", spike_sd, 0) ** -2
    slab = checks.number("slab_sd", slab_sd, 0) ** -2
    rate = checks.number("diagonal_rate", diagonal_rate, 0)
    odds = logit(checks.number("slab_weight", slab_weight, 0, 1)) + np.log(spike_sd / slab_sd)
    rng = checks.generator(random_state)

    precision = np.eye(p) * 2 / rate
    covariance: NDArray[Any] = np.eye(p) * rate / 2
    edges = np.zeros((p, p), bool)
    result = PriorDraws(np.empty(draws), np.empty(draws))
    with one_blas_thread():  # the matrices are too small to share out
        for sweep in range(-warmup, draws):
            for j in range(p):
                _update_column(j, precision, covariance, np.where(edges[j], slab, spike), rate, rng)
            covariance = np.linalg.inv(precision)  # so that rounding cannot build up
            chance = expit(odds + (spike - slab) * precision**2 / 2)
            edges = np.triu(rng.random((p, p)) < chance, 1)
            edges |= edges.T
            if sweep >= 0:
                j, k = rng.choice(p, 2, replace=False)
                scale = np.sqrt(covariance[j, j] * covariance[k, k])
                result.edge_probability[sweep] = edges.sum() / (p * (p - 1))
                result.correlation[sweep] = covariance[j, k] / scale
    return result


def _update_column(
    j: int,
    precision: NDArray[np.float64],
    covariance: NDArray[np.float64],
    shrinkage: NDArray[np.float64],
    rate: float,
    rng: np.random.Generator,
) -> None:
    """Draw column j of the precision given the rest, and keep its inverse in step."""
    # This leaves the inverse of the precision without j, padded with zeros in row and column j.
    covariance -= np.outer(covariance[j], covariance[j] / covariance[j, j])
    covariance[j] = covariance[:, j] = 0
    factor = cholesky(rate * covariance + np.diag(shrinkage), check_finite=False)
    column = solve_triangular(factor, rng.standard_normal(len(factor)), check_finite=False)
    column[j] = 0
    schur = rng.exponential(2 / rate)
    weights = covariance @ column
    column[j] = schur + column @ weights
    precision[j] = precision[:, j] = column
    weights[j] = -1
    covariance += np.outer(weights, weights / schur)
