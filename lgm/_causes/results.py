"""What a fit found of causes: each death's probabilities, and the fractions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.frames import match_groups
from .._posterior.edges import interval
from .._sampling.draws import Draw
from .._util.arrays import Floats, Ints, Places
from .._util.errors import InputError, listed, refusal
from .._util.lazy import pd
from .._util.messages import Remedy
from .assigner import Assigner
from .strata import Groups, prior_shares


@dataclass(frozen=True)
class Causes:
    classes: NDArray[Any]
    assigner: Assigner
    groups: Groups
    fractions: Floats  # (chains, draws, strata, C)
    labels: Ints  # of the chain's rows
    probabilities: Floats | None  # (n, C), unless the fit was saved without its data

    @property
    def overall(self) -> Floats:
        """(chains, draws, C), with the strata weighed by their deaths."""
        return self.groups.weights @ self.fractions

    @property
    def csmf(self) -> Floats:
        return self.overall.mean(axis=(0, 1))

    @property
    def stratified(self) -> bool:
        return self.groups.strata != [None]

    def table(self, level: float = 0.95, by_stratum: bool = False) -> pd.DataFrame:
        strata, count = self.groups.strata, len(self.classes)
        if by_stratum and not self.stratified:
            raise InputError("by_stratum needs strata. Pass strata= to fit.")
        draws = self.fractions.reshape(-1, len(strata), count)
        draws = draws.reshape(len(draws), -1) if by_stratum else self.groups.weights @ draws
        lower, upper = interval(draws, level)
        causes = np.resize(self.classes, len(lower))
        table = pd.DataFrame(
            {"cause": causes, "mean": draws.mean(axis=0), "lower": lower, "upper": upper}
        )
        if by_stratum:
            table.insert(0, "stratum", [name for name in strata for _ in range(count)])
        return table

    def fractions_for(self, rows: int, strata: Any, csmf: Any) -> Floats:
        """The fractions that apply to new deaths: (C,), or (rows, C)."""
        if csmf is not None:
            if strata is not None:
                raise InputError("Give strata or csmf, not both: each sets the cause fractions.")
            return prior_shares(csmf, list(self.classes), "csmf", zeros=True)
        if strata is None:
            return self.csmf
        if not self.stratified:
            raise InputError("The fit has no strata. Pass strata= to fit, or leave them out here.")
        places, unknown = match_groups(strata, rows, self.groups.strata, "strata")
        if unknown:
            lacking = f"The fit has no stratum {unknown}, only {listed(self.groups.strata)}."
            raise refusal(f"{lacking} To use its overall fractions, ", Remedy.NO_STRATA, ".")
        return np.vstack([self.fractions.mean(axis=(0, 1)), self.csmf])[places]

    def for_usual_death(self, kept: list[Draw]) -> list[Draw]:
        """The draws, with the offset and the fractions of a death whose site is not given."""
        overall = self.overall.reshape(-1, 1, len(self.classes))
        spaced = overall[np.arange(len(kept)) * len(overall) // len(kept)]
        return [
            replace(draw, effects=self.assigner.usual.means(draw.effects), fractions=fractions)
            for draw, fractions in zip(kept, spaced, strict=True)
        ]


def likeliest(chances: Floats, count: int) -> Places:
    """Each row's `count` most probable causes. Ties go in the causes' order."""
    return np.argsort(-chances, axis=1, kind="stable")[:, :count]


def top_three(chances: Floats, causes: Any) -> list[list[Any]]:
    """For each row, three causes, each followed by its chance. One with no chance is left None."""
    return [
        [*(x for c in top if row[c] > 0 for x in (causes[c], row[c])), *[None] * 6][:6]
        for row, top in zip(chances, likeliest(chances, 3), strict=True)
    ]
