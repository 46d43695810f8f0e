"""One sweep at a time of `GraphicalModel`'s chain, as a Gibbs step for another sampler.

docs/embedding.md has a worked example, and docs/model.md the posterior that a step preserves.
"""

from __future__ import annotations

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
    """Each row of `latent` is normal, with these `mean`s, sds (`scale`) and `correlation`s."""

    correlation: Floats  # (p, p)
    edges: Flags  # (p, p)
    mean: Floats  # (p,)
    scale: Floats  # (p,) 1 for a binary or ordinal column
    latent: Floats  # (n, p)
    cutoffs: Mapping[Hashable, Floats]  # between the levels of each ordinal column, from 0


class Kernel:
    """A Markov kernel that preserves the posterior of a `State` given X. It holds no state itself.

    X and `columns` are as for `GraphicalModel`. Nothing is tuned: `prior` needs all its values, as
    a fit's `prior_` has them, and a column with a stated marginal needs its `prior_sd`.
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
        self._location = np.array([getattr(scale, "location", 0.0) for scale in schema.scales])
        self._unit = np.array([getattr(scale, "unit", 1.0) for scale in schema.scales])
        self._discrete = cells.kind != Kind.CONTINUOUS
        self._cuts = {
            schema.names[j]: slice(cells.start[j] + 1, cells.start[j] + cells.levels[j])
            for j in np.flatnonzero(cells.kind == Kind.ORDINAL)
        }

    def init(self, rng: np.random.Generator) -> State:
        """A state to start from, in which the columns are independent."""
        start = (self._encoding.spreads, self._encoding.cutoffs, self._labels, _generator(rng))
        return self._outward(starting_state(self._problem, self._prior, *start))

    def step(
        self, rng: np.random.Generator, state: State, *, prior_mean: ArrayLike | None = None
    ) -> State:
        """The state one sweep later. The one given is checked, and is not changed.

        `prior_mean` (p,) centres the normal prior of `mean` for this step, in place of `columns`.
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
