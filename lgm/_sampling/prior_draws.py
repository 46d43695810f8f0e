"""What a prior on the correlation matrix implies, found by the chain on one all-missing row."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import expit, k0, logit

from .._core.arrays import GraphPrior, Problem, State
from .._core.chain import Chain
from .._data.columns import Binary
from .._data.encoding import encode, single_class
from .._data.frames import as_frame
from .start import starting_state


def log_odds_shift(prior: GraphPrior) -> float:
    """How far the slab's log odds must exceed an edge's, to first order (a lone pair's case)."""
    sds = prior.spike_sd, prior.slab_sd
    if prior.on_precision:
        spike, slab = (
            _precision_mass(prior.diagonal_rate * sd, prior.extra_rows / 2) for sd in sds
        )
    else:
        spike, slab = (_correlation_mass(prior, sd) for sd in sds)
    return float(np.log(spike / slab))


def _correlation_mass(prior: GraphPrior, sd: float) -> float:
    # Over t = rho / (1 - rho^2), the entry itself, which the normal keeps within bounds.
    z = np.sinh(np.linspace(0, 3.2, 801))
    root = np.sqrt(1 + 4 * (sd * z) ** 2)
    diagonal = (1 + root) / 2
    density = diagonal**2 / root * np.exp(-(z**2) / 2 - prior.diagonal_rate * (diagonal - 1))
    return float(np.trapezoid(density, z))


@lru_cache
def _precision_mass(sd: float, power: float) -> float:
    """The mean of (1 - rho^2)^power, over an entry and its two diagonals, whose rate is 1/2."""
    if not sd:
        return 1.0
    rho = np.geomspace(1e-7 * min(sd, 1), 1, 201)
    size = np.geomspace(1e-3, 30 + 5 * power, 101)[:, None]  # the diagonals' geometric mean
    law = size ** (2 * power + 2) * k0(2 * size)  # of its log
    reach = 2 * size * rho / sd  # the entry, in sds
    density = np.sqrt(2 / np.pi) * reach * np.exp(-(reach**2) / 2) * (1 - rho**2) ** power
    return float(law.ravel() @ np.trapezoid(density, np.log(rho)) / law.sum())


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
