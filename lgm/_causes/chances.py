"""Arithmetic on the deaths' probabilities, which the scoring and the counting share."""

import numpy as np
from scipy.special import softmax

from .._util.arrays import Floats, Ints
from .constants import SLIPS

TINY = 1e-300


def posterior(log_likelihood: Floats, log_prior: Floats) -> Floats:
    """Each death's probabilities of the causes.

    A death whose possible causes all have a prior of 0 goes by its likelihood alone.
    """
    joint = log_likelihood + log_prior
    return softmax(np.where(np.isinf(joint).all(-1, keepdims=True), log_likelihood, joint), axis=-1)


def believed(chances: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """Each label's likelihood, allowing for slips, and the probability that it is not a slip."""
    own = (1 - SLIPS) * chances[np.arange(len(labels)), labels]
    return own + SLIPS / chances.shape[1], own / (own + SLIPS / chances.shape[1])


def normalised(values: Floats) -> Floats:
    return np.asarray(values / (values.sum(axis=-1, keepdims=True) + TINY))


def logs(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)
