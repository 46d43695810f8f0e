"""One sweep at a time of `GraphicalModel`'s chain, as a Gibbs step for another sampler.

docs/embedding.md has a worked example, and docs/model.md the posterior that a step preserves.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from ._core import arrays
from ._core.arrays import Cells, GraphPrior, Kind
from ._core.chain import Chain
from ._data.columns import Declaration, is_stated
from ._data.encoding import Schema, encode, single_class
from ._data.frames import as_frame, locate
from ._data.scales import Ranks
from ._sampling.entries import entries_of
from ._sampling.priors import CorrelationPrior, SpikeSlab, correlation_prior
from ._sampling.start import starting_state
from ._sampling.tuning import Tuning
from ._util.arrays import Flags, Floats, Ints
from ._util.errors import InputError, listed
from ._util.workers import one_blas_thread

__all__ = ["Kernel", "State"]

_ROUNDING = 1e-6  # how far a state may miss a constraint, in latent sds or as a correlation


class State(NamedTuple):
    """The values of a `Kernel`'s chain after one sweep, as a named tuple.

    Each row of `latent` is normal, with the means in `mean`, the sds in `scale` and the
    correlations in `correlation`. The data have n rows and p columns. Your own steps may change a
    state with ``state._replace(...)``, and `Kernel.step` checks that the result is possible.

    Attributes
    ----------
    correlation : ndarray of shape (p, p)
        The latent correlations. Under an exact spike, the inverse of this matrix is 0 wherever
        there is no edge.
    edges : ndarray of bool, of shape (p, p)
        The graph. It is symmetric, with False on the diagonal.
    mean : ndarray of shape (p,)
        The latent means, on the same scales as a fitted model's `mean_`.
    scale : ndarray of shape (p,)
        The latent sds. That of a binary or ordinal column is 1.
    latent : ndarray of shape (n, p)
        The latent values. Each lies in the interval that its cell of the data allows.
    cutoffs : mapping
        For each ordinal column, by name, an array of the cut-offs between its levels. They start
        at 0 and rise.
    weight : ndarray of shape (p,)
        Under a prior on the precision matrix, the columns' weights for latent values of sd 1,
        which set the units of that prior. Any other prior ignores them.

    Examples
    --------
    >>> import numpy as np
    >>> import lgm
    >>> X = lgm.simulate.graph(50, 4, random_state=0).X
    >>> kernel = lgm.kernel.Kernel(X, lgm.MarginallyUniform())
    >>> rng = np.random.default_rng(0)
    >>> state = kernel.init(rng)
    >>> state.correlation.shape, state.latent.shape
    ((4, 4), (50, 4))
    >>> state = kernel.step(rng, state._replace(mean=np.zeros(4)))
    """

    correlation: Floats
    edges: Flags
    mean: Floats
    scale: Floats
    latent: Floats
    cutoffs: Mapping[Hashable, Floats]
    weight: Floats


class _Parts(NamedTuple):
    """A chain with the arrays that it reads, which a step fills and a later one can use again."""

    chain: Chain
    state: arrays.State
    prior_mean: Floats
    bits: np.random.BitGenerator
    cells: Cells
    lower: Ints  # where each cell's lower bound is


class Kernel:
    """A Markov kernel that preserves the posterior of a `State` given the data.

    It runs `GraphicalModel`'s chain one sweep at a time, for use inside a larger sampler. It holds
    no draw itself: `init` returns the first, and `step` turns one into the next. Nothing is tuned.
    Every step checks and converts its state, so `GraphicalModel.fit` is faster where it will do.

    Parameters
    ----------
    X : data frame or array of shape (n, p)
        The data, as for `GraphicalModel.fit`. A constant or empty column, which a fit would leave
        out, is refused.
    prior : SpikeSlab or MarginallyUniform
        The prior on the correlation matrix, with all its values. A `SpikeSlab` needs `slab_sd`,
        either `slab_weight` or `graph`, and under the paper's prior `diagonal_rate`. A
        fitted model's `prior_` has them.
    columns : mapping, optional
        A `Binary`, `Ordinal` or `Continuous` declaration by column name, as for `GraphicalModel`.
        Other columns are inferred. A column with a stated marginal needs its `prior_sd`.

    Examples
    --------
    Two yes/no columns are strongly dependent, and the chain finds their edge.

    >>> import numpy as np
    >>> import lgm
    >>> rng = np.random.default_rng(0)
    >>> X = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], size=200) > 0
    >>> prior = lgm.SpikeSlab(slab_sd=1.0, diagonal_rate=1.0, slab_weight=0.3)
    >>> kernel = lgm.kernel.Kernel(X, prior)
    >>> state = kernel.init(rng)
    >>> for sweep in range(100):
    ...     state = kernel.step(rng, state)
    >>> bool(state.edges[0, 1])
    True
    """

    def __init__(
        self,
        X: Any,
        prior: CorrelationPrior,
        *,
        columns: Mapping[Hashable, Declaration] | None = None,
    ) -> None:
        self._encoding = encoding = encode(as_frame(X), columns)
        schema, cells = encoding.schema, encoding.cells
        _check_columns(schema)
        self._prior = _fixed(correlation_prior(prior), schema)
        rows, self._labels = single_class(cells.codes.shape[1])
        held = np.zeros_like(encoding.margins.spread_prior)
        self._problem = arrays.Problem(cells, replace(encoding.margins, spread_prior=held), rows)
        self._location, self._unit = schema.units
        self._discrete = cells.kind != Kind.CONTINUOUS
        self._cuts = {
            schema.names[j]: slice(cells.start[j] + 1, cells.start[j] + cells.levels[j])
            for j in np.flatnonzero(cells.kind == Kind.ORDINAL)
        }
        self._idle: list[_Parts] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": []}

    def init(self, rng: np.random.Generator) -> State:
        """Return a state to start from, in which the columns are independent.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of randomness, from `numpy.random.default_rng`. A seed is refused.

        Returns
        -------
        State
            A state that agrees with the data. It is not a draw from the posterior, so discard the
            first steps that follow it.

        Examples
        --------
        >>> import numpy as np
        >>> import lgm
        >>> X = lgm.simulate.graph(50, 4, random_state=0).X
        >>> kernel = lgm.kernel.Kernel(X, lgm.MarginallyUniform())
        >>> rng = np.random.default_rng(0)
        >>> np.allclose(kernel.init(rng).correlation, np.eye(4))
        True
        """
        start = (self._encoding.spreads, self._encoding.cutoffs, self._labels, _generator(rng))
        inner = starting_state(self._problem, self._prior, *start)
        return self._outward(inner, inner.precision)  # the identity is its own inverse

    def step(
        self,
        rng: np.random.Generator,
        state: State,
        *,
        prior_mean: ArrayLike | None = None,
        X: Any = None,
    ) -> State:
        """Return the state one sweep later.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of randomness, from `numpy.random.default_rng`. A seed is refused.
        state : State
            The present state. It is checked, and is not changed.
        prior_mean : array of shape (p,), optional
            The centre of the normal prior of `state.mean`, for this step only. It replaces what
            `columns` states, so that a larger sampler can draw the centre itself.
        X : data frame or array of shape (n, p), optional
            New values of the data, for this step only, such as a regression's present residuals.
            They replace the latent values of the measured cells in `state`. Any other latent value
            must already agree with its new cell. The columns keep the scales and the priors that
            the first data gave them, so one that changes cannot be read by its ranks: declare it
            ``Continuous(None)``, and build the kernel on values of the size that it will take.

        Returns
        -------
        State
            The next state. If `state` is a draw from the posterior, so is this.

        Raises
        ------
        InputError
            If `state` is impossible, as when a latent value contradicts its cell of the data.

        Examples
        --------
        >>> import numpy as np
        >>> import lgm
        >>> X = lgm.simulate.graph(50, 4, random_state=0).X
        >>> kernel = lgm.kernel.Kernel(X, lgm.MarginallyUniform())
        >>> rng = np.random.default_rng(0)
        >>> state = kernel.step(rng, kernel.init(rng), prior_mean=np.zeros(4))
        >>> state.mean.shape
        (4,)
        """
        cells = self._problem.cells if X is None else self._cells_of(X)
        chain, inner, mean, *_ = parts = self._parts(_generator(rng).bit_generator, cells)
        mean[:] = self._problem.margins.mean
        if prior_mean is not None:
            mean[:, 0] = self._standard(_array("prior_mean", prior_mean, self._unit.shape))
        # Columns take turns at some moves by the sweep's number. A random one needs no counter.
        number = int(rng.integers(2**30))
        with one_blas_thread():
            self._read(state, parts, measured=X is not None)
            chain.refresh()
            chain.run(number, number + 1)
        moved = self._outward(inner, chain.covariance())
        self._idle.append(parts)
        return moved

    def _cells_of(self, X: Any) -> Cells:
        schema, old = self._encoding.schema, self._problem.cells
        if (frame := as_frame(X)).named and schema.named:
            locate(schema.names, frame.names, "The kernel", "columns of X")
        frame = frame.aligned(schema.names, schema.named)
        if frame.rows != old.codes.shape[1]:
            raise InputError(f"X has {frame.rows:,} rows, and the kernel {old.codes.shape[1]:,}.")
        for series, scale in zip(frame.series, schema.scales, strict=True):
            if isinstance(scale, Ranks) and not np.array_equal(series.values, scale.values):
                raise InputError(
                    f"Column {series.name!r} is read by its ranks, so its values cannot change. "
                    "Declare it Continuous(None)."
                )
        return schema.encode(frame, 1)[0]

    def _parts(self, bits: np.random.BitGenerator, cells: Cells) -> _Parts:
        """Building a chain takes longer than a small sweep. No two threads get the same one."""
        with suppress(IndexError):
            if (parts := self._idle.pop()).bits is bits and parts.cells is cells:
                return parts
        p, n = self._problem.cells.codes.shape
        margins = replace(self._problem.margins, mean=np.empty((p, 1)))
        state = arrays.State(
            precision=np.eye(p),
            slab=np.zeros((p, p), bool),
            residual=np.empty((p, n)),
            effects=np.empty((p, 1)),
            centre=np.zeros(p),
            spreads=self._encoding.spreads.copy(),
            cutoffs=self._encoding.cutoffs.copy(),
            labels=self._labels.copy(),
            logits=np.zeros((1, 1)),
            logit_sd=np.ones(1),
            weight=np.ones(p),
        )
        with one_blas_thread():
            problem = replace(self._problem, cells=cells, margins=margins)
            chain = Chain(problem, self._prior, state, bits)
        # Each cell's lower bound, in the cut-offs followed by the fixed bounds and two infinities.
        first, fixed = cells.start[:, None] + cells.codes, len(state.cutoffs)
        first = np.where(self._discrete[:, None], first, fixed + 2 * first)
        lower = np.where(cells.codes < 0, fixed + cells.bounds.size, first)
        return _Parts(chain, state, margins.mean, bits, cells, lower)

    def _standard(self, values: Floats) -> Floats:
        return (values - self._location) / self._unit

    def _outward(self, inner: arrays.State, covariance: Floats) -> State:
        """Only the lower triangle of `covariance` is read."""
        sd = np.sqrt(covariance.diagonal())
        below = np.tril(covariance, -1) / np.outer(sd, sd)
        return State(
            correlation=below + below.T + np.eye(len(sd)),
            edges=~np.eye(len(sd), dtype=bool) if self._prior.uniform else inner.slab.copy(),
            mean=self._location + self._unit * inner.effects[:, 0],
            scale=np.where(self._discrete, 1, self._unit * sd),
            latent=self._location + self._unit * (inner.residual + inner.effects).T,
            cutoffs={name: inner.cutoffs[own].copy() for name, own in self._cuts.items()},
            weight=inner.weight / sd**2 if self._prior.on_precision else np.ones(len(sd)),
        )

    def _read(self, state: State, parts: _Parts, measured: bool) -> None:
        """Check a state, and write it into the chain's. If the data were `measured` anew, the
        cells that are points give their latent values."""
        if not isinstance(state, State):
            raise InputError(f"state must be a lgm.kernel.State, not a {type(state).__name__}.")
        p, n = self._problem.cells.codes.shape
        mean = self._standard(_array("state.mean", state.mean, (p,)))
        latent = self._standard(_array("state.latent", state.latent, (n, p))).T
        sd = _array("state.scale", state.scale, (p,)) / self._unit
        if (sd <= 0).any() or (np.abs(sd - 1)[self._discrete] > _ROUNDING).any():
            raise InputError("state.scale must be positive, and 1 for a binary or ordinal column.")
        slab, cutoffs = _slab(state.edges, self._prior, p), self._cutoffs(state.cutoffs)
        bounds = np.concatenate([cutoffs, parts.cells.bounds.ravel(), [-np.inf, np.inf]])
        lower, upper, inner = bounds[parts.lower], bounds[1:][parts.lower], parts.state
        latent = np.where(lower == upper, lower, latent) if measured else latent
        self._check_cells(np.maximum(lower - latent, latent - upper))
        inverse = _inverse(state.correlation, slab, self._prior)
        if ((weight := _array("state.weight", state.weight, (p,))) <= 0).any():
            raise InputError("state.weight must be positive.")
        inner.precision[:], inner.weight[:] = inverse / np.outer(sd, sd), weight * sd**2
        inner.slab[:], inner.cutoffs[:], inner.logits[:] = slab, cutoffs, 0
        inner.residual[:], inner.effects[:, 0] = latent - mean[:, None], mean

    def _cutoffs(self, given: Mapping[Hashable, Floats]) -> Floats:
        if not isinstance(given, Mapping) or given.keys() != self._cuts.keys():
            raise InputError(
                f"state.cutoffs must be a dict of the ordinal columns: [{listed(self._cuts)}]."
            )
        cutoffs = self._encoding.cutoffs.copy()
        for name, own in self._cuts.items():
            cutoffs[own] = _array(f"state.cutoffs[{name!r}]", given[name], cutoffs[own].shape)
            if cutoffs[own][0] != 0 or (np.diff(cutoffs[own]) <= 0).any():
                raise InputError(f"state.cutoffs[{name!r}] must start at 0 and rise.")
        return cutoffs

    def _check_cells(self, outside: Floats) -> None:
        if outside.max() > _ROUNDING:
            j, row = np.argwhere(outside > _ROUNDING)[0]
            raise InputError(
                f"state.latent contradicts X in column {self._encoding.schema.names[j]!r}, row "
                f"{row + 1}. A latent value must lie in its cell's interval."
            )


def _check_columns(schema: Schema) -> None:
    if schema.constants:
        raise InputError(
            f"A kernel cannot leave out {listed(schema.names[j] for j in schema.constants)}. "
            "Drop those columns, or state their marginals."
        )
    declared = zip(schema.names, schema.declarations, strict=True)
    if loose := [name for name, each in declared if is_stated(each) and each.prior_sd is None]:
        raise InputError(f"A kernel learns no prior_sd, so give one for {listed(loose)}.")


def _fixed(prior: CorrelationPrior, schema: Schema) -> GraphPrior:
    if isinstance(prior, SpikeSlab):
        needed = ["slab_sd"] + ["diagonal_rate"] * entries_of(prior).tunes_rate
        needed += ["slab_weight"] * (prior.graph is None)
        if absent := [name for name in needed if getattr(prior, name) is None]:
            raise InputError(
                f"A kernel tunes nothing, so its prior needs {listed(absent)}. Give them, or pass "
                "the prior_ of a fitted GraphicalModel."
            )
    return Tuning.start(prior, schema.names, schema.kept, np.ones(len(schema.kept), bool)).prior


def _slab(given: Any, prior: GraphPrior, p: int) -> Flags:
    edges = _array("state.edges", given, (p, p))
    slab = np.ascontiguousarray(edges == 1)
    if (edges != slab).any() or (slab != slab.T).any() or slab.diagonal().any():
        raise InputError("state.edges must be boolean and symmetric, with False on the diagonal.")
    odds = prior.pair_log_odds
    if odds is not None and (odds == np.where(slab, -np.inf, np.inf)).any():
        raise InputError("state.edges has an edge that the prior forbids, or lacks a known one.")
    return slab & (not prior.uniform)


def _inverse(given: Any, slab: Flags, prior: GraphPrior) -> Floats:
    """Of a correlation matrix, with the exact zeros that rounding has lost."""
    correlation, diagonal = _array("state.correlation", given, slab.shape), np.eye(len(slab)) == 1
    if np.abs(correlation - np.where(diagonal, 1, correlation.T)).max() > _ROUNDING:
        raise InputError("state.correlation must be symmetric, with 1 on the diagonal.")
    root, failed = lapack.dpotrf(correlation, lower=True)
    if failed:
        raise InputError("state.correlation must be positive definite.")
    inverse: Floats = lapack.dpotri(root, lower=True)[0]
    inverse += np.tril(inverse, -1).T
    if not (prior.uniform or prior.spike_sd):
        absent, size = ~(slab | diagonal), np.sqrt(inverse.diagonal())
        if (np.abs(inverse / np.outer(size, size))[absent] > _ROUNDING).any():
            raise InputError("The inverse of state.correlation must be 0 where there is no edge.")
        inverse[absent] = 0
    return inverse


def _array(name: str, given: Any, shape: tuple[int, ...]) -> Floats:
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.shape != shape or not np.isfinite(values).all():
        raise InputError(f"{name} must be an array of finite numbers, of shape {shape}.")
    return values


def _generator(rng: Any) -> np.random.Generator:
    # A seed is refused, since the same one at every step would make no Markov chain.
    if not isinstance(rng, np.random.Generator):
        raise InputError(f"rng must come from numpy.random.default_rng, and not be {rng!r}.")
    return rng
