"""Rows that are not independent, since they come in clusters or follow each other in time.

Dependence multiplies the variance of a correlation by the design effect 1 + Σ ρ_j ρ_k. The sum is
over a row's partners, and ρ is a column's correlation between the two rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import Flags, Floats, Places, sums_by
from .._util.errors import InputError, refusal
from .._util.lazy import pd
from .._util.messages import Setting
from .frames import CellError, Series

FEWEST_UNITS = 10  # clusters in time, under which a test takes stretches of them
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
        if cluster is None and len(np.unique(moments)) < len(moments) / 2:
            raise refusal(
                f"Most times in {time.name!r} have several rows, so the rows are not one series. "
                "If they are of several people, name the people as ",
                Setting("clusters"),
                ". If each time has other people, name the times as ",
                Setting("covariates"),
                " instead.",
            )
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

    @property
    def by_stretches(self) -> bool:
        """Whether the `units` are stretches of time, for lack of enough clusters."""
        return self.order is not None and self.clusters < FEWEST_UNITS

    def whitened(self, values: Floats) -> Floats:
        """(any, n) less what the row before predicts, if the `units` are stretches of time.
        That leaves them nearer to independent."""
        if not self.by_stretches:
            return values
        assert self.order is not None
        later, earlier, found = values[:, self.order[1:]], values[:, self.order[:-1]], 0 * values
        found[:, self.order[1:]] = later - earlier * (later * earlier).sum() / (earlier**2).sum()
        return found

    def units(self) -> Places:
        """Sets of rows that are about independent of each other: clusters, or stretches of time."""
        if not self.by_stretches:
            assert self.cluster is not None
            return self.cluster
        assert self.order is not None
        return np.asarray(np.argsort(self.order) // int(np.sqrt(len(self.order))))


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
