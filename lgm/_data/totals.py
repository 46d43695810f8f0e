"""The search for a column that is a sum of others.

Correlations with the gaps filled in suggest a column's parts. The relation is then checked on the
rows that have all of those, whatever the other columns lack.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Flags, Floats, Places
from .rules import Derived

# Of a total's spread, the share that its parts may miss: in any case, where all were rounded, and
# where the total alone was.
EXACT, ALL_ROUNDED, ROUNDED = 1e-3, 0.03, 0.15
FEWEST, SPARE_ROWS = 10, 10  # rows off a column's usual value; rows beyond one for each column
MOST_LEFT, LEAST_T = 0.6, 3  # of a column that is tried as a total, and of a part that is


@dataclass
class Suggestions:
    X: Floats  # (p, n), with NaN in the gaps
    pool: Places  # the columns that may be parts
    products: Floats
    inverse: Floats

    @classmethod
    def of(cls, X: Floats) -> Suggestions:
        # Two columns that are seldom off their usual value can agree by chance.
        seen = [x[~np.isnan(x)] for x in X]
        varied = [bool(len(x) and np.count_nonzero(x != np.median(x)) >= FEWEST) for x in seen]
        pool = np.flatnonzero(varied)
        pool = pool[: len(pool) * (X.shape[1] >= len(pool) + SPARE_ROWS)]
        unit = unit_rows(X)
        found = cls(X, pool, unit @ unit.T + 1e-10 * np.eye(len(X)), np.empty((0, 0)))
        found.drop(-1)
        return found

    def drop(self, j: int) -> None:
        self.pool = self.pool[self.pool != j]
        self.inverse = np.linalg.inv(self.products[np.ix_(self.pool, self.pool)])

    def parts(self, j: int) -> tuple[Places, Floats]:
        """The columns that j seems to depend on, surest first, and the t statistics of that."""
        at, diagonal = np.searchsorted(self.pool, j), self.inverse.diagonal()
        partial = -self.inverse[at] / np.sqrt(diagonal * diagonal[at]) * (self.pool != j)
        order = np.argsort(-abs(partial), kind="stable")[:-1]
        return self.pool[order], partial[order] * np.sqrt(self.X.shape[1] - len(self.pool))


def unit_rows(X: Floats) -> Floats:
    """Centred and of length 1, with 0 in the gaps."""
    seen = ~np.isnan(X)
    X = np.nan_to_num(X) / np.nanmax(abs(X), axis=1, keepdims=True, initial=1e-300)
    X = (X - X.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True).clip(1)) * seen
    return np.asarray(X / np.linalg.norm(X, axis=1, keepdims=True).clip(1e-300))


def totals(found: Suggestions, allowed: Flags) -> list[Derived]:
    """Those that are `allowed`, each after any total among its parts. They leave the pool."""
    rules: list[Derived] = []
    while rule := next(_relations(found), None):
        found.drop(rule.place)
        rules += [rule] * bool(allowed[rule.place])
    return rules[::-1]


def _relations(found: Suggestions) -> Iterator[Derived]:
    X, left = found.X, 1 / found.inverse.diagonal()
    for j in found.pool[np.argsort(left)[: np.count_nonzero(left < MOST_LEFT)]].tolist():
        if len(np.unique(X[j, ~np.isnan(X[j])])) < 3:
            continue
        parts, t = found.parts(j)
        parts = parts[abs(t) > LEAST_T]
        complete = np.cumprod(~np.isnan(X[[j, *parts]]), axis=0).sum(axis=1)[1:]
        parts = parts[complete >= 2 * np.arange(len(parts)) + 2 * SPARE_ROWS]
        if len(parts) and (rule := _fitted(X, j, parts)):
            members = np.array([j, *rule.parts])
            total = _made_last(X[members], np.append(1, rule.weights[:-1]), members)
            yield _fitted(X, total, members[members != total]) or rule


def _made_last(X: Floats, weights: Floats, places: Places) -> int:
    """Of columns in an exact relation, the one that was most likely worked out from the others."""
    if len(X) == 2:  # of copies, the one with more gaps, or else the later
        return int(max(zip(np.isnan(X).sum(axis=1), places, strict=True))[1])
    if len(X) == 3 and (signed := np.nanmin(X, axis=1) < 0).sum() == 1:  # a difference
        return int(places[signed][0])
    return int(places[np.argmax(abs(weights) * _spreads(X))])


def _spreads(X: Floats) -> Floats:
    """About the sds, but for a few far values, which two columns may happen to share."""
    X = np.sort(X[:, ~np.isnan(X).any(axis=0)], axis=1)
    low, middle, high = X.T[(np.array([0.02, 0.5, 0.98]) * X.shape[1]).astype(int), :, None]
    return np.asarray(1.25 * abs(X.clip(low, high) - middle).mean(axis=1))


def _fitted(X: Floats, j: int, parts: Places) -> Derived | None:
    """Column j as a sum of some of these, if it is one on the rows that have them all."""
    own = X[[j, *parts]]
    own = own[:, ~np.isnan(own).any(axis=0)]
    means, spreads = own.mean(axis=1), _spreads(own)
    if not spreads[0]:
        return None
    units = np.where(spreads > 0, spreads, abs(own).max(axis=1) + 1e-300)
    own = (own - means[:, None]) / units[:, None]
    slopes = np.linalg.lstsq(own[1:].T, own[0])[0]
    missed = own[0] - slopes @ own[1:]
    if (share := missed.std()) > ROUNDED:
        return None
    if (idle := abs(slopes) * own[1:].std(axis=1) < 1e-8 + 4 * share / np.sqrt(len(missed))).any():
        return None if idle.all() else _fitted(X, j, parts[~idle])
    steps = np.array([np.diff(np.unique(x)).min() for x in own])
    slack = steps[0] + abs(slopes) @ steps[1:] * (share < ALL_ROUNDED)
    if share > EXACT and abs(missed).max() > 0.7 * slack:
        return None
    order, weights = np.argsort(parts), slopes * units[0] / units[1:]
    weights = np.append(weights[order], means[0] - weights @ means[1:])
    return Derived(j, parts[order].tolist(), weights, np.empty(0), np.empty(0))
