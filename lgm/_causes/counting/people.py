"""The age groups and sexes that a form's fractions are published by."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._util.arrays import Flags
from ..._util.lazy import pd
from .fractions import Fractions
from .sets import Counts

STILLBIRTH, BOTH, AND = "stillbirth", "both", " and "
SEXES = "female", "male", "intersex", "unknown"
AGES = "newborn", "1-59 months", "5-14", "adult"  # a death is of one
_UNIONS = {
    STILLBIRTH: [STILLBIRTH],
    "newborn": AGES[:1],
    "1-59 months": AGES[1:2],
    "under 5": AGES[:2],
    "5-14": AGES[2:3],
    "child": AGES[1:3],
    "adult": AGES[3:],
    "all ages": AGES,
}


def with_stillbirths_apart(
    counts: Counts, names: list[Any], stillborn: Flags
) -> tuple[Counts, list[Any]]:
    """The newborns' sets are divided by their causes, since a stillbirth is not a death."""
    newborn = [k for k, (age, _) in enumerate(names) if age == AGES[0]]
    rows = np.array([*newborn, *range(len(names))], np.intp)
    kept = (np.arange(len(rows)) < len(newborn))[:, None] == stillborn
    held = {
        name: getattr(counts, name)[rows] * kept
        for name in ("coded", "uncoded", "variance", "possible")
    }
    share = (held["coded"] + held["uncoded"]).sum(axis=1) / (counts.coded + counts.uncoded).sum(
        axis=1
    )[rows].clip(1e-300)
    held |= {
        "deaths": counts.deaths[rows] * share,
        "effective": counts.effective[rows] * share[:, None],
    }
    sets = [(STILLBIRTH, names[k][1]) for k in newborn] + names
    return replace(counts, factors=counts.factors[:, rows], **held), sets


def ages_in(name: str) -> set[str]:
    return {age for each in name.split(AND) for age in _UNIONS.get(each, [each])}


def published(people: Fractions) -> Fractions:
    """Each age group for both sexes and for each, wherever that is a union of `people`'s sets."""
    cells: list[Any] = people.sets
    found: dict[Any, Flags] = {}
    for age in dict.fromkeys([*_UNIONS, *(age for age, _ in cells)]):
        wanted = ages_in(age)
        inside = np.array([bool(ages_in(own) & wanted) for own, _ in cells])
        held = [cell for cell, kept in zip(cells, inside, strict=True) if kept]
        if held and all(ages_in(own) <= wanted for own, _ in held):
            found[age, BOTH] = inside
            sexes = dict.fromkeys(sex for _, sex in held)
            for sex in sexes if set(sexes) <= set(SEXES) else ():
                found[age, sex] = inside & [sex == each for _, each in cells]
    return people.merged(np.array(list(found.values()), float).T, list(found))


def as_table(people: Fractions, table: pd.DataFrame) -> pd.DataFrame:
    """Their `table`, with each set as its age, its sex and its number of deaths."""
    sets = pd.DataFrame(table["stratum"].tolist(), columns=["age", "sex"])
    sets["deaths"] = people.deaths.repeat(len(people.causes)).astype(int)
    return sets.join(table.drop(columns="stratum"))
