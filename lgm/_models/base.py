"""What the two models share: the results that describe the graph, and their uses."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._data.columns import Declaration
from .._data.frames import as_frame, is_frame
from .._output import exports, report, text
from .._posterior.imputation import as_table
from .._sampling.priors import CorrelationPrior
from .._saving.archive import Location
from .._util import checks
from .._util.arrays import Floats, Ints
from .._util.lazy import nx, pd, xr
from .._util.workers import one_blas_thread
from .running import Runner, fit_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Model(Runner):
    def edges(
        self, threshold: float = 0.5, *, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The pairs whose edge probability passes `threshold`, surest first.

        With `fdr`, instead, the longest such list whose expected share of false edges is within
        it. A partial correlation and its interval at `level` are averaged over graphs, zeros
        included. Under the uniform prior, the edges are the pairs whose interval excludes 0.
        """
        return fit_of(self).edges(threshold, fdr, level)

    def partial_correlation_draws(self) -> Iterator[csr_array]:
        """The kept draws, chain by chain, each a sparse (p, p) array with 0 on its diagonal."""
        return fit_of(self).partial_correlation_draws()

    def summary(self, *sections: str) -> str:
        """The fit in words: "run", "verdict", "columns", "fractions" or "edges", as asked."""
        sections = sections or ("verdict", "columns", "fractions", "edges")
        parts = [text.SECTIONS[checks.choice("A section", s, *text.SECTIONS)] for s in sections]
        return "\n".join(line for part in parts for line in part(fit_of(self)))

    def report(
        self,
        path: Location,
        *,
        ids: Sequence[object] | None = None,
        notes: Sequence[str] | None = None,
        command: str | None = None,
    ) -> None:
        """Write the results as one HTML page, which needs no other file and no network.

        `ids` and `notes` describe the first deaths of a mixture, and only those are then listed.
        `command` is the command line that repeats the fit, and makes the advice name its flags.
        """
        settings = self._settings()[1] | self.get_params()
        page = report.page(fit_of(self), type(self), settings, ids, notes, command)
        Path(path).write_text(page, encoding="utf-8", errors="replace")

    def impute(self, X: Any, *, draws: int | None = None, random_state: Any = None) -> Any:
        """X with its missing cells filled, in the columns of the fit.

        By default each cell is its posterior mean, and a text column is numbered from 0, so that
        a yes/no cell is its chance of a yes. With `draws`, the result is a list of that many
        completed data sets in the columns' own values, for multiple imputation.
        """
        predictive, rng = fit_of(self).predictive, checks.generator(random_state)
        schema, like = predictive.schema, X if is_frame(X) else None
        frame = as_frame(X).aligned(schema.names, schema.named)
        with one_blas_thread():
            if draws is None:
                return as_table(predictive.means(frame, rng), schema, like)
            completed = predictive.completions(frame, checks.count("draws", draws), rng)
        return [as_table(columns, schema, like) for columns in completed]

    def sample(self, n: int, *, random_state: Any = None) -> Any:
        """n new rows from the posterior predictive: a pandas frame, or an array if X was one.

        A mixture draws their causes by `csmf_`, and a frame has those as its index.
        """
        predictive, rng = fit_of(self).predictive, checks.generator(random_state)
        columns, labels = predictive.sample(checks.count("n", n), rng)
        like = (
            pd.DataFrame(index=self._index_of_sample(labels)) if predictive.schema.named else None
        )
        return as_table(columns, predictive.schema, like)

    def to_networkx(
        self, threshold: float = 0.5, *, fdr: float | None = None, level: float = 0.95
    ) -> nx.Graph:
        """Every column as a node, and the rows of `edges` as edges, with a positive `weight`."""
        return exports.network(
            self._job().schema.names, self.edges(threshold, fdr=fdr, level=level)
        )

    def to_xarray(self, threshold: float = 0.5, *, fdr: float | None = None) -> xr.Dataset:
        """The kept draws by chain, as ArviZ reads them. The arguments choose the `edges`."""
        return exports.dataset(fit_of(self), self.edges(threshold, fdr=fdr))

    @property
    def feature_names_in_(self) -> NDArray[Any]:
        """The columns' names."""
        return np.fromiter(self._job().schema.names, object)

    @property
    def n_features_in_(self) -> int:
        """The number of columns."""
        return len(self._job().schema.names)

    @property
    def columns_(self) -> dict[Hashable, Declaration]:
        """Every column's declaration, with its levels."""
        return dict(zip(self._job().schema.names, self._job().schema.declarations, strict=True))

    @property
    def prior_(self) -> CorrelationPrior:
        """The prior, with its tuned values filled in."""
        return fit_of(self).prior

    @property
    def correlation_(self) -> Floats:
        """The latent correlations."""
        return fit_of(self).correlation

    @property
    def partial_correlation_(self) -> Floats:
        """The latent correlations given all other columns."""
        return fit_of(self).partial_correlation

    @property
    def edge_probability_(self) -> Floats:
        """Each pair's chance of an edge."""
        return fit_of(self).edge_probability

    @property
    def scale_(self) -> Floats:
        """The latent standard deviations."""
        return fit_of(self).moments[1]

    @property
    def diagnostics_(self) -> pd.DataFrame:
        """R-hat and effective draws of the graph's size, means, strong edges and fractions."""
        return fit_of(self).diagnostics

    @property
    def agreement_(self) -> dict[str, float]:
        """How far two chains agree, from 0 to 1."""
        return fit_of(self).diagnosis.agreement

    @property
    def converged_(self) -> bool:
        """Whether the checks of convergence found nothing wrong."""
        return not fit_of(self).diagnosis.complaints

    def __repr__(self) -> str:
        return text.call(type(self), self.get_params())

    def __str__(self) -> str:
        return f"{self!r}\n{self.summary()}" if self.__sklearn_is_fitted__() else repr(self)

    def _repr_html_(self) -> str:
        fit = fit_of(self) if self.__sklearn_is_fitted__() else None
        return report.notebook_summary(fit, repr(self))

    def _index_of_sample(self, labels: Ints) -> Any:
        return range(len(labels))
