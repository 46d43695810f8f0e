"""What a user declares about a file. It wins over anything that the reader would work out."""

import encodings
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from .._data.values import Value, as_level, fold
from .._util import checks
from .._util.errors import refusal
from .._util.messages import Setting

_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


@dataclass
class Dialect:
    header: int | str | None = None  # its line, counting from 1, or "none"
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    blank: str | None = None

    def __post_init__(self) -> None:
        if self.header not in (None, "none"):
            self.header = checks.count(Setting("header"), self.header)
        self.separator = _SEPARATORS.get(fold(self.separator), self.separator)
        if not re.fullmatch(r'None|[^"\r\n]', str(self.separator)):
            raise refusal(Setting("separator", self.separator), " must be one character, or tab.")
        checks.choice(Setting("decimal"), self.decimal or ".", ".", ",")
        checks.choice(Setting("blank"), self.blank or "no", "no", "missing")
        if self.encoding and not encodings.search_function(str(self.encoding).lower()):
            raise refusal(Setting("encoding", self.encoding), " is unknown. Try utf-8 or cp1251.")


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
