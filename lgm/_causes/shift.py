"""How far a new population's answers lie from the fit's, and why.

Its mean answers depart from what the prior fractions predict for three reasons: chance, another
mix of causes, and another way of answering. A mix can move them only along the differences between
causes, whereas a way of answering moves them in any direction, so the size of each can be learned.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import softmax

from .._util.arrays import Floats
from .answers import Moments

SHRINKAGE = 0.9
VARIANCES = np.geomspace(1e-5, 1, 50)
LARGEST_CONCENTRATION = 3000


@dataclass(frozen=True)
class Shift:
    offset: Floats  # (p,) in the answers' numbers
    variance: float  # of the offset, as a share of one death's: no sample can average it away
    concentration: float  # of a Dirichlet, around the prior fractions, that suits the mix

    def power(self, rows: int) -> float:
        """What one of so many deaths is worth as evidence of the mix, given their shared offset."""
        return 1 / (1 + rows * self.variance)


def measure_shift(moments: Moments, x: Floats, shares: Floats, may_shift: bool) -> Shift:
    """`x` is the population's filled numbers. Both sizes have log-uniform priors on a grid."""
    means, metric, n = moments.means, moments.shrunk(SHRINKAGE), max(len(x), 1)
    centred = means - shares @ means
    between, axes = eigh(centred.T * shares @ centred, metric)
    departure = (x - shares @ means).sum(axis=0) / n @ axes
    noise = (axes * (moments.covariance @ axes)).sum(axis=0).clip(0.05)
    noise *= 1 / n + (1 / moments.rows if moments.rows else 0)

    offset = (VARIANCES if may_shift else np.zeros(1))[:, None, None]
    concentration = np.geomspace(len(shares) / 2, LARGEST_CONCENTRATION, 40)[:, None]
    total = offset + noise + between.clip(0) * (1 / (concentration + 1) + 1 / n)
    weight = softmax(-(np.log(total) + departure**2 / total).sum(axis=2) / 2)[..., None]
    return Shift(
        offset=metric @ axes @ ((weight * offset / total).sum(axis=(0, 1)) * departure),
        variance=float(np.exp((weight * np.log(offset)).sum())) if may_shift else 0.0,
        # The mean variance of the mix, so that weak evidence leaves the intervals wide.
        concentration=float(1 / (weight / concentration).sum()),
    )
