"""What the probbase's rules make of each interview on its own, and a record of those that fired."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Flags, Floats, Ints, Places
from . import _people, _structure
from ._probbase import Probbase

Fired = tuple[int, str, str]  # a row, a rule, and what it did
SET_ASIDE, CONFLICT = "set aside", "not applied"
_NOTED = ("injury", "born dead")  # the other rules fire for nearly every death


@dataclass(frozen=True)
class Screened:
    checked: Floats
    group: Ints  # each death's place in `_people.AGE_GROUPS`, or -1 if it is set aside
    fired: list[Fired]
    sound: Flags  # which would be used even without a label

    @classmethod
    def of(
        cls,
        answers: Floats,
        probbase: Probbase,
        labelled: Flags,
        counted: Flags,
        refusals: NDArray[np.object_],
    ) -> Screened:
        """A labelled death is set aside only if it is to be counted and has no age to be counted
        under. Any other without an age goes with the oldest."""
        checked, changed = _structure.check(answers, probbase)
        names, fired = np.array(probbase.names), list[Fired]()
        for rule, cells in changed.items():
            verb = "set" if rule == "implied" else "cleared"
            rows = np.flatnonzero(cells.any(axis=1)).tolist()
            fired += [(row, rule, f"{verb} {' '.join(names[cells[row]])}") for row in rows]
        # The rules would settle two sexes or two ages by the order of the probbase's rows.
        before, after = (_people.unusable(each, probbase) for each in (answers, checked))
        reasons = {reason: before[reason] | after[reason] for reason in before}
        reasons["no age"] = after["no age"]  # a woman's own band implies one
        sound = ~np.any(list(reasons.values()), axis=0)
        screened = cls(checked, _people.age_groups(checked, probbase), fired, sound)
        screened.group[screened.group < 0] = max(screened.group.max(), 0)
        refused = refusals != ""
        for reason, flags in reasons.items():
            screened.set_aside(
                flags & ~refused & (~labelled | counted & (reason == "no age")), reason
            )
        for reason in np.unique(refusals[refused]):
            screened.set_aside(refusals == reason, reason)
        return screened

    def learned_from(self, rows: Places) -> Places:
        """Without any that only a label let in, unless there are no others."""
        return rows[self.sound[rows]] if self.sound[rows].any() else rows

    def set_aside(self, rows: Flags, reason: str) -> None:
        self.fired.extend((row, SET_ASIDE, reason) for row in np.flatnonzero(rows).tolist())
        self.group[rows] = -1

    def possible(self, probbase: Probbase, prior: Floats, completed: Floats | None = None) -> Flags:
        """(deaths, causes). A rule that would leave a death no cause is not applied.

        A `strict` form gives the `completed` answers, in which a blank for injury is a no.
        """
        if completed is not None:
            injury = probbase.places(probbase.form.injuries[0])
            self.checked[:, injury] = completed[:, injury]
        possible = np.tile(prior > 0, (len(self.checked), 1))
        for rule, covered, ruled_out in _people.exclusions(
            self.checked, probbase, completed is not None
        ):
            left = (possible & ~ruled_out).sum(axis=1)
            lost = possible.sum(axis=1) - left
            for i in np.flatnonzero(covered & (self.group >= 0) & (lost > 0)).tolist():
                effect = f"ruled out {lost[i]}, leaving {left[i]}" if left[i] else CONFLICT
                self.fired.append((i, rule, effect))
            possible[covered & (left > 0)] &= ~ruled_out
        return possible


def note(rule: str, effect: str) -> str:
    """What to show beside a death for which this rule fired, if it needs a look."""
    if rule == SET_ASIDE:
        return f"{rule}: {effect}"
    return f"answers conflict: {rule}" if effect == CONFLICT else rule * (rule in _NOTED)
