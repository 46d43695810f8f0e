"""The mixture of latent Gaussians that assigns causes of death."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from . import _checks, _summary
from ._causes import read_causes
from ._columns import Declaration, is_stated
from ._completion import Predictive
from ._core.arrays import Ints
from ._diagnostics import traces
from ._encoding import encode, refuse_impossible
from ._errors import InputError
from ._frames import as_frame
from ._groups import Groups
from ._model import Model
from ._priors import CorrelationPrior, Dirichlet, LogisticNormal
from ._table import Table, read_table

if TYPE_CHECKING:
    import pandas as pd

TABLE_SD_WITHOUT_LABELS = 0.1


class CauseMixture(Model):
    """Causes of death, from a table of symptom probabilities, labelled deaths, or both.

    Each cause has its own latent means, and all share one sparse correlation matrix.

    table: a frame of P(yes | cause), with causes in the index and symptoms in the columns.
    table_sd: how far a latent mean may lie from the table's. A number, or learned: "shared" or
        "per-cause". None is "shared" where there are labels, else 0.1.
    csmf_prior: `Dirichlet` (the default) or `LogisticNormal`.
    shared_csmf: whether labelled deaths have the same cause fractions as unlabelled ones.

    The other options are `GraphicalModel`'s. docs/reference.md lists the results.
    """

    def __init__(
        self,
        prior: CorrelationPrior | None = None,
        *,
        table: pd.DataFrame | None = None,
        table_sd: float | str | None = None,
        csmf_prior: Dirichlet | LogisticNormal | None = None,
        shared_csmf: bool = False,
        columns: Mapping[Hashable, Declaration] | None = None,
        draws: int = 1000,
        warmup: int = 1000,
        chains: int = 4,
        keep_draws: int = 400,
        n_jobs: int | None = -1,
        progress: bool | str = "auto",
        random_state: Any = None,
    ) -> None:
        self.table, self.table_sd = table, table_sd
        self.csmf_prior, self.shared_csmf = csmf_prior, shared_csmf
        self.prior, self.columns = prior, columns
        self.draws, self.warmup, self.chains, self.keep_draws = draws, warmup, chains, keep_draws
        self.n_jobs, self.progress, self.random_state = n_jobs, progress, random_state

    def fit(self, X: Any, y: Any = None, *, strata: Any = None) -> Self:
        """Fit to interviews X, with `y` their causes, missing where unknown.

        Each of the `strata` (a district, a year, an age band) gets its own cause fractions.
        """
        frame = as_frame(X)
        table = (
            Table(self._declared_causes(), {})
            if self.table is None
            else read_table(self.table, frame)
        )
        classes, labels = read_causes(y, frame.rows, table.causes)
        if not classes:
            raise InputError(
                "There are no causes to assign. Give a table, labelled deaths or both."
            )
        rows_of = [table.causes.index(name) if name in table.causes else -1 for name in classes]
        tabled = {j: np.append(shares, np.nan)[rows_of] for j, shares in table.columns.items()}
        encoding = encode(frame, self.columns, classes, tabled, self._stated_sd(labels))
        refuse_impossible(encoding.log_jacobian, labels, classes)
        groups = Groups.of(labels, strata, bool(self.shared_csmf))
        rows = groups.rows(labels, encoding.log_jacobian, self.csmf_prior, classes)
        run = self._sample(encoding, rows, labels.clip(0))

        self._groups = groups
        self.classes_ = np.array(
            classes,
            None
            if len(set(map(type, classes))) == 1 and not isinstance(classes[0], str)
            else object,
        )
        self.probabilities_ = np.eye(len(classes))[labels]
        self.probabilities_[rows.unlabelled] = _summary.pooled(run, "probabilities")
        every = traces(run)[..., -rows.fraction_prior.size :].reshape(
            self.chains, run.done, -1, len(classes)
        )
        self._fractions = every[:, :, : len(groups.strata)]
        overall = groups.weights @ self._fractions
        self.csmf_ = overall.mean(axis=(0, 1))
        self._summarise(
            run, encoding, classes, {str(name): overall[..., c] for c, name in enumerate(classes)}
        )
        return self

    def csmf(self, level: float = 0.95, *, by_stratum: bool = False) -> pd.DataFrame:
        """Cause-specific mortality fractions with their intervals, in the order of `classes_`."""
        import pandas as pd

        self._fitted()
        strata, count = self._groups.strata, len(self.classes_)
        if by_stratum and strata == [None]:
            raise InputError("by_stratum needs strata. Pass strata= to fit.")
        draws = self._fractions.reshape(-1, len(strata), count)
        draws = draws.reshape(len(draws), -1) if by_stratum else self._groups.weights @ draws
        lower, upper = _summary.interval(draws, level)
        causes = np.resize(self.classes_, len(lower))
        table = pd.DataFrame(
            {"cause": causes, "mean": draws.mean(axis=0), "lower": lower, "upper": upper}
        )
        if by_stratum:
            table.insert(0, "stratum", [name for name in strata for _ in range(count)])
        return table

    def _predictive(self) -> Predictive:
        return Predictive(self._fitted(), self._schema, self._groups.weights)

    def _declared_causes(self) -> list[Hashable]:
        """Those that `columns` names, which can stand in for a table."""
        declarations = self.columns.values() if isinstance(self.columns, Mapping) else ()
        statements = [
            value
            for each in declarations
            if isinstance(each, Declaration) and is_stated(each)
            for value in vars(each).values()
        ]
        return list(
            dict.fromkeys(name for each in statements if isinstance(each, Mapping) for name in each)
        )

    def _stated_sd(self, labels: Ints) -> float | str:
        if self.table_sd is None:
            return "shared" if (labels >= 0).any() else TABLE_SD_WITHOUT_LABELS
        if not isinstance(self.table_sd, str):
            return _checks.number("table_sd", self.table_sd, 0)
        if self.table_sd not in ("shared", "per-cause"):
            raise InputError(
                f"table_sd must be a number, 'shared' or 'per-cause': {self.table_sd!r}."
            )
        return self.table_sd
