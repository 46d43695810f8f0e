"""What a prior on the correlation matrix implies, found by the chain on one all-missing row."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from .._core.arrays import GraphPrior, Problem, State
from .._core.chain import Chain
from .._data.columns import Binary
from .._data.encoding import encode, single_class
from .._data.frames import as_frame
from .entries import log_odds_shift
from .start import starting_state


def prior_problem(p: int) -> Problem:
    columns = dict.fromkeys(range(p), Binary(0.5))
    encoding = encode(as_frame(np.full((1, p), np.nan)), columns, stated_sd=1.0)
    return Problem(encoding.cells, encoding.margins, single_class(1)[0])


def prior_state(problem: Problem, prior: GraphPrior, rng: np.random.Generator) -> State:
    cutoffs = np.tile([-np.inf, 0, np.inf], len(problem.cells.kind))
    return starting_state(problem, prior, np.ones(1), cutoffs, single_class(1)[1], rng)


def calibrate(prior: GraphPrior, p: int, share: float, rng: np.random.Generator) -> GraphPrior:
    """The prior, with the log odds at which the free pairs are edges `share` of the time.

    They are found by simulating the prior, with Robbins-Monro steps.
    """
    free = np.tri(p, k=-1, dtype=bool)
    if prior.pair_log_odds is not None:
        free &= np.isfinite(prior.pair_log_odds)
    if not free.any():
        return prior
    pairs, rounds = int(free.sum()), 60
    sweeps = int(np.clip(1500 / (pairs * min(share, 1 - share)), 3, 300))
    problem = prior_problem(p)
    state, settled = prior_state(problem, prior, rng), []
    for turn in range(rounds):
        chain, edges = Chain(problem, prior, state, rng.bit_generator), 0
        for sweep in range(turn * sweeps, (turn + 1) * sweeps):
            chain.run(sweep, sweep + 1)
            edges += int(np.count_nonzero(state.slab & free))
        miss = (share - edges / (sweeps * pairs)) / (share * (1 - share))
        gain = 0.5 / (1 + turn / 8) * (turn > 1)
        prior = replace(prior, log_odds=prior.log_odds + gain * float(np.clip(miss, -1, 1)))
        settled.append(prior.log_odds)
    return replace(prior, log_odds=float(np.mean(settled[rounds // 2 :])))


def first_order_share(prior: GraphPrior) -> float:
    return float(expit(prior.log_odds - log_odds_shift(prior)))


def with_share(prior: GraphPrior, share: float) -> GraphPrior:
    """The prior, with the log odds that give this share of edges to first order."""
    return replace(prior, log_odds=float(logit(share)) + log_odds_shift(prior))
