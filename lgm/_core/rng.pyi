import numpy as np

from .._util.arrays import Floats

class Random:
    def __init__(self, bit_generator: np.random.BitGenerator, shared: bool = False) -> None: ...
    def uniforms(self, out: Floats) -> None: ...
