"""What a single cell means: missing, a number, a yes or no, or some other text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

Value = float | str

MISSING_WORDS = frozenset(
    {"", ".", "-", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "missing", "refused"}
    | {"dk", "don't know", "dont know", "do not know", "don\N{RIGHT SINGLE QUOTATION MARK}t know"}
    | {"#null!", "refused to answer", "declined to answer", "no answer", "not answered"}
    | {"prefer not to say", "prefer not to answer", "doesn't know", "does not know"}
    | {"unknown", "not known", "not applicable", "inapplicable", "does not apply", "not asked"}
    | {"refusal", "no response", "not recorded", "not ascertained", "don't remember", "skipped"}
)
ANSWER_WORDS = [("n", "y"), ("no", "yes"), ("false", "true"), ("absent", "present")]
ANSWER_WORDS += [("unchecked", "checked"), ("not selected", "selected")]
_ANSWERS = {word: yes for pair in ANSWER_WORDS for yes, word in enumerate(pair)}
# Alone these could be anything ("F" is often female), so they count only as a pair.
_ANSWER_PAIRS = [("f", "t"), ("non", "oui"), ("no", "si"), ("no", "sí"), ("não", "sim"), ("-", "+")]
_ANSWER_PAIRS += [("nein", "ja"), ("nee", "ja"), ("nej", "ja"), ("nei", "ja"), ("nie", "tak")]
_ANSWER_PAIRS += [("нет", "да"), ("否", "是"), ("いいえ", "はい"), ("아니요", "예"), ("لا", "نعم")]
_ANSWER_PAIRS += [("hapana", "ndiyo"), ("tidak", "ya"), ("नहीं", "हाँ"), ("no", "sì"), ("nao", "sim")]
TICKS = {"x", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}", *(yes for _, yes in _ANSWER_PAIRS)}
_ANSWER_PAIRS += [("negative", "positive"), ("neg", "pos"), ("negativo", "positivo")]
_ANSWER_PAIRS += [("non-reactive", "reactive"), ("not detected", "detected")]
_ID = re.compile(
    r"(.*[ _.-]|record|response|respondent|case|subject|participant|patient|instance)id"
    r"|id[ _.-].*|row[ _.]?(number|no)"
)
_UNIT = re.compile(
    r"[psu]?id|(participant|subj(ect)?|person|patient|respondent|user|donor)"
    r"[ _.-]?(id|no|nr|number)?"
    r"|(student|child|household|hh|family|school|village|cluster)(id|[ _.-]?(nr|number|code))"
)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII | re.I)
_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")


def is_null(cell: Any) -> bool:
    try:
        return cell is None or bool(cell != cell)
    except TypeError:  # pandas.NA has no truth value
        return True


def tidy(name: str) -> str:
    """A name as it is shown: without unseen differences in its spaces or its accents' coding."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", _INVISIBLE.sub("", name))
    return " ".join(name.split())


def fold(name: Any) -> str:
    """A name as it is compared: letter case, spacing and the forms of a letter do not count."""
    return tidy(unicodedata.normalize("NFKC", str(name))).casefold()


def in_words(name: Any) -> str:
    """As `fold`, where an underscore is a space, and so is R's dot between letters."""
    return re.sub(r"_|(?<=[^\W\d])\.(?=[^\W\d])", " ", fold(name))


def names_an_id(name: str) -> bool:
    return bool(_ID.fullmatch(fold(name)))


def names_a_unit(name: str) -> bool:
    """Whether a column is of the people or the like that rows are of."""
    return names_an_id(name) or bool(_UNIT.fullmatch(fold(name)))


def meaning(cell: Any) -> Value | None:
    """A cell as it is compared, or None if it is missing."""
    if is_null(cell):
        return None
    if isinstance(cell, Real | Decimal):
        return float(cell)
    text = tidy(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))
    # Not folded first, which would turn ten squared into 102.
    if _NUMBER.fullmatch(digits := text if text.isascii() else text.translate(_FULL_WIDTH)):
        return float(digits)
    return None if (text := fold(text)) in MISSING_WORDS else text


def as_level(cell: Any) -> Value | None:
    """As `meaning`, for what a user declares: a word such as NA is then a value like any other."""
    if (value := meaning(cell)) is not None or not isinstance(cell, str):
        return value
    return fold(cell) or None


def share(cell: Any) -> Value | None:
    """As `meaning`, where 35% is 0.35."""
    if not (isinstance(cell, str) and cell.strip().endswith("%")):
        return meaning(cell)
    return value / 100 if isinstance(value := meaning(cell.strip()[:-1]), float) else value


def plain(value: Value) -> int | float | str:
    """A value as a user would write it."""
    whole = isinstance(value, float) and math.isfinite(value) and value == round(value)
    return int(value) if whole and abs(float(value)) < 1e15 else value


def answers(values: Iterable[Value]) -> list[int] | None:
    """0 for each no and 1 for each yes, if every value is plainly one or the other."""
    values, known = list(values), []
    for pair in _ANSWER_PAIRS if len(values) == 2 else ():
        if set(values) == set(pair):
            return [pair.index(str(value)) for value in values]
    for value in values:
        if (yes := answer(value)) is None:
            return None
        known.append(yes)
    return known


def answer(value: Value) -> int | None:
    if isinstance(value, str):
        return _ANSWERS.get(value)
    return int(value) if value in (0, 1) else None


@dataclass
class Codes:
    """Those that mean no answer, such as 88 and 99."""

    everywhere: set[Value | None] = field(default_factory=set)
    by_column: dict[str, set[Value | None]] = field(default_factory=dict)

    def add(self, codes: Any, column: str | None = None) -> None:
        """One code or several, for one column or for all."""
        several = isinstance(codes, Iterable) and not isinstance(codes, str | bytes)
        held = self.everywhere if column is None else self.by_column.setdefault(column, set())
        held.update(map(as_level, codes if several else [codes]))

    def of(self, column: str, *, answers: bool) -> set[Value | None]:
        """Codes for all columns spare those that hold no `answers`: an ID may well be 99."""
        own = [codes for name, codes in self.by_column.items() if fold(name) == fold(column)]
        return set().union(self.everywhere if answers else (), *own) - {None}
