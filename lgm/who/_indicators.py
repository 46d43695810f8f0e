"""The rules of a form, applied to all the interviews of an export at once."""

from collections.abc import Iterator

import numpy as np

from .._util.arrays import Floats
from ._responses import Responses, first_known
from ._rules import Part, Rule, rules

_DAYS = {"months": 30, "years": 365}


def indicators(responses: Responses, year: int) -> dict[str, Floats]:
    """1 for yes, 0 for no and NaN for missing, in the probbase's order."""
    found: dict[str, Floats] = {}
    for rule in rules(year):
        for name, values in _apply(rule, responses):
            values = first_known([found[name], values]) if name in found else values
            found[name] = values.astype(np.float16)
    return found


def _apply(rule: Rule, responses: Responses) -> Iterator[tuple[str, Floats]]:
    if rule.bands:
        dated = [responses.days_lived()] if rule.question == "age" else []
        amount = first_known([*dated, *(_amount(part, responses) for part in rule.parts)])[:, None]
        low, high = np.transpose(list(rule.bands.values()))
        values = np.where(np.isnan(amount), np.nan, (low <= amount) & (amount < high))
    else:
        values = responses.chose(rule.question, rule.yeses.values(), rule.choices)
    if rule.condition:
        word, question, choice = rule.condition
        holds = responses.chose(question, [{choice}])
        if word == "if":
            values = np.where(holds == 0, 0, values * holds)
        else:
            values = np.where(holds == 1, 0, values)
    return zip(rule.bands or rule.yeses, values.T, strict=True)


def _amount(part: Part, responses: Responses) -> Floats:
    number = responses.number(part.question, part.coded)
    if isinstance(part.unit, str):
        return number * (responses.chose(part.unit, zip(_DAYS), _DAYS) @ list(_DAYS.values()))
    return number * part.unit
