"""The memory that a fit will need, checked before anything large is allocated."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

from .._util import memory
from .._util.errors import refusal
from .._util.messages import Setting

EDGES_A_COLUMN = 15  # a guess, since the graph is not yet known
# A thread reserves a stack, an allocator's arena and a BLAS buffer, and fills little of them.
# Err high: OpenBLAS retries for ever when it cannot get its buffer.
THREAD_RESERVE, SUNDRIES = 200e6, 30e6


@dataclass(frozen=True)
class Size:
    """All that a fit's memory depends on."""

    rows: int
    columns: int
    draws: int = 1
    chains: int = 1
    n_jobs: int = 1
    keep_draws: int = 1
    causes: int = 0  # none for a plain graph
    sites: int = 0
    strata: int = 1
    dense: bool = False  # whether the prior has no exact zeros

    def held(self) -> float:
        """The bytes of the chains and their draws, between segments."""
        p, fractions = self.columns, self.strata * self.causes
        entries = p * p / 2 if self.dense else min(p * p / 2, EDGES_A_COLUMN * p)
        draw = 12 * entries + 8 * (p * (self._effects + 4) + fractions) + 1000
        kept = min(max(self.keep_draws, self.chains), self.draws * self.chains)
        return self.chains * (self._chain + 8 * self.draws * (61 + fractions)) + kept * draw

    def needed(self, reserved: bool = False) -> float:
        """Peak bytes, filled or else `reserved`: a chain has room for a complete graph."""
        n, p, fractions = self.rows, self.columns, self.strata * self.causes
        workers = min(self.n_jobs, self.chains)
        scratch = (64 if reserved or self.dense else 24) * p * p + 100 * n + 16 * self._effects**2
        summaries = 42 * p * p + 16 * n * p + 24 * self.chains * self.draws * (61 + fractions)
        if self.causes:
            scratch += 8 * n * (p + 3 * self.causes)
            summaries += n * (40 * p + 130 * self.causes + 32 * self.sites) + 64_000 * fractions
        # A segment works on a copy of each chain, so that an interrupted one changes nothing.
        sampling = self.chains * self._chain + workers * scratch
        threads = THREAD_RESERVE * (workers + 1 if workers > 1 else 0.6) if reserved else 0
        return self.held() + max(sampling, summaries) + threads + SUNDRIES

    @property
    def _effects(self) -> int:
        return max(self.causes + self.sites, 1)

    @property
    def _chain(self) -> float:
        n, p = self.rows, self.columns
        return 19 * p * p + 8 * (n * p + n * self.causes + 2 * p * self._effects)


def check_memory(size: Size, held: float = 0) -> None:
    """`held` is the part of the estimate that is already allocated."""
    rooms = {False: memory.resident() + held, True: memory.addressable() + held}

    def short(**changes: Any) -> list[bool]:
        return [kind for kind in rooms if replace(size, **changes).needed(kind) > rooms[kind]]

    if not (kinds := short()):
        return
    ways: list[str | Setting] = []
    for name in "n_jobs", "chains", "keep_draws", "draws", "columns", "rows":
        values = range(1, getattr(size, name))
        if most := bisect_left(values, True, key=lambda value: bool(short(**{name: value}))):
            most = int(str(most)[:2].ljust(len(str(most)), "0"))  # no more exact than it is
            ways += "; ", f"{most:,} {name}" if name in ("columns", "rows") else Setting(name, most)
    kind = kinds[-1]
    raise refusal(
        f"{size.rows:,} rows by {size.columns:,} columns need about "
        f"{memory.spelt(size.needed(kind))} of memory with these settings, and "
        f"{memory.spelt(rooms[kind])} is at hand{' under this ulimit' * kind}. ",
        *(["Any one of these would fit: ", *ways[1:], "."] if ways else ["Allow more memory."]),
    )
