"""One sweep at a time of `GraphicalModel`'s chain, as a Gibbs step for another sampler.

docs/embedding.md has a worked example, and docs/model.md the posterior that a step preserves.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._core import arrays
from ._core.arrays import GraphPrior, Kind
from ._core.chain import Chain
from ._data.columns import Declaration, is_stated
from ._data.encoding import Schema, encode, single_class
from ._data.frames import as_frame
from ._data.intervals import intervals
from ._sampling.priors import CorrelationPrior, SpikeSlab, correlation_prior
from ._sampling.start import starting_state
from ._sampling.tuning import Tuning
from ._util.arrays import Flags, Floats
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


class Kernel:
    """A Markov kernel that preserves the posterior of a `State` given the data.

    It runs `GraphicalModel`'s chain one sweep at a time, for use inside a larger sampler. It holds
    no state itself: `init` returns the first, and `step` turns one into the next. Nothing is tuned.
    Every step checks and converts its state, so `GraphicalModel.fit` is faster where it will do.

    Parameters
    ----------
    X : data frame or array of shape (n, p)
        The data, as for `GraphicalModel.fit`. A constant or empty column, which a fit would leave
        out, is refused.
    prior : SpikeSlab or MarginallyUniform
        The prior on the correlation matrix, with all its values. A `SpikeSlab` needs `slab_sd`,
        `diagonal_rate`, and either `slab_weight` or `graph`. A fitted model's `prior_` has them.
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
        return self._outward(starting_state(self._problem, self._prior, *start))

    def step(
        self, rng: np.random.Generator, state: State, *, prior_mean: ArrayLike | None = None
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
        problem, bits = self._problem, _generator(rng).bit_generator
        if prior_mean is not None:
            mean = self._standard(_array("prior_mean", prior_mean, self._unit.shape))
            problem = replace(problem, margins=replace(problem.margins, mean=mean[:, None]))
        # Columns take turns at some moves by the sweep's number. A random one needs no counter.
        number = int(rng.integers(2**30))
        with one_blas_thread():
            inner = self._inward(state)
            Chain(problem, self._prior, inner, bits).run(number, number + 1)
            return self._outward(inner)

    def _standard(self, values: Floats) -> Floats:
        return (values - self._location) / self._unit

    def _outward(self, inner: arrays.State) -> State:
        covariance = np.linalg.inv(inner.precision)
        sd = np.sqrt(covariance.diagonal())
        correlation = (covariance + covariance.T) / (2 * np.outer(sd, sd))
        np.fill_diagonal(correlation, 1)
        return State(
            correlation=correlation,
            edges=~np.eye(len(sd), dtype=bool) if self._prior.uniform else inner.slab,
            mean=self._location + self._unit * inner.effects[:, 0],
            scale=np.where(self._discrete, 1, self._unit * sd),
            latent=self._location + self._unit * (inner.residual + inner.effects).T,
            cutoffs={name: inner.cutoffs[own] for name, own in self._cuts.items()},
        )

    def _inward(self, state: State) -> arrays.State:
        if not isinstance(state, State):
            raise InputError(f"state must be a lgm.kernel.State, not a {type(state).__name__}.")
        p, n = self._problem.cells.codes.shape
        mean = self._standard(_array("state.mean", state.mean, (p,)))
        latent = self._standard(_array("state.latent", state.latent, (n, p))).T
        sd = _array("state.scale", state.scale, (p,)) / self._unit
        if (sd <= 0).any() or (np.abs(sd - 1)[self._discrete] > _ROUNDING).any():
            raise InputError("state.scale must be positive, and 1 for a binary or ordinal column.")
        slab, cutoffs = _slab(state.edges, self._prior, p), self._cutoffs(state.cutoffs)
        self._check_cells(latent, cutoffs)
        return arrays.State(
            precision=_inverse(state.correlation, slab, self._prior) / np.outer(sd, sd),
            slab=slab,
            residual=np.ascontiguousarray(latent - mean[:, None]),
            effects=mean[:, None],
            centre=np.zeros(p),
            spreads=self._encoding.spreads.copy(),
            cutoffs=cutoffs,
            labels=self._labels.copy(),
            logits=np.zeros((1, 1)),
            logit_sd=np.ones(1),
        )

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

    def _check_cells(self, latent: Floats, cutoffs: Floats) -> None:
        for j, name in enumerate(self._encoding.schema.names):
            lower, upper = intervals(self._problem.cells, cutoffs, j, 0)
            if (outside := np.maximum(lower - latent[j], latent[j] - upper) > _ROUNDING).any():
                raise InputError(
                    f"state.latent contradicts X in column {name!r}, row {outside.argmax() + 1}. "
                    "A latent value must lie in its cell's interval."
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
        needed = ["slab_sd", "diagonal_rate"] + ["slab_weight"] * (prior.graph is None)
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
    try:
        root = np.linalg.inv(np.linalg.cholesky(correlation))
    except np.linalg.LinAlgError:
        raise InputError("state.correlation must be positive definite.") from None
    inverse = root.T @ root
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
