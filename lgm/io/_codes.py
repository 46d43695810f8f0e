"""The codes, such as 88 and 99, that a user declares to mean no answer."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._data.values import Value, fold, meaning


@dataclass
class Codes:
    everywhere: set[Value | None] = field(default_factory=set)
    by_column: dict[str, set[Value | None]] = field(default_factory=dict)

    def add(self, codes: Any, column: str | None = None) -> None:
        """One code or several, for one column or for all."""
        several = isinstance(codes, Iterable) and not isinstance(codes, str | bytes)
        held = self.everywhere if column is None else self.by_column.setdefault(column, set())
        held.update(map(meaning, codes if several else [codes]))

    def of(self, column: str, *, answers: bool) -> set[Value | None]:
        """Codes for all columns spare those that hold no `answers`: an ID may well be 99."""
        own = [codes for name, codes in self.by_column.items() if fold(name) == fold(column)]
        return set().union(self.everywhere if answers else (), *own) - {None}


def blanked(
    cells: Sequence[str], codes: Collection[Value | None], stored_as: Mapping[str, str]
) -> Sequence[str]:
    """With a dot for each code, since WHO 2012 reads an empty cell or NA as no.

    A label counts as the code that it is `stored_as`.
    """
    if not codes:
        return cells
    gone = {c for c in set(cells) if meaning(c) in codes or meaning(stored_as.get(c)) in codes}
    return ["." if cell in gone else cell for cell in cells] if gone else cells
