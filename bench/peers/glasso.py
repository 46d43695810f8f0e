"""scikit-learn's graphical lasso."""

import time
import warnings
from typing import Any

import numpy as np
from sklearn.covariance import graphical_lasso

from .r import normal_scores


def fit(X: Any, penalty: float) -> tuple[float, np.ndarray | None]:
    """CPU seconds, and the sizes of the partial correlations, or None if it fails."""
    start = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore"):
            inverse = graphical_lasso(np.corrcoef(normal_scores(X).T), penalty, max_iter=30)[1]
    except FloatingPointError:
        return np.nan, None
    sd = np.sqrt(inverse.diagonal())
    return time.process_time() - start, np.abs(inverse) / np.outer(sd, sd)
