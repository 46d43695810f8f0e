"""Messages that carry their remedy as data, so that the command can put it in its own terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Self


class Remedy(StrEnum):
    """A way out, in a Python user's words."""

    ORDER = "Ordinal(levels=[lowest, ..., highest])"
    ALL_LEVELS = "in Ordinal(levels=[...])"
    YES_AND_NO = "declare Binary(levels=(no, yes))"
    LEVELS = "declare the levels"
    MISSING = "mark it as missing"
    DROP = "or drop the column"
    RANKS = "Use transform='rank'"
    COLUMNS = "`columns`"
    CATEGORY = "declare it Categorical()"
    SITE = "make it a site or a stratum, or drop it"
    THRESHOLD = "declare it Binary()"
    AS_THEY_STAND = "declare the column in `columns`, or drop it"
    KIND = "declare the column's kind in `columns`"
    LEAVE_OUT = "drop the column"
    BLANKS = "If a blank means no, fill it in. If not, declare the columns Binary()."
    MATRIX = "call fit_correlation(matrix, n)"
    RULES = "`possible`"
    NO_STRATA = "leave strata out"
    START_AGAIN = "Repeat the first call, or start again without resume_from"


@dataclass(frozen=True)
class Setting:
    """A model's option, perhaps with a value for it."""

    name: str
    value: object = None

    def __str__(self) -> str:
        value = f'"{self.value}"' if isinstance(self.value, str) else self.value
        return self.name if self.value is None else f"{self.name}={value}"

    @property
    def flag(self) -> str:
        name = {
            "n_jobs": "jobs",
            "random_state": "seed",
            "clusters": "cluster",
            "covariates": "adjust",
        }.get(self.name, self.name)
        value = (
            {True: "yes", False: "no"}[self.value] if isinstance(self.value, bool) else self.value
        )
        return f"--{name.replace('_', '-')}" + ("" if value is None else f" {value}")


class Message(str):
    """Text for a Python user, which remembers the parts that it was joined from."""

    parts: list[str | Setting]

    def __new__(cls, *parts: str | Setting) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = [each for part in parts for each in getattr(part, "parts", [part])]
        return message

    @classmethod
    def of(cls, error: BaseException) -> Self:
        return cls(error.args[0] if len(error.args) == 1 else str(error))

    def with_remedies(self, remedies: Mapping[Remedy, str]) -> Message:
        return Message(*(remedies.get(p, p) if isinstance(p, Remedy) else p for p in self.parts))

    def with_flags(self) -> Message:
        return Message(*(part.flag if isinstance(part, Setting) else part for part in self.parts))
