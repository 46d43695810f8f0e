"""Columns that name sets of rows, such as the people, schools or batches that the rows are of."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, cast

import numpy as np

from .._util.errors import refusal
from .._util.messages import Remedy, Setting
from .column_kinds import MOST_ORDINAL_LEVELS
from .frames import Frame, Series, as_series
from .values import fold, names_a_unit

MOST_PLAIN_LEVELS = 25
TRIED = 30  # columns, and nodes to try them on
_PLACES = "school", "village", "household", "family", "cluster", "batch", "site", "hospital"


def with_sets(
    nodes: Frame, adjusting: list[Series], clusters: Series | None, declared: Any, X: Any
) -> tuple[list[Series], Series | None]:
    """The covariates, with those whose numbers only name sets of rows made unordered, and the
    column that says whose each row is. Raises if the rows repeat and nothing allows for it."""
    free = [each for each in adjusting if each.name not in declared]
    # Among clusters, even a measurement such as age has jumps.
    numbered = [clusters.name] if clusters else _numbered_sets(free, nodes.series)
    sets = [each.name for each in free if each.name in numbered or _names_places(each)]
    adjusting = [replace(each, unordered=True) if each.name in sets else each for each in adjusting]
    units = [each for each in adjusting if names_a_unit(str(each.name)) or each.name in numbered]
    person = clusters or max(units, key=lambda each: len(each.values), default=None)
    free = [each for each in nodes.series if each.name not in declared]
    numbered = [] if person or sets else _numbered_sets(free, nodes.series)
    for series in free:
        refuse_repeated_ids(series, named=series.name in numbered)
    index = getattr(X, "index", None)
    for name in filter(None, () if person else getattr(index, "names", ())):
        if names_a_unit(str(name)):
            refuse_repeated_ids(as_series(name, cast(Any, index).get_level_values(name).to_numpy()))
    return adjusting, person and person.as_names()


def refuse_repeated_ids(series: Series, *, named: bool = False) -> None:
    """Raise if the column is plainly of people or places that each have several rows. It may be
    `named` as the IDs by the user, or by what it holds."""
    if not (named or names_a_unit(str(series.name)) or _seem_ids(series)):
        return
    counts = series.counts
    if len(counts) > 2 and counts[counts > 1].sum() > counts.sum() / 2:
        raise refusal(
            f"Column {series.name!r} has {len(counts):,} IDs in {counts.sum():,} rows, so the rows "
            "are not independent. Name it as ",
            Setting("clusters"),
            ", or for the graph within each ID as ",
            Setting("covariates"),
            ". If the rows are independent after all, ",
            Remedy.AS_THEY_STAND,
            ".",
        )


def _seem_ids(series: Series) -> bool:
    """Many values such as P07, or many places."""
    if len(series.values) <= MOST_PLAIN_LEVELS:
        return False
    coded = not series.numeric and all(
        re.fullmatch(r"[a-z]+[ _-]?\d+", str(v)) for v in series.values
    )
    return coded or fold(series.name) in _PLACES


def _numbered_sets(columns: Sequence[Series], nodes: Sequence[Series]) -> list[Hashable]:
    """Those of the columns whose whole numbers only name sets of rows, such as people or schools.

    The nodes' means then jump from each number to the next, where a measurement's would be smooth.
    """
    ordered, found = [each for each in nodes if each.numeric][:: 1 + len(nodes) // TRIED], []
    for series in islice(filter(_may_number_sets, columns), TRIED):
        jumps = [_jumps(series, node) for node in ordered if node is not series]
        if jumps and np.nanmean([1, *jumps]) > 1 + 12 / np.sqrt(len(series.values)):
            found.append(series.name)
    return found


def _may_number_sets(series: Series) -> bool:
    if not (series.numeric and MOST_ORDINAL_LEVELS < len(series.values) <= len(series.index) / 2):
        return False
    counts = series.counts
    return not (series.values % 1).any() and bool(counts.max() <= 5 * np.median(counts))


def _jumps(sets: Series, node: Series) -> float:
    """The median squared step between the node's mean ranks in neighbouring sets, over chance's."""
    seen = (sets.index >= 0) & (node.index >= 0)
    at, ranks = sets.index[seen], node.counts.cumsum()[node.index[seen]]
    sizes = np.bincount(at)
    means = np.bincount(at, ranks) / sizes.clip(1)
    within = ((ranks - means[at]) ** 2).sum() / max(len(at) - np.count_nonzero(sizes), 1)
    means, sizes = means[sizes > 0], sizes[sizes > 0]
    if len(means) <= MOST_ORDINAL_LEVELS or not within:  # as where one is worked out from the other
        return np.nan
    # Second differences, which a steep line does not make.
    steps = np.diff(means, 2) ** 2 / np.convolve(1 / sizes, [1, 4, 1], "valid")
    return float(min(np.median(steps) / 0.455 / within, 20))


def _names_places(series: Series) -> bool:
    return fold(series.name) in _PLACES or names_a_unit(str(series.name))
