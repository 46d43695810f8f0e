"""The prior that a run sampled under, once its open settings were tuned."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit

from .entries import entries_of, log_odds_shift
from .pair_odds import PairOdds
from .priors import CorrelationPrior, MarginallyUniform


@dataclass(frozen=True)
class Tuned:
    """The settings are in the exact sampler's terms, whichever sampler ran.

    One of the two log odds may be NaN. It then follows from the other, to first order.
    """

    declared: CorrelationPrior
    on_precision: bool
    slab_sd: float
    diagonal_rate: float
    slab_log_odds: float  # of the slab's weight
    edge_log_odds: float  # of an edge

    @property
    def uniform(self) -> bool:
        return isinstance(self.declared, MarginallyUniform)

    @property
    def spike_sd(self) -> float:
        return float(getattr(self.declared, "spike_sd", 0))

    def log_odds(self) -> float:
        """The log odds of an edge, before what the prior says of single pairs is added."""
        if np.isnan(self.edge_log_odds):
            return self.slab_log_odds - self._shift()
        return self.edge_log_odds

    def as_prior(self, names: Sequence[Hashable], kept: list[int]) -> CorrelationPrior:
        """A prior that gives the same posterior with no tuning."""
        if isinstance(self.declared, MarginallyUniform):
            return self.declared
        weight: Any = self.declared.slab_weight
        odds = self.slab_log_odds
        odds = self.edge_log_odds + self._shift() if np.isnan(odds) else odds
        if np.ndim(self.declared.edge_probability):
            weight = np.zeros((len(names), len(names)))
            weight[np.ix_(kept, kept)] = expit(odds + PairOdds.of(self.declared, names, kept).rest)
        return replace(
            self.declared,
            edge_probability=None,
            on="precision" if self.on_precision else self.declared.on,
            slab_sd=self.slab_sd,
            diagonal_rate=self.diagonal_rate,
            slab_weight=float(expit(odds)) if weight is None else weight,
        )

    def _shift(self) -> float:
        sds = {"slab_sd": self.slab_sd, "spike_sd": self.spike_sd}
        return log_odds_shift(entries_of(self).prior(self.diagonal_rate, **sds))
