"""Sweeps in short bursts, since Python sees Ctrl-C only between them."""

import time

from .._core.chain import Chain
from .._core.tally import Tally
from .._util.interrupts import Halt

BRIEF = 0.02  # seconds


class Halted(Exception):
    """Ends a worker whose result is no longer wanted."""


def sweep(
    chain: Chain, start: int, stop: int, tally: Tally | None = None, halt: Halt | None = None
) -> None:
    """Take the sweeps from `start` up to `stop`. Where the bursts fall changes no draw."""
    burst = 1
    while start < stop:
        began = time.perf_counter()
        if not chain.run(start, start := min(start + burst, stop), tally, halt):
            raise Halted
        burst = 2 * burst if time.perf_counter() - began < BRIEF else max(burst // 2, 1)
