"""The list of causes, and which of them each row is labelled with."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence, Set
from typing import Any

import numpy as np

from ..._core.arrays import MISSING
from ..._data import limits
from ..._data.frames import as_labels, first_spellings
from ..._data.non_answers import far_values, looks_like_a_code
from ..._data.pooling import FEWEST
from ..._data.values import fold, in_words, meaning, plain
from ..._util.arrays import Ints
from ..._util.errors import InputError, listed, warn

_NUMBERING = r"\d+|\b(?:\w|[ivx]+)\b"
_UNCODED = re.compile(
    r"(un|not (yet )?)(coded|labell?ed|assigned|reviewed)|(pending|awaiting)\b.*|tb[cd]|to be .*ed"
    r"|unknown cause|cause (of death )?unknown"
)


def as_known(labels: Sequence[Any], known: Collection[Hashable]) -> list[Any]:
    """Each label as the `known` causes have it, or None if it says that no cause was given.

    A spreadsheet turns a code such as 01.10 into the number 1.1.
    """
    alike = defaultdict[Any, list[Hashable]](list)
    for cause in known:
        alike[_key(cause)].append(cause)

    def spelt(name: Any) -> Any:
        if name is None or name in known:
            return name
        value, own = meaning(name), alike[_key(name)]
        shortened = not isinstance(value, float) or str(plain(value)) == str(name)
        if len(own) == 1 and shortened and fold(own[0]) != fold(name):
            return own[0]
        # -1 is scikit-learn's mark for no label, unless it is one of two classes.
        lacking = value is None or _UNCODED.fullmatch(fold(name)) or (value == -1 and several)
        return name if own or not lacking else None

    several = len({*labels, *known} - {None}) > 2
    found = {name: spelt(name) for name in set(labels)}
    if uncoded := sorted(
        str(n) for n, own in found.items() if own is None and meaning(n) is not None
    ):
        warn(f"Deaths whose cause is {listed(uncoded)} are taken as not yet coded.")
    return [found[name] for name in labels]


def _key(name: Any) -> Any:
    return value if isinstance(value := meaning(name), float) else in_words(name)


def in_order(names: Iterable[Any]) -> list[Any]:
    return sorted(names, key=lambda name: (isinstance(name, str), name))


def read_causes(
    y: Any, rows: int, tabled: Sequence[Hashable], *, declared: bool = False
) -> tuple[list[Hashable], Ints]:
    """The causes of the table and the labels together, in order, and each row's or MISSING.

    `declared` says that {cause: value} declarations stand in for the table.
    """
    given = [None] * rows if y is None else as_labels(y, rows, "y")
    given = as_known(given, tabled)
    named = [name for name in dict.fromkeys([*tabled, *given]) if name is not None]
    first = first_spellings(named, "causes")
    classes = in_order(set(first.values()))
    limits.check_counts(causes=len(classes))
    place = {name: classes.index(first[name]) for name in named}
    labels = np.array([place.get(name, MISSING) for name in given], np.intc)
    if declared:
        _check_declared(tabled, classes, labels)
    strangers = [name for name in classes if name not in tabled]
    _refuse_codes(strangers, classes)
    counts = np.bincount(labels + 1, minlength=len(classes) + 1)[1:]
    _refuse_alike(
        strangers, classes, {c for c, n in zip(classes, counts, strict=True) if n >= FEWEST}
    )
    if tabled and strangers and not declared:
        warn(f"The table has no row for {listed(strangers)}, so only the labels describe them.")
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
    _refuse_alike(new, new)


def _refuse_codes(strangers: list[Hashable], classes: list[Hashable]) -> None:
    numbers = sorted(x for x in map(meaning, classes) if isinstance(x, float))
    odd = numbers if 2 * len(numbers) < len(classes) else far_values(np.array(numbers))
    if codes := [n for n in strangers if meaning(n) in odd and looks_like_a_code(meaning(n))]:
        raise InputError(
            f"The cause {listed(codes)} looks like a code for no cause. If it is one, leave those "
            "cells empty. If it is a cause, give it a name."
        )


def _refuse_alike(
    strangers: list[Hashable], classes: list[Hashable], common: Set[Hashable] = frozenset()
) -> None:
    """Two `common` causes may differ in a letter on purpose, as ureteral and urethral do."""
    alike = {
        " and ".join(sorted([repr(name), repr(other)]))
        for name in strangers
        for other in classes
        if other != name
        and _nearly_same(in_words(name), in_words(other))
        and not ({name, other} <= common and len(str(name)) == len(str(other)))
    }
    if alike:
        raise InputError(
            f"These causes are spelt almost alike: {'; '.join(sorted(alike))}. If they are one "
            "cause, spell it one way. If not, name them less alike, or list both in a table."
        )


def _nearly_same(a: str, b: str) -> bool:
    """Whether a slip of one letter, or two that are swapped, could make one of the other."""
    # Names such as "type 1" and "type 2", or "cause a" and "cause b", differ on purpose.
    if abs(len(a) - len(b)) > 1 or re.findall(_NUMBERING, a) != re.findall(_NUMBERING, b):
        return False
    shared = sum(block.size for block in difflib.SequenceMatcher(None, a, b).get_matching_blocks())
    return shared >= max(len(a) - 1, len(b) - 1, 5)
