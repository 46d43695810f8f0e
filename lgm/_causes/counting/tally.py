"""The fractions of some assigned deaths: all together, by stratum, and by age and sex."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.arrays import Floats, Ints, Places
from ..inputs.form import Answers, Form
from ..inputs.strata import Groups
from .design import Design
from .fractions import Fractions
from .people import with_stillbirths_apart
from .sets import Assigned, Baseline, Counts


@dataclass(frozen=True)
class Tally:
    parts: list[tuple[Assigned, Baseline]]
    design: Design
    causes: list[Hashable]
    prior: Floats  # (C,) deaths that `csmf_prior` adds to each set
    new: bool  # whether the deaths are others than the baselines' own

    def _counts(self, index: Ints | Places, sets: int, tilted: bool) -> Counts:
        return Counts.of(
            self.parts, self.design, index.astype(np.intp), (sets, len(self.causes)), tilted
        )

    @cached_property
    def _all(self) -> Counts:
        return self._counts(np.zeros(len(self.design.weights), np.intp), 1, self.new)

    def _within_all(self, index: Ints | Places, sets: int) -> Counts:
        if sets == 1:
            return self._all
        return self._counts(index, sets, True).raked((np.zeros(sets, np.intp), self._all))

    def whole(self) -> Fractions:
        return Fractions.of(self._all, [None], self.causes, self.prior)

    def strata(self, groups: Groups) -> tuple[Fractions, dict[Hashable, Fractions | None]]:
        """The strata's fractions and their margins'. A margin that is the strata is None.

        A margin has a tilt of its own, since small cells would each be shrunk toward no change.
        """
        index, cells = groups.index.clip(max=len(groups.strata) - 1), len(groups.strata)
        if len(groups.margins) < 2:
            found = Fractions.of(
                self._within_all(index, cells), groups.strata, self.causes, self.prior
            )
            return found, dict.fromkeys(groups.margins)
        margins, totals = dict[Hashable, Fractions | None](), []
        for name in groups.margins:
            values, place = groups.margin(name)
            totals.append((place, counts := self._within_all(place[index], len(values))))
            margins[name] = Fractions.of(counts, values, self.causes, self.prior)
        counts = self._counts(index, cells, True).raked(*totals)
        return Fractions.of(counts, groups.strata, self.causes, self.prior), margins

    def people(self, form: Form, answers: Answers) -> Fractions:
        """Age and sex are among the answers, so these sets need no tilt."""
        names, index = form.people(answers)
        stillborn = np.isin(np.array(self.causes, object), form.stillbirths())
        apart = with_stillbirths_apart(self._counts(index, len(names), False), names, stillborn)
        return Fractions.of(*apart, self.causes, self.prior)
