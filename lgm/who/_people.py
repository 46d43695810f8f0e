"""Each death's sex and age, the causes that they rule out, and the records that cannot be used."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._util.arrays import Flags, Floats, Ints
from ._causes import EXTERNAL, MATERNAL, STILLBIRTH
from ._forms import AGE_BANDS
from ._probbase import Probbase

AGE_GROUPS, SEXES = ("newborn", "child", "adult"), ("female", "male", "intersex", "")
_GROUP_OF_BAND = (2, 2, 2, 1, 1, 1, 0)
_REPORTED_OF_BAND = (3, 3, 3, 2, 1, 1, 0)  # among the ages that fractions are given by


def gave(answers: Floats, probbase: Probbase, answer: float, *names: str) -> Flags:
    """The deaths that gave this answer to any of the indicators."""
    return (answers[:, probbase.places(*names)] == answer).any(axis=1)


def sexes(answers: Floats, probbase: Probbase) -> Any:
    """Each death's sex, or "" if it is not known."""
    form = probbase.form
    female, intersex = (gave(answers, probbase, 1, name) for name in (form.female, form.intersex))
    # With no column for men, a man is one who was not a woman.
    male = gave(answers, probbase, *((1, form.male) if form.male else (0, form.female)))
    return np.select([intersex, female & ~male, male & ~female], ["intersex", "female", "male"], "")


def ages(answers: Floats, probbase: Probbase) -> Any:
    """Each death's age band, or "" if it is not known."""
    bands = np.array([gave(answers, probbase, 1, name) for name in probbase.form.ages])
    return np.select(list(bands & (bands.sum(axis=0) == 1)), AGE_BANDS, "")


def bands_of(group: int, probbase: Probbase) -> list[str]:
    pairs = zip(probbase.form.ages, _GROUP_OF_BAND, strict=True)
    return [name for name, own in pairs if own == group]


def age_groups(answers: Floats, probbase: Probbase) -> Ints:
    """Each death's place in AGE_GROUPS, or -1 if it has no age."""
    groups = range(len(AGE_GROUPS))
    inside = [gave(answers, probbase, 1, *bands_of(group, probbase)) for group in groups]
    return np.select(inside, groups, -1).astype(np.intc)


def reported_ages(answers: Floats, probbase: Probbase, group: int) -> Ints:
    """A death with no age goes with the oldest of that place in AGE_GROUPS."""
    bands = [gave(answers, probbase, 1, name) for name in probbase.form.ages]
    return np.select(bands, _REPORTED_OF_BAND, _REPORTED_OF_BAND[_GROUP_OF_BAND.index(group)])


def demographic(probbase: Probbase) -> list[int]:
    form = probbase.form
    return probbase.places(*form.ages, *form.finer_ages, form.male, form.female, form.intersex)


def partitions(probbase: Probbase) -> list[list[int]]:
    """The indicators of age and of sex: a death has one of each."""
    form = probbase.form
    return [probbase.places(*form.ages), probbase.places(form.male, form.female)]


def unusable(answers: Floats, probbase: Probbase) -> dict[str, Flags]:
    """The records to set aside, by reason."""
    form = probbase.form
    bands = (answers[:, probbase.places(*form.ages)] == 1).sum(axis=1)
    both = gave(answers, probbase, 1, form.male) & gave(answers, probbase, 1, form.female)
    symptoms = np.array([not re.fullmatch("|".join(form.context), n) for n in probbase.names])
    symptoms[demographic(probbase)] = False
    return {
        "no age": bands == 0,
        "more than one age band": bands > 1,
        "no sex": (sexes(answers, probbase) == "") & ~both,
        "both sexes": both,
        "no symptoms": ~(answers[:, symptoms] == 1).any(axis=1),
    }


def exclusions(
    answers: Floats, probbase: Probbase, strict: bool
) -> Iterator[tuple[str, Flags, Flags]]:
    """Rules, surest first: a description, the deaths it covers, and the causes it rules out."""
    form, never, always = probbase.form, probbase.graded == 0, probbase.graded == 1

    def graded(grades: Flags, name: str) -> Flags:
        return np.asarray(grades[probbase.places(name)].any(axis=0))

    def coded(start: str) -> Flags:
        return np.array([code.startswith(start) for code in probbase.causes])

    def any_of(answer: float, *names: str) -> Flags:
        return gave(answers, probbase, answer, *names)

    sex = sexes(answers, probbase)
    yield "male", sex == "male", graded(never, form.male) | graded(always, form.female)
    yield "female", sex == "female", graded(never, form.female) | graded(always, form.male)
    # Grade I on another band is not used: 2022 gives it to neonates for malformations, which
    # the older bands' own grades allow.
    for name, band in zip(form.ages, AGE_BANDS, strict=True):
        yield f"age {band}", any_of(1, name), graded(never, name)
    # By code, since 2022 grades "born dead" as never even for stillbirths.
    yield "born dead", any_of(1, form.born_dead), ~coded(STILLBIRTH)
    yield "not born dead", any_of(0, form.born_dead), graded(always, form.born_dead)
    for name in form.finer_ages:
        yield f"age, by {name}", any_of(1, name), graded(never, name)
    if not strict:  # families misreport these, so they count only as answers
        return
    injured = any_of(1, *form.injuries)
    yield "injury", injured, ~coded(EXTERNAL)
    yield "no injury", any_of(0, form.injuries[0]) & ~injured, coded(EXTERNAL)
    yield "not pregnant", any_of(1, form.not_pregnant), coded(MATERNAL)
