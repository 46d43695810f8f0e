"""The search for columns that others settle exactly, as `rules` has them."""

from collections.abc import Collection, Hashable, Iterator, Sequence

import numpy as np
from scipy.special import gammaln

from .._util.arrays import Flags, Floats, Places
from .._util.errors import listed, warn
from .._util.messages import Remedy
from .column_kinds import MOST_ORDINAL_LEVELS
from .columns import Declaration
from .frames import Frame
from .rules import Derived, Skip, numbers

MOST_COLUMNS, MOST_ROWS = 2000, 5000  # in a search; rows in its correlations
EXACT, ROUNDED = 1e-6, 1e-4  # of a total's variance that its parts leave
FEWEST, SPARE_ROWS = 5, 10  # rows on each side of a cut; rows beyond one for each column
SURPRISE = 12  # the log odds against chance having made the pattern in any pair of columns
WIDEST_GAP = 8  # in the rows that it could hold. A wider one parts natural groups, and is no cut.
TRIED = 5  # of a column's most correlated others


def find(
    frame: Frame, declarations: Sequence[Declaration], declared: Collection[int]
) -> tuple[list[Derived], list[Skip]]:
    """The rules, each with a warning. None is made for a column at a place that is `declared`."""
    levels = np.array([len(series.values) for series in frame.series])
    p, coarse = len(levels), (levels > 1) & (levels <= MOST_ORDINAL_LEVELS)
    if not 1 < p <= MOST_COLUMNS or levels.max() < 3 or not (frame.rows > p or coarse.any()):
        return [], []
    X = np.array([numbers(*each) for each in zip(frame.series, declarations, strict=True)])
    X /= (units := np.exp2(np.frexp(np.nanmax(abs(X), axis=1, initial=1e-300))[1] - 1.0))[:, None]
    free = ~np.isin(np.arange(p), list(declared))
    many = (levels > 2) & np.array([series.numeric for series in frame.series])
    derived = list(_totals(X, units, free & many))
    free[[each.place for each in derived]] = False
    X *= units[:, None]
    many[[each.place for each in derived]] = False
    amounts = np.flatnonzero(many & (np.nanmin(X, axis=1, initial=np.inf) == 0))
    skips = list(_skips(X, amounts, np.flatnonzero(levels == 2)))
    free[[at for each in skips for at in (each.place, each.question)]] = False
    free[[part for each in derived for part in each.parts]] = False
    derived += _cuts(X, np.flatnonzero(free & coarse), levels)
    skips = [each for each in skips if each.place not in declared]
    _tell(frame.names, derived, skips)
    return derived, skips


def _totals(X: Floats, units: Floats, allowed: Flags) -> Iterator[Derived]:
    seen = ~np.isnan(X)
    seen = seen[seen.any(axis=1)]
    rows = seen.all(axis=0)
    if (
        rows.sum() < 2 * len(X) + SPARE_ROWS
    ):  # a total then either skips a missing part or is missing
        rows = seen[seen.sum(axis=1).argmin()]
    own = np.nan_to_num(X[:, rows])
    # Two columns that are seldom off their usual value can agree by chance.
    usual = np.median(own, axis=1, keepdims=True)
    pool = varied = np.flatnonzero((own != usual).sum(axis=1) >= 2 * FEWEST)
    if rows.sum() < len(pool) + SPARE_ROWS:
        return
    means, sds = own.mean(axis=1), own.std(axis=1).clip(1e-300)
    own = (own - means[:, None]) / sds[:, None]
    products, totals = own @ own.T / rows.sum() + 1e-10 * np.eye(len(X)), []

    def slopes(j: int) -> Floats:
        return np.linalg.solve(products[np.ix_(pool, pool)], products[pool, j])

    while len(pool) > 1:
        left = 1 / np.linalg.inv(products[np.ix_(pool, pool)]).diagonal()
        # A total has more variance than any part, and so the least share left. Of copies, the last.
        j = int(pool[np.flatnonzero(left < 1.02 * left.min())[-1]])
        if left.min() > ROUNDED:
            break
        pool = pool[pool != j]
        missed, step = own[j] - slopes(j) @ own[pool], np.diff(np.unique(own[j])).min()
        if allowed[j] and (missed.var() < EXACT or abs(missed).max() < step):
            totals.append(j)
    pool = np.setdiff1d(varied, totals)
    for j in sorted(totals):
        found = slopes(j)
        parts = pool[abs(found) > min(0.003, abs(found).max() / 2)]
        weights = np.linalg.lstsq(own[parts].T, own[j])[0] * sds[j] / sds[parts]
        weights = np.append(weights / units[parts], means[j] - weights @ means[parts]) * units[j]
        yield Derived(j, parts.tolist(), weights, np.empty(0), np.empty(0))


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


def _cuts(X: Floats, coarse: Places, levels: Places) -> Iterator[Derived]:
    finer = np.flatnonzero(levels > 2)
    found: dict[int, Derived] = {}
    for j, tried in zip(coarse.tolist(), _nearest(X[coarse], X[finer]), strict=True):
        for k in finer[tried][levels[finer[tried]] > levels[j]].tolist():
            both = ~np.isnan(X[j] + X[k])
            order = np.lexsort((X[j, both], X[k, both]))
            own, source = X[j, both][order], X[k, both][order]
            changes = np.flatnonzero(np.diff(own))
            counts = np.diff([-1, *changes, len(own) - 1])
            if len(counts) != levels[j] or len(set(own)) != levels[j] or counts.min() < FEWEST:
                continue
            below, above = source[changes], source[changes + 1]
            sure = _orders(counts) - gammaln(len(counts) + 1) > SURPRISE + 2 * np.log(len(X))
            if sure and (below < above).all() and not any(_is_a_gap(source, x) for x in below):
                found[j] = Derived(
                    j, [k], np.array([1.0, 0]), (below + above) / 2, own[[*changes, -1]]
                )
                break
    yield from sorted(found.values(), key=lambda each: -levels[each.place])  # sources first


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

    def unit(X: Floats) -> Floats:
        X = X[:, :: -(-X.shape[1] // MOST_ROWS)]
        seen = ~np.isnan(X)
        X = np.nan_to_num(X) / np.nanmax(abs(X), axis=1, keepdims=True, initial=1e-300)
        X = (X - X.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True).clip(1)) * seen
        return np.asarray(X / np.linalg.norm(X, axis=1, keepdims=True).clip(1e-300))

    if not len(own):
        return np.empty((0, 0), np.intp)
    return np.argsort(-abs(unit(own) @ unit(others).T), axis=1, kind="stable")[:, :TRIED]


def told(rule: Derived | Skip, names: Sequence[Hashable]) -> str:
    if isinstance(rule, Skip):
        return f"is 0 wherever {names[rule.question]!r} rules it out"
    parts = listed([names[part] for part in rule.parts], 4)
    return f"is a cut on {parts}" if len(rule.cuts) else f"is worked out from {parts}"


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
