"""What the two models share: sampling options, and the results that describe the graph."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.frames import as_frame, is_frame
from .._output import exports, report, text
from .._posterior import summary
from .._posterior.diagnostics import diagnose
from .._posterior.imputation import Predictive, as_table
from .._util import checks
from .._util.arrays import Floats
from .._util.interrupts import uninterrupted
from .._util.workers import one_blas_thread
from .estimator import Estimator
from .fitting import Fitting

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import xarray as xr
    from scipy.sparse import csr_array


class Model(Fitting, Estimator):
    columns: Any

    def edges(
        self, threshold: float = 0.5, *, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The pairs whose edge probability passes `threshold`, surest first.

        With `fdr`, instead, the longest such list whose expected share of false edges is within
        it. A partial correlation and its interval at `level` are averaged over graphs, zeros
        included. Under the uniform prior, the edges are the pairs whose interval excludes 0.
        """
        return summary.edge_table(self._fitted(), self._schema, threshold, fdr, level)

    def partial_correlation_draws(self) -> Iterator[csr_array]:
        """The kept draws, chain by chain, each a sparse (p, p) array with 0 on its diagonal."""
        return (summary.adjacency(draw, self._schema) for draw in self._fitted().kept)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the results as one HTML page, which needs no other file and no network."""
        report.write_report(self, path)

    def __repr__(self) -> str:
        return text.call(self)

    def __str__(self) -> str:
        return text.summary(self)

    def _repr_html_(self) -> str:
        return str(report.notebook_summary(self))

    def impute(self, X: Any, *, draws: int | None = None, random_state: Any = None) -> Any:
        """X with its missing cells filled, in the columns of the fit.

        By default each cell is its posterior mean, and a text column is numbered from 0, so that
        a yes/no cell is its chance of a yes. With `draws`, the result is a list of that many
        completed data sets in the columns' own values, for multiple imputation.
        """
        predictive, rng = self._predictive(), checks.generator(random_state)
        frame = as_frame(X).aligned(self._schema.names, self._schema.named)
        like = X if is_frame(X) else None
        with one_blas_thread():
            if draws is None:
                return as_table(predictive.means(frame, rng), self._schema, like)
            completed = predictive.completions(frame, checks.count("draws", draws), rng)
        return [as_table(columns, self._schema, like) for columns in completed]

    def sample(self, n: int, *, random_state: Any = None) -> Any:
        """n new rows from the posterior predictive: a pandas frame, or an array if X was one.

        A mixture draws their causes by `csmf_`, and a frame has those as its index.
        """
        import pandas as pd

        predictive, rng = self._predictive(), checks.generator(random_state)
        columns, labels = predictive.sample(checks.count("n", n), rng)
        if not self._schema.named:
            return as_table(columns, self._schema, None)
        classes = getattr(self, "classes_", None)
        index = range(n) if classes is None else pd.Index(classes[labels], name="cause")
        return as_table(columns, self._schema, pd.DataFrame(index=index))

    def to_networkx(
        self, threshold: float = 0.5, *, fdr: float | None = None, level: float = 0.95
    ) -> nx.Graph:
        """Every column as a node, and the rows of `edges` as edges, with a positive `weight`."""
        edges = self.edges(threshold, fdr=fdr, level=level)
        return exports.network(self._schema.names, edges)

    def to_xarray(self, threshold: float = 0.5, *, fdr: float | None = None) -> xr.Dataset:
        """The kept draws by chain, as ArviZ reads them. The arguments choose the `edges`."""
        return self._dataset(self.edges(threshold, fdr=fdr))

    def _dataset(self, edges: pd.DataFrame) -> xr.Dataset:
        return exports.dataset(self._run, self._schema, edges)

    def _predictive(self) -> Predictive:
        return Predictive(self._fitted(), self._schema, self._run.kept)

    @property
    def diagnostics_(self) -> pd.DataFrame:
        """R-hat and effective draws of the graph's size, means, strong edges and fractions."""
        import pandas as pd

        self._fitted()
        index = pd.Index(self._diagnosis.quantities, name="quantity")
        return pd.DataFrame({"rhat": self._diagnosis.rhat, "ess": self._diagnosis.ess}, index)

    def _summarise(self, stage: Callable[[str], Any]) -> None:
        stage("Summarising")
        self._conclude()

    def _conclude(
        self,
        classes: Sequence[Hashable] = (),
        fractions: Floats | None = None,
        agreement: dict[str, float] | None = None,
        **results: Any,
    ) -> None:
        names = [self._schema.names[place] for place in self._schema.kept]
        diagnosis = diagnose(self._run, names, classes, fractions, agreement or {})
        with uninterrupted():
            vars(self).update(results)
            self._diagnosis = diagnosis
            self._publish()

    def _publish(self) -> None:
        """Set the results that follow directly from what a saved fit holds."""
        run, schema = self._run, self._schema
        self.feature_names_in_ = np.fromiter(schema.names, object)
        self.n_features_in_ = len(schema.names)
        self.columns_ = dict(zip(schema.names, schema.declarations, strict=True))
        self.prior_ = run.tuning.as_used(len(schema.names), schema.kept)
        self.correlation_ = summary.square(summary.pooled(run, "correlation"), schema, 1)
        partial = summary.pooled(run, "partial_correlation")
        self.partial_correlation_ = summary.square(partial, schema, 1)
        self.edge_probability_ = summary.square(summary.edge_probabilities(run), schema, 0)
        means, self.scale_ = summary.means_and_scales(run, schema)
        self.mean_ = means if "classes_" in vars(self) else means[0]
        self.agreement_ = self._diagnosis.agreement
        self.converged_ = not self._diagnosis.complaints
