"""What a chain reads, what it changes and what it reports.

There are p variables, n rows, C classes and G groups of rows that share their class fractions.
A row's latent mean is the sum of its class's *effect* and, if it has a site, that site's;
the E effects are the classes followed by the sites. A graph of one class and no sites may have d
covariates instead, whose slopes are then the effects that follow its mean.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Flags, Floats, Ints, Places

MISSING = -1
# The moves that can be refused. Mirrored in workspace.pxd.
MOVES = "birth", "death", "entries", "diagonal", "slopes", "cut-off", "rare mean", "spread"


class Kind(IntEnum):
    """A column's kind. Mirrored in workspace.pxd.

    A discrete column's latent sd is not identified, and is reset to 1 after it moves. A continuous
    column's sd is a parameter, its entry of Λ.
    """

    BINARY = 0
    ORDINAL = 1
    CONTINUOUS = 2


@dataclass(frozen=True)
class Cells:
    """Each cell as an interval for its latent value.

    A cell of column j and class c is entry `start[j] + c * stride[j] + code`: a row of `bounds`
    if the column is continuous, else that entry of `State.cutoffs` and the next.
    """

    codes: Ints  # (p, n), or MISSING
    kind: Ints  # (p,)
    levels: Ints  # (p,) how many codes there are
    start: Ints  # (p,)
    stride: Ints  # (p,) 0 where the classes share their intervals
    bounds: Floats  # (any, 2) equal for a point

    def of_rows(self, rows: NDArray[np.integer] | Flags | slice) -> Cells:
        return replace(self, codes=np.ascontiguousarray(self.codes[:, rows]))

    def of_columns(self, columns: Places | slice) -> Cells:
        names = "codes", "kind", "levels", "start", "stride"
        return replace(self, **{name: getattr(self, name)[columns] for name in names})


@dataclass(frozen=True)
class MarginPrior:
    """Priors on effects, cut-offs and scales."""

    mean: Floats  # (p, E)
    spread_index: Ints  # (p, E) which of State.spreads is the effect's prior sd
    spread_prior: Floats  # (spreads, 2) inverse-gamma shape and scale of its square; 0: fixed
    centre_sd: Floats  # (p,) of a learned shift in the prior mean of all classes; 0: none
    log_gap: Floats  # like State.cutoffs: the prior mean of the log gap that ends there
    log_gap_sd: Floats
    scale_prior: Floats  # (p, 2) a and b: the density of log sd is sd^a exp(-b / sd^2)


@dataclass(frozen=True)
class Rows:
    """What is known of each row, and the prior on the class fractions."""

    site: Ints  # (n,) its site's effect, or MISSING
    group: Ints  # (n,)
    unlabelled: Ints  # (m,) the rows whose class is sampled
    log_weight: Floats  # (m, C) added to their log likelihoods; -inf rules a class out
    fraction_prior: Floats  # (G, C) Dirichlet parameters, or logistic-normal medians; 0: absent
    logit_prior: tuple[float, float] | None = None  # logistic-normal: as spread_prior
    logit_sd: float = 1.0  # where that sd starts, or stays
    covariates: Floats = field(default_factory=lambda: np.empty((0, 0)))  # (d, n), centred

    def means(self, effects: Floats, labels: Ints) -> Floats:
        """(p, n) latent means, before any site's offset."""
        if not len(self.covariates):
            return effects[:, labels]
        return effects[:, :1] + effects[:, 1:] @ self.covariates


@dataclass(frozen=True)
class Problem:
    """The data, and the priors that tuning leaves alone."""

    cells: Cells
    margins: MarginPrior
    rows: Rows
    label_every: int = 8  # sweeps between label steps, the mixture's largest cost

    @property
    def classes(self) -> int:
        return int(self.rows.fraction_prior.shape[1])


@dataclass(frozen=True)
class GraphPrior:
    """The prior on the correlation matrix. An infinite `slab_sd` is the marginally uniform one."""

    slab_sd: float
    spike_sd: float = 0.0
    diagonal_rate: float = 0.0
    log_odds: float = 0.0  # of the slab's weight
    pair_log_odds: Floats | None = None  # (p, p) added to it; +-inf fixes a pair
    on_precision: bool = False  # in the units of State.weight, and not on the inverse correlations
    extra_rows: float = 0.0  # the prior has the factor det(precision)^(extra_rows / 2)

    @property
    def uniform(self) -> bool:
        return self.slab_sd == np.inf

    @property
    def averages_chances(self) -> bool:
        """Whether an edge's total adds up its conditional chances, and not its indicators."""
        return self.on_precision and not self.spike_sd


@dataclass
class State:
    """Where a chain stands between sweeps, with every discrete column's sd at 1."""

    precision: Floats  # (p, p)
    slab: Flags  # (p, p) the edges
    residual: Floats  # (p, n) latent values less their means
    effects: Floats  # (p, E)
    centre: Floats  # (p,)
    spreads: Floats
    cutoffs: Floats  # for each discrete column: -inf, 0, ..., inf
    labels: Ints  # (n,)
    logits: Floats  # (G, C) log fractions, up to a constant for each group
    logit_sd: Floats  # (G,)
    weight: Floats  # (p,) a prior on the precision matrix is on entry (j, k) times sqrt(w_j w_k)


@dataclass
class Totals:
    """Sums over sweeps. Those over pairs hold the strict lower triangle, row by row."""

    sweeps: NDArray[np.int64]  # (2,) all of them, and those with a label step
    correlation: Floats
    partial_correlation: Floats
    edges: Floats
    effects: Floats
    scale: Floats
    probabilities: Floats  # (m, C)
    moves: NDArray[np.int64]  # (MOVES, 2) how many were proposed, and how many accepted

    @classmethod
    def zeros(cls, problem: Problem) -> Totals:
        p = len(problem.cells.kind)
        pairs = p * (p - 1) // 2
        return cls(
            sweeps=np.zeros(2, np.int64),
            correlation=np.zeros(pairs),
            partial_correlation=np.zeros(pairs),
            edges=np.zeros(pairs),
            effects=np.zeros(problem.margins.mean.shape),
            scale=np.zeros(p),
            probabilities=np.zeros(problem.rows.log_weight.shape),
            moves=np.zeros((len(MOVES), 2), np.int64),
        )


@dataclass(frozen=True)
class Watch:
    """What a trace follows, after the graph's size and before the fractions."""

    effects: Ints  # (any, 2) variable and effect
    pairs: Ints  # (any, 2) two variables, for their partial correlation

    def width(self, problem: Problem) -> int:
        return 1 + len(self.effects) + len(self.pairs) + problem.rows.fraction_prior.size
