"""The populations that may answer differently, and their offsets in the chain."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._core.arrays import MISSING
from ..._data.encoding import Encoding
from ..._data.frames import as_groups
from ..._data.margins import AROUND_STATED, FIXED
from ..._util import checks
from ..._util.arrays import Flags, Ints

START_SD = 0.1


@dataclass(frozen=True)
class Sites:
    """Each death's site, or population.

    Rows with no named site form two more populations: those that are counted, and the rest.
    """

    names: list[Hashable]  # None for those two
    index: Ints  # (n,)
    sd: float | None  # of an offset, if it is given; 0 for no offsets

    @classmethod
    def of(cls, sites: Any, counted: Flags, site_shift: Any) -> Sites:
        given = [None] * len(counted) if sites is None else as_groups(sites, len(counted), "sites")
        keys = [(name, name is None and c) for name, c in zip(given, counted.tolist(), strict=True)]
        place = {key: s for s, key in enumerate(dict.fromkeys(keys))}
        if isinstance(site_shift, bool | np.bool_):
            sd = None if site_shift else 0.0
        else:
            sd = checks.number("site_shift, unless True or False,", site_shift, 0, closed=True)
        return cls([name for name, _ in place], np.array([place[k] for k in keys], np.intc), sd)

    @property
    def shift(self) -> bool:
        return self.sd != 0

    def effects(self, labelled: Flags, stated: bool, classes: int) -> Ints:
        """Each population's effect in a chain over these rows, or MISSING.

        Where no table fixes the means, a lone labelled population defines them.
        """
        has_offset = np.isin(np.arange(len(self.names)), self.index) & self.shift
        if not stated and len(only := np.unique(self.index[labelled])) == 1:
            has_offset[only] = False
        return np.where(has_offset, classes - 1 + has_offset.cumsum(), MISSING).astype(np.intc)

    def with_offsets(self, encoding: Encoding, count: int) -> Encoding:
        """The encoding, with priors for `count` site offsets, each of which has its own sd."""
        margins, p = encoding.margins, len(encoding.cells.kind)
        index = np.tile(len(encoding.spreads) + np.arange(count, dtype=np.intc), (p, 1))
        prior = np.tile(FIXED if self.sd else AROUND_STATED, (count, 1))
        margins = replace(
            margins,
            mean=np.hstack([margins.mean, np.zeros((p, count))]),
            spread_index=np.hstack([margins.spread_index, index]),
            spread_prior=np.vstack([margins.spread_prior, prior]),
        )
        spreads = np.append(encoding.spreads, np.full(count, self.sd or START_SD))
        return replace(encoding, margins=margins, spreads=spreads)
