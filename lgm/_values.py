"""What a single cell means: missing, a number, a yes or no, or some other text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

Value = float | str

MISSING_WORDS = frozenset(
    {"", ".", "-", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "missing", "refused"}
    | {"dk", "don't know", "dont know", "do not know", "don\N{RIGHT SINGLE QUOTATION MARK}t know"}
)
_ANSWERS = {"n": 0, "no": 0, "false": 0, "absent": 0, "y": 1, "yes": 1, "true": 1, "present": 1}
# Alone these could be anything ("F" is often female), so they count only as a pair.
_ANSWER_PAIRS = [("f", "t"), ("non", "oui"), ("no", "si"), ("no", "sí"), ("não", "sim")]
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)


def is_null(cell: Any) -> bool:
    try:
        return cell is None or bool(cell != cell)
    except TypeError:  # pandas.NA has no truth value
        return True


def fold(name: Any) -> str:
    """A name as it is compared: letter case and outer spaces do not count."""
    return str(name).strip().casefold()


def meaning(cell: Any) -> Value | None:
    """A cell as it is compared, or None if it is missing."""
    if is_null(cell):
        return None
    if isinstance(cell, Real | Decimal):
        return float(cell)
    text = fold(cell.decode(errors="replace") if isinstance(cell, bytes) else cell)
    if text in MISSING_WORDS:
        return None
    return float(text) if _NUMBER.fullmatch(text) else text


def plain(value: Value) -> int | float | str:
    """A value as a user would write it."""
    whole = isinstance(value, float) and math.isfinite(value) and value == round(value)
    return int(value) if whole and abs(float(value)) < 1e15 else value


def answers(values: Iterable[Value]) -> list[int] | None:
    """0 for each no and 1 for each yes, if every value is plainly one or the other."""
    values = list(values)
    for pair in _ANSWER_PAIRS:
        if set(values) == set(pair):
            return [pair.index(str(value)) for value in values]
    known = [answer(value) for value in values]
    return None if None in known else [int(bool(each)) for each in known]


def answer(value: Value) -> int | None:
    if isinstance(value, str):
        return _ANSWERS.get(value)
    return int(value) if value in (0, 1) else None
