"""Draws from a prior on the correlation matrix, to see what its settings mean."""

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
    """Draws of the graph's density and of a correlation, under a prior alone.

    `lgm.plot.prior` draws a histogram of either.

    Attributes
    ----------
    edge_probability : ndarray of shape (draws,)
        The share of pairs that are edges, in each draw.
    correlation : ndarray of shape (draws,)
        The correlation of one pair, which is picked at random for each draw.

    Examples
    --------
    >>> import lgm
    >>> draws = lgm.simulate_prior(lgm.SpikeSlab(), 5, draws=100, random_state=0)
    >>> draws.edge_probability.shape, draws.correlation.shape
    ((100,), (100,))
    """

    edge_probability: Floats
    correlation: Floats


def simulate_prior(
    prior: CorrelationPrior | None, p: int, *, draws: int = 1000, random_state: Any = None
) -> PriorDraws:
    """Return draws of the share of edges and of a correlation that a prior implies.

    Use it to see what a prior's settings mean before any data are seen. The draws come from a
    Markov chain, so successive ones are dependent.

    Parameters
    ----------
    prior : SpikeSlab, MarginallyUniform or None
        The prior to simulate. None is ``SpikeSlab()``. With no data to tune them, settings left as
        None keep their starting values: `slab_sd` is 0.3, `diagonal_rate` is 6 (or 2 on the
        inverse correlations) and `edge_probability` is min(0.2, 6 / (p - 1)).
    p : int
        The number of variables, at least 2. A prior that names variables must name them by their
        positions, 0 to p - 1.
    draws : int, default 1000
        The number of draws to return.
    random_state : int or numpy.random.Generator, optional
        A seed or a generator, which makes the result repeatable.

    Returns
    -------
    PriorDraws
        Two arrays of shape (draws,): `edge_probability` is the share of pairs that are edges in
        each draw, and `correlation` is the correlation of one pair, picked at random.

    See Also
    --------
    lgm.simulate.wang_prior : The same draws under Wang's spike and slab.
    lgm.simulate.wishart_prior : The same draws under a Wishart prior.

    Examples
    --------
    >>> import lgm
    >>> draws = lgm.simulate_prior(lgm.SpikeSlab(0.2), 10, random_state=0)
    >>> print(f"{draws.edge_probability.mean():.1f}")
    0.2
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
