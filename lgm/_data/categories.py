"""Whether a column of text can be taken for categories with no order, without asking."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from .._util.errors import listed
from .._util.messages import Setting
from .frames import Series
from .pooling import FEWEST
from .values import answer, answers

MOST_LEVELS, LONGEST_LEVEL = 60, 60  # that are taken unasked; letters
_DATE = re.compile(r"\d{4}[/-]\d\d([/-]\d\d.*)?|\d\d?[/. -](\d\d?|[a-z]{3})[/. -]\d{2,4}( .*)?")
_ORDERED = re.compile(
    r"\b(never|rarely|seldom|sometimes|occasionally|often|frequently|usually|always|daily|weekly"
    r"|monthly|(dis)?agree|(dis)?satisfied|(un)?likely|neutral|neither|not at all|slight(ly)?"
    r"|little|somewhat|moderate(ly)?|quite|very|extremely|a lot|none|some|mild|severe|low(er)?"
    r"|medium|middle|high(er)?|poor|fair|good|excellent|bad|awful|worse|better|small|large|less"
    r"|more|primary|secondary|tertiary|young|old|under|over|maybe|i{2,3}|iv|days|normal|obese"
    r"|(under|over)weight|nunca|veces|siempre|sempre|nie|selten|manchmal|oft|immer|jamais|parfois"
    r"|rarement|souvent|toujours)\b|^[<>≤≥$£€]|^\d"
)


def in_order(levels: Iterable[str]) -> int:
    """How many have a word that suggests an order."""
    return sum(bool(_ORDERED.search(level)) for level in levels)


def refuse_dates(series: Series) -> None:
    if len(series.values) > 2 and all(_DATE.fullmatch(str(value)) for value in series.values):
        how = "is a date. If the rows of a graph follow each other in time, name this column as "
        raise series.refuse(0, how, Setting("time"), ". If not, drop it, or make it a number.")


def doubt_of(series: Series) -> tuple[int, str]:
    """One of the values, and a sentence on why they may be no plain categories, or else ""."""
    values, counts = list(map(str, series.values)), series.counts
    odd = [k for k, value in enumerate(series.values) if answer(value) is None] or [0]
    rarest, shown = min(odd, key=counts.__getitem__), listed(series.values, 5)
    most = min(MOST_LEVELS, counts.sum() / 2, 10 + counts.sum() / 20)
    if len(values) > most or max(map(len, values)) > LONGEST_LEVEL:
        return (
            rarest,
            f"is one of {len(values):,} values, which look like free text or IDs. Drop the "
            "column. ",
        )
    if series.numeric:
        return rarest, ""
    yes_and_no = any(answers(pair) in ([0, 1], [1, 0]) for pair in combinations(series.values, 2))
    if yes_and_no or in_order(values) > 1:
        return rarest, f"is one of {len(values)} values that have no known order ({shown}). "
    for k in np.flatnonzero(counts < FEWEST).tolist():
        for other in np.array(values)[counts >= 4 * counts[k]].tolist():
            alike = SequenceMatcher(None, values[k], other).ratio() >= 0.75 or other.startswith(
                values[k]
            )
            if alike and re.findall(r"\d+|\b\w$", values[k][1:]) == re.findall(
                r"\d+|\b\w$", other[1:]
            ):
                return k, f"is rare, and much like {listed([other])}. "
    return rarest, ""
