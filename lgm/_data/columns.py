"""What a user can declare about a column."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from .._util import checks
from .._util.errors import InputError


@dataclass(frozen=True)
class Binary:
    """A declaration that a column holds yes or no.

    The answer is yes where the column's latent value, a normal variable with sd 1, is above 0.
    Pass declarations to a model as ``columns={name: declaration}``.

    Parameters
    ----------
    probability : float or mapping, optional
        The expected chance of a yes, between 0 and 1. The prior of the latent mean is then normal
        around its probit, with sd `prior_sd`. In a mixture it may be ``{cause: chance}``, or a
        Series by cause. Without it, the prior is wide and the data decide.
    prior_sd : float, optional
        The prior sd of the latent mean, which is held fixed if given. Otherwise the columns that
        state an expected value share one sd, which is learned from how far the data lie from
        the statements, or is set by `table_sd` in a mixture.
    levels : sequence of two values, optional
        The pair (no, yes), for a column whose values do not make that plain. Of two values that
        are not known spellings of yes and no, the default takes the larger, or the later in the
        alphabet, for yes. So a column coded 1/2 has 2 for yes.

    Examples
    --------
    A survey codes yes as 1 and no as 2, and about 30% are expected to say yes.

    >>> import lgm
    >>> lgm.Binary(0.3, levels=(2, 1))
    Binary(probability=0.3, prior_sd=None, levels=(2, 1))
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
    """A declaration that a column holds ordered levels, such as mild, moderate and severe.

    Cut-offs divide the column's latent normal value into the levels, and are learned from the
    data. Pass declarations to a model as ``columns={name: declaration}``.

    Parameters
    ----------
    probabilities : sequence of float or mapping, optional
        The expected chance of each level, from lowest to highest. They must sum to 1. In a mixture
        this may be ``{cause: chances}``. Without it, levels that no row has are dropped.
    prior_sd : float, optional
        The prior sd of the latent mean, which is held fixed if given. Otherwise the columns that
        state an expected value share one sd, which is learned from how far the data lie from
        the statements, or is set by `table_sd` in a mixture.
    levels : sequence, optional
        The column's values, from lowest to highest. Numbers and ordered categoricals have an order
        of their own, but text needs this list.

    Examples
    --------
    >>> import lgm
    >>> pain = lgm.Ordinal([0.5, 0.3, 0.2], levels=["slight", "bad", "awful"])
    >>> dict(zip(pain.levels, pain.probabilities))
    {'slight': 0.5, 'bad': 0.3, 'awful': 0.2}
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
    """A declaration that a column holds measurements or counts.

    Pass declarations to a model as ``columns={name: declaration}``.

    Parameters
    ----------
    transform : "rank", None or a frozen SciPy distribution, default "rank"
        How a value becomes the column's latent normal value.

        - "rank" takes the normal score of the value's rank. A tied value is the whole interval
          that its ranks span, which suits counts and columns with many zeros.
        - None takes the value itself to be normal. The column needs at least four values.
        - A distribution is the column's known marginal. The latent value is the normal score under
          it, or an interval if it is discrete. The latent mean is expected to be 0, and the latent
          sd is still learned. In a mixture it may be ``{cause: distribution}``, for every cause.
    prior_mean : float or mapping, optional
        The expected mean after the transform. With ``transform=None``, it and `prior_sd` are in
        the column's own units. In a mixture it may be ``{cause: mean}``, or a Series by cause.
    prior_sd : float, optional
        The prior sd of the latent mean, which is held fixed if given. Otherwise the columns that
        state an expected value share one sd, which is learned from how far the data lie from
        the statements, or is set by `table_sd` in a mixture. For a column with no transform,
        that shared sd counts in sample sds.

    Examples
    --------
    Height is about normal, with a mean near 170 cm. The days of fever have a known distribution.

    >>> import lgm
    >>> from scipy import stats
    >>> columns = {
    ...     "height": lgm.Continuous(None, prior_mean=170, prior_sd=5),
    ...     "days": lgm.Continuous(stats.poisson(4)),
    ... }
    >>> columns["height"]
    Continuous(transform=None, prior_mean=170, prior_sd=5)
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


@dataclass(frozen=True)
class Categorical:
    """A declaration that a node of a graph holds levels with no order, such as regions.

    Each level shifts the means of the node's neighbours. With two levels the node is a group, such
    as a trial's arm, where a `Binary` one is a threshold on a latent value. Only the
    pseudo-likelihood takes it. With three levels or more, an edge's `partial_correlation` is its
    largest canonical one, which has no sign.

    Parameters
    ----------
    levels : sequence, optional
        The column's values. Of two, a positive edge means more of the second.

    Examples
    --------
    >>> import lgm
    >>> lgm.Categorical(["placebo", "drug"])
    Categorical(levels=['placebo', 'drug'])
    """

    levels: Sequence[Any] | None = None
    prior_sd: ClassVar[None] = None

    def __post_init__(self) -> None:
        _check_shared(self)


Declaration = Binary | Ordinal | Continuous | Categorical


def is_stated(declaration: Declaration) -> bool:
    """Whether it says where the column's mean lies."""
    if isinstance(declaration, Binary):
        return declaration.probability is not None
    if isinstance(declaration, Ordinal):
        return declaration.probabilities is not None
    if isinstance(declaration, Categorical):
        return False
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


def kind_of(column: Declaration) -> str:
    gaussian = isinstance(column, Continuous) and column.transform is None
    return "gaussian" if gaussian else type(column).__name__.lower()
