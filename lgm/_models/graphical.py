"""The latent Gaussian graphical model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, Self

from .._data import limits
from .._data.columns import Declaration
from .._data.encoding import encode, single_class
from .._data.frames import as_frame
from .._data.screening import warn_of_shape
from .._sampling.priors import CorrelationPrior
from .base import Model


class GraphicalModel(Model):
    """Which columns depend on which, given all the others, in mixed data with missing cells.

    prior: `SpikeSlab` (the default) or `MarginallyUniform`.
    columns: `Binary`, `Ordinal` or `Continuous` by name; other columns are inferred.
    draws, warmup: the sweeps of each chain that are used, and those before them.
    max_draws: sample on until converged, up to this many.
    keep_draws: how many draws are stored whole, for intervals and imputation.
    n_jobs: cores, or -1 for all. It never changes the result.
    progress: whether to show a bar; "auto" does so on a terminal.

    docs/reference.md lists the results.
    """

    def __init__(
        self,
        prior: CorrelationPrior | None = None,
        *,
        columns: Mapping[Hashable, Declaration] | None = None,
        draws: int = 1000,
        warmup: int = 1000,
        chains: int = 4,
        max_draws: int | None = None,
        keep_draws: int = 400,
        n_jobs: int | None = -1,
        progress: bool | str = "auto",
        random_state: Any = None,
    ) -> None:
        self.prior, self.columns = prior, columns
        self.draws, self.warmup, self.chains = draws, warmup, chains
        self.max_draws, self.keep_draws = max_draws, keep_draws
        self.n_jobs, self.progress, self.random_state = n_jobs, progress, random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit to an array or a data frame, in which NaN, None and null are missing."""
        self._begin(X)
        return self._continue()

    def _begin(self, X: Any) -> None:
        limits.check_shape(X)
        frame = as_frame(X)
        limits.check_counts(rows=frame.rows, columns=len(frame.series))
        warn_of_shape(frame)
        encoding = encode(frame, self.columns).without_empty_rows()
        self._start(encoding, *single_class(encoding.cells.codes.shape[1]))
