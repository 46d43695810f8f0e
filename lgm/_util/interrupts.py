"""Answering Ctrl-C promptly, and never in the middle of bookkeeping."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

Halt = NDArray[np.uint8]  # one flag, which other threads read between sweeps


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
