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
