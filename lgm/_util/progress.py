"""The progress bar of a fit."""

import math
import threading
from typing import Self

from tqdm import tqdm

REFRESH_SECONDS = 1.0


class _Bar(tqdm):
    """A tqdm bar without the monitor thread, which would outlive it, and without the default lock,
    which would fix multiprocessing's start method."""

    monitor_interval = 0


_Bar.set_lock(threading.RLock())


class Progress:
    """Counts sweeps, names the stage, and keeps its clock going while nothing is counted."""

    def __init__(self, shown: bool | str, done: int = 0, total: int | None = None) -> None:
        hidden = None if shown == "auto" else not shown  # None asks the terminal
        self._bar = _Bar(total=total, initial=done, desc="Sampling", unit="sweep", disable=hidden)
        self._needed = 0
        self._ended = threading.Event()
        self._clock = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._clock.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self._ended.set()
        if self._clock.is_alive():
            self._clock.join()
        self._bar.close()

    def stage(self, name: str) -> None:
        self._bar.set_description(name)

    def show(self, done: int, planned: int, precision: float | None) -> None:
        """`precision` is the share of the sweeps needed that a look has found to be done."""
        if precision is not None:
            self._needed = round(done / max(precision, 0.01))
            self._bar.set_postfix_str(f"precision {math.floor(100 * precision)}%", refresh=False)
        self._bar.total = max(planned, self._needed)
        self._bar.update(done - self._bar.n)

    def _tick(self) -> None:
        while not self._ended.wait(REFRESH_SECONDS):
            self._bar.refresh()
