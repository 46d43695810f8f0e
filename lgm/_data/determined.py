"""The search for columns that others settle exactly, as `rules` has them."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from itertools import islice

import numpy as np
from scipy.special import gammaln

from .._util.arrays import Floats, Places
from .._util.errors import listed, refusal, warn
from .._util.messages import Remedy
from .column_kinds import MOST_ORDINAL_LEVELS
from .columns import Categorical, Continuous, Declaration, Ordinal
from .frames import Frame, Series
from .rules import Derived, Skip, numbers
from .totals import Suggestions, totals, unit_rows

MOST_COLUMNS, MOST_PARTS = 2000, 40  # in a search, and in a sum that is cut
MOST_CELLS = 2 * 10**7  # since a search holds them all as doubles
FEWEST = 5  # rows on each side of a cut
MOST_LOST = 0.1  # the share of a column's values that may be in rows that lack all its sources
SURPRISE = 12  # the log odds against chance having made the pattern in any pair of columns
WIDEST_GAP = 8  # in the rows that it could hold. A wider one parts natural groups, and is no cut.
TRIED = 5  # of a column's most correlated others


def find(
    frame: Frame, declarations: Sequence[Declaration], declared: Collection[int]
) -> tuple[list[Derived], list[Skip]]:
    """The rules, each with a warning. None is made for a column at a place that is `declared`."""
    levels = np.array([len(series.values) for series in frame.series])
    p, coarse = len(levels), (levels > 1) & (levels <= MOST_ORDINAL_LEVELS)
    if p < 2 or not (frame.rows > p or coarse.any()):
        return [], []
    if (X := _searchable([*zip(frame.series, declarations, strict=True)], frame.rows)) is None:
        return [], []
    free, suggestions = ~np.isin(np.arange(p), list(declared)), Suggestions.of(X)
    unordered = np.array([isinstance(each, Categorical) for each in declarations]) & (levels > 2)
    free, levels = free & ~unordered, np.where(unordered, 1, levels)
    many = (levels > 2) & np.array([series.numeric for series in frame.series])
    derived = [each for each in totals(suggestions, free & many) if _loses_little(X, each)]
    many[[each.place for each in derived]] = free[[each.place for each in derived]] = False
    amounts = np.flatnonzero(many & (np.nanmin(X, axis=1, initial=np.inf) == 0))
    skips = list(_skips(X, amounts, np.flatnonzero(levels == 2)))
    free[[at for each in skips for at in (each.place, each.question)]] = False
    free[[part for each in derived for part in each.parts]] = False
    cuts = _cuts(X, np.flatnonzero(free & coarse), levels, suggestions)
    derived += [each for each in cuts if _loses_little(X, each)]
    skips = [each for each in skips if each.place not in declared]
    _tell(frame.names, derived, skips)
    return derived, skips


def refuse_settled(frame: Frame, declarations: list[Declaration], covariates: list[Series]) -> None:
    """Given their own total, or a cut on it, columns would all have negative edges."""
    own = [
        (s, d)
        for s, d in zip(frame.series, declarations, strict=True)
        if not isinstance(d, Categorical)
    ]
    two = [(s, Ordinal(levels=tuple(s.values))) for s in covariates if len(s.values) == 2]
    every = own + two + [(s, Continuous()) for s in covariates if s.numeric and len(s.values) > 2]
    if not 0 < len(own) < len(every) or (X := _searchable(every, frame.rows)) is None:
        return
    names = [s.name for s, _ in every]
    levels, found = np.array([len(s.values) for s, _ in every]), Suggestions.of(X)
    coarse = np.flatnonzero((levels <= MOST_ORDINAL_LEVELS) & (np.arange(len(X)) >= len(own)))
    rules = totals(found, np.ones(len(X), bool))
    # A cut on a single node only coarsens it, and joins no others.
    for rule in rules + [each for each in _cuts(X, coarse, levels, found) if len(each.parts) > 1]:
        *members, last = sorted([rule.place, *rule.parts])
        if members[0] < len(own) <= last:
            way = "Adjust without it" if rule.place >= len(own) else "Leave it out"
            raise refusal(
                f"{names[rule.place]!r} {told(rule, names)}, so holding {names[last]!r} fixed "
                f"would give false edges. {way}. To adjust all the same, declare the covariate in ",
                Remedy.COLUMNS,
                ".",
            )


def _searchable(columns: Sequence[tuple[Series, Declaration]], rows: int) -> Floats | None:
    """(columns, rows) of numbers. None if they are too many, or their squares could overflow."""
    if len(columns) > MOST_COLUMNS or len(columns) * rows > MOST_CELLS:
        return None
    X = np.array([numbers(*each) for each in columns])
    return X if np.nanmax(abs(X), initial=0) < 1e100 else None


def _loses_little(X: Floats, rule: Derived) -> bool:
    alone = np.isnan(X[rule.parts][:, ~np.isnan(X[rule.place])]).all(axis=0)
    return bool(alone.mean() <= MOST_LOST)


def _skips(X: Floats, amounts: Places, questions: Places) -> Iterator[Skip]:
    zero = np.where(np.isnan(X[amounts]), np.nan, X[amounts] == 0)
    for j, own, tried in zip(amounts, zero, _nearest(zero, X[questions]), strict=True):
        found = []
        for k in questions[tried]:
            both = ~np.isnan(own + X[k])
            zeros, others = int(own[both].sum()), int((1 - own[both]).sum())
            answers = np.nanmin(X[k]), np.nanmax(X[k])
            for no, yes in answers, answers[::-1]:
                skipped = own[both & (X[k] == no)]
                if skipped.all() and others >= FEWEST:
                    rest = zeros - len(skipped)
                    odds = _orders([len(skipped), rest + others]) - _orders([len(skipped), rest])
                    found.append((odds, int(k), float(no), float(yes)))
        if found and max(found)[0] > SURPRISE + 2 * np.log(len(X)):
            yield Skip(int(j), *max(found)[1:])


def _cuts(X: Floats, coarse: Places, levels: Places, suggestions: Suggestions) -> list[Derived]:
    """None is the source of another."""
    finer, found = np.flatnonzero(levels > 2), list[Derived]()
    for j, tried in zip(coarse.tolist(), _nearest(X[coarse], X[finer]), strict=True):
        if any(j in each.parts for each in found):
            continue
        sums = [([k], np.ones(1)) for k in finer[tried].tolist() if levels[k] > levels[j]]
        if j in suggestions.pool:
            parts, t = suggestions.parts(j)
            items = levels[parts] <= MOST_ORDINAL_LEVELS  # measurements are seldom simply added up
            parts, t = parts[items], t[items]
            most = min(int(np.count_nonzero(abs(t) > 2)), MOST_PARTS)
            sums += [(parts[:k].tolist(), np.sign(t[:k])) for k in range(2, most + 1)]
        made = {each.place for each in found}
        rules = (_cut(X, j, levels, *each) for each in sums if not made.intersection(each[0]))
        found += islice(filter(None, rules), 1)
    return found


def _cut(X: Floats, j: int, levels: Places, parts: list[int], signs: Floats) -> Derived | None:
    """Column j as a cut on the sum of these, if it is one."""
    source = signs @ X[parts]
    both = ~np.isnan(X[j] + source)
    lowest = X[j] == np.nanmin(X[j])
    first, rest = source[both & lowest], source[both & ~lowest]
    if not (len(first) and len(rest)) or (first.max() >= rest.min() and rest.max() >= first.min()):
        return None  # as nearly always, and without a sort
    order = np.lexsort((X[j, both], source[both]))
    own, source = X[j, both][order], source[both][order]
    changes = np.flatnonzero(np.diff(own))
    counts = np.diff([-1, *changes, len(own) - 1])
    if len(counts) != levels[j] or len(set(own)) != levels[j] or counts.min() < FEWEST:
        return None
    below, above = source[changes], source[changes + 1]
    chance = SURPRISE + (1 + len(parts)) * np.log(2 * len(X)) + gammaln(len(counts) + 1)
    if (
        _orders(counts) < chance
        or (below == above).any()
        or any(_is_a_gap(source, x) for x in below)
    ):
        return None
    # "Any of these" and "all of these" are nested questions, which the latent model can hold.
    if (levels[parts] == 2).all() and (below[0] == source[0] or above[-1] == source[-1]):
        return None
    cuts = np.array(list(map(_round_between, below, above)))
    return Derived(j, parts, np.append(signs, 0), cuts, own[[*changes, -1]])


def _round_between(low: float, high: float) -> float:
    """The very middle would tell much of two rows' values."""
    rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 18))
    return next((x for x in rounded if low < x < high), low)


def _is_a_gap(values: Floats, below: float) -> bool:
    """Whether the sorted values around the step up from `below` would put many rows within it."""
    at, grid = np.searchsorted(values, below, "right"), np.diff(np.unique(values)).min()
    around, gap = values[max(at - 20, 0) : at + 20], values[at] - below - grid
    return bool(gap * len(around) / (np.ptp(around) - gap + grid) > WIDEST_GAP)


def _orders(counts: Sequence[int] | Places) -> float:
    """The log of the number of orders in which rows of so many kinds can come."""
    return float(gammaln(np.sum(counts) + 1) - gammaln(np.add(counts, 1)).sum())


def _nearest(own: Floats, others: Floats) -> Places:
    """For each of those columns, the places of the others that it is most correlated with."""
    if not len(own):
        return np.empty((0, 0), np.intp)
    return np.argsort(-abs(unit_rows(own) @ unit_rows(others).T), axis=1, kind="stable")[:, :TRIED]


def told(rule: Derived | Skip, names: Sequence[Hashable]) -> str:
    if isinstance(rule, Skip):
        return f"is 0 wherever {names[rule.question]!r} rules it out"
    parts = listed([names[part] for part in rule.parts], 4)
    return (
        f"is a cut on {'the sum of ' * (len(rule.parts) > 1)}{parts}"
        if len(rule.cuts)
        else f"is worked out from {parts}"
    )


def _tell(names: Sequence[Hashable], derived: list[Derived], skips: list[Skip]) -> None:
    for rules, done in (
        (derived, "Left out, lest they give others false edges"),
        (skips, "Read as missing where the question was skipped"),
    ):
        if rules:
            each = [f"{names[rule.place]!r} {told(rule, names)}" for rule in rules]
            more = f"; and {len(each) - 10:,} more" * (len(each) > 10)
            warn(
                f"{done}: {'; '.join(each[:10])}{more}. ",
                "To fit a column as it stands, declare it in ",
                Remedy.COLUMNS,
                ".",
            )
