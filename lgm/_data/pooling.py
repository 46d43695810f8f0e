"""Merging the sets of people that are too small to be shown."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import Flags, Floats, Ints, Places

FEWEST = 5  # people behind anything that is meant for sharing


def holders(codes: Ints, people: Ints | None, size: int = 0) -> Places:
    """The people who hold each code, where `people` says whose each row is. A code that all of
    them hold singles out nobody, so its rows are counted."""
    rows = np.bincount(codes + 1, minlength=size + 1)[1:]
    if people is None:
        return rows
    seen, count = codes >= 0, int(people.max()) + 1
    pairs = np.unique(codes[seen].astype(np.int64) * count + people[seen])
    found = np.bincount(pairs // count, minlength=len(rows))
    return np.where(found == count, rows, found)


@dataclass(frozen=True)
class Pool:
    """Every set of under FEWEST people, with the next smallest if they still hold too few.

    Merely hiding a small set would not do, since the total less the other sets gives it back.
    """

    merged: Flags
    named: int | None  # the set among those that is large enough to be named

    @classmethod
    def of(cls, counts: Any) -> Pool | None:
        """None if no set is small."""
        merged = counts < FEWEST
        if not merged.any():
            return None
        if counts[merged].sum() >= FEWEST or merged.all():
            return cls(merged, None)
        named = int(np.where(merged, np.inf, counts).argmin())
        merged[named] = True
        return cls(merged, named)

    @property
    def adding(self) -> Floats:
        """The (sets, fewer sets) matrix that adds the merged ones up. Their pool comes last."""
        return np.column_stack([np.eye(len(self.merged))[:, ~self.merged], self.merged])

    def averaging(self, sizes: Floats) -> Floats:
        """As `adding`, for the mean that is weighted by the sets' `sizes`."""
        return np.asarray(self.adding * sizes[:, None] / (sizes @ self.adding))

    def names(self, names: Sequence[Hashable], plural: str) -> list[Hashable]:
        kept = [name for name, merged in zip(names, self.merged, strict=True) if not merged]
        if self.named is None:
            return [*kept, f"small {plural}"]
        own = names[self.named]
        spelt = ", ".join(map(str, own)) if isinstance(own, tuple) else own
        return [*kept, f"{spelt} with small {plural}"]
