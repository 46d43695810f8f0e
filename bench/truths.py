"""Data whose graph is known, and how near a fit comes to it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh
from sklearn.metrics import average_precision_score

import lgm

from . import fits


@dataclass(frozen=True)
class Truth:
    X: Any
    partial: Any  # sparse (p, p) partial correlations, below the diagonal
    correlation: np.ndarray | None = None

    @classmethod
    def of(cls, X: Any, correlation: np.ndarray) -> Self:
        inverse = np.linalg.inv(correlation)
        partial = np.tril(-inverse / np.sqrt(np.outer(*[inverse.diagonal()] * 2)), -1)
        return cls(np.asarray(X), sparse.csr_array(partial * (np.abs(partial) > 1e-7)), correlation)

    @classmethod
    def of_graph(cls, X: np.ndarray, edges: np.ndarray) -> Self:
        """Where only the edges are known, each has a strength of 1."""
        return cls(X, sparse.csr_array(np.tril(edges | edges.T, -1) * 1.0))

    @property
    def density(self) -> float:
        p = self.X.shape[1]
        return float(2 * self.partial.nnz / (p * (p - 1)))

    def at(self, edges: pd.DataFrame) -> np.ndarray:
        """The true partial correlations of a table's pairs."""
        return self.partial[edges.target.to_numpy(int), edges.source.to_numpy(int)].ravel()

    def average_precision(self, strength: np.ndarray) -> float:
        below = np.tril_indices(len(strength), -1)
        return float(average_precision_score(self.partial.toarray()[below] != 0, strength[below]))

    def listed_precision(self, edges: pd.DataFrame) -> float:
        """Average precision from a table, surest first. An edge that it lacks is never found."""
        right = self.at(edges) != 0
        return float(
            (right.cumsum() / np.arange(1, len(right) + 1))[right].sum() / self.partial.nnz
        )


def paper(n: int, p: int = 50, seed: int = 0, **options: Any) -> Truth:
    data = lgm.simulate.graph(n, p, random_state=seed, **options)
    return Truth.of(data.X, data.correlation)


def large(n: int, p: int, binary: float = 0.0) -> Truth:
    """Four random neighbours a column, with the paper's weights and without its dense algebra."""
    rng = np.random.default_rng(0)
    ends = np.unique(np.sort(rng.integers(p, size=(2 * p, 2)), axis=1), axis=0)
    k, j = ends[ends[:, 0] != ends[:, 1]].T
    below = sparse.csr_array((np.ones(len(j)), (j, k)), shape=(p, p))
    least = eigsh(below + below.T, 1, which="SA", v0=np.ones(p))[0][0]
    weight = 1.5 / (0.6 + abs(1 + 2 * least))
    factor = linalg.cholesky((sparse.eye_array(p) + weight * below.T).toarray(), overwrite_a=True)
    X = linalg.solve_triangular(factor, rng.standard_normal((p, n))).T
    cut = round(binary * p)
    X[:, :cut] = X[:, :cut] + rng.uniform(-1, 1, cut) > 0
    return Truth(X, -weight * below)


def repeated(truth: Truth, times: int) -> Truth:
    """Copies side by side, each with its rows in another order, so that they are independent."""
    rng = np.random.default_rng(0)
    X = np.hstack([rng.permutation(truth.X) for _ in range(times)])
    return Truth(X, sparse.block_diag([truth.partial] * times, "csr"))


def drawn_from(real: pd.DataFrame, sweeps: int, rows: list[int]) -> list[Truth]:
    """From the last draw of an exact fit, with the real data's yes/no columns and missing cells."""
    real = real.loc[:, real.nunique() > 1]
    job = fits.Job(lgm.GraphicalModel, real, settings={"method": "exact"})
    model = job.using(**fits.one_chain(sweeps)).run()[0]
    *_, last = model.partial_correlation_draws()
    covariance = np.linalg.inv(np.eye(real.shape[1]) - last.toarray())
    correlation = covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2))
    rng, truths = np.random.default_rng(0), []
    for n in rows:
        X = rng.multivariate_normal(model.mean_, correlation, n, method="cholesky")
        X = np.where((real.nunique() == 2).to_numpy(), X > 0, X)
        X[real.head(n).isna().to_numpy()] = np.nan
        truths.append(Truth.of(X, correlation))
    return truths
