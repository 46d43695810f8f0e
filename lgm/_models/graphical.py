"""The latent Gaussian graphical model."""

from collections.abc import Hashable, Mapping
from typing import Any, Self

from .._data.columns import Declaration
from .._data.encoding import encode
from .._data.limits import within_limits
from .._data.screening import warn_of_shape
from .._sampling.priors import CorrelationPrior
from .._saving.archive import Location
from .._util.arrays import Floats
from .base import Model
from .running import fit_of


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

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        checkpoint: Location | None = None,
        resume_from: Location | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> Self:
        """Fit to an array or a data frame, in which NaN, None and null are missing."""
        warn_of_shape(frame := within_limits(X))
        encoding = encode(frame, self.columns).without_empty_rows()
        del frame  # it is as large as the data
        return self._run(encoding, checkpoint, resume_from, metadata or {})

    @property
    def mean_(self) -> Floats:
        """The latent means."""
        return fit_of(self).moments[0][0]
