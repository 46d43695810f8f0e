import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Keys

def of_pairs(unit: NDArray[np.float32], keys: Keys) -> Floats: ...
