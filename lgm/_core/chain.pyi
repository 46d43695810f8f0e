import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from .arrays import GraphPrior, Problem, State
from .tally import Tally

class Chain:
    def __init__(
        self,
        problem: Problem,
        prior: GraphPrior,
        state: State,
        bit_generator: np.random.BitGenerator,
        *,
        rows_only: bool = False,
        shared: bool = False,
        collapse_below: float = ...,
        least_rate: float = ...,
        least_weight: float = ...,
    ) -> None: ...
    def refresh(self) -> None: ...
    def take(self, step: str, times: int = 1) -> None: ...
    def covariance(self) -> Floats: ...
    def run(
        self,
        start: int,
        stop: int,
        tally: Tally | None = None,
        halt: NDArray[np.uint8] | bytearray | memoryview | None = None,
    ) -> bool: ...
