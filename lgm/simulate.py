"""The simulated data of Li, McCormick and Clark (arXiv 1711.00877), with the truth behind them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, special

from ._data.columns import Binary, Continuous, Declaration
from ._sampling.peer_priors import wang_prior, wishart_prior
from ._util import checks
from ._util.errors import InputError
from ._util.lazy import pd

__all__ = ["GraphData", "MixtureData", "graph", "mixture", "wang_prior", "wishart_prior"]


@dataclass(frozen=True, eq=False, repr=False)
class GraphData:
    """Data simulated by `graph`, with the truth behind them.

    Fit them with ``GraphicalModel(columns=data.columns).fit(data.X)``.

    Attributes
    ----------
    X : pandas.DataFrame of shape (n, p)
        The observed values. The continuous columns come first, and the rest hold 0 or 1. A missing
        cell is NaN.
    columns : dict
        A declaration for each column, by name, which states what its mean is expected to be.
    correlation : ndarray of shape (p, p)
        The true correlations of the latent values.
    edges : ndarray of bool, of shape (p, p)
        The true graph. It is symmetric, and True where the inverse of `correlation` is not 0, off
        the diagonal.
    mean : ndarray of shape (p,)
        The true means of the latent values.

    Examples
    --------
    >>> import lgm
    >>> data = lgm.simulate.graph(100, 5, random_state=0)
    >>> list(data.columns)
    ['x1', 'x2', 'x3', 'x4', 'x5']
    >>> data.X.shape, data.edges.shape
    ((100, 5), (5, 5))
    """

    X: pd.DataFrame
    columns: dict[str, Declaration]
    correlation: np.ndarray
    edges: np.ndarray
    mean: np.ndarray

    def __repr__(self) -> str:
        return f"<GraphData: {_describe(self)}>"


@dataclass(frozen=True, eq=False, repr=False)
class MixtureData:
    """Deaths simulated by `mixture`, with the truth behind them.

    Fit them with ``CauseMixture(table=data.table, columns=data.columns).fit(data.X, data.y)``.

    Attributes
    ----------
    X : pandas.DataFrame of shape (n, p)
        The observed values. The continuous columns come first, and the rest hold 0 or 1. A missing
        cell is NaN.
    y : pandas.Series of shape (n,)
        The causes of the labelled deaths, which come first, and None for the rest.
    table : pandas.DataFrame of shape (causes, binary columns)
        The stated chance of a yes in each binary column, given each cause.
    columns : dict
        A declaration for each continuous column, by name, which states its expected mean.
    causes : pandas.Series of shape (n,)
        Every death's true cause.
    csmf : pandas.Series of shape (causes,)
        Each cause's share of the unlabelled deaths, or of all deaths if none is unlabelled.
    correlation : ndarray of shape (p, p)
        The true correlations of the latent values within a cause.
    edges : ndarray of bool, of shape (p, p)
        The true graph. It is symmetric, and True where the inverse of `correlation` is not 0, off
        the diagonal.
    mean : ndarray of shape (causes, p)
        The true means of the latent values, in the order of the table's rows.

    Examples
    --------
    >>> import lgm
    >>> data = lgm.simulate.mixture(100, 10, 3, random_state=0)
    >>> list(data.table.index)
    ['cause1', 'cause2', 'cause3']
    >>> data.table.shape, list(data.columns)
    ((3, 9), ['x01'])
    """

    X: pd.DataFrame
    y: pd.Series
    table: pd.DataFrame
    columns: dict[str, Declaration]
    causes: pd.Series
    csmf: pd.Series
    correlation: np.ndarray
    edges: np.ndarray
    mean: np.ndarray

    def __repr__(self) -> str:
        return f"<MixtureData: {_describe(self)}, {len(self.table)} causes>"


def graph(
    n: int = 200,
    p: int = 50,
    *,
    missing: float = 0.0,
    misspecified: bool = False,
    continuous: float = 0.1,
    neighbours: float | None = None,
    random_state: Any = None,
) -> GraphData:
    """Return rows of mixed variables, simulated from a sparse latent Gaussian graph.

    The variables lie at random in the unit square, and a pair is joined with chance
    exp(-distance / 0.4) / √(2π). This is the design of Li, McCormick and Clark (arXiv 1711.00877).

    Parameters
    ----------
    n : int, default 200
        The number of rows.
    p : int, default 50
        The number of columns, at least 2.
    missing : float, default 0.0
        The chance that each cell is lost. It does not change the latent values that a seed gives.
    misspecified : bool, default False
        Whether to simulate the paper's case (ii), in which the model is told wrong things: a mean
        m is stated as sign(m) m², and a continuous column holds the cube root of its latent value.
        It does not change the latent values that a seed gives.
    continuous : float, default 0.1
        The share of the columns that are continuous, with mean 0. The rest are binary, with latent
        means that are uniform on (-1, 1).
    neighbours : float, optional
        The mean number of edges at a column, to which the chances of an edge are rescaled. By
        default it is about 0.13 (p - 1).
    random_state : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result repeatable.

    Returns
    -------
    GraphData
        `X`, of shape (n, p), and `columns` to fit, with the true `correlation`, `edges` and `mean`.

    Examples
    --------
    >>> import lgm
    >>> data = lgm.simulate.graph(100, 10, continuous=0.2, random_state=0)
    >>> data.X.shape
    (100, 10)
    >>> data.X.nunique().tolist()
    [100, 100, 2, 2, 2, 2, 2, 2, 2, 2]
    """
    n, p = checks.count("n", n), checks.count("p", p, 2)
    measured = _continuous_count(continuous, p)
    rng = checks.generator(random_state)
    edges = _draw_edges(p, neighbours, rng)
    correlation = _correlation(edges)
    mean = _draw_means(1, p, measured, rng)[0]
    X = _observe(mean + _noise(n, correlation, rng), measured, missing, misspecified, rng)
    stated = special.ndtr(_stated(mean, misspecified))
    columns: dict[str, Declaration] = {
        name: Continuous(None, prior_mean=0.0) if j < measured else Binary(float(stated[j]))
        for j, name in enumerate(X.columns)
    }
    return GraphData(X, columns, correlation, edges, mean)


def mixture(
    n: int = 800,
    p: int = 50,
    causes: int = 20,
    *,
    labelled: int = 0,
    missing: float = 0.0,
    misspecified: bool = False,
    continuous: float = 0.1,
    neighbours: float | None = None,
    random_state: Any = None,
) -> MixtureData:
    """Return simulated deaths, with their symptoms, their causes and a table of symptoms by cause.

    The cause fractions are drawn from Dirichlet(1). The causes share one correlation matrix, and
    each has its own means. Both are drawn as in `graph`, which follows the paper of Li, McCormick
    and Clark (arXiv 1711.00877).

    Parameters
    ----------
    n : int, default 800
        The number of deaths, labelled ones included.
    p : int, default 50
        The number of columns, at least 2.
    causes : int, default 20
        The number of causes, at least 2.
    labelled : int, default 0
        How many of the deaths have a known cause. They come first.
    missing : float, default 0.0
        The chance that each cell is lost. It does not change the latent values that a seed gives.
    misspecified : bool, default False
        Whether to simulate the paper's case (ii), in which the model is told wrong things: a mean
        m is stated as sign(m) m², and a continuous column holds the cube root of its latent value.
        It does not change the latent values that a seed gives.
    continuous : float, default 0.1
        The share of the columns that are continuous, with mean 0. The rest are binary, with latent
        means that are uniform on (-1, 1).
    neighbours : float, optional
        The mean number of edges at a column, to which the chances of an edge are rescaled. By
        default it is about 0.13 (p - 1).
    random_state : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result repeatable.

    Returns
    -------
    MixtureData
        `X`, of shape (n, p), with `y`, `table` and `columns` to fit, and the true `causes`, `csmf`,
        `correlation`, `edges` and `mean`.

    Examples
    --------
    >>> import lgm
    >>> data = lgm.simulate.mixture(100, 10, 3, labelled=40, random_state=0)
    >>> data.X.shape, int(data.y.notna().sum())
    ((100, 10), 40)
    """
    n, p = checks.count("n", n), checks.count("p", p, 2)
    causes, labelled = checks.count("causes", causes, 2), checks.count("labelled", labelled, 0)
    if labelled > n:
        raise InputError(f"labelled counts among the n = {n} deaths, so it cannot be {labelled}.")
    measured = _continuous_count(continuous, p)
    rng = checks.generator(random_state)
    edges = _draw_edges(p, neighbours, rng)
    correlation = _correlation(edges)
    mean = _draw_means(causes, p, measured, rng)
    codes = rng.choice(causes, n, p=rng.dirichlet(np.ones(causes)))
    X = _observe(mean[codes] + _noise(n, correlation, rng), measured, missing, misspecified, rng)

    names = pd.Index(_numbered("cause", causes), name="cause")
    known = [names[code] if i < labelled else None for i, code in enumerate(codes)]
    stated = special.ndtr(_stated(mean[:, measured:], misspecified))
    target = codes[labelled:] if labelled < n else codes
    return MixtureData(
        X=X,
        y=pd.Series(known, dtype=object, name="cause"),
        table=pd.DataFrame(stated, index=names, columns=X.columns[measured:]),
        columns={name: Continuous(None, prior_mean=0.0) for name in X.columns[:measured]},
        causes=pd.Series(names[codes], name="cause"),
        csmf=pd.Series(np.bincount(target, minlength=causes) / len(target), names, name="csmf"),
        correlation=correlation,
        edges=edges,
        mean=mean,
    )


def _continuous_count(share: float, p: int) -> int:
    return round(p * checks.number("continuous", share, 0, 1, closed=True))


def _draw_edges(p: int, neighbours: float | None, rng: np.random.Generator) -> np.ndarray:
    x, y = rng.random((2, p))
    left, right = np.triu_indices(p, 1)
    chance = np.exp(-np.hypot(x[left] - x[right], y[left] - y[right]) / 0.4)
    if neighbours is None:
        chance /= math.sqrt(2 * math.pi)
    else:
        wanted = p * checks.number("neighbours", neighbours, 0, p - 1, closed=True) / 2
        chance *= wanted / chance.sum()
        # In a dense graph the nearest pairs pass 1: hand their excess to the others.
        while chance.max() > 1:
            certain = chance >= 1
            chance[certain] = 1
            if not certain.all():
                chance[~certain] *= (wanted - certain.sum()) / chance[~certain].sum()
    edges = np.zeros((p, p), dtype=bool)
    edges[left, right] = edges[right, left] = rng.random(len(chance)) < chance
    return edges


def _correlation(edges: np.ndarray) -> np.ndarray:
    """The correlation whose precision, before scaling, is I + t A, with the authors' t."""
    identity = np.eye(len(edges))
    least = linalg.eigvalsh(identity + 2 * edges, subset_by_index=[0, 0])[0]
    weight = 1.5 / (0.6 + abs(least))
    # With very few edges their t leaves I + t A singular or nearly so. The cap keeps its least
    # eigenvalue at 0.1, and binds only while that of A, (least - 1) / 2, is above -1.2.
    if edges.any():
        weight = min(weight, 0.9 / ((1 - least) / 2))
    covariance = linalg.inv(identity + weight * edges)
    sd = np.sqrt(np.diag(covariance))
    correlation: np.ndarray = (covariance + covariance.T) / (2 * np.outer(sd, sd))
    np.fill_diagonal(correlation, 1)
    return correlation


def _draw_means(causes: int, p: int, measured: int, rng: np.random.Generator) -> np.ndarray:
    mean = rng.uniform(-1, 1, (causes, p))
    mean[:, :measured] = 0
    return mean


def _noise(n: int, correlation: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal((n, len(correlation))) @ np.linalg.cholesky(correlation).T


def _stated(mean: np.ndarray, misspecified: bool) -> np.ndarray:
    return mean * np.abs(mean) if misspecified else mean


def _observe(
    latent: np.ndarray, measured: int, missing: float, misspecified: bool, rng: np.random.Generator
) -> pd.DataFrame:
    """Overwrite `latent` with what is seen of it."""
    missing = checks.number("missing", missing, 0, 1, closed=True)
    if not isinstance(misspecified, bool | np.bool_):
        raise InputError(f"misspecified must be True or False, not {misspecified!r}.")
    if misspecified:
        latent[:, :measured] = np.cbrt(latent[:, :measured])
    latent[:, measured:] = latent[:, measured:] > 0
    latent[rng.random(latent.shape) < missing] = np.nan
    return pd.DataFrame(latent, columns=_numbered("x", latent.shape[1]))


def _numbered(stem: str, count: int) -> list[str]:
    """Names padded with zeros, so that sorting keeps their order."""
    return [f"{stem}{i:0{len(str(count))}}" for i in range(1, count + 1)]


def _describe(data: GraphData | MixtureData) -> str:
    return f"{len(data.X)} rows, {data.X.shape[1]} columns, {data.edges.sum() // 2} edges"
