"""Draws from a prior on the correlation matrix, to see what its settings mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.chain import Chain
from .._data import limits
from .._util import checks
from .._util.arrays import Floats
from .._util.workers import one_blas_thread
from . import budget
from .prior_draws import prior_problem, prior_state
from .priors import CorrelationPrior, correlation_prior
from .tuning import Tuning

WARMUP, REFRESH_EVERY = 300, 20


@dataclass(frozen=True)
class PriorDraws:
    edge_probability: Floats  # (draws,) the share of pairs that are edges
    correlation: Floats  # (draws,) of one pair, picked at random for each draw


def simulate_prior(
    prior: CorrelationPrior | None, p: int, *, draws: int = 1000, random_state: Any = None
) -> PriorDraws:
    """What a prior implies for p variables, which are known by their positions.

    With no data to tune them, settings left as None keep their starting values.
    """
    p, draws = checks.count("p", p, 2), checks.count("draws", draws)
    limits.check_counts(columns=p)
    budget.check_memory(budget.Size(1, p))
    rng, places = checks.generator(random_state), list(range(p))
    tuning = Tuning.start(correlation_prior(prior), places, places, np.ones(p, bool))
    tuning.warn_if_nearly_empty()
    problem, shares, correlations = prior_problem(p), np.ones(draws), np.empty(draws)
    with one_blas_thread():
        if not tuning.frozen:
            tuning.freeze(rng)
        state = prior_state(problem, tuning.prior, rng)
        chain = Chain(problem, tuning.prior, state, rng.bit_generator)
        for sweep in range(-WARMUP, draws):
            if sweep % REFRESH_EVERY == 0:
                chain.refresh()
            chain.run(sweep, sweep + 1)
            if sweep >= 0:
                k, j = np.sort(rng.choice(p, 2, replace=False))
                correlations[sweep] = chain.covariance()[j, k]
                if not tuning.prior.uniform:
                    shares[sweep] = np.count_nonzero(state.slab) / (p * (p - 1))
    return PriorDraws(shares, correlations)
