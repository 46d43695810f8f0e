"""The problem that the pseudo-likelihood sampler is given, and where its chains start."""

import numpy as np
from scipy.linalg import solve_triangular

from ..._core.arrays import Kind
from ..._core.pseudo.arrays import LANES, PseudoProblem, PseudoState
from ..._data.encoding import Encoding, single_class
from ..._data.intervals import independent_residuals, intervals
from ..._util.arrays import Floats, Ints

CENSORED_RATE = 0.75  # for a column whose cells say next to nothing
REGRESSOR_ROWS = 0.5  # the weight of the prior that holds a regressor's coefficient near 0
# Latent values are drawn in every sweep if some column's latent share reaches WORTH_A_SWEEP, and up
# to twice a sweep while that draws no more than CELLS_A_SWEEP cells.
WORTH_A_SWEEP, CELLS_A_SWEEP = 0.01, 240_000


def pseudo_problem(
    encoding: Encoding, regressors: Floats | None = None, weights: Floats | None = None
) -> PseudoProblem:
    """The pseudo-likelihood sampler's problem for these cells.

    `regressors` (n, any) shift every column's mean. `weights` (n,) must be positive.
    """
    cells, cutoffs = encoding.cells, encoding.cutoffs
    p, n = cells.codes.shape
    weights = np.ones(n) if weights is None else weights * weights.sum() / (weights @ weights)
    design, factor = _design(np.empty((n, 0)) if regressors is None else regressors, weights)
    basis = solve_triangular(factor, design.T, lower=True)
    latent = np.array([_latent_share(encoding, j) for j in range(p)])
    return PseudoProblem(
        cells,
        encoding.margins,
        single_class(n)[0],
        cutoffs=cutoffs,
        root_weight=np.sqrt(weights),
        basis=np.ascontiguousarray(basis),
        latent_share=latent,
        censored_rate=CENSORED_RATE * np.array([_lopsided(codes) for codes in cells.codes]) ** 2,
        latent_rate=_latent_rate(latent, n),
    )


def regressor_factor(problem: PseudoProblem) -> Floats:
    """L, where L' times a column's mean and covariates' slopes is its coefficients on the basis."""
    weights = problem.root_weight**2
    return _design(problem.rows.covariates.reshape(-1, len(weights)).T, weights)[1]


def _design(regressors: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The intercept and the centred regressors, weighted, and the factor of their products."""
    centred = regressors - weights @ regressors / weights.sum()
    design = np.column_stack([np.ones(len(weights)), centred]) * np.sqrt(weights)[:, None]
    # The prior also keeps a cause with no yes, or a site with one cause, from having no estimate.
    gram = design.T @ design + np.diag([0] + [REGRESSOR_ROWS] * regressors.shape[1])
    return design, np.linalg.cholesky(gram)


def _latent_share(encoding: Encoding, j: int) -> float:
    """Roughly the share of a column's variance that its cells leave open. 0 if all are points."""
    if encoding.cells.kind[j] != Kind.CONTINUOUS and encoding.cells.levels[j] == 2:
        return 1.0
    lower, upper = intervals(encoding.cells, encoding.cutoffs, j, 0)
    return float(np.minimum((upper - lower) ** 2 / 12, 1).mean())


def _latent_rate(shares: Floats, n: int) -> float:
    """The number of passes over the latent values in a sweep, from 0 to 2.

    A few narrow ties are seldom worth redrawing, whereas a rare yes is what mixes slowest.
    """
    affordable = np.clip(CELLS_A_SWEEP / max(n * int(np.count_nonzero(shares)), 1), 1, 2)
    return float(min(shares.max() / WORTH_A_SWEEP, max(affordable * shares.max(), 1)))


def _lopsided(codes: Ints) -> float:
    """The share of cells that are missing or have the commonest value."""
    counts = np.bincount(codes + 1, minlength=2)
    return float((counts[0] + counts[1:].max()) / len(codes))


def starting_state(problem: PseudoProblem, known: Ints, rng: np.random.Generator) -> PseudoState:
    """The known edges, with latent values drawn as if the columns were independent."""
    (p, n), means = problem.cells.codes.shape, problem.margins.mean[:, :1]
    labels = np.zeros(n, np.intc)
    values = independent_residuals(
        problem.cells, problem.cutoffs, means, labels, rng.random((p, n))
    )
    values += means
    values *= problem.root_weight
    coefficients = values @ problem.basis.T
    values -= coefficients @ problem.basis
    length = np.linalg.norm(values, axis=1).clip(1e-15)
    unit = np.zeros((p, n + -n % LANES), np.float32)
    np.divide(values, length[:, None], unit[:, :n])
    return PseudoState(known, unit, coefficients, length / np.sqrt(problem.freedom))
