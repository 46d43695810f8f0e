import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Ints

def best_scores(
    unit: NDArray[np.float32], first: Ints, neighbour: Ints, start: int, stop: int, count: int
) -> tuple[NDArray[np.float32], Ints]: ...
