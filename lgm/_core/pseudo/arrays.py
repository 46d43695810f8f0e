"""What a pseudo-likelihood chain reads, what it changes and what it reports.

There are p columns, n rows and d regressors that every column has. A pair j > k is known by its
*key*, j p + k.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Ints, Keys, Places
from ..arrays import Problem

LANES = 8  # rows of latent values are padded with zeros to a multiple of this, as in vector.h
NOISE = 1e-5  # added to each column's variance, so that exact copies have a regression too
REGRESSOR_ROWS = 0.5  # the weight of the prior that holds a regressor's coefficient near 0
FARTHEST, STEPS = 16, 64  # Bayes factors are tabled up to this z-score, at so many steps to a unit
SCORES = np.linspace(-FARTHEST, FARTHEST, 2 * FARTHEST * STEPS + 1)


def by_rows(keys: Keys, p: int) -> tuple[Ints, Ints, Places]:
    """A graph in compressed rows: where each column's neighbours start, those neighbours, and for
    each its place among the pairs' two ends."""
    j, k = np.divmod(keys, p)
    rows, order = np.concatenate([j, k]), np.argsort(np.concatenate([j, k]), kind="stable")
    first = np.searchsorted(rows[order], np.arange(p + 1))
    return first.astype(np.intc), np.concatenate([k, j])[order].astype(np.intc), order


def degrees(keys: Keys, p: int) -> Places:
    """The number of these pairs that each column is in."""
    return np.bincount(np.concatenate(np.divmod(keys, p)), minlength=p)


@dataclass(frozen=True, kw_only=True)
class PseudoProblem(Problem):
    """A problem of one class, whose cut-offs are fixed."""

    cutoffs: Floats
    root_weight: Floats  # (n,) whose squares sum to the effective number of rows
    basis: Floats  # (d, n) the weighted regressors, made orthonormal; the first is the intercept
    latent_share: Floats  # (p,) the share of a column's variance that its cells leave unknown
    censored_rate: Floats  # (p,) the chance of a `CensoredStep` before a column's latent draw
    latent_rate: float  # the share of the sweeps that redraw the latent values
    # (n,) each row's level of a covariate that has too many for the basis, or empty. The basis,
    # but for its intercept, then has a mean of 0 at each level.
    level: Ints = field(default_factory=lambda: np.empty(0, np.intc))
    # (p,) of the residuals, if not all 1. Under 1, it weakens every correlation of that column.
    lengths: Floats = field(default_factory=lambda: np.empty(0))
    # (p + d, any) whose products give design effects, for the columns and then the basis
    dependence: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def level_weights(self) -> Floats:
        return np.bincount(self.level, self.root_weight[: len(self.level)] ** 2).astype(float)

    @property
    def freedom(self) -> float:
        """The effective number of rows, less what the regressors use up."""
        used = (self.basis**2).sum()
        if len(self.level):  # in rows of the mean weight
            used += (len(self.level_weights) - 1) * np.mean(self.root_weight**2)
        return max(float(self.root_weight @ self.root_weight - used), 1.0)

    def most_neighbours(self, known: Keys) -> Ints:
        """The most neighbours that each column may have, so that its regression is not overfitted.

        That is its `known` edges plus at most a quarter of the rows.
        """
        p = len(self.latent_share)
        given = degrees(known, p)
        more = np.minimum(int(self.freedom / 4), (self.freedom - given) // 2).clip(1)
        return np.minimum(given + more, p - 1).astype(np.intc)


@dataclass(frozen=True)
class Listing:
    """The pairs that may be edges, and the prior on them."""

    log_odds: float  # of an edge
    slab_sd: float  # of an edge's partial correlation
    factors: Floats  # the Bayes factor for an edge at each of the SCORES
    keys: Keys  # (m,) in order
    pair_log_odds: Floats  # (m,) added to `log_odds`; inf makes a pair an edge
    likely: Keys  # the pairs that count as neighbours in a strength
    weight: Floats  # (p,) of each column's regression in the score
    information: float = 1.0  # the slab's mean square, in z-scores
    strengths: Floats | None = None  # (m + 1, 2), where no latent value moves enough to change them
    design_effects: Floats | None = None  # (m,) where the rows are not independent


@dataclass
class PseudoState:
    """Where a chain stands: its edges and its latent values.

    Weighted latent column j is basis' coefficients[j] + scale[j] sqrt(freedom) unit[j].
    """

    keys: Keys  # the edges, in order
    unit: NDArray[np.float32]  # (p, n padded) residuals, of length 1
    coefficients: Floats  # (p, d + levels)
    scale: Floats  # (p,)


@dataclass
class PseudoTotals:
    """Sums over sweeps. Those over pairs follow `Listing.keys`."""

    edges: Floats
    partial_correlation: Floats
    effects: Floats  # (p, 1) the latent means
    scale: Floats

    @classmethod
    def zeros(cls, p: int, pairs: int) -> PseudoTotals:
        by_pair = np.zeros(pairs), np.zeros(pairs)
        return cls(*by_pair, np.zeros((p, 1)), np.zeros(p))
