"""The kind and levels of each column, where the user has not declared them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._util.errors import InputError, listed, refusal, warn
from .._util.messages import Message, Remedy
from .columns import Binary, Continuous, Declaration, Ordinal
from .frames import Frame, Series, locate
from .values import ANSWER_WORDS, Value, answer, answers, meaning, plain

MOST_ORDINAL_LEVELS = 10
NOT_A_NUMBER = Message("is not a number. Correct it, leave the cell empty, ", Remedy.DROP, ".")
# What surveys write for "refused" and "don't know".
USUAL_CODES = (8, 9, 77, 88, 97, 98, 99, 777, 888, 998, 999, 9999, -7, -8, -9, -88, -99, -999)


def declare(
    frame: Frame, columns: Any, binary: Sequence[int] = (), *, reporting_yes: bool = False
) -> list[Declaration]:
    """A full declaration for every column. Those at the places `binary` must be yes/no."""
    given = _given(frame, columns)
    for j in binary:
        if not isinstance(given.setdefault(j, Binary()), Binary):
            raise refusal(
                f"Column {frame.names[j]!r} is declared {type(given[j]).__name__}, but the table "
                "gives its chance of a yes. Drop it from the table or from ",
                Remedy.COLUMNS,
                ".",
            )
    # A column of nothing but 1s is all no where its neighbours are coded 1/2.
    codings = {tuple(s.values) for s in frame.series if s.numeric and len(s.values) <= 2}
    from_one = (1, 2) in codings and not {(0, 1), (0,)} & codings

    declared: list[Declaration] = []
    for j, series in enumerate(frame.series):
        declaration = given.get(j) or _infer(series)
        if isinstance(declaration, Binary) and declaration.levels is None:
            levels = _binary_levels(series, from_one)
            declaration = replace(declaration, levels=tuple(map(series.spell, levels)))
        elif isinstance(declaration, Ordinal) and declaration.levels is None:
            declaration = replace(
                declaration, levels=tuple(map(series.spell, _ordinal_levels(series)))
            )
        declared.append(declaration)
    # Which value is yes only flips signs, unless a chance of a yes is stated or reported.
    relied_on = [
        j
        for j, each in enumerate(declared)
        if isinstance(each, Binary)
        and (j in binary or each.probability is not None or reporting_yes)
        and getattr(given.get(j), "levels", None) is None
    ]
    _warn_of_guesses({frame.series[j].name: declared[j] for j in relied_on})
    _warn_of_codes([series for j, series in enumerate(frame.series) if j not in given])
    return declared


def _warn_of_guesses(binaries: Mapping[Hashable, Any]) -> None:
    guessed = {
        name: each.levels[1]
        for name, each in binaries.items()
        if answers(meaning(level) or 0 for level in each.levels) is None
    }
    if guessed:
        warn(
            f"Took {listed(dict.fromkeys(guessed.values()))} for yes in {listed(guessed)}. If that "
            "is wrong, so is the result: recode as Y and N, or ",
            Remedy.YES_AND_NO,
            ".",
        )


def _warn_of_codes(inferred: list[Series]) -> None:
    if found := {series.name: codes for series in inferred if (codes := _likely_codes(series))}:
        codes = sorted({code for each in found.values() for code in each})
        warn(
            f"Took {listed(map(plain, codes))} for real values in {listed(found)}, though far from "
            "the rest. If they are codes for no answer, ",
            Remedy.MISSING,
            ".",
        )


def _given(frame: Frame, columns: Any) -> dict[int, Declaration]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError("columns must map names to lgm.Binary(), Ordinal() or Continuous().")
    for name, declaration in columns.items():
        if not isinstance(declaration, Declaration):
            raise InputError(
                f"columns[{name!r}] must be lgm.Binary(), lgm.Ordinal() or lgm.Continuous(), "
                f"not {declaration!r}."
            )
    places = locate(columns, frame.names, "`columns`", "columns of X")
    return dict(zip(places, columns.values(), strict=True))


def _infer(series: Series) -> Declaration:
    values = series.values
    if series.order is not None and len(values) > 1:
        return Binary() if len(series.order) == 2 else Ordinal()
    if not series.numeric:
        _refuse_stray_words(series)
    if len(values) == 2 or answers(values) is not None:
        return Binary()
    if len(values) == 1:
        return Continuous() if series.numeric else Ordinal()
    if not series.numeric:
        odd = [k for k, value in enumerate(values) if answer(value) is None]
        raise series.refuse(
            min(odd, key=series.counts.__getitem__),
            f"is one of {len(values)} values that have no known order ({listed(values, 5)}). "
            "Correct it, drop the column, split it into yes/no columns, or give the order: as "
            "numbers, or with ",
            Remedy.ORDER,
            ".",
        )
    # Only ties count, so that a change of units cannot change the kind.
    few = len(values) <= min(MOST_ORDINAL_LEVELS, series.counts.sum() / 2)
    return Ordinal() if few else Continuous()


def _refuse_stray_words(series: Series) -> None:
    words = [k for k, value in enumerate(series.values) if isinstance(value, str)]
    if len(words) < len(series.values) and answers(series.values) is None:
        raise series.refuse(words[0], NOT_A_NUMBER)


def _likely_codes(series: Series) -> list[Value]:
    """Usual codes for no answer that lie further from the other values than those spread."""
    if not series.numeric or series.order is not None:
        return []
    usual = np.isin(series.values, USUAL_CODES)
    codes, rest = series.values[usual], series.values[~usual]
    if len(rest) < 2:
        return []
    with np.errstate(over="ignore"):  # a span past the largest float is infinite, as it should be
        return list(codes[np.maximum(codes - rest[-1], rest[0] - codes) >= rest[-1] - rest[0]])


def _binary_levels(series: Series, from_one: bool) -> list[Value]:
    values = list(series.values)
    if series.order is not None and len(series.order) == 2 and answers(series.order) is None:
        return list(series.order)
    if from_one and series.numeric and set(values) <= {1, 2}:
        return [1.0, 2.0]
    if (known := answers(values)) is not None:
        return [values[known.index(k)] if k in known else _unseen(series, k) for k in (0, 1)]
    odd = [k for k, value in enumerate(values) if answer(value) is None]
    if len(values) != 2:
        raise series.refuse(
            min(odd, key=series.counts.__getitem__),
            "is neither yes nor no. Correct it, leave the cell empty, or ",
            Remedy.YES_AND_NO,
            ".",
        )
    # One plain word fixes the other's place; otherwise the later in order is yes.
    plain_words = [answer(value) if isinstance(value, str) else None for value in values]
    return values[::-1] if plain_words[0] == 1 or plain_words[1] == 0 else values


def _unseen(series: Series, yes: int) -> Value:
    """The answer that no row gave, spelt like the one that was given."""
    if series.numeric:
        return float(yes)
    seen = str(series.spell(series.values[-1]))
    word = next(pair for pair in ANSWER_WORDS if series.values[-1] in pair)[yes]
    return word.upper() if seen.isupper() else word.title() if seen.istitle() else word


def _ordinal_levels(series: Series) -> Sequence[Value]:
    if series.order is not None:
        return series.order
    if not series.numeric and len(series.values) > 1:
        raise refusal(
            f"Column {series.name!r} holds text ({listed(series.values, 5)}), so its order must "
            "be given: ",
            Remedy.ORDER,
            ".",
        )
    return list(series.values)
