"""The types of the arrays that lgm passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intc]
Flags = NDArray[np.bool_]
Keys = NDArray[np.int64]  # of pairs: j p + k for the pair j > k of p columns
Places = NDArray[np.intp]  # for indexing


def read_only(values: Floats) -> Floats:
    """A view that cannot be written to, for a result that others are worked out from."""
    view = values.view()
    view.flags.writeable = False
    return view


def members(group: Ints | Places, groups: int) -> list[Places]:
    """The rows of each group."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(1, groups)))


def sums_by(group: Ints | Places, values: Floats, groups: int) -> Floats:
    """(groups, any): the sums of each group's rows of `values`."""
    from scipy.sparse import csc_array

    ones, starts = np.ones(len(group)), np.arange(len(group) + 1)
    return np.asarray(csc_array((ones, group, starts), (groups, len(group))) @ values)
