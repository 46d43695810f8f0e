"""What a fit found of causes: each death's probabilities, and the fractions."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.frames import match
from .._data.pooling import FEWEST
from .._sampling.draws import Draw
from .._util.arrays import Flags, Floats, Ints, Places
from .._util.errors import InputError, NoResultError, listed
from .chances import logs, posterior
from .counting import people
from .counting.fractions import Fractions
from .counting.sets import Baseline
from .inputs.deaths import Deaths
from .inputs.form import Form
from .scoring.scorer import Scorer
from .validation import Validation


@dataclass(frozen=True)
class Part:
    """Deaths that are scored and counted apart from the rest. Without a form there is one part."""

    columns: Places
    causes: Places
    scorer: Scorer
    log_priors: Floats  # (places, causes) added to the scores, for each of the scorer's places
    departures: Floats  # (strata, causes) added too. They are 0 unless a chain drew the fractions.
    baseline: Baseline | None  # with which new deaths are counted, unless none was counted here


@dataclass(frozen=True)
class Causes:
    classes: NDArray[Any]
    parts: list[Part]
    whole: Fractions
    strata: Fractions
    people: (
        Fractions | None
    )  # by age group and sex, with each death in one set, if a form tells them
    counted: bool  # whether the fractions were drawn after the chain, and not by it
    probabilities: Floats | None  # (n, C), unless the fit was saved without its data
    validation: Validation | None = None
    form: Form | None = None
    labelled: int = 0  # deaths with a label
    coded: int | None = None  # those of them that count in the fractions, if the fit says
    withheld: bool = False  # whether the fractions are stand-ins, since too few deaths had them
    stated: bool = False  # whether a table or declarations described the causes
    weighted: bool = False
    clusters: int = 0  # how many there were, if any were given
    # By the name of each column of the strata. Where there is only one, it has None.
    margins: dict[Hashable, Fractions | None] = field(default_factory=dict)

    def describing(self, deaths: Deaths) -> Causes:
        """With what a report says of the deaths that these are the causes of."""
        labelled, counted = ~deaths.unlabelled, deaths.groups.counted
        return replace(
            self,
            form=deaths.form,
            labelled=int(labelled.sum()),
            coded=int(labelled[counted].sum()),
            stated=deaths.stated,
            weighted=deaths.weights is not None,
            clusters=0 if deaths.clusters is None else len(np.unique(deaths.clusters[counted])),
        )

    def probabilities_of(
        self,
        part: Part,
        scores: Floats,
        answered: Flags,
        place: Ints,
        stratum: Ints,
        csmf: Floats | None = None,
    ) -> Floats:
        """Deaths' probabilities of a part's causes, in the fit and after it.

        A `stratum` of -1 is none. A death that has not `answered` gets its fractions.
        """
        prior, own = part.log_priors[place], part.causes
        if csmf is None:
            given = logs(np.vstack([self.strata.mean, self.csmf])[:, own])[stratum]
            prior = prior + np.vstack([part.departures, 0 * own])[stratum]
        else:  # the fit's own fractions give back its own probabilities
            given, fitted = logs(csmf[own]), self.csmf[own]
            prior = given + np.where(fitted > 0, prior - logs(fitted + (fitted == 0)), 0)
        return posterior(scores, np.where(answered[:, None], prior, given))

    @cached_property
    def by_age_and_sex(self) -> Fractions | None:
        return self.people and people.published(self.people)

    @property
    def overall(self) -> Floats:
        """(chains, draws, C): the draws of the whole population's fractions."""
        return self.whole.draws[:, :, 0]

    @property
    def traces(self) -> Floats | None:
        """The fractions to check for convergence, if a chain drew them."""
        return None if self.counted else self.overall

    @property
    def csmf(self) -> Floats:
        return np.asarray(self.whole.mean[0])

    @property
    def stratified(self) -> bool:
        return self.strata.sets != [None]

    def fractions(self, by_stratum: bool | str) -> Fractions:
        if self.withheld:
            raise NoResultError(
                f"This fit is of under {FEWEST} deaths, so it was saved without their fractions."
            )
        if by_stratum and not self.stratified:
            raise InputError("by_stratum needs strata. Pass strata= to fit.")
        if not (isinstance(by_stratum, str) and (self.margins or not by_stratum)):
            return self.strata if by_stratum else self.whole
        if (at := match([by_stratum], list(self.margins))[0]) is None:
            raise InputError(
                f"The strata have no column {by_stratum!r}. Give {listed([True, *self.margins])}."
            )
        return list(self.margins.values())[at] or self.strata

    def holding(self, *names: Hashable) -> Fractions:
        """The strata's fractions, or else those of the one margin that has all these sets."""
        found = [own for own in self.margins.values() if own and None not in match(names, own.sets)]
        if len(found) > 1:
            raise InputError(f"Two columns have {listed(names)}. Rename those of one.")
        return found[0] if found else self.fractions(True)

    def for_usual_death(self, kept: list[Draw]) -> list[Draw]:
        """The draws, with the offset and the fractions of a death whose site is not given."""
        overall, usual = (
            self.overall.reshape(-1, 1, len(self.classes)),
            self.parts[0].scorer.offsets[-1],
        )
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
