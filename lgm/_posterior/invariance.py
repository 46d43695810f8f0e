"""Whether groups of rows have one network, by a wild bootstrap of the score of one pooled fit.

Each column's residual on its pooled neighbours is standardised. For a pair, the mean of
-(r_j r_k) - ρ (r_j² + r_k²) / 2 over a group is then, to first order, that group's partial
correlation less the pooled ρ. Under one network, each unit's share of it is as likely negated.
"""

from __future__ import annotations

import numpy as np

from .._core.pseudo.arrays import by_rows
from .._util.arrays import Flags, Floats, Keys, Places, sums_by

REPLICATES, MOST_UNITS, CELLS_AT_ONCE = 1999, 1000, 2 * 10**6
EVERY_PAIR_UP_TO = 200  # columns. Beyond, only the pooled edges are compared.


def test(
    latent: list[Floats],
    edges: Keys,
    root_weight: Floats,
    first: Flags,
    second: Flags,
    unit: Places,
) -> tuple[Floats, Floats]:
    """The statistics of structure and of strength, and their p-values. `latent` has each chain's
    (p, n) values, and `unit` numbers the sets of rows that are independent."""
    p, rng, rows = len(latent[0]), np.random.default_rng(0), first | second
    keys = np.flatnonzero(np.tri(p, k=-1, dtype=bool)) if p <= EVERY_PAIR_UP_TO else edges
    squares, first = root_weight[rows] ** 2, first[rows]
    residuals = [_residuals(values[:, rows], edges, squares, first) for values in latent]
    contrast = np.where(first, squares / squares[first].sum(), -squares / squares[~first].sum())
    unit = np.unique(unit[rows], return_inverse=True)[1]
    unit = rng.permutation(unit.max() + 1)[unit] % MOST_UNITS
    signs = np.vstack(
        [np.ones(unit.max() + 1), rng.choice([-1.0, 1.0], (REPLICATES, unit.max() + 1))]
    )
    shares = np.bincount(unit, contrast)
    structure, strength, largest = np.zeros(len(signs)), np.zeros(len(signs)), 0.0
    for some in np.array_split(keys, 1 + len(keys) * max(len(unit), len(signs)) // CELLS_AT_ONCE):
        j, k = np.divmod(some, p)
        products = np.mean([-r[j] * r[k] for r in residuals], axis=0)
        pooled = products @ squares / squares.sum()
        scores = (
            products
            - pooled[:, None] * np.mean([r[j] ** 2 + r[k] ** 2 for r in residuals], axis=0) / 2
        )
        by_unit = sums_by(unit, (scores * contrast).T, signs.shape[1])
        gaps = signs @ by_unit
        # The scores were centred, so each replicate's are too, or few units would raise alarms.
        means = signs @ sums_by(unit, (scores * squares).T, signs.shape[1]) / squares.sum()
        variance = (by_unit**2).sum(axis=0) - 2 * means * (signs * shares @ by_unit)
        variance += means**2 * (shares @ shares)
        # Fourth powers heed one large difference and many small ones alike.
        structure += ((gaps**2 / (variance.clip(0) + 1e-300)) ** 2).sum(axis=1)
        strength += gaps @ (np.sign(pooled) * np.isin(some, edges))
        largest = max(largest, np.abs(gaps[0]).max(initial=0))
    # Each group's mean was taken out, so with m units its gap varies m / (m - 1) times as much as
    # the flips do.
    kept = max(1 - float(shares @ shares) / 2, 0)
    chances = [np.mean(each >= kept**2 * each[0]) for each in (structure, strength**4)]
    return np.array([largest, strength[0]]), np.array(chances)


def _residuals(values: Floats, edges: Keys, squares: Floats, first: Flags) -> Floats:
    """Of columns that are standardised within each group."""
    for own in first, ~first:
        values[:, own] /= np.sqrt(
            (values[:, own] ** 2).sum(axis=1, keepdims=True) / squares[own].sum() + 1e-300
        )
    (starts, neighbours, _), found = by_rows(edges, len(values)), values.copy()
    for j in np.flatnonzero(np.diff(starts)):
        others = values[neighbours[starts[j] : starts[j + 1]]]
        found[j] -= np.linalg.lstsq(others.T, values[j])[0] @ others
    return np.asarray(
        found / np.sqrt(squares * ((found**2).sum(axis=1, keepdims=True) / squares.sum() + 1e-300))
    )
