import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Ints

def of_pairs(unit: NDArray[np.float32], keys: Ints) -> Floats: ...
