"""The kind and levels of each column, where the user has not declared them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ._columns import Binary, Continuous, Declaration, Ordinal
from ._errors import InputError, listed, warn
from ._frames import Frame, Series, locate
from ._values import Value, answer, answers

MOST_ORDINAL_LEVELS = 10


def declare(frame: Frame, columns: Any, binary: Sequence[int] = ()) -> list[Declaration]:
    """A full declaration for every column. Those at the places `binary` must be yes/no."""
    given = _given(frame, columns)
    for j in binary:
        if not isinstance(given.setdefault(j, Binary()), Binary):
            raise InputError(
                f"Column {frame.names[j]!r} is declared {type(given[j]).__name__}, but the table "
                "gives its chance of a yes. Drop it from the table or from `columns`."
            )
    # A column of nothing but 1s is all no where its neighbours are coded 1/2.
    codings = {tuple(s.values) for s in frame.series if s.numeric and len(s.values) <= 2}
    from_one = (1, 2) in codings and not {(0, 1), (0,)} & codings

    declared: list[Declaration] = []
    guessed: dict[Hashable, Any] = {}
    for j, series in enumerate(frame.series):
        declaration = given.get(j) or _infer(series)
        if isinstance(declaration, Binary) and declaration.levels is None:
            levels = _binary_levels(series, from_one)
            relied_on = j in binary or declaration.probability is not None
            if relied_on and answers(levels) is None:
                guessed[series.name] = series.spell(levels[1])
            declaration = replace(declaration, levels=tuple(map(series.spell, levels)))
        elif isinstance(declaration, Ordinal) and declaration.levels is None:
            declaration = replace(
                declaration, levels=tuple(map(series.spell, _ordinal_levels(series)))
            )
        declared.append(declaration)
    if guessed:
        warn(
            f"Took {listed(dict.fromkeys(guessed.values()))} for yes in {listed(guessed)}. If that "
            "is wrong, so is the fit: recode as Y and N, or declare Binary(levels=(no, yes))."
        )
    return declared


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
            "numbers, or with Ordinal(levels=[...]).",
        )
    few = len(values) <= MOST_ORDINAL_LEVELS and len(values) < series.counts.sum()
    return Ordinal() if few and (values == np.round(values)).all() else Continuous()


def _refuse_stray_words(series: Series) -> None:
    words = [k for k, value in enumerate(series.values) if isinstance(value, str)]
    if len(words) < len(series.values) and answers(series.values) is None:
        raise series.refuse(words[0], NOT_A_NUMBER)


NOT_A_NUMBER = "is not a number. Correct it, leave the cell empty, or drop the column."


def _binary_levels(series: Series, from_one: bool) -> list[Value]:
    values = list(series.values)
    if series.order is not None and len(series.order) == 2 and answers(series.order) is None:
        return list(series.order)
    if from_one and series.numeric and set(values) <= {1, 2}:
        return [1.0, 2.0]
    if (known := answers(values)) is not None:
        usual: list[Value] = [0.0, 1.0] if series.numeric else ["no", "yes"]
        return [values[known.index(k)] if k in known else usual[k] for k in (0, 1)]
    odd = [k for k, value in enumerate(values) if answer(value) is None]
    if len(values) != 2:
        raise series.refuse(
            min(odd, key=series.counts.__getitem__),
            "is neither yes nor no. Correct it, leave the cell empty, or declare "
            "Binary(levels=(no, yes)).",
        )
    # One plain word fixes the other's place; otherwise the later in order is yes.
    said = [answer(value) if isinstance(value, str) else None for value in values]
    return values[::-1] if said[0] == 1 or said[1] == 0 else values


def _ordinal_levels(series: Series) -> Sequence[Value]:
    if series.order is not None:
        return series.order
    if not series.numeric and len(series.values) > 1:
        raise InputError(
            f"Column {series.name!r} holds text ({listed(series.values, 5)}), so its order must "
            "be given: Ordinal(levels=[lowest, ..., highest])."
        )
    return list(series.values)
