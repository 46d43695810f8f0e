"""What each sampler can take, and the data on which the exact one converges."""

from typing import NamedTuple

import numpy as np

from .._core.pseudo.arrays import PseudoProblem, degrees
from .._core.pseudo.chain import PseudoChain
from .._data.columns import is_stated
from .._data.encoding import Schema
from .._data.scan import PARTNERS, keys_of, scan
from .._util.errors import listed
from .._util.messages import Setting
from .bursts import sweep
from .pair_odds import PairOdds
from .priors import CorrelationPrior, MarginallyUniform, SpikeSlab, given_settings
from .pseudo.run import PseudoRun

EXACT, PSEUDO = Setting("method", "exact"), Setting("method", "pseudo")
# Past the first the exact sampler is slow. Past the second it may not converge, and where no sparse
# graph is true its intervals miss, since the weak edges that it drops shift the strong ones.
MOST_COLUMNS, LEAST_RESIDUAL = 100, 0.3
PILOT_SWEEPS = 60
LEAST_FREEDOM = 10  # rows, beyond those that the regressors use up


class Pilot(NamedTuple):
    residual: float  # the least share of a latent column's variance that its neighbours leave
    degree: float  # the mean number of neighbours


def exact_settings(prior: CorrelationPrior, schema: Schema) -> str:
    """What the user gave that belongs to the exact sampler, in words. Empty if there is nothing."""
    if isinstance(prior, MarginallyUniform):
        return "MarginallyUniform"
    if given := given_settings(prior) + ["on"] * (prior.on is not None):
        return ", ".join(given)
    return stated_marginals(schema)


def stated_marginals(schema: Schema) -> str:
    columns = zip(schema.names, schema.declarations, strict=True)
    stated = [name for name, each in columns if is_stated(each) or each.prior_sd is not None]
    return f"the stated marginals of {listed(stated, 4)}" if stated else ""


def unhonoured(prior: CorrelationPrior, schema: Schema, problem: PseudoProblem) -> str:
    """What of the prior and the data the pseudo-likelihood cannot take, in words."""
    if isinstance(prior, MarginallyUniform):
        return "MarginallyUniform, which has no graph"
    if prior.spike_sd:
        return "a spike_sd above 0"
    if obstacle := unhonoured_data(problem):
        return obstacle
    known = degrees(PairOdds.of(prior, schema.names, schema.kept).known, len(schema.kept))
    if known.max() > problem.freedom - 2:
        return f"more known edges at {schema.sampled[known.argmax()]!r} than the rows can fit"
    return ""


def unhonoured_data(problem: PseudoProblem) -> str:
    """What the pseudo-likelihood cannot take under any prior, in words."""
    if problem.cells.stride.any():
        return "marginals that differ by cause"
    if round(problem.freedom) < LEAST_FREEDOM:
        rows = round(float(problem.root_weight @ problem.root_weight))
        worth = "weights that are worth only " * (rows < len(problem.root_weight))
        return f"{worth}{rows} rows, since it needs {rows + LEAST_FREEDOM - round(problem.freedom)}"
    return ""


def suits_exact(problem: PseudoProblem) -> bool:
    return len(problem.cells.kind) <= MOST_COLUMNS and pilot(problem).residual >= LEAST_RESIDUAL


def pilot(problem: PseudoProblem) -> Pilot:
    """How strongly the columns depend on each other, as a short pseudo-likelihood chain finds it.

    The chain has a fixed seed, so that the result depends on the data alone.
    """
    p, none = len(problem.cells.kind), np.empty(0, np.int64)
    rng, pairs = np.random.Generator(np.random.SFC64(0)), PairOdds(p, none, none, 0.0)
    tuning, [start] = PseudoRun.start(problem, SpikeSlab(), pairs, none, [rng])
    if tuning.scans:
        tuning.begin(keys_of(scan(start.state.unit, none, PARTNERS, 1)[1]))
    chain, shares = PseudoChain(problem, tuning.listed, start.state, start.bits), []
    for at in range(0, PILOT_SWEEPS, 2):
        sweep(chain, at, at + 2)
        shares.append(chain.residual_shares())
    settled = np.median(shares[len(shares) // 3 :], axis=0)
    return Pilot(float(settled.min()), 2 * len(chain.edges()) / p)
