"""The priors that a user can choose."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._util import checks
from .._util.errors import InputError

SLAB_SETTINGS = "slab_sd", "diagonal_rate", "slab_weight"


@dataclass(frozen=True)
class SpikeSlab:
    """A prior for a sparse graph, in which most pairs of columns have no edge.

    Each entry of the precision matrix comes from a wide slab (an edge) or a narrow spike (no
    edge). A value that is given is used as given. One left as None is tuned during warm-up, over
    all chains together, and then frozen. Below, p is the number of columns.

    Parameters
    ----------
    edge_probability : float or array of shape (p, p), optional
        The chance of an edge that the whole prior implies. One number is met by simulating the
        prior. A symmetric array, or a frame with the columns' names, is met to first order. If
        None, it is tuned to the share of edges found, up to 6 / (p - 1). It is at most 0.5 on the
        precision matrix, and 0.2 on the inverse correlations or by pseudo-likelihood.
    spike_sd : float, default 0.0
        The sd of an entry that is not an edge. 0 makes those entries exact zeros, which is much
        the fastest.
    slab_sd : float, optional
        The sd of an edge's entry, which must exceed `spike_sd`. If None, it is tuned: between
        0.2 and 3 on the precision matrix, where it is about the sd of an edge's partial
        correlation, and between 0.25 and 3 on the inverse correlations.
    diagonal_rate : float, optional
        The rate of the prior on the diagonal. The larger it is, the weaker the correlations
        expected. If None, it is 6 on the precision matrix. On the inverse correlations it is
        tuned, to at least 0.05.
    slab_weight : float or array of shape (p, p), optional
        The slab's raw weight in the prior's formula, to be given in place of `edge_probability`.
        A fitted model's `prior_` holds this form.
    known_edges : sequence of pairs, default ()
        Pairs of column names that are edges.
    forbidden_edges : sequence of pairs, default ()
        Pairs of column names that are not edges.
    graph : array of shape (p, p), sequence of pairs or pandas.DataFrame, optional
        A graph that fixes every pair: a boolean array, pairs of names, or a frame from a model's
        `edges()`. An empty list makes the columns independent.
    on : {"precision", "correlation"}, optional
        What the spike and slab are on. "precision" is the precision matrix, in units that each
        column learns, and suits strong correlations too. "correlation" is the inverse of the
        correlation matrix, as in the paper, and shrinks them. None is "correlation" if
        `diagonal_rate` or a `spike_sd` above 0 is given, and else "precision".

    See Also
    --------
    simulate_prior : Shows what a choice of these settings implies.

    Examples
    --------
    Expect one pair in ten to be an edge, and state that one particular pair is.

    >>> import lgm
    >>> prior = lgm.SpikeSlab(0.1, known_edges=[("x1", "x2")])
    >>> data = lgm.simulate.graph(100, 5, random_state=0)
    >>> model = lgm.GraphicalModel(prior, draws=200, warmup=100, random_state=0).fit(data.X)
    >>> float(model.edge_probability_[0, 1])
    1.0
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
    on: str | None = None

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
        if self.on is not None:
            checks.choice("on", self.on, "precision", "correlation")


@dataclass(frozen=True)
class MarginallyUniform:
    """A prior under which every correlation is uniform on (-1, 1).

    No partial correlation is exactly zero, so every pair has an edge probability of 1. A model's
    `edges()` then lists the pairs whose interval excludes 0. The prior has no settings.

    Examples
    --------
    >>> import lgm
    >>> draws = lgm.simulate_prior(lgm.MarginallyUniform(), 4, draws=100, random_state=0)
    >>> float(draws.edge_probability.min())
    1.0
    """


@dataclass(frozen=True)
class Dirichlet:
    """A prior on the cause fractions that is worth a number of deaths, spread over the causes.

    It is the default `csmf_prior` of `CauseMixture`. What is left as None is learned by a
    calibrated fit. That needs unlabelled deaths, ``calibrate=True`` and no `concentration`.

    Parameters
    ----------
    mean : mapping, pandas.Series or list, optional
        The expected share of each cause, as ``{cause: share}``, a Series, or a list in the order
        of the model's `classes_`. If None, a fit that learns the prior takes the shares of the
        deaths labelled elsewhere, with one added to each cause. Any other fit takes equal shares.
    concentration : float, optional
        The number of deaths that the prior is worth. If None, a fit that learns the prior finds its
        spread from the answers and the deaths coded here. Any other takes one death for each cause.

    Examples
    --------
    An earlier survey gave these shares, and is to count for as much as 50 deaths.

    >>> import lgm
    >>> prior = lgm.Dirichlet({"stroke": 0.7, "malaria": 0.3}, concentration=50)
    >>> lgm.CauseMixture(csmf_prior=prior).csmf_prior
    Dirichlet(mean={'stroke': 0.7, 'malaria': 0.3}, concentration=50)
    """

    mean: Any = None
    concentration: float | None = None

    def __post_init__(self) -> None:
        if self.concentration is not None:
            checks.number("Dirichlet's concentration", self.concentration, 0)


@dataclass(frozen=True)
class LogisticNormal:
    """A prior under which the cause fractions are the softmax of independent normals.

    The normals are centred on the logs of `mean`. Pass it to `CauseMixture` as `csmf_prior`.

    Parameters
    ----------
    mean : mapping, pandas.Series or list, optional
        The expected share of each cause, as ``{cause: share}``, a Series, or a list in the order
        of the model's `classes_`. If None, the shares are chosen as for `Dirichlet`.
    sd : float, optional
        The sd of the normals. If None, a calibrated fit learns it as for `Dirichlet`, and any other
        fit learns it under an inverse-gamma(1, 1) prior on its square.

    Examples
    --------
    >>> import lgm
    >>> prior = lgm.LogisticNormal({"stroke": 0.7, "malaria": 0.3}, sd=0.5)
    >>> lgm.CauseMixture(csmf_prior=prior).csmf_prior
    LogisticNormal(mean={'stroke': 0.7, 'malaria': 0.3}, sd=0.5)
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


def given_settings(prior: SpikeSlab) -> list[str]:
    """Those of the paper's settings that the user gave."""
    values = {name: getattr(prior, name) for name in ("spike_sd", *SLAB_SETTINGS)}
    return [name for name, value in values.items() if np.ndim(value) or value]


def correlation_prior(prior: Any) -> CorrelationPrior:
    if prior is None:
        return SpikeSlab()
    if not isinstance(prior, CorrelationPrior):
        raise InputError(
            f"prior must be lgm.SpikeSlab() or lgm.MarginallyUniform(), not {prior!r}."
        )
    return prior
