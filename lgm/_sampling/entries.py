"""What the spike and slab are on: each of the two priors, with all that differs between them."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import k0

from .._core.arrays import GraphPrior, State
from .._util.arrays import Flags, Floats
from .priors import SpikeSlab

START_SLAB = 0.3


class Entries(ABC):
    name: str  # as `SpikeSlab.on` has it
    extra_rows: float  # as in `GraphPrior`
    tunes_rate: bool
    least_slab: float
    densest: float  # the most that the tuned share of edges may be
    sparse_pairs: int  # its prior is worth one edge and so many other pairs

    @property
    def usual_rate(self) -> float:
        """Of the diagonal's prior. It gives a mean diagonal of 1."""
        return 2 + self.extra_rows

    def prior(self, diagonal_rate: float | None = None, **settings: float) -> GraphPrior:
        """The core's prior, with its other settings where tuning starts unless they are given."""
        own: dict[str, Any] = {"on_precision": self is PRECISION, "extra_rows": self.extra_rows}
        start = GraphPrior(START_SLAB, 0.0, float(diagonal_rate or self.usual_rate), **own)
        changes: dict[str, Any] = settings
        return replace(start, **changes)

    def mean_diagonal(self, diagonal_rate: float | None) -> float:
        """An edge's entry is about its partial correlation times this."""
        return self.usual_rate / (diagonal_rate or self.usual_rate)

    def most_share(self, p: int) -> float:
        """The chance of an edge that gives six neighbours a column, up to `densest`."""
        return min(self.densest, 6 / max(p - 1, 1))

    @abstractmethod
    def mass(self, prior: GraphPrior, sd: float) -> float:
        """The prior's relative mass for a lone pair whose entry has that sd."""

    @abstractmethod
    def sums(
        self, state: State, covariance: Floats, prior: GraphPrior, ordinary: Flags
    ) -> tuple[float, float, float]:
        """The mean diagonal, and two sums whose ratio is the slab's variance."""


class Precision(Entries):
    name, tunes_rate, least_slab, densest, sparse_pairs = "precision", False, 0.2, 0.5, 4
    # With so many, two identical yes/no columns of 100 rows still get a correlation above 0.97.
    extra_rows = 4.0

    def mass(self, prior: GraphPrior, sd: float) -> float:
        return _precision_mass(prior.diagonal_rate * sd, prior.extra_rows / 2)

    def sums(
        self, state: State, covariance: Floats, prior: GraphPrior, ordinary: Flags
    ) -> tuple[float, float, float]:
        j, k = np.nonzero(state.slab & ordinary & ordinary[:, None])
        return 1, float(state.precision[j, k] ** 2 @ (state.weight[j] * state.weight[k])), len(j)


class InverseCorrelations(Entries):
    """The paper's."""

    name, tunes_rate, least_slab, densest, sparse_pairs = "correlation", True, 0.25, 0.2, -1
    extra_rows = 0.0

    def mass(self, prior: GraphPrior, sd: float) -> float:
        # Over t = rho / (1 - rho^2), the entry itself, which the normal keeps within bounds.
        z = np.sinh(np.linspace(0, 3.2, 801))
        root = np.sqrt(1 + 4 * (sd * z) ** 2)
        diagonal = (1 + root) / 2
        density = diagonal**2 / root * np.exp(-(z**2) / 2 - prior.diagonal_rate * (diagonal - 1))
        return float(np.trapezoid(density, z))

    def sums(
        self, state: State, covariance: Floats, prior: GraphPrior, ordinary: Flags
    ) -> tuple[float, float, float]:
        """With θ the inverse correlations, a_j = Σ_k R_jk² θ_kk - 1 and b = 1 + (a_j + a_k)/2,

            Σ_active θ_jk² b / v_jk² = Σ_active b + Σ_j a_j (1 - λ θ_jj / 2)

        holds in expectation under the prior. The two sums are its sides.
        """
        variance = covariance.diagonal()
        diagonal = state.precision.diagonal() * variance
        squares, weight = np.tril(covariance, -1), state.precision.diagonal() * ordinary
        np.square(squares, out=squares)
        a = (squares @ weight + weight @ squares) / variance + diagonal - 1

        def entries(pairs: Flags) -> tuple[Any, Any, float]:
            j, k = np.nonzero(
                pairs & np.tri(len(a), k=-1, dtype=bool) & ordinary & ordinary[:, None]
            )
            theta_squared = state.precision[j, k] ** 2 * variance[j] * variance[k]
            return j, k, float(theta_squared @ (1 + (a[j] + a[k]) / 2))

        j, k, left = entries(state.slab)
        right = (a * (1 - prior.diagonal_rate * diagonal / 2))[ordinary].sum()
        right += len(j) + (a[j] + a[k]).sum() / 2
        if prior.spike_sd:
            j, k, spike = entries(~state.slab)
            right += len(j) + (a[j] + a[k]).sum() / 2 - spike / prior.spike_sd**2
        return diagonal[ordinary].mean() if ordinary.any() else 1.0, left, right


PRECISION, INVERSE_CORRELATIONS = Precision(), InverseCorrelations()


def entries_of(prior: Any) -> Entries:
    """Of a `SpikeSlab`, or of any prior that says whether it is `on_precision`."""
    if isinstance(prior, SpikeSlab):
        papers = prior.on == "correlation" if prior.on else prior.spike_sd or prior.diagonal_rate
        return INVERSE_CORRELATIONS if papers else PRECISION
    return PRECISION if prior.on_precision else INVERSE_CORRELATIONS


def log_odds_shift(prior: GraphPrior) -> float:
    """How far the slab's log odds must exceed an edge's, to first order (a lone pair's case)."""
    spike, slab = (entries_of(prior).mass(prior, sd) for sd in (prior.spike_sd, prior.slab_sd))
    return float(np.log(spike / slab))


@lru_cache
def _precision_mass(sd: float, power: float) -> float:
    """The mean of (1 - rho^2)^power, over an entry and its two diagonals, whose rate is 1/2."""
    if not sd:
        return 1.0
    rho = np.geomspace(1e-7 * min(sd, 1), 1, 201)
    size = np.geomspace(1e-3, 30 + 5 * power, 101)[:, None]  # the diagonals' geometric mean
    law = size ** (2 * power + 2) * k0(2 * size)  # of its log
    reach = 2 * size * rho / sd  # the entry, in sds
    density = np.sqrt(2 / np.pi) * reach * np.exp(-(reach**2) / 2) * (1 - rho**2) ** power
    return float(law.ravel() @ np.trapezoid(density, np.log(rho)) / law.sum())
