"""What a user can declare about a column."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._util import checks
from .._util.errors import InputError


@dataclass(frozen=True)
class Binary:
    """A yes/no column.

    `probability` states the chance of a yes: the latent mean is then normal around its probit,
    with sd `prior_sd`. `levels` is the pair (no, yes), where the values do not make that plain.
    """

    probability: float | Mapping[Hashable, float] | None = None
    _: KW_ONLY
    prior_sd: float | None = None
    levels: Sequence[Any] | None = None

    def __post_init__(self) -> None:
        _series_to_mapping(self, "probability")
        for value in _each(self.probability):
            checks.number("Binary's probability", value, 0, 1)
        _check_shared(self)
        if self.levels is not None and len(self.levels) != 2:
            raise InputError(f"Binary's levels must be the pair (no, yes), not {self.levels!r}.")


@dataclass(frozen=True)
class Ordinal:
    """A column of ordered levels, whose cut-offs are learned.

    `levels` lists them from lowest to highest, and `probabilities` states the chance of each.
    """

    probabilities: Sequence[float] | Mapping[Hashable, Sequence[float]] | None = None
    _: KW_ONLY
    prior_sd: float | None = None
    levels: Sequence[Any] | None = None

    def __post_init__(self) -> None:
        for values in _each(self.probabilities):
            if np.ndim(values) != 1 or len(values) < 2:
                raise InputError(f"Ordinal's probabilities need one for each level: {values!r}.")
            total = sum(checks.number("Each of Ordinal's probabilities", v, 0, 1) for v in values)
            if abs(total - 1) > 0.02:
                raise InputError(f"Ordinal's probabilities must sum to 1, not {total:g}.")
        _check_shared(self)


@dataclass(frozen=True)
class Continuous:
    """A column of measurements or counts.

    `transform` is "rank" (normal scores, with ties as intervals), None (Gaussian as it stands) or
    a frozen SciPy distribution (the known marginal). `prior_mean` and `prior_sd` describe the mean
    after the transform: in the column's own units if there is none.
    """

    transform: Any = "rank"
    _: KW_ONLY
    prior_mean: float | Mapping[Hashable, float] | None = None
    prior_sd: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.transform, str) and self.transform == "rank"):
            for marginal in _each(self.transform):
                if not (hasattr(marginal, "dist") and hasattr(marginal, "cdf")):
                    raise InputError(
                        "Continuous's transform must be 'rank', None or a frozen SciPy "
                        f"distribution such as scipy.stats.gamma(2), not {marginal!r}."
                    )
                if np.ndim(lowest := marginal.support()[0]) or np.isnan(lowest):
                    raise InputError(
                        f"Continuous's transform has parameters that do not give one "
                        f"{marginal.dist.name} distribution: {marginal.args}, {marginal.kwds}."
                    )
        _series_to_mapping(self, "prior_mean")
        for value in _each(self.prior_mean):
            checks.number("Continuous's prior_mean", value)
        _check_shared(self)


Declaration = Binary | Ordinal | Continuous


def is_stated(declaration: Declaration) -> bool:
    """Whether it says where the column's mean lies."""
    if isinstance(declaration, Binary):
        return declaration.probability is not None
    if isinstance(declaration, Ordinal):
        return declaration.probabilities is not None
    return declaration.prior_mean is not None or has_marginal(declaration)


def has_marginal(declaration: Continuous) -> bool:
    return not isinstance(declaration.transform, str | None)


def _each(statement: Any) -> list[Any]:
    if isinstance(statement, Mapping):
        if not statement:
            raise InputError("A {cause: value} mapping is empty. Fill it, or pass None.")
        return list(statement.values())
    return [] if statement is None else [statement]


def _series_to_mapping(declaration: Declaration, name: str) -> None:
    """A pandas Series by cause is as good as a mapping."""
    if hasattr(value := getattr(declaration, name), "to_dict"):
        object.__setattr__(declaration, name, value.to_dict())


def _check_shared(declaration: Declaration) -> None:
    kind = type(declaration).__name__
    if declaration.prior_sd is not None:
        checks.number(f"{kind}'s prior_sd", declaration.prior_sd, 0)
    levels = getattr(declaration, "levels", None)
    if levels is not None and (isinstance(levels, set) or np.ndim(levels) != 1):
        raise InputError(f"{kind}'s levels must be a list from lowest to highest, not {levels!r}.")
