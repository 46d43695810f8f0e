"""The rank-based estimator of Fan, Liu, Ning and Zou (2017), written from its formulas."""

import numpy as np
from scipy import special


def correlation(X: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Invert each pair's Kendall's tau. `probability` is P(yes), or NaN for a continuous column."""
    tau = _kendall(X)
    binary = ~np.isnan(probability)
    cut = np.where(binary, special.ndtri(1 - probability), 0)
    # With cut-offs h and k, tau is 2 excess(h, k, r) for two binary columns, and
    # 4 excess(h, 0, r / √2) for a binary and a continuous one.
    both = np.outer(binary, binary)
    factor, shrink = np.where(both, 2, 4), np.where(both, 1, np.sqrt(0.5))
    low, high = np.full_like(tau, -0.999), np.full_like(tau, 0.999)
    for _ in range(20):
        middle = (low + high) / 2
        above = factor * _excess(cut[:, None], cut, shrink * middle) > tau
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    estimate = np.where(np.outer(~binary, ~binary), np.sin(np.pi / 2 * tau), (low + high) / 2)
    np.fill_diagonal(estimate, 1)
    # Estimates made pair by pair need not be positive definite.
    values, vectors = np.linalg.eigh(estimate)
    estimate = (vectors * np.maximum(values, 1e-3)) @ vectors.T
    return estimate / np.sqrt(np.outer(np.diag(estimate), np.diag(estimate)))


def entry_penalty(estimate: np.ndarray, steps: int = 25) -> np.ndarray:
    """For each pair, the largest penalty at which the graphical lasso (by ADMM) keeps it."""
    off = 1 - np.eye(len(estimate))
    sparse, dual, entry = 1 - off, np.zeros_like(off), np.zeros_like(off)
    for penalty in np.abs(estimate * off).max() * np.geomspace(1, 0.02, steps):
        for _ in range(100):
            values, vectors = np.linalg.eigh(sparse - dual - estimate)
            dense = (vectors * (values + np.sqrt(values**2 + 4)) / 2) @ vectors.T
            previous, dual = sparse, dual + dense
            sparse = np.sign(dual) * np.maximum(np.abs(dual) - penalty * off, 0)
            dual -= sparse
            if max(np.abs(dense - sparse).max(), np.abs(sparse - previous).max()) < 3e-3:
                break
        entry = np.maximum(entry, penalty * off * (sparse != 0))
    return entry


def _kendall(X: np.ndarray) -> np.ndarray:
    """Tau-a, over the pairs of rows in which both columns are seen."""
    first, second = np.triu_indices(len(X), 1)
    signs = np.sign(X[first] - X[second])
    seen = np.isfinite(signs).astype(float)
    signs = np.nan_to_num(signs)
    return signs.T @ signs / np.maximum(seen.T @ seen, 1)


def _excess(h: np.ndarray, k: np.ndarray, r: np.ndarray) -> np.ndarray:
    """Φ₂(h, k; r) - Φ(h) Φ(k): the bivariate density integrated over the correlation sin(angle)."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.arcsin(r) / 2
    sine = np.sin(half * (nodes[:, None, None] + 1))
    height = np.exp((2 * h * k * sine - h**2 - k**2) / (2 * (1 - sine**2)))
    return half * np.tensordot(weights, height, 1) / (2 * np.pi)
