import numpy as np

from .._util.arrays import Floats
from .arrays import Rows

class FractionStep:
    def __init__(
        self, rows: Rows, logits: Floats, logit_sd: Floats, bit_generator: np.random.BitGenerator
    ) -> None: ...
    def given(self, counts: Floats) -> Floats: ...
