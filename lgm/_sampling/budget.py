"""The memory that a fit will need, checked before anything large is allocated."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

import joblib

from .._core.arrays import Problem
from .._core.pseudo.arrays import PseudoProblem
from .._util import memory
from .._util.errors import refusal
from .._util.messages import Setting
from .priors import CorrelationPrior, MarginallyUniform

EDGES_A_COLUMN, SPARSE_EDGES = (
    15,
    3,
)  # guesses for the two samplers, since the graph is not yet known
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
        """The peak bytes that a fit fills, or with `reserved` the address space that it takes.

        The second is larger, since each chain reserves room for a complete graph.
        """
        n, p, fractions = self.rows, self.columns, self.strata * self.causes
        workers = min(self.n_jobs, self.chains)
        scratch = (68 if reserved or self.dense else 28) * p * p + 100 * n + 16 * self._effects**2
        summaries = (
            (60 + 8 * self.chains) * p * p
            + 16 * n * p
            + 24 * self.chains * self.draws * (61 + fractions)
        )
        if self.causes:
            scratch += 8 * n * (p + 3 * self.causes)
            summaries += n * (40 * p + 130 * self.causes + 32 * self.sites) + 64_000 * fractions
        # A segment works on a copy of each chain, so that an interrupted one changes nothing.
        sampling = self.chains * self._chain + workers * scratch
        sampling += 4 * (self.chains + 5) * p * p  # the pairs' results so far
        return self.held() + max(sampling, summaries) + self._threads(reserved) + SUNDRIES

    def _threads(self, reserved: bool) -> float:
        workers = min(self.n_jobs, self.chains)
        return THREAD_RESERVE * (workers + 1 if workers > 1 else 0.6) * reserved

    @property
    def _effects(self) -> int:
        return max(self.causes + self.sites, 1)

    @property
    def _chain(self) -> float:
        n, p = self.rows, self.columns
        return 21 * p * p + 8 * (n * p + n * self.causes + 2 * p * self._effects)


class PseudoSize(Size):
    """The size of a pseudo-likelihood fit, which holds nothing with an entry for every pair."""

    def held(self) -> float:
        kept = min(max(self.keep_draws, self.chains), self.draws * self.chains)
        draws = kept * (self.columns * (12 * SPARSE_EDGES + 16) + 1000)
        return self.chains * (self._chain + 8 * self.draws * 62) + draws

    def needed(self, reserved: bool = False) -> float:
        n, p, workers = self.rows, self.columns, min(self.n_jobs, self.chains)
        sampling = 2 * self.chains * self._chain + workers * (200 * n + (8 * n + 6_000) * p)
        return self.held() + sampling + self._threads(reserved) + SUNDRIES

    @property
    def _chain(self) -> float:
        return self.columns * (4 * self.rows + 200)


def size_of(
    problem: Problem, prior: CorrelationPrior, chains: int, keep_draws: int, n_jobs: int | None
) -> Size:
    (p, n), (groups, classes) = problem.cells.codes.shape, problem.rows.fraction_prior.shape
    return (PseudoSize if isinstance(problem, PseudoProblem) else Size)(
        rows=n,
        columns=p,
        chains=chains,
        n_jobs=min(joblib.effective_n_jobs(n_jobs), chains),
        keep_draws=keep_draws,
        causes=classes if classes > 1 else 0,
        sites=problem.margins.mean.shape[1] - classes,
        strata=groups,
        dense=isinstance(prior, MarginallyUniform) or prior.spike_sd > 0,
    )


def check_memory(size: Size, held: float = 0) -> None:
    """Raise if the fit would not fit in memory, and say which smaller settings would.

    `held` is the part of the estimate that is already allocated.
    """
    rooms = {False: memory.resident() + held, True: memory.addressable() + held}

    def short(**changes: Any) -> list[bool]:
        return [kind for kind in rooms if replace(size, **changes).needed(kind) > rooms[kind]]

    if not (kinds := short()):
        return
    ways: list[str | Setting] = []
    counts = ["rows", "columns", "strata", "sites", "causes"]
    for name in "n_jobs", "chains", "keep_draws", "draws", *reversed(counts):
        values = range(1, getattr(size, name))
        if most := bisect_left(values, True, key=lambda value: bool(short(**{name: value}))):
            most = int(str(most)[:2].ljust(len(str(most)), "0"))  # keep two significant digits
            ways += "; ", f"{most:,} {name}" if name in counts else Setting(name, most)
    kind = kinds[-1]
    more = [f", in {getattr(size, n):,} {n}," for n in ("strata", "sites") if getattr(size, n) > 1]
    raise refusal(
        f"{size.rows:,} rows by {size.columns:,} columns{''.join(more)} need about "
        f"{memory.spelt(size.needed(kind))} of memory with these settings, and "
        f"{memory.spelt(rooms[kind])} is at hand{' under this ulimit' * kind}. ",
        *(["Any one of these would fit: ", *ways[1:], "."] if ways else ["Allow more memory."]),
    )
