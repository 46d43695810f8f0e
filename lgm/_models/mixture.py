"""The mixture of latent Gaussians that assigns causes of death."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._causes.prediction import Predictor
from .._causes.reading import read_deaths
from .._causes.results import Causes
from .._data.columns import Declaration
from .._data.frames import as_labels, match, refuse_reordered
from .._sampling.priors import CorrelationPrior, Dirichlet, LogisticNormal
from .._saving.archive import Location
from .._util import checks
from .._util.arrays import Floats, Ints
from .._util.errors import InputError, NoResultError
from .._util.lazy import pd
from .base import Model
from .running import fit_of


class CauseMixture(Model):
    """Causes of death, from a table of symptom probabilities, labelled deaths, or both.

    Each cause has its own latent means, and all share one sparse correlation matrix.

    table: a frame of P(yes | cause), with causes in the index and symptoms in the columns.
    table_sd: how far a latent mean may lie from the table's. A number, or learned: "shared" or
        "per-cause". None is "shared" where there are labels, else 0.1.
    csmf_prior: `Dirichlet` (the default) or `LogisticNormal`.
    shared_csmf: whether labelled deaths have the same cause fractions as unlabelled ones.
    site_shift: whether each population's answers have an offset; a number fixes its latent sd.
    feedback: whether unlabelled deaths inform the means and the graph; "auto" if labels are few.
    calibrate: whether to correct the probabilities, and let the fractions allow for a shift.
    evidence_cap: the most deaths that a stratum's unlabelled ones are worth against `csmf_prior`.
        For a rough table, whose errors more deaths cannot average away.

    `site_shift=False, feedback=True, calibrate=False` gives the plain joint posterior. The other
    options are `GraphicalModel`'s. docs/reference.md lists the results.
    """

    def __init__(
        self,
        prior: CorrelationPrior | None = None,
        *,
        table: pd.DataFrame | None = None,
        table_sd: float | str | None = None,
        csmf_prior: Dirichlet | LogisticNormal | None = None,
        shared_csmf: bool = False,
        site_shift: bool | float = True,
        feedback: bool | str = "auto",
        calibrate: bool = True,
        evidence_cap: float | None = None,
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
        self.table, self.table_sd = table, table_sd
        self.csmf_prior, self.shared_csmf, self.evidence_cap = csmf_prior, shared_csmf, evidence_cap
        self.site_shift, self.feedback, self.calibrate = site_shift, feedback, calibrate
        self.prior, self.columns = prior, columns
        self.draws, self.warmup, self.chains = draws, warmup, chains
        self.max_draws, self.keep_draws = max_draws, keep_draws
        self.n_jobs, self.progress, self.random_state = n_jobs, progress, random_state

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        checkpoint: Location | None = None,
        resume_from: Location | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> Self:
        """Fit to interviews X, with `y` their causes, missing where unknown.

        `sites` names each death's population, which may have its own way of answering. Each of the
        `strata` (a district, a year, an age band) only gets its own cause fractions. `possible`
        is a boolean frame, with a column for each cause that some deaths cannot have.
        """
        deaths = read_deaths(X, y, sites, strata, possible, self._settings()[1])
        metadata = {"possible": possible is not None, **(metadata or {})}
        return self._run(deaths, checkpoint, resume_from, metadata)

    def csmf(self, level: float = 0.95, *, by_stratum: bool = False) -> pd.DataFrame:
        """Cause-specific mortality fractions with their intervals, in the order of `classes_`."""
        return self._causes().table(level, by_stratum)

    def predict_proba(
        self,
        X: Any,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        csmf: Any = None,
    ) -> Floats:
        """(n, C) cause probabilities. A death's do not depend on the others passed with it.

        By default a death has the fractions `csmf_` and the offset of the fit's unlabelled deaths.
        `sites` and `strata` choose among the fit's; `csmf` ({cause: share}) gives other fractions.
        """
        return self._predictor().predict(X, sites, strata, possible, csmf)[0]

    def predict(
        self,
        X: Any,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        csmf: Any = None,
    ) -> NDArray[Any]:
        """Each death's most probable cause. A tie goes to the first in `classes_`."""
        chances = self._predictor().predict(X, sites, strata, possible, csmf)[0]
        return self.classes_[chances.argmax(axis=1)]

    def score(self, X: Any, y: Any) -> float:
        """The share of labelled deaths whose most probable cause is the true one."""
        refuse_reordered(X, y=y)
        top = self.predict_proba(X).argmax(axis=1)
        given = as_labels(y, len(top), "y")
        pairs = zip(match(given, list(self.classes_)), top, given, strict=True)
        if not (right := [true == ours for true, ours, name in pairs if name is not None]):
            raise InputError("y names no cause, so there is nothing to score against.")
        return float(np.mean(right))

    def explain(
        self,
        X: Any,
        *,
        answers: int = 5,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
    ) -> pd.DataFrame:
        """For each death, the `answers` that weigh most for its top cause against the runner-up.

        `row` counts from 0, and `weight` is the answer's part in the log odds of the two causes.
        """
        answers = checks.count("answers", answers)
        return self._predictor().explain(X, answers, sites, strata, possible)

    def rank_symptoms(self) -> pd.DataFrame:
        """The questions, most useful first, by dropping the cheapest from a linear discriminant.

        `cost` is the log loss that dropping one adds once all below it have gone. `accuracy` is
        top-1 with the first `questions` kept. Both come from the labelled deaths where there are
        at least 300, and otherwise from deaths simulated from the fit, which flatter it.
        """
        return self._predictor().rank_symptoms()

    @property
    def classes_(self) -> NDArray[Any]:
        """The causes, in order."""
        deaths = self._job().deaths  # so that after Ctrl-C, asking for them scores no death
        return self._causes().classes if self.finished_ or deaths is None else deaths.names

    @property
    def probabilities_(self) -> Floats:
        """Each row's chance of each cause."""
        if (chances := self._causes().probabilities) is None:
            raise NoResultError("A fit saved with data=False has no rows, so no probabilities_.")
        return chances

    @property
    def csmf_(self) -> Floats:
        """The cause-specific mortality fractions."""
        return self._causes().csmf

    @property
    def mean_(self) -> Floats:
        """Each cause's latent means, without any site's offset."""
        return fit_of(self).moments[0]

    @property
    def calibration_(self) -> dict[str, float]:
        """The weights of the "latent" and the "linear" log likelihood."""
        blend = self._causes().assigner.blend
        return {"latent": blend.latent, "linear": blend.linear}

    @property
    def sites_(self) -> list[Hashable]:
        """The sites that were named."""
        return [name for name in self._causes().assigner.site_names if name is not None]

    @property
    def strata_(self) -> list[Hashable]:
        """The strata that have fractions of their own."""
        return [name for name in self._causes().groups.strata if name is not None]

    @property
    def causes_converged_(self) -> bool:
        """Whether the fractions and the top causes have converged, as they may before the graph."""
        return fit_of(self).verdict.grade != "poor"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags

        tags = super().__sklearn_tags__()
        return replace(tags, estimator_type="classifier", classifier_tags=ClassifierTags())

    def _causes(self) -> Causes:
        causes = fit_of(self).causes
        assert causes is not None
        return causes

    def _predictor(self) -> Predictor:
        return Predictor(self._job().run, self._job().schema, self._causes(), self.n_jobs)

    def _index_of_sample(self, labels: Ints) -> Any:
        return pd.Index(self.classes_[labels], name="cause")
