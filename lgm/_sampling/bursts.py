"""Sweeps in short bursts, since Python sees Ctrl-C only between them."""

import time
from typing import Any

from .._core.chain import Chain
from .._core.pseudo.chain import PseudoChain
from .._util.interrupts import Halt

BRIEF = 0.02  # seconds


class Halted(Exception):
    """Ends a worker whose result is no longer wanted."""


def sweep(
    chain: Chain | PseudoChain, start: int, stop: int, halt: Halt | None = None, **more: Any
) -> None:
    """Take the sweeps from `start` up to `stop`. Where the bursts fall changes no draw."""
    burst = 1
    while start < stop:
        began = time.perf_counter()
        if not chain.run(start, start := min(start + burst, stop), halt=halt, **more):
            raise Halted
        burst = 2 * burst if time.perf_counter() - began < BRIEF else max(burst // 2, 1)
