"""The list of causes, and which of them each row is labelled with."""

import difflib
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ..._core.arrays import MISSING
from ..._data import limits
from ..._data.frames import as_labels, first_spellings
from ..._data.values import MISSING_WORDS, fold
from ..._util.arrays import Ints
from ..._util.errors import InputError, listed, warn

_LIKELY_UNLABELLED = {"-1", "none", "undetermined", "unknown", "unlabeled", "unlabelled"}


def in_order(names: Iterable[Any]) -> list[Any]:
    return sorted(names, key=lambda name: (isinstance(name, str), name))


def read_causes(
    y: Any, rows: int, tabled: Sequence[Hashable], *, declared: bool = False
) -> tuple[list[Hashable], Ints]:
    """The causes of the table and the labels together, in order, and each row's or MISSING.

    `declared` says that {cause: value} declarations stand in for the table.
    """
    given = [None] * rows if y is None else as_labels(y, rows, "y")
    names = dict.fromkeys([*tabled, *given])
    named = [n for n in names if n is not None and (n in tabled or fold(n) not in MISSING_WORDS)]
    first = first_spellings(named, "causes")
    classes = in_order(set(first.values()))
    limits.check_counts(causes=len(classes))
    place = {name: classes.index(first[name]) for name in named}
    labels = np.array([place.get(name, MISSING) for name in given], np.intc)
    if declared:
        _check_declared(tabled, classes, labels)
    strangers = [name for name in classes if name not in tabled]
    _report_strangers(strangers, classes, bool(tabled) and not declared)
    return classes, labels


def _check_declared(declared: Sequence[Hashable], classes: list[Hashable], labels: Ints) -> None:
    """Refuse or warn of a cause that is declared but has no label, since it may be misspelt."""
    labelled = [classes[c] for c in np.unique(labels[labels >= 0])]
    new = [name for name in classes if name in declared and name not in labelled]
    for name in new:
        if meant := [other for other in labelled if _nearly_same(fold(name), fold(other))]:
            raise InputError(
                f"`columns` names the cause {name!r}, but the labels have {meant[0]!r}. Spell it "
                "one way, or name the two less alike if they are different causes."
            )
    if labelled and new:
        warn(
            f"`columns` names {listed(new)}, which no label has. Each is taken as one more cause: "
            "correct it if it is misspelt."
        )
    _report_alike(new, new)


def _report_alike(strangers: list[Hashable], classes: list[Hashable]) -> None:
    alike = {
        " and ".join(sorted([repr(name), repr(other)]))
        for name in strangers
        for other in classes
        if other != name and _nearly_same(fold(name), fold(other))
    }
    if alike:
        warn(
            f"These are taken as different causes: {'; '.join(sorted(alike))}. "
            "If they are one cause, spell it one way."
        )


def _report_strangers(strangers: list[Hashable], classes: list[Hashable], table: bool) -> None:
    _report_alike(strangers, classes)
    if vague := [name for name in strangers if fold(name) in _LIKELY_UNLABELLED]:
        warn(f"Took {listed(vague)} for a cause. To mark a death as unlabelled, leave it empty.")
    if table and strangers:
        warn(f"The table has no row for {listed(strangers)}, so only the labels describe them.")


def _nearly_same(a: str, b: str) -> bool:
    # Names such as "type 1" and "type 2", or "cause a" and "cause b", differ on purpose.
    if re.findall(r"\d+|\b\w\b", a) != re.findall(r"\d+|\b\w\b", b):
        return False
    return difflib.SequenceMatcher(None, a, b).ratio() >= 0.88
