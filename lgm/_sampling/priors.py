"""The priors that a user can choose."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._util import checks
from .._util.errors import InputError


@dataclass(frozen=True)
class SpikeSlab:
    """A sparse inverse correlation matrix: each entry is from a slab (an edge) or a spike (none).

    A value that is given is used as given; None is tuned during warm-up.

    edge_probability: the chance of an edge that the prior implies, a number or a (p, p) array.
    spike_sd: 0 makes the absent entries exact zeros, which is much the fastest.
    slab_sd: the sd of an edge's entry.
    diagonal_rate: the larger it is, the weaker the correlations expected.
    slab_weight: the slab's raw weight, in place of `edge_probability`.
    known_edges, forbidden_edges: pairs of column names that are, or are not, edges.
    graph: fixes every pair. A (p, p) boolean array, pairs of names, or a frame from `.edges()`.
    """

    edge_probability: Any = None
    _: KW_ONLY
    spike_sd: float = 0.0
    slab_sd: float | None = None
    diagonal_rate: float | None = None
    slab_weight: Any = None
    known_edges: Sequence[tuple[Hashable, Hashable]] = ()
    forbidden_edges: Sequence[tuple[Hashable, Hashable]] = ()
    graph: Any = None

    def __post_init__(self) -> None:
        if self.edge_probability is not None and self.slab_weight is not None:
            raise InputError("Give edge_probability or slab_weight, not both: one sets the other.")
        for name in ("edge_probability", "slab_weight"):
            if (value := getattr(self, name)) is not None and not _is_array(value):
                checks.number(name, value, 0, 1)
        checks.number("spike_sd", self.spike_sd, 0, closed=True)
        if self.slab_sd is not None:
            checks.number("slab_sd", self.slab_sd, self.spike_sd)
        if self.diagonal_rate is not None:
            checks.number("diagonal_rate", self.diagonal_rate, 0)
        for name in ("known_edges", "forbidden_edges", "graph"):
            # An iterator would be empty by the second fit.
            if isinstance(pairs := getattr(self, name), Iterator):
                object.__setattr__(self, name, list(pairs))


@dataclass(frozen=True)
class MarginallyUniform:
    """Every correlation is uniform on (-1, 1), and no partial correlation is exactly zero."""


@dataclass(frozen=True)
class Dirichlet:
    """A prior on cause fractions, worth `concentration` deaths spread over the causes as `mean`.

    `mean` is {cause: share}. What is None is learned by a calibrated fit (docs/reference.md says
    how), and otherwise gives equal shares and one death a cause.
    """

    mean: Any = None
    concentration: float | None = None

    def __post_init__(self) -> None:
        if self.concentration is not None:
            checks.number("Dirichlet's concentration", self.concentration, 0)


@dataclass(frozen=True)
class LogisticNormal:
    """Cause fractions as the softmax of independent normals, centred on the logs of `mean`.

    Their `sd` is learned if None, with an inverse-gamma(1, 1) prior on its square.
    """

    mean: Any = None
    sd: float | None = None

    def __post_init__(self) -> None:
        if self.sd is not None:
            checks.number("LogisticNormal's sd", self.sd, 0)


CorrelationPrior = SpikeSlab | MarginallyUniform


def _is_array(value: Any) -> bool:
    try:
        return np.ndim(value) > 0
    except ValueError:  # rows of unequal length
        return False


def correlation_prior(prior: Any) -> CorrelationPrior:
    if prior is None:
        return SpikeSlab()
    if not isinstance(prior, CorrelationPrior):
        raise InputError(
            f"prior must be lgm.SpikeSlab() or lgm.MarginallyUniform(), not {prior!r}."
        )
    return prior
