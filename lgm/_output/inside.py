"""What the summary, the report and the plots need of a fit, beyond its public results."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._posterior import diagnostics
from .._util.arrays import Floats


@dataclass(frozen=True)
class Verdict:
    grade: str  # "good", "partial" or "poor"
    headline: str
    detail: str


def is_fitted(model: Any) -> bool:
    return hasattr(model, "converged_")


def require_fit(model: Any) -> None:
    model._fitted()


def run_length(model: Any) -> tuple[int, int]:
    """The chains, and the draws that each has made, which may be more than were first asked for."""
    run = model._fitted()
    return len(run.records), run.done


def left_out(model: Any) -> set[Hashable]:
    """The constant and empty columns."""
    return {model._schema.names[place] for place in model._schema.constants}


def has_strata(model: Any) -> bool:
    return bool(model._groups.strata != [None])


def verdict(model: Any) -> Verdict:
    run, diagnosis = model._fitted(), model._diagnosis
    if model.converged_:
        detail = (
            f"Every quantity watched has R-hat of at most {diagnostics.LARGEST_RHAT} and at least "
            f"{diagnostics.LEAST_ESS} effective draws."
        )
        if len(run.records) == 1:
            detail += " One chain can only be compared with itself: several make a firmer check."
        return Verdict("good", "Converged: the checks found nothing wrong with the run.", detail)
    if diagnosis.causes_settled:
        headline = "Partly converged: the causes can be used, but the graph is provisional."
        return Verdict("partial", headline, diagnosis.advice(run))
    return Verdict("poor", "Not converged: do not rely on these results.", diagnosis.advice(run))


def traces(model: Any) -> list[Floats]:
    """A (chains, draws) array for each row of `diagnostics_`."""
    watched = len(model._diagnosis.quantities) - len(getattr(model, "classes_", ()))
    series = list(np.moveaxis(diagnostics.traces(model._fitted())[..., :watched], -1, 0))
    if hasattr(model, "classes_"):
        series += list(np.moveaxis(model._overall_fractions(), -1, 0))
    return series
