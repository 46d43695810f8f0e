"""Answering Ctrl-C promptly, and never in the middle of bookkeeping."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from ._core.chain import Chain
from ._core.tally import Tally

Halt = NDArray[np.uint8]  # one flag, which other threads read between sweeps
BRIEF = 0.02  # seconds


class Halted(Exception):
    """Ends a worker whose result is no longer wanted."""


def sweep(
    chain: Chain, start: int, stop: int, tally: Tally | None = None, halt: Halt | None = None
) -> None:
    """`chain.run` in short bursts, since Python sees a signal only between them.

    Where the bursts fall has no effect on the draws.
    """
    burst = 1
    while start < stop:
        began = time.perf_counter()
        if not chain.run(start, start := min(start + burst, stop), tally, halt):
            raise Halted
        burst = 2 * burst if time.perf_counter() - began < BRIEF else max(burst // 2, 1)


@contextmanager
def halting() -> Iterator[Halt]:
    """A flag that is set on the way out, so that no worker outlives Ctrl-C or a failure."""
    halt = np.zeros(1, np.uint8)
    try:
        yield halt
    finally:
        halt[0] = 1


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block has ended."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    held = []
    signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(*held[0])
