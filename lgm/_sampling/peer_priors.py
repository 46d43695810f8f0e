"""Two other priors on a precision matrix, simulated for comparison with ours."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.special import expit, logit

from .._util import checks
from .._util.workers import one_blas_thread


class Draws(NamedTuple):
    edge_probability: NDArray[np.float64]  # the share of pairs that are edges, in each draw
    correlation: NDArray[np.float64]  # of one random pair, in each draw


def wishart(*, draws: int = 1000, random_state: Any = None) -> Draws:
    """Precision ~ Wishart(p + 1, I), under which every pair is an edge.

    For any p, a pair's covariance is the inverse of a 2 x 2 Wishart(3, I), so only that is drawn.
    """
    rng = checks.generator(random_state)
    a, b = rng.standard_normal((2, checks.count("draws", draws), 3))
    return Draws(np.ones(draws), -(a * b).sum(1) / np.sqrt((a * a).sum(1) * (b * b).sum(1)))


def wang(
    p: int,
    *,
    slab_weight: float,
    spike_sd: float,
    slab_sd: float,
    diagonal_rate: float,
    draws: int = 1000,
    warmup: int = 200,
    random_state: Any = None,
) -> Draws:
    """Wang's (2015) spike and slab on the precision matrix, by his block Gibbs sampler.

    Off-diagonal entries are normal with sd `spike_sd` or `slab_sd`, and diagonal ones exponential
    with rate `diagonal_rate` / 2, all restricted to positive definite matrices.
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
    result = Draws(np.empty(draws), np.empty(draws))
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
