"""How common HIV, malaria and COVID-19 are: everywhere alike, or by a column of the file."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from .._data.values import fold
from .._study.recipe import Recipe
from .._study.study import names
from .._util.errors import InputError
from ..io._sheet import Sheet
from . import _exports

Levels = Mapping[str, str | None]  # by disease
_WORDS = {"h": "h", "high": "h", "l": "l", "low": "l", "v": "v", "verylow": "v"}
_CHOICES = "h (high), l (low) or v (very low)"


@cache
def level(text: str | None) -> str | None:
    return _WORDS.get(re.sub(r"[\s_-]", "", fold(text)))


def required(disease: str, given: str | None) -> str:
    if (known := level(given)) is None:
        fault = "was not given" if given is None else f"cannot be {given!r}"
        raise InputError(
            f"The {disease} level {fault}. Set --{disease} to how common such deaths are in this "
            f"population: {_CHOICES}. It may also name a column of those."
        )
    return known


def in_words(given: Levels) -> str:
    spelt = {"h": "high", "l": "low", "v": "very low"}
    names = {"hiv": "HIV", "malaria": "malaria", "covid": "COVID-19"}
    own = [
        f"{names[disease]} {spelt.get(level(text) or '', f'by the column {text!r}')}"
        for disease, text in given.items()
        if text
    ]
    return f"The probbase's levels were: {', '.join(own)}." if own else ""


def columns(given: Levels) -> dict[str, str]:
    return {disease: name for disease, name in given.items() if name and not level(name)}


def sites(
    recipe: Recipe, sheets: Sequence[Sheet], counted: bool
) -> list[tuple[str | None, Levels]]:
    """Each row's site and its levels. Places with other levels expect other causes, so they are
    other sites. A death that is not `counted` needs no level, and has none without a site."""
    found = list[tuple[str | None, Levels]]()
    for sheet in sheets:
        cells = {disease: names([sheet], name) for disease, name in recipe.levels.items()}
        for disease, name in recipe.levels.items() if counted else ():
            if not sheet.find(name):
                required(disease, name)
            pairs = zip(cells[disease], _exports.refused(sheet), strict=True)
            if None in (own := [level(cell) or refused or None for cell, refused in pairs]):
                raise sheet.refuse(
                    sheet.find(name), own.index(None), f"the level must be {_CHOICES}."
                )
        known: dict[object, tuple[str | None, Levels]] = {}
        for site, *row in zip(names([sheet], recipe.site), *cells.values(), strict=True):
            if (key := (site, *row)) not in known:
                levels = dict(zip(cells, map(level, row), strict=True))
                if None in levels.values() or not (counted or site):
                    levels = {}
                words = filter(None, [site, *(f"{name} {own}" for name, own in levels.items())])
                known[key] = ", ".join(words) or None, levels
            found.append(known[key])
    return found
