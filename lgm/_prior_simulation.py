"""Draws from a prior on the correlation matrix, to see what its settings mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks, _limits
from ._core.arrays import Floats
from ._core.chain import Chain
from ._implied import prior_problem, prior_state
from ._priors import CorrelationPrior, correlation_prior
from ._tuning import Tuning
from ._workers import one_blas_thread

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
    p, draws = _checks.count("p", p, 2), _checks.count("draws", draws)
    _limits.check_counts(columns=p)
    _limits.check_memory(_limits.Size(1, p))
    rng, places = _checks.generator(random_state), list(range(p))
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
