"""The mixture of latent Gaussians that assigns causes of death."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._causes.assignment import Assignment, assign, build_assigner
from .._causes.deaths import Deaths, declared_causes, read_possible
from .._causes.labels import read_causes
from .._causes.scoring import Training
from .._causes.sites import Sites
from .._causes.strata import Groups
from .._causes.table import Table, read_table
from .._data import limits
from .._data.columns import Declaration
from .._data.encoding import FEWEST_UNTRANSFORMED, encode, refuse_impossible
from .._data.frames import as_frame, refuse_reordered
from .._data.scales import Linear
from .._data.screening import warn_if_never_no
from .._posterior import summary
from .._posterior.diagnostics import traces
from .._sampling import budget
from .._sampling.priors import CorrelationPrior, Dirichlet, LogisticNormal
from .._util import checks
from .._util.arrays import Floats, Ints
from .._util.errors import InputError, listed, warn
from .prediction import Predictor

if TYPE_CHECKING:
    import pandas as pd

TABLE_SD_WITHOUT_LABELS = 0.1
# Labelled deaths, in all and for each cause, that can learn the graph and the means unaided.
ENOUGH_LABELS, ENOUGH_A_CAUSE = 300, 15
# Deaths a cause in the chain's Dirichlet, where the fractions are drawn again afterwards. With
# fewer, one cause can soak up a new site's way of answering.
STEADYING_DEATHS = 10


class CauseMixture(Predictor):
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

    probabilities_: Floats
    _deaths: Deaths
    _stages: dict[str, bool]  # as they were when the fit began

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
        self, X: Any, y: Any = None, *, sites: Any = None, strata: Any = None, possible: Any = None
    ) -> Self:
        """Fit to interviews X, with `y` their causes, missing where unknown.

        `sites` names each death's population, which may have its own way of answering. Each of the
        `strata` (a district, a year, an age band) only gets its own cause fractions. `possible`
        is a boolean frame, with a column for each cause that some deaths cannot have.
        """
        self._begin(X, y, sites=sites, strata=strata, possible=possible)
        return self._continue()

    def csmf(self, level: float = 0.95, *, by_stratum: bool = False) -> pd.DataFrame:
        """Cause-specific mortality fractions with their intervals, in the order of `classes_`."""
        import pandas as pd

        self._fitted()
        strata, count = self._groups.strata, len(self.classes_)
        if by_stratum and strata == [None]:
            raise InputError("by_stratum needs strata. Pass strata= to fit.")
        draws = self._fractions.reshape(-1, len(strata), count)
        draws = draws.reshape(len(draws), -1) if by_stratum else self._groups.weights @ draws
        lower, upper = summary.interval(draws, level)
        causes = np.resize(self.classes_, len(lower))
        table = pd.DataFrame(
            {"cause": causes, "mean": draws.mean(axis=0), "lower": lower, "upper": upper}
        )
        if by_stratum:
            table.insert(0, "stratum", [name for name in strata for _ in range(count)])
        return table

    def _begin(self, X: Any, y: Any, *, sites: Any, strata: Any, possible: Any) -> None:
        calibrate = checks.choice("calibrate", self.calibrate, True, False)
        deaths = self._read(X, y, sites, strata, possible)
        feedback, count = self._feeds_back(deaths), len(deaths.classes)
        fitted, effect = _in_chain(deaths, feedback)
        encoding = fitted.sites.with_offsets(fitted.encoding, int((effect >= 0).sum()))
        rows = fitted.rows(
            STEADYING_DEATHS * count * calibrate if fitted.unlabelled.any() else None
        )
        rows = replace(fitted.steadied(rows), site=effect[fitted.sites.index])
        stages = {"feedback": feedback, "calibrate": bool(calibrate)}
        self._start(encoding, rows, fitted.labels.clip(0), _deaths=deaths, _stages=stages)
        self._reading["possible"] = possible is not None

    def _summarise(self, stage: Callable[[str], Any]) -> None:
        deaths, count = self._deaths, len(self._deaths.classes)
        feedback, calibrate = self._stages["feedback"], self._stages["calibrate"]
        fitted, effect = _in_chain(deaths, feedback)
        with self._run.borrowed() as run:
            membership, sites = np.eye(count)[fitted.labels], fitted.sites
            membership[fitted.unlabelled] = summary.pooled(run, "probabilities")
            training = Training(run, ~fitted.unlabelled, sites.index, sites, effect, membership)
            options = (calibrate, run.rng, self.n_jobs)
            stage("Calibrating")
            assigner = build_assigner(training, deaths, fitted.log_weight, *options)
            stage("Assigning causes")
            if deaths.unlabelled.any() and (calibrate or not feedback):
                result = assign(training, deaths, assigner, *options)
            else:
                shape = run.problem.rows.fraction_prior.shape
                drawn = traces(run)[..., -shape[0] * count :].reshape(-1, run.done, *shape)
                result = Assignment(assigner, membership[fitted.unlabelled], drawn, {})

        stage("Summarising")
        self._assigner, self._groups, self._labels = result.assigner, deaths.groups, fitted.labels
        self._fractions = result.fractions[:, :, : len(deaths.groups.strata)].copy()
        numeric = not any(isinstance(name, str) for name in deaths.classes)
        classes = np.array(deaths.classes, None if numeric else object)
        chances = np.eye(count)[deaths.labels]
        chances[deaths.unlabelled] = result.probabilities
        overall = self._overall_fractions()
        self._conclude(
            deaths.classes, overall, result.agreement, classes_=classes, probabilities_=chances
        )

    def _publish(self) -> None:
        super()._publish()
        self.csmf_ = self._overall_fractions().mean(axis=(0, 1))
        blend = self._assigner.blend
        self.calibration_ = {"latent": blend.latent, "linear": blend.linear}

    def _read(self, X: Any, y: Any, sites: Any, strata: Any, possible: Any) -> Deaths:
        prior = Dirichlet() if self.csmf_prior is None else self.csmf_prior
        if not isinstance(prior, Dirichlet | LogisticNormal):
            raise InputError(
                f"csmf_prior must be lgm.Dirichlet() or lgm.LogisticNormal(), not {prior!r}."
            )
        shared = checks.choice("shared_csmf", self.shared_csmf, True, False)
        cap = self._evidence_cap()
        limits.check_shape(X)
        frame = as_frame(X)
        refuse_reordered(X, y=y, sites=sites, strata=strata, possible=possible)
        if self.table is None:
            table = Table(declared_causes(self.columns), {})
        else:
            table = read_table(self.table, frame)
        classes, labels = read_causes(y, frame.rows, table.causes, declared=self.table is None)
        if not classes:
            raise InputError("There are no causes to assign. Give a table, labels or both.")
        limits.check_counts(rows=frame.rows, columns=len(frame.series), causes=len(classes))
        budget.check_memory(budget.Size(frame.rows, len(frame.series), causes=len(classes)))
        rows_of = [table.causes.index(name) if name in table.causes else -1 for name in classes]
        tabled = {j: np.append(shares, np.nan)[rows_of] for j, shares in table.columns.items()}
        encoding = encode(frame, self.columns, classes, tabled, self._stated_sd(labels))
        warn_if_never_no(encoding.cells)
        allowed, stranded = read_possible(possible, classes, labels)
        encoding.cells.codes[:, stranded], encoding.log_jacobian[stranded] = -1, 0
        log_weight = np.where(allowed, encoding.log_jacobian, -np.inf)
        refuse_impossible(log_weight, labels, classes)
        groups, places = Groups.of(labels, strata, shared), Sites.of(sites, labels, self.site_shift)
        limits.check_counts(sites=len(set(places.names) - {None}), strata=len(groups.strata))
        stated = bool(table.causes)
        return Deaths(
            encoding, classes, labels, log_weight, groups, places, prior, shared, stated, cap
        )

    def _evidence_cap(self) -> float | None:
        if self.evidence_cap is None:
            return None
        cap = checks.number("evidence_cap", self.evidence_cap, 0)
        if not self.calibrate:
            warn("evidence_cap has no effect with calibrate=False: every death counts in full.")
        return cap if self.calibrate else None

    def _stated_sd(self, labels: Ints) -> float | str:
        if self.table_sd is None:
            return "shared" if (labels >= 0).any() else TABLE_SD_WITHOUT_LABELS
        if isinstance(self.table_sd, str):
            return checks.choice("table_sd, unless a number,", self.table_sd, "shared", "per-cause")
        return checks.number("table_sd", self.table_sd, 0)

    def _feeds_back(self, deaths: Deaths) -> bool:
        schema, labelled = deaths.encoding.schema, ~deaths.unlabelled
        answered = (deaths.encoding.cells.codes[:, labelled] >= 0).sum(axis=1)
        unlearnable = [
            schema.names[place]
            for place, scale, count in zip(schema.kept, schema.scales, answered, strict=True)
            if isinstance(scale, Linear) and count < FEWEST_UNTRANSFORMED
        ]
        feedback = checks.choice("feedback", self.feedback, "auto", True, False)
        if feedback == "auto":
            enough = max(ENOUGH_LABELS, ENOUGH_A_CAUSE * len(deaths.classes))
            return bool(unlearnable) or bool(labelled.sum() < enough)
        if not (feedback or labelled.any()):
            raise InputError(
                "With feedback=False only labelled deaths are fitted, and there are none. Use "
                "feedback=True, or for naive Bayes the prior SpikeSlab(graph=[])."
            )
        if unlearnable and not feedback:
            raise InputError(
                f"With feedback=False only labelled deaths are fitted, and too few of them have "
                f"values for {listed(unlearnable)}. Use feedback=True, or drop those columns."
            )
        return bool(feedback)


def _in_chain(deaths: Deaths, feedback: bool) -> tuple[Deaths, Ints]:
    """The deaths that the chain sees, and each population's effect in it."""
    fitted = deaths if feedback else deaths.labelled_only()
    return fitted, fitted.sites.effects(~fitted.unlabelled, fitted.stated, len(fitted.classes))
