"""The 2016 and the 2022 form in one fit. Each keeps its own columns, probbase and age groups."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._causes.inputs.form import Answers, Form, Reading
from .._util.arrays import Flags, Floats, Ints
from .._util.lazy import pd
from ..io._sheet import Sheet
from . import _causes, _codes
from ._probbase import Probbase
from ._questionnaire import Questionnaire
from ._screening import Screened


def with_causes_of_2022(probbase: Probbase) -> Probbase:
    """The 2016 probbase under 2022's names, with the two causes that 2022 divides divided by sex
    and by age. No death's odds change."""
    form, codes = probbase.form, list(probbase.causes)
    graded, prior = probbase.graded, probbase.graded_prior
    whose = {"b_0206": ([form.male], [form.female]), "b_1005": (form.ages[-1:], form.ages[:-1])}
    for code, (own, others) in whose.items():
        if code not in codes and _causes.MERGED[code] in codes:
            c = codes.index(_causes.MERGED[code])
            graded, prior = np.column_stack([graded, graded[:, c]]), np.append(prior, prior[c])
            graded[probbase.places(*own), c] = graded[probbase.places(*others), -1] = 0
            codes.append(code)
    causes = {code: _causes.standard_name(code, 2022) or probbase.causes[code] for code in codes}
    return replace(probbase, causes=causes, graded=graded, graded_prior=prior)


def tagged(form: Questionnaire, name: Hashable) -> str:
    """One indicator's name may mean two things, so a column's name says its form."""
    return f"{name} ({form.probbase.form.year})"


@dataclass(frozen=True, repr=False)
class Together(Form):
    forms: list[Questionnaire]

    def __repr__(self) -> str:
        return f"<{self.title} forms>"

    @property
    def title(self) -> str:
        return " and ".join(form.title for form in self.forms)

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        notes = [f"{form.title}: {note}" for form in self.forms for note in form.notes]
        first, second = (form.probbase.causes for form in self.forms)
        return notes + [
            f"The probbase of {form.title} lacks {name}, so none of that form's deaths is given it."
            for form, own, other in zip(self.forms, (first, second), (second, first), strict=True)
            for code, name in other.items()
            if code not in own
        ]

    @property
    def probbases(self) -> list[Probbase]:
        return [form.probbase for form in self.forms]

    @property
    def parts(self) -> int:
        return len(self._parts)

    @property
    def _parts(self) -> list[tuple[Questionnaire, int]]:
        return [(form, part) for form in self.forms for part in range(form.parts)]

    def _own(self, form: Questionnaire, columns: Any) -> list[str]:
        """The columns under that form's own names, with "" for the other's."""
        return [
            name.removesuffix(tagged(form, "")) * name.endswith(tagged(form, ""))
            for name in columns
        ]

    def _by_form(self, answers: Answers) -> Iterator[tuple[Questionnaire, Answers, Flags]]:
        """Each form, its answers, and the deaths that gave any."""
        for form in self.forms:
            own = dict[Hashable, Ints](zip(self._own(form, answers), answers.values(), strict=True))
            own.pop("", None)
            yield form, own, np.max(list(own.values()), axis=0) >= 0

    def part_of(self, answers: Answers) -> Ints:
        (first, own, _), (second, other, later) = self._by_form(answers)
        return np.where(later, first.parts + second.part_of(other), first.part_of(own))

    def people(self, answers: Answers) -> tuple[list[tuple[str, str]], Ints]:
        (first, own, _), (second, other, later) = self._by_form(answers)
        names, index = first.people(own)
        return names, np.where(later, second.people(other)[1], index)

    def stillbirths(self) -> list[str]:
        return [name for form in self.forms for name in form.stillbirths()]

    def scope(self, part: int) -> tuple[list[str], list[str]]:
        form, own = self._parts[part]
        columns, causes = form.scope(own)
        return [tagged(form, name) for name in columns], causes

    def belief(self, part: int, site: Hashable) -> tuple[Floats, Floats]:
        form, own = self._parts[part]
        return form.belief(own, site)

    def hints(self, columns: Sequence[Hashable], causes: Sequence[Hashable]) -> Floats:
        return np.asarray(sum(form.hints(self._own(form, columns), causes) for form in self.forms))

    def precision(self, columns: Sequence[Hashable]) -> Floats:
        first, second = (form.precision(self._own(form, columns)) for form in self.forms)
        return first + second - np.eye(len(columns))

    def is_prepared(self, X: Any) -> bool:
        return isinstance(X, np.ndarray) or set(getattr(X, "columns", [""])) <= set(
            self.questions()
        )

    def without(self, parts: list[int]) -> Form:
        first, second = self.forms
        forms = [first.without(parts), second.without([k - first.parts for k in parts])]
        return Together(forms)

    def examine(
        self, probbase: Probbase, answers: Floats, sites: Sequence[Hashable], sheet: Sheet
    ) -> tuple[Reading, Screened]:
        later = probbase is self.forms[1].probbase
        form = self.forms[later]
        found, screened = form.examine(probbase, answers, sites, sheet)
        X, filled = (each.rename(columns=partial(tagged, form)) for each in (found.X, found.filled))
        part = found.part + (found.part >= 0) * later * self.forms[0].parts
        return found._replace(X=X, filled=filled, part=part), screened

    def causes(self) -> pd.DataFrame:
        return _codes.describe(names_of(self.probbases))

    def questions(self) -> Mapping[Hashable, str]:
        return {
            tagged(form, k): words for form in self.forms for k, words in form.questions().items()
        }


def names_of(probbases: Sequence[Probbase]) -> dict[str, str]:
    """All their causes, by code."""
    return {code: name for each in reversed(probbases) for code, name in each.causes.items()}
