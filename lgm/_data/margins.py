"""The prior on each column's means and cut-offs, from what is stated about it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from .._util.arrays import Floats, Ints
from .._util.errors import InputError
from .columns import Binary, Continuous, Declaration, Ordinal, has_marginal
from .scales import Indicator, Levels, Linear, Ranks, Scale, by_class

WIDE_SD = 2.0
# Inverse-gamma shape and scale for a variance; a shape of 0 holds it fixed.
FIXED = (0.0, 0.0)
AROUND_STATED = (1.0, 0.005)  # median sd 0.085
BETWEEN_CLASSES = (1.5, 0.15)  # median sd 0.36
STATED_GAP_SD, WIDE_GAP_SD = 0.3, 1.0
_RANKED = Continuous()


@dataclass
class Spreads:
    """The prior sds of the effects, gathered as columns ask for them."""

    values: list[float] = field(default_factory=list)
    priors: list[tuple[float, float]] = field(default_factory=list)

    def add(self, value: float, prior: tuple[float, float] = FIXED) -> int:
        self.values.append(value)
        self.priors.append(prior)
        return len(self.values) - 1

    def around_stated(self, choice: float | str, classes: int) -> Ints:
        """For each class, the spread of its means around their stated values."""
        if choice == "per-cause":
            return np.array([self.add(0.1, AROUND_STATED) for _ in range(classes)], np.intc)
        index = self.add(0.1, AROUND_STATED) if choice == "shared" else self.add(float(choice))
        return np.full(classes, index, np.intc)


@dataclass(frozen=True)
class Margin:
    """One column's part of MarginPrior, and a starting point for its cut-offs."""

    mean: Floats  # (C,)
    spread_index: Ints  # (C,)
    centre_sd: float
    cutoffs: Floats  # (tables, levels + 1), or empty
    log_gap: Floats
    log_gap_sd: Floats


def margin_for(
    name: Hashable,
    declaration: Declaration,
    scale: Scale,
    codes: Ints,
    classes: Sequence[Hashable],
    tabled: Floats | None,
    spreads: Spreads,
    around_stated: Ints,
    weights: Floats | None = None,
) -> Margin:
    """`tabled` is the table's chance of a yes for each class, NaN where it gives none."""
    plain = isinstance(scale, Ranks) and not classes and declaration == _RANKED
    if plain or isinstance(scale, Indicator):  # most of a wide table
        return Margin(
            np.zeros(1), np.array([spreads.add(WIDE_SD)], np.intc), 0.0, *[np.empty(0)] * 3
        )
    observed = _observed_cutoffs(scale, codes, weights)
    stated = _stated_cutoffs(name, declaration, scale, classes, tabled)
    mean, known = -stated[:, 0], ~np.isnan(stated[:, 0])
    index, centre_sd = around_stated.copy(), 0.0
    if not known.any():
        mean[:] = -observed[0]
        if len(mean) > 1 and declaration.prior_sd is None:
            index[:], centre_sd = spreads.add(0.4, BETWEEN_CLASSES), WIDE_SD
        else:
            index[:] = spreads.add(WIDE_SD)
    prior_sd = declaration.prior_sd and declaration.prior_sd / getattr(scale, "unit", 1)
    if prior_sd:
        index[:] = spreads.add(prior_sd)
    if known.any() and not known.all():
        # A class of which nothing is stated is expected to be like the others.
        index[~known] = spreads.add(max(float(mean[known].std()), 0.5))
        mean[~known] = mean[known].mean()

    if not isinstance(scale, Levels):
        return Margin(mean, index, centre_sd, *np.empty((3, 0)))
    known = known[: scale.tables, None]
    cuts = np.where(known, stated[: scale.tables], observed)
    gaps = np.diff(cuts)
    tight = np.minimum(prior_sd * np.sqrt(2) / gaps, WIDE_GAP_SD) if prior_sd else STATED_GAP_SD
    cutoffs, log_gap, log_gap_sd = np.ones((3, scale.tables, len(scale.levels) + 1))
    cutoffs[:, 0], cutoffs[:, 1:-1], cutoffs[:, -1] = -np.inf, cuts - cuts[:, :1], np.inf
    log_gap[:, 2:-1] = np.log(np.where(known, gaps, 3 / len(scale.levels)))
    log_gap_sd[:, 2:-1] = np.where(known, tight, WIDE_GAP_SD)
    return Margin(mean, index, centre_sd, cutoffs, log_gap, log_gap_sd)


def _observed_cutoffs(scale: Scale, codes: Ints, weights: Floats | None) -> Floats:
    if not isinstance(scale, Levels):
        return np.zeros(1)
    return _cutoffs(np.bincount(codes + 1, weights, len(scale.levels) + 1)[1:] + 0.5)


def _cutoffs(weights: NDArray[np.floating]) -> Floats:
    return ndtri(np.cumsum(weights)[:-1] / np.sum(weights))


def _stated_cutoffs(
    name: Hashable,
    declaration: Declaration,
    scale: Scale,
    classes: Sequence[Hashable],
    tabled: Floats | None,
) -> Floats:
    """For each class, its cut-offs less its mean; a continuous column counts as having one at 0."""
    if isinstance(declaration, Ordinal):
        assert isinstance(scale, Levels)
        silent = np.full(len(scale.levels) - 1, np.nan)
        each = by_class(declaration.probabilities, classes, name)
        return np.array([silent if one is None else _cutoffs(np.array(one)) for one in each])
    if isinstance(declaration, Binary):
        if tabled is None:
            tabled = np.array(by_class(declaration.probability, classes, name), float)
        elif declaration.probability is not None:
            raise InputError(
                f"Column {name!r} has a probability both in the table and in `columns`. Keep one."
            )
        return -ndtri(tabled)[:, None]
    assert isinstance(declaration, Continuous)
    mean = np.array(by_class(declaration.prior_mean, classes, name), float)
    if isinstance(scale, Linear):
        mean = (mean - scale.location) / scale.unit
    elif has_marginal(declaration):
        mean = np.nan_to_num(mean)
    return -mean[:, None]
