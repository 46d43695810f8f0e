"""Which method a fit uses. The data and the settings decide, and the seed has no say."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .._causes.inputs.deaths import Deaths
from .._core.pseudo.arrays import PseudoProblem
from .._data.cases import Cases
from .._data.covariates import MOST_TERMS
from .._data.encoding import Encoding
from .._sampling import method
from .._sampling.priors import CorrelationPrior
from .._sampling.pseudo.start import pseudo_problem, with_dependence
from .._util import checks
from .._util.errors import listed, refusal, warn
from .._util.messages import Message, Remedy

LONG = 600  # seconds


@dataclass
class Choice:
    prior: CorrelationPrior
    encoding: Encoding
    deaths: Deaths | None
    cases: Cases | None

    @cached_property
    def pseudo(self) -> PseudoProblem:
        if self.deaths is not None:
            return self.deaths.for_graph()
        assert self.cases is not None
        covariates = self.cases.covariates
        regressors = covariates.T if len(covariates) else None
        problem = pseudo_problem(self.encoding, regressors, self.cases.weights, self.cases.level)
        if self.cases.dependence:
            problem = with_dependence(problem, self.cases.dependence)
        return replace(problem, rows=replace(problem.rows, covariates=covariates))

    @cached_property
    def obstacle(self) -> str:
        """What the pseudo-likelihood cannot take. A mixture's exact stage honours marginals."""
        if self.deaths is not None and self.deaths.unlabelled.all():
            return "a mixture with no labelled deaths"
        stated = "" if self.deaths else method.stated_marginals(self.encoding.schema)
        return stated or method.unhonoured(self.prior, self.encoding.schema, self.pseudo)

    @cached_property
    def beyond_exact(self) -> Message:
        """What only the pseudo-likelihood can take, and any other way out."""
        cases, schema = self.cases, self.encoding.schema
        if cases is None:
            return Message()
        if cases.weights is not None:
            return Message("weights, since a weighted sample has no exact posterior")
        if cases.dependence:
            return Message("rows in clusters or in time")
        if cases.level is not None:
            return Message(f"a covariate with over {MOST_TERMS} levels")
        if names := [schema.sampled[own[0]] for own in schema.categories]:
            way = Message(" (to read one of two levels as a threshold, ", Remedy.THRESHOLD, ")")
            return Message(f"the groups or categories {listed(names, 4)}", way)
        return Message()

    def is_exact(self, asked: Any) -> bool:
        if checks.choice("method", asked, "auto", "exact", "pseudo") == "pseudo" and self.obstacle:
            way = (f" cannot take {self.obstacle}. Change that, or use ", method.EXACT, ".")
            raise refusal(method.PSEUDO, *way)
        if self.beyond_exact:
            if asked == "exact" or self.obstacle:
                but = f", and it cannot take {self.obstacle}" if self.obstacle else ""
                raise refusal(
                    "Only ",
                    method.PSEUDO,
                    " takes ",
                    self.beyond_exact,
                    but,
                    ". Change one of those.",
                )
            return False
        if asked != "auto":
            return bool(asked == "exact")
        fixed = getattr(self.prior, "graph", None) is not None
        if self.deaths is not None and (fixed or not self.deaths.has_enough_labels):
            return True
        given = method.exact_settings(self.prior, self.encoding.schema)
        return bool(given or self.obstacle) or method.suits_exact(self.pseudo)

    def warn_if_long(self, seconds: float) -> None:
        """`seconds` is the exact fit's time on a sparse graph. A dense one takes longer."""
        if LONG / 10 < seconds < 10 * LONG and not method.unhonoured_data(self.pseudo):
            seconds *= max(method.pilot(self.pseudo).degree / 6, 1)
        if seconds > LONG:
            time = (
                f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
            )
            but = f", but it cannot take {self.obstacle}" if self.obstacle else ""
            other = f" is approximate, and usually far faster{but}."
            warn(f"This exact fit will take roughly {time}. ", method.PSEUDO, other)
