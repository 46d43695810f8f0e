"""Rows that are not independent, since they come in clusters or follow each other in time.

Dependence multiplies the variance of a correlation by the design effect 1 + Σ ρ_j ρ_k. The sum is
over a row's partners, and ρ is a column's correlation between the two rows.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import Flags, Floats, Places, sums_by
from .._util.errors import InputError, refusal
from .._util.lazy import pd
from .._util.messages import Remedy, Setting
from .frames import CellError, Series
from .values import fold, names_a_unit

MOST_PLAIN_LEVELS = 25
MOST_LAGS, MOST_LOADINGS, CELLS_AT_ONCE = 100, 6, 10**6


@dataclass(frozen=True)
class Dependence:
    cluster: Places | None  # numbered from 0
    order: Places | None  # the rows by cluster and then by time

    @classmethod
    def of(cls, clusters: Series | None, time: Series | None, used: Flags) -> Dependence | None:
        cluster = None if clusters is None else _codes(clusters.as_names(), used, "cluster")
        if cluster is not None and not cluster.any():
            raise InputError(
                "All the rows are of one cluster. Give no clusters, or another column."
            )
        if time is None:
            return None if cluster is None else cls(cluster, None)
        moments = _moments(time)[time.index[used]] + 0 * _codes(time, used, "time")
        return cls(cluster, np.lexsort([moments, 0 * moments if cluster is None else cluster]))

    @property
    def clusters(self) -> int:
        return 0 if self.cluster is None else int(self.cluster.max()) + 1

    def loadings(self, stacks: Sequence[Any]) -> Floats:
        """A row for each of those in the (any, n) `stacks`. Two rows' product is their Σ ρ_j
        ρ_k."""
        step = -(-CELLS_AT_ONCE // stacks[0].shape[1])
        found = np.vstack(
            [
                self._loadings(own[k : k + step].astype(float))
                for own in stacks
                for k in range(0, len(own), step)
            ]
        )
        return np.asarray(found @ np.linalg.svd(found, full_matrices=False)[2][:MOST_LOADINGS].T)

    def _loadings(self, values: Floats) -> Floats:
        n, found = values.shape[1], []
        values = values / np.sqrt((values**2).mean(axis=1, keepdims=True) + 1e-300)
        cluster = np.zeros(n, np.intp) if self.cluster is None else self.cluster
        sizes = np.bincount(cluster)
        # Over all the ordered pairs of rows in one cluster.
        pairs, products = (
            sizes @ sizes - n,
            (sums_by(cluster, values.T, len(sizes)) ** 2).sum(axis=0) - n,
        )
        if self.order is not None:
            values, cluster = values[:, self.order], cluster[self.order]
            for lag in range(1, min(MOST_LAGS, max(sizes.max() // 4, 1)) + 1):
                same = cluster[lag:] == cluster[:-lag]
                count, own = 2 * same.sum(), 2 * (values[:, lag:] * values[:, :-lag]) @ same
                found.append(own / np.sqrt(max(count, 1) * n))
                pairs, products = pairs - count, products - own
        if self.cluster is not None:
            found.append(products.clip(0) / np.sqrt(max(pairs, 1) * n))
        return np.column_stack(found)

    def units(self) -> Places:
        """Sets of rows that are about independent of each other: clusters, or stretches of time."""
        if self.cluster is not None:
            return self.cluster
        assert self.order is not None
        return np.asarray(np.argsort(self.order) // int(np.sqrt(len(self.order))))


def refuse_repeated_ids(series: Series, *, named: bool = False) -> None:
    """Raise if the column is plainly of people or places that each have several rows. It may be
    `named` as the IDs by the user."""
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
    return coded or fold(series.name) in ("school", "village", "household", "family", "cluster")


def _codes(series: Series, used: Flags, what: str) -> Places:
    if len(gaps := np.flatnonzero(used & (series.index < 0))):
        raise CellError(series.name, int(gaps[0]), f"the {what} is missing. Fill it in.")
    return np.unique(series.index[used], return_inverse=True)[1]


def _moments(time: Series) -> Floats:
    """A number for each value, in the order of time."""
    if time.order is not None:
        return np.array([time.order.index(value) for value in time.values], float)
    if time.numeric:
        return time.values
    text = [str(value).upper() for value in time.values]
    dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    if dates.hasnans:
        complaint = (
            "is no number, and no date such as 2025-01-31. Write the times in one of those ways."
        )
        raise time.refuse(int(dates.isna().argmax()), complaint)
    return np.unique(dates, return_inverse=True)[1].astype(float)
