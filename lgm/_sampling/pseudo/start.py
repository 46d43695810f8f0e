"""The problem that the pseudo-likelihood sampler is given, and where its chains start."""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from ..._core.arrays import Kind
from ..._core.pseudo.arrays import LANES, REGRESSOR_ROWS, PseudoProblem, PseudoState
from ..._data.dependence import Dependence
from ..._data.encoding import Encoding, single_class
from ..._data.intervals import blocks, independent_residuals, intervals
from ..._data.scales import Indicator
from ..._util.arrays import Floats, Ints, Keys, sums_by

CENSORED_RATE = 0.6  # for a column whose cells say next to nothing
# Latent values are drawn in every sweep if some column's latent share reaches this. A few narrow
# ties are seldom worth redrawing.
WORTH_A_SWEEP = 0.01
# Two rare levels that meet by chance would have a huge z-score. One of so many rows is half
# trusted.
RARE_ROWS = 15


def pseudo_problem(
    encoding: Encoding,
    regressors: Floats | None = None,
    weights: Floats | None = None,
    level: Ints | None = None,
) -> PseudoProblem:
    """The pseudo-likelihood sampler's problem for these cells.

    `regressors` (n, any) shift every column's mean, and so does each row's `level`. `weights` (n,)
    must be positive.
    """
    cells, cutoffs = encoding.cells, encoding.cutoffs
    n = cells.codes.shape[1]
    weights = np.ones(n) if weights is None else weights * weights.sum() / (weights @ weights)
    level = np.empty(0, np.intc) if level is None else level
    design, factor = _design(np.empty((n, 0)) if regressors is None else regressors, weights, level)
    basis = solve_triangular(factor, design.T, lower=True)
    latent = _latent_shares(encoding)
    lopsided = np.zeros(len(latent))
    lopsided[latent > 0] = [_lopsided(cells.codes[j]) for j in np.flatnonzero(latent)]
    # A part's zeros have many codes, and say as little as ties do.
    lopsided = np.maximum(lopsided, latent * (cells.kind == Kind.CONTINUOUS))
    return PseudoProblem(
        cells,
        encoding.margins,
        single_class(n)[0],
        cutoffs=cutoffs,
        root_weight=np.sqrt(weights),
        basis=np.ascontiguousarray(basis),
        latent_share=latent,
        censored_rate=CENSORED_RATE * lopsided**2,
        latent_rate=min(float(latent.max()) / WORTH_A_SWEEP, 1.0),
        level=level,
        lengths=_lengths(encoding),
    )


def _lengths(encoding: Encoding) -> Floats:
    lengths = np.ones(len(encoding.cells.kind))
    for j, scale in enumerate(encoding.schema.scales):
        if isinstance(scale, Indicator):
            codes = encoding.cells.codes[j]
            rows = min(
                np.count_nonzero(codes == scale.which),
                np.count_nonzero((codes >= 0) & (codes != scale.which)),
            )
            lengths[j] = rows / np.hypot(rows, RARE_ROWS)
    return lengths[: len(lengths) * bool((lengths < 1).any())]


def with_dependence(problem: PseudoProblem, dependence: Dependence) -> PseudoProblem:
    """With the design effects that the columns show at the middles of their cells."""
    unit = _starting_state(problem, np.empty(0, np.int64), None).unit
    rows = [unit[:, : len(problem.root_weight)], problem.basis]
    return replace(problem, dependence=dependence.loadings(rows))


def regressor_factor(problem: PseudoProblem) -> Floats:
    """L, where L' times a column's mean and covariates' slopes is its coefficients on the basis."""
    weights = problem.root_weight**2
    return _design(problem.rows.covariates.reshape(-1, len(weights)).T, weights, problem.level)[1]


def _design(regressors: Floats, weights: Floats, level: Ints) -> tuple[Floats, Floats]:
    """The intercept and the centred regressors, weighted, and the factor of their products."""
    centred = regressors - weights @ regressors / weights.sum()
    if len(level):
        totals = np.bincount(level, weights)
        centred -= (sums_by(level, centred * weights[:, None], len(totals)) / totals[:, None])[
            level
        ]
    design = np.column_stack([np.ones(len(weights)), centred]) * np.sqrt(weights)[:, None]
    # The prior also keeps a cause with no yes, or a site with one cause, from having no estimate.
    gram = design.T @ design + np.diag([0] + [REGRESSOR_ROWS] * regressors.shape[1])
    return design, np.linalg.cholesky(gram)


def _latent_shares(encoding: Encoding) -> Floats:
    """Roughly the share of each column's variance that its cells leave open. It may be 0."""
    cells, shares = encoding.cells, np.empty(len(encoding.cells.kind))
    for columns in blocks(cells):
        lower, upper = intervals(cells, encoding.cutoffs, columns, 0)
        variances = np.minimum((upper - lower) ** 2 / 12, 1)
        shares[columns] = variances.mean(axis=1)
        # A few narrow ties matter only in a near-exact relation, which takes more rows than
        # columns to see. Among thousands of columns some always have them, often far in a tail.
        if len(shares) > cells.codes.shape[1]:
            tails = (1 + np.maximum(lower, -upper).clip(0)) ** -2.0
            shares[columns] *= np.minimum(variances, tails).mean(axis=1) >= WORTH_A_SWEEP
    return np.where((cells.kind != Kind.CONTINUOUS) & (cells.levels == 2), 1.0, shares)


def _lopsided(codes: Ints) -> float:
    """The share of cells that are missing or have the commonest value."""
    counts = np.bincount(codes + 1, minlength=2)
    return float((counts[0] + counts[1:].max()) / len(codes))


def starting_states(
    problem: PseudoProblem, known: Keys, streams: list[np.random.Generator]
) -> list[PseudoState]:
    """For each stream, the known edges, with latent values drawn as if columns were independent."""
    if not problem.latent_share.any():
        return [_starting_state(problem, known, streams[0])] * len(streams)
    return [_starting_state(problem, known, rng) for rng in streams]


def _starting_state(
    problem: PseudoProblem, known: Keys, rng: np.random.Generator | None
) -> PseudoState:
    (p, n), labels = problem.cells.codes.shape, np.zeros(len(problem.root_weight), np.intc)
    unit = np.zeros((p, n + -n % LANES), np.float32)
    state = PseudoState(
        known,
        unit,
        np.empty((p, (d := len(problem.basis)) + len(totals := problem.level_weights))),
        np.empty(p),
    )
    for columns in blocks(problem.cells):
        cells, means = problem.cells.of_columns(columns), problem.margins.mean[columns, :1]
        shares = rng.random(cells.codes.shape) if rng else np.full(cells.codes.shape, 0.5)
        shares[problem.latent_share[columns] == 0] = 0.5
        values = independent_residuals(cells, problem.cutoffs, means, labels, shares) + means
        values *= problem.root_weight
        state.coefficients[columns, :d] = values @ problem.basis.T
        values -= state.coefficients[columns, :d] @ problem.basis
        if len(totals):
            means = sums_by(problem.level, (values * problem.root_weight).T, len(totals)).T
            means /= totals + REGRESSOR_ROWS * problem.latent_share[columns, None]
            state.coefficients[columns, d:] = means
            values -= means[:, problem.level] * problem.root_weight
        length = np.linalg.norm(values, axis=1).clip(1e-15)
        unit[columns, :n], state.scale[columns] = values / length[:, None], length
    if len(problem.lengths):
        unit *= problem.lengths[:, None]
    state.scale /= np.sqrt(problem.freedom)
    return state
