"""The table of rules in rules.txt, whose head explains how they are written."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from ._tables import entries

YEAR = 365.25  # days, as the forms count an age


@dataclass(frozen=True)
class Part:
    """One of the questions in which an amount may be given."""

    question: str
    unit: float | str  # a factor, or the question that names the unit
    coded: bool = True  # whether 88 and 99 mean refused and unknown


@dataclass(frozen=True)
class Rule:
    """The indicators that come from one question: by bands of a number, or by its choices."""

    question: str
    parts: tuple[Part, ...]
    bands: dict[str, tuple[float, float]]
    yeses: dict[str, set[str]]
    choices: tuple[str, ...]
    condition: tuple[str, str, str] | None  # "if" or "unless", a question and a choice

    @property
    def questions(self) -> list[str]:
        """Those that are read."""
        own = [part.question for part in self.parts] or [self.question]
        units = [part.unit for part in self.parts if isinstance(part.unit, str)]
        return [*own, *units, *(self.condition or ())[1:2]]


@cache
def rules(year: int) -> list[Rule]:
    amounts = {
        name: tuple(map(_part, parts.split())) for name, parts in entries("rules.txt", "amounts")
    }
    found = []
    for question, words in entries("rules.txt", str(year)):
        lines = [(question, words)] if question else [(q, "o=yes no") for q in words.split()]
        found += [_rule(name, line, amounts.get(name)) for name, line in lines]
    return found


def _part(word: str) -> Part:
    question, _, unit = word.partition("*")
    factor = unit if "_" in unit else float(Fraction(unit or 1))
    return Part(question.rstrip("!"), factor, coded="!" not in question)


def _rule(question: str, line: str, parts: tuple[Part, ...] | None) -> Rule:
    condition = re.search(r" (if|unless) (\w+)=(\w+)$", line)
    bands, yeses, choices = {}, dict[str, set[str]](), []
    for word in line[: condition.start() if condition else None].split():
        target, _, test = word.rpartition("=")
        name = f"i{question[:3] * (len(target) == 1)}{target}"
        if ".." in test:
            low, high = test.split("..")
            bands[name] = _number(low), _number(high or "inf")
        else:
            choices += re.findall(r"\w+", test)
            yeses |= {name: set(test.split(","))} if target else {}
    return Rule(
        question,
        parts or (Part(question, 1.0),) if bands else (),
        bands,
        yeses,
        tuple(dict.fromkeys(choices)),
        condition and (condition[1], condition[2], condition[3]),
    )


def _number(text: str) -> float:
    return float(text.removesuffix("y")) * (YEAR if text.endswith("y") else 1)
