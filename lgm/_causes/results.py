"""What a fit found of causes: each death's probabilities, and the fractions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.pooling import FEWEST
from .._sampling.draws import Draw
from .._util.arrays import Floats, Places
from .._util.errors import InputError, NoResultError
from .counting import logs
from .form import Form
from .fractions import Fractions
from .scorer import Scorer
from .strata import Groups
from .validation import Validation


@dataclass(frozen=True)
class Part:
    """Deaths that are scored and counted apart from the rest. Without a form there is one part."""

    columns: Places
    causes: Places
    scorer: Scorer
    log_priors: Floats  # (places, causes) added to the scores, for each of the scorer's places
    departures: Floats  # (strata, causes) added too, where a death's stratum is given


@dataclass(frozen=True)
class Causes:
    classes: NDArray[Any]
    parts: list[Part]
    whole: Fractions
    strata: Fractions
    people: Fractions | None  # by age group and sex, if a form tells them
    counted: bool  # whether the fractions were drawn after the chain, and not by it
    probabilities: Floats | None  # (n, C), unless the fit was saved without its data
    validation: Validation | None = None
    form: Form | None = None
    labelled: int = 0  # deaths with a label
    coded: int | None = None  # those of them that count in the fractions, if the fit says
    withheld: bool = False  # whether the fractions are stand-ins, since too few deaths had them

    @classmethod
    def of_draws(
        cls,
        classes: NDArray[Any],
        scorer: Scorer,
        groups: Groups,
        draws: Floats,
        probabilities: Floats | None,
    ) -> Causes:
        """The results from the chain's own `draws` of the fractions.

        A new death's prior is the mean of those draws.
        """
        mean, deaths = (
            draws.mean(axis=(0, 1)),
            np.bincount(groups.index[groups.counted]).astype(float),
        )
        deaths = deaths if len(deaths) else np.full(len(mean), np.nan)
        strata = Fractions(groups.strata, classes.tolist(), deaths, mean, draws)
        overall, columns = groups.weights @ mean, np.arange(len(scorer.usual.answers))
        sums = deaths.sum(keepdims=True), overall[None], (groups.weights @ draws)[:, :, None]
        whole = Fractions([None], classes.tolist(), *sums)
        log_priors = np.tile(logs(overall), (len(scorer.populations) + 1, 1))
        departures = logs(mean / np.where(overall > 0, overall, 1))
        part = Part(columns, np.arange(len(classes)), scorer, log_priors, departures)
        return cls(classes, [part], whole, strata, None, False, probabilities)

    @property
    def overall(self) -> Floats:
        """(chains, draws, C): the draws of the whole population's fractions."""
        return self.whole.draws[:, :, 0]

    @property
    def traces(self) -> Floats:
        """The fractions to check for convergence: `overall` if the chain drew them, or a constant.

        Draws made after the chain are independent whatever it did, and a constant has no R-hat.
        """
        return np.tile(self.csmf, (1, 4, 1)) if self.counted else self.overall

    @property
    def csmf(self) -> Floats:
        return np.asarray(self.whole.mean[0])

    @property
    def stratified(self) -> bool:
        return self.strata.sets != [None]

    def fractions(self, by_stratum: bool) -> Fractions:
        if self.withheld:
            raise NoResultError(
                f"This fit is of under {FEWEST} deaths, so it was saved without their fractions."
            )
        if by_stratum and not self.stratified:
            raise InputError("by_stratum needs strata. Pass strata= to fit.")
        return self.strata if by_stratum else self.whole

    def for_usual_death(self, kept: list[Draw]) -> list[Draw]:
        """The draws, with the offset and the fractions of a death whose site is not given."""
        overall, usual = self.overall.reshape(-1, 1, len(self.classes)), self.parts[0].scorer.usual
        spaced = overall[np.arange(len(kept)) * len(overall) // len(kept)]
        if self.form is not None and self.counted:  # its parts' offsets are not the chain's
            means = [draw.effects[:, : len(self.classes)].copy() for draw in kept]
        else:
            means = [usual.means(draw.effects) for draw in kept]
        return [
            replace(draw, effects=effects, fractions=fractions)
            for draw, effects, fractions in zip(kept, means, spaced, strict=True)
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
