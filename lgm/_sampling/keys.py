"""Sets of pairs, as ordered arrays of their keys: the pair j > k of p columns is j p + k."""

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Flags, Keys, Places


def union(*sets: NDArray[np.integer]) -> Keys:
    """The sorted union of sets of keys. Sorting is several times faster here than `np.unique`."""
    keys = np.sort(np.concatenate(sets).astype(np.int64, copy=False))
    return keys[np.diff(keys, prepend=-1) > 0]


def places_of(wanted: NDArray[np.integer], keys: NDArray[np.integer]) -> tuple[Places, Flags]:
    """Where each wanted key is among the ordered `keys`, and whether it is there at all."""
    place = np.searchsorted(keys, wanted)
    found = keys[place.clip(max=len(keys) - 1)] == wanted if len(keys) else place < 0
    return place, found
