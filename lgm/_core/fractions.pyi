import numpy as np

from .arrays import Floats, Rows

class FractionStep:
    def __init__(
        self, rows: Rows, logits: Floats, logit_sd: Floats, bit_generator: np.random.BitGenerator
    ) -> None: ...
    def given(self, counts: Floats) -> Floats: ...
