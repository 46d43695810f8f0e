"""What was learned from a WHO file, kept so that new interviews are read and scored as its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, product
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._causes.counting.people import AGES, SEXES
from .._causes.inputs.form import Answers, Form, Reading
from .._data.frames import match
from .._data.pooling import FEWEST
from .._util.arrays import Flags, Floats, Ints
from .._util.errors import warn
from .._util.lazy import pd
from ..io._sheet import Sheet
from . import _causes, _chances, _codes, _evidence, _exports, _people, _structure
from ._probbase import Probbase
from ._screening import SET_ASIDE, Fired, Screened

HINT = 5  # the odds that an injury gives external causes, and a pregnancy maternal ones


@dataclass(frozen=True)
class Lesson:
    """What one site's deaths of one age group showed."""

    deaths: int
    one_answer: Floats  # (indicators,) 1 where a blank is read as the other answer
    background: Floats  # (indicators,) as in `_chances.adjusted`, like `recorded`
    recorded: Floats
    shares: Floats  # (causes,) expected


@dataclass(frozen=True)
class AgeGroup:
    place: int  # in `_people.AGE_GROUPS`
    used: Flags  # (indicators,) those that its deaths are scored by
    held: Flags  # (indicators,) the age bands and sexes that they have
    causes: Flags
    lessons: dict[Hashable, Lesson]  # by site

    def lesson(self, site: Hashable) -> Lesson:
        """A site that is not known gets the average of those that are."""
        [place] = match([site], list(self.lessons))
        if place is not None:
            return list(self.lessons.values())[place]
        deaths, *fields = zip(*(vars(each).values() for each in self.lessons.values()), strict=True)
        return Lesson(0, *(np.average(field, axis=0, weights=deaths) for field in fields))

    def chances(self, probbase: Probbase, site: Hashable) -> Floats:
        """(indicators, causes) of a yes."""
        lesson = self.lesson(site)
        chances = _chances.adjusted(probbase, lesson.background, lesson.recorded)
        return _chances.among(self.held, probbase, chances)[0]


@dataclass(frozen=True, repr=False)
class Questionnaire(Form):
    probbase: Probbase
    prior: Floats  # by cause, at the population's levels of disease
    dropped: list[int]  # indicators that the user wants read as missing
    groups: list[AgeGroup]
    table: Floats  # (indicators, causes), and
    shares: Floats  # (causes,): the model's, which every lesson is taken as a departure from
    notes: list[str]
    strict: bool = False  # as before format 8, when injury and pregnancy ruled causes out

    def __repr__(self) -> str:
        return f"<{self.title} form>"

    @property
    def parts(self) -> int:
        return len(self.groups)

    @property
    def probbases(self) -> list[Probbase]:
        return [self.probbase]

    @property
    def title(self) -> str:
        return f"WHO {self.probbase.form.year}"

    @property
    def held(self) -> Flags:
        return np.any([group.held for group in self.groups], axis=0)

    @property
    def columns(self) -> Flags:
        """Those of the prepared answers."""
        shown = _chances.among(self.held, self.probbase, self.table)[2]
        return np.asarray(np.any([shown, *(group.used for group in self.groups)], axis=0))

    def part_of(self, answers: Answers) -> Ints:
        group = _people.age_groups(self._people(answers), self.probbase)
        places = [each.place for each in self.groups]
        return np.searchsorted(places, np.where(group < 0, places[-1], group)).astype(np.intc)

    def people(self, answers: Answers) -> tuple[list[tuple[str, str]], Ints]:
        values = self._people(answers)
        sex = (_people.sexes(values, self.probbase)[:, None] == _people.SEXES).argmax(axis=1)
        index = (
            _people.reported_ages(values, self.probbase, self.groups[-1].place) * len(SEXES) + sex
        )
        return list(product(AGES, SEXES)), index.astype(np.intc)

    def stillbirths(self) -> list[str]:
        causes = self.probbase.causes.items()
        return [name for code, name in causes if code.startswith(_causes.STILLBIRTH)]

    def _people(self, answers: Answers) -> Floats:
        """The indicators of age and sex, with the one that the columns leave to be inferred."""
        probbase, names, held = self.probbase, self.probbase.names, self.held
        shape = len(next(iter(answers.values()))), len(names)
        values: Any = np.full(shape, np.nan, np.float16)
        for j in _people.demographic(probbase):
            if names[j] in answers:
                values[:, j] = np.where(answers[names[j]] < 0, np.nan, answers[names[j]])
        for group in _people.partitions(probbase):
            given = [j for j in group if names[j] in answers]
            if left := [j for j in group if held[j] and j not in given]:
                values[:, left[0]] = 1 - values[:, given].sum(axis=1)
            elif not given:  # a form with no column for men, and a file of them
                values[:, group] = 0
        return values

    def scope(self, part: int) -> tuple[list[str], list[str]]:
        group, probbase = self.groups[part], self.probbase
        return list(compress(probbase.names, group.used)), list(
            compress(probbase.causes.values(), group.causes)
        )

    def belief(self, part: int, site: Hashable) -> tuple[Floats, Floats]:
        group = self.groups[part]
        cut = np.ix_(group.used, group.causes)
        lift = ndtri(group.chances(self.probbase, site)[cut]) - ndtri(self.table[cut])
        return lift, group.lesson(site).shares[group.causes] / self.shares[group.causes]

    def hints(self, columns: Sequence[Hashable], causes: Sequence[Hashable]) -> Floats:
        form, codes = (
            self.probbase.form,
            {name: code for code, name in self.probbase.causes.items()},
        )
        signs = {(form.injuries[0], _causes.EXTERNAL): 1, (form.not_pregnant, _causes.MATERNAL): -1}
        groups = [codes.get(str(cause), "")[: len(_causes.EXTERNAL)] for cause in causes]
        found = [[signs.get((str(name), group), 0) for group in groups] for name in columns]
        return np.asarray(np.log(HINT) * np.array(found))

    def precision(self, columns: Sequence[Hashable]) -> Floats:
        return _structure.precision(self.probbase, columns)

    def is_prepared(self, X: Any) -> bool:
        names = self.probbase.names
        own = [name for name, kept in zip(names, self.columns, strict=True) if kept]
        given = set(getattr(X, "columns", own if isinstance(X, np.ndarray) else ()))
        return given == set(own) and (len(own) < len(names) or isinstance(X, np.ndarray))

    def without(self, parts: list[int]) -> Questionnaire:
        groups = []
        for group in (own for k, own in enumerate(self.groups) if k not in parts):
            lessons = {site: own for site, own in group.lessons.items() if own.deaths >= FEWEST}
            average = replace(group.lesson(object()), deaths=FEWEST)
            groups.append(replace(group, lessons=lessons or {None: average}))
        return replace(self, groups=groups)

    def examine(
        self, probbase: Probbase, answers: Floats, sites: Sequence[Hashable], sheet: Sheet
    ) -> tuple[Reading, Screened]:
        """New deaths, and what the rules made of them."""
        names, none = list(probbase.causes.values()), np.zeros(len(answers), bool)
        answers[:, self.dropped] = np.nan
        screened = Screened.of(answers, probbase, none, none, _exports.refused(sheet))
        for place, name in enumerate(_people.AGE_GROUPS):
            if place not in [group.place for group in self.groups]:
                screened.set_aside(screened.group == place, f"the fit has no {name} deaths")
        warn_of_aside(screened.fired, len(answers))
        values, part = np.full_like(answers, np.nan), np.full(len(answers), -1, np.intc)
        site = pd.factorize(pd.Series(sites, dtype=object))[0]
        for k, group in enumerate(self.groups):
            part[screened.group == group.place] = k
            for s in np.unique(site[part == k]):
                rows = np.flatnonzero((part == k) & (site == s))
                one_answer = group.lesson(sites[rows[0]]).one_answer >= 0.5
                one_answer &= (converted := not _exports.was_export(sheet))
                values[rows] = _evidence.complete(screened.checked[rows], one_answer, probbase)
                if converted:
                    self._warn_if_recorded_otherwise(
                        answers[rows], screened.checked[rows], one_answer
                    )
        if not self.strict:
            values[:, self.dropped] = np.nan
        log_weight = np.where(
            screened.possible(probbase, self.prior, values if self.strict else None), 0.0, -np.inf
        )
        unforeseen = np.zeros(log_weight.shape)
        for k, group in enumerate(self.groups):
            own = values[part == k], group.used, group.held
            unforeseen[part == k] = _chances.unforeseen(*own, probbase)
            log_weight[np.ix_(part == k, ~group.causes)] = -np.inf
        log_weight[part < 0] = 0
        X = self.prepared(values, part)
        filled = X.notna() & (answers[:, self.columns] != X)
        both = (
            (log_weight + unforeseen, 0 * unforeseen)
            if self.strict
            else (log_weight, _chances.TEMPERED * unforeseen)
        )
        weights, evidence = (pd.DataFrame(each, columns=names) for each in both)
        return Reading(X, weights, filled, part, evidence), screened

    def prepared(self, values: Floats, part: Ints) -> pd.DataFrame:
        """Each death's completed answers, in the columns that its age group is scored by."""
        people = [j for group in _people.partitions(self.probbase) for j in group]
        used = np.array([group.used for group in self.groups])
        used[:, people] = True
        columns, names = self.columns, np.array(self.probbase.names)
        values = np.where(used[:, columns][part], values[:, columns], np.nan).astype(np.float32)
        return pd.DataFrame(values, columns=names[columns].tolist(), copy=False)

    def _warn_if_recorded_otherwise(self, answers: Floats, checked: Floats, was: Flags) -> None:
        now = _evidence.one_answer_columns(answers, checked, self.probbase)
        if len(answers) >= _evidence.MANY and (now & ~was).sum() > len(now) / 10:
            warn(
                "These interviews leave a no blank, and the fit's did not. Their blanks are read "
                "as unknown, which weakens the causes. Write N for no, or assign them by a new run."
            )

    def causes(self) -> pd.DataFrame:
        return _codes.describe(self.probbase.causes)

    def questions(self) -> Mapping[Hashable, str]:
        return {row.name: row.words or row.name for row in self.probbase.rows}


def warn_of_aside(fired: list[Fired], records: int) -> str:
    """Returns the warning, or "" if no record is set aside."""
    aside = [(row, reason) for row, rule, reason in fired if rule == SET_ASIDE]
    if not aside:
        return ""
    reasons = "; ".join(f"{why}: {n:,}" for why, n in Counter(why for _, why in aside).items())
    text = (
        f"{len(dict(aside)):,} of {records:,} records are set aside ({reasons}). They get no "
        "cause, and do not count towards the fractions."
    )
    warn(text)
    return text
