"""The linear discriminant on the answers' numbers.

The latent normal's tails are thin, so one odd answer can swing its likelihood. A linear score
cannot be swung so.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve

from ..._util.arrays import Floats
from ..constants import SHRINKAGE


@dataclass(frozen=True)
class Discriminant:
    fill: Floats  # (p,) what stands for a missing answer
    means: Floats  # (C, p)
    slopes: Floats  # (p, C)

    @classmethod
    def of(cls, fill: Floats, means: Floats, covariance: Floats) -> Discriminant:
        return cls(fill, means, solve(shrunk(covariance, SHRINKAGE), means.T, assume_a="pos"))

    def filled(self, values: Floats) -> Floats:
        return np.where(np.isnan(values), self.fill, values)

    def scores(self, filled: Floats) -> Floats:
        """(n, C) log likelihoods, but for a constant in each row."""
        return filled @ self.slopes - (self.means.T * self.slopes).sum(axis=0) / 2


def shrunk(covariance: Floats, share: float) -> Floats:
    level = max(float(covariance.diagonal().mean()), 0.01)
    return (1 - share) * covariance + share * level * np.eye(len(covariance))
