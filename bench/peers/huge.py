"""The R package huge: Meinshausen and Bühlmann's regressions along a path of penalties."""

from typing import Any

import numpy as np

from . import r

PENALTIES = 30


def fit(X: Any) -> tuple[float, np.ndarray]:
    """CPU seconds, and for each pair the number of penalties at which it is an edge."""
    found = r.run("huge.R", r.normal_scores(X), PENALTIES)
    return found["seconds"][0], found["strength"].reshape(X.shape[1], -1)
