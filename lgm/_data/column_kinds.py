"""The kind and levels of each column, where the user has not declared them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._util.arrays import Floats
from .._util.errors import InputError, listed, refusal, warn
from .._util.messages import Message, Remedy
from .categories import doubt_of, refuse_dates
from .columns import Binary, Categorical, Continuous, Declaration, Ordinal
from .frames import Frame, Series, for_each_column, locate
from .non_answers import codes_in, only_yeses, refuse_summaries, row_numbers
from .values import ANSWER_WORDS, Value, answer, answers, as_level

MOST_ORDINAL_LEVELS = 10
NOT_A_NUMBER = Message("is not a number. Correct it, leave the cell empty, ", Remedy.DROP, ".")


def declare(
    frame: Frame,
    columns: Any,
    binary: Sequence[int] = (),
    *,
    reporting_yes: bool = False,
    categories: bool = False,
) -> list[Declaration]:
    """A full declaration for every column. Those at the places `binary` must be yes/no.

    Only a plain graph takes `categories`.
    """
    given = given_declarations(frame, columns)
    undeclared = [series for j, series in enumerate(frame.series) if j not in given]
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

    def complete(series: Series, declaration: Declaration | None) -> Declaration:
        declaration = declaration or _infer(series, categories)
        if isinstance(declaration, Categorical) and not categories:
            raise InputError(
                f"Column {series.name!r} is declared Categorical, which only a graph's nodes can "
                "be. Make it a site or a stratum, or give each level a yes/no column."
            )
        if isinstance(declaration, Categorical) and declaration.levels is None:
            known = answers(series.values) is not None or len(series.values) == 2
            levels = _binary_levels(series, False) if known else series.values
            return Categorical(tuple(map(series.spell, levels)))
        if isinstance(declaration, Continuous):
            numbers_in(series)
        elif declaration.levels is None:
            two = isinstance(declaration, Binary)
            own = _binary_levels(series, from_one) if two else _ordinal_levels(series)
            return replace(declaration, levels=tuple(map(series.spell, own)))
        return declaration

    inferred = [series for j, series in enumerate(frame.series) if j not in given]
    if inferred:
        refuse_summaries(frame)
    known = (
        codes_in(inferred) + row_numbers(inferred) + only_yeses(undeclared, 1 if binary else 0.5)
    )
    declared = for_each_column(
        complete, frame.series, map(given.get, range(len(frame.series))), known=known
    )
    # Which value is yes only flips signs, unless a chance of a yes is stated or reported.
    relied_on = [
        j
        for j, each in enumerate(declared)
        if isinstance(each, Binary)
        and (j in binary or each.probability is not None or reporting_yes)
        and getattr(given.get(j), "levels", None) is None
    ]
    _warn_of_guesses({frame.series[j].name: declared[j] for j in relied_on})
    return declared


def is_a_guess(levels: Sequence[Any]) -> bool:
    """Whether nothing in a pair of levels says which is yes."""
    return answers(as_level(level) or 0 for level in levels) is None


def _warn_of_guesses(binaries: Mapping[Hashable, Any]) -> None:
    guessed = {name: each.levels[1] for name, each in binaries.items() if is_a_guess(each.levels)}
    if guessed:
        warn(
            f"Took {listed(dict.fromkeys(guessed.values()))} for yes in {listed(guessed)}. If that "
            "is wrong, so is the result: recode as Y and N, or ",
            Remedy.YES_AND_NO,
            ".",
        )


def given_declarations(frame: Frame, columns: Any) -> dict[int, Declaration]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError("columns must map names to lgm.Binary(), Ordinal() or Continuous().")
    for name, declaration in columns.items():
        if not isinstance(declaration, Declaration):
            raise InputError(
                f"columns[{name!r}] must be lgm.Binary(), Ordinal(), Continuous() or "
                "Categorical(), "
                f"not {declaration!r}."
            )
    places = locate(columns, frame.names, "`columns`", "columns of X")
    return dict(zip(places, columns.values(), strict=True))


def _infer(series: Series, categories: bool) -> Declaration:
    values = series.values
    if series.order is not None and len(values) > 1:
        return Binary() if len(series.order) == 2 else Ordinal()
    if not series.numeric:
        refuse_dates(series)
        refuse_stray_words(series)
    if len(values) == 2 or answers(values) is not None:
        return Binary()
    if len(values) == 1:
        return Continuous() if series.numeric else Ordinal()
    if not series.numeric or series.unordered:
        which, doubt = doubt_of(series)
        if categories and not doubt:
            return Categorical()
        if not series.numeric or categories:
            other = Message(
                ". If they have none, ", Remedy.CATEGORY if categories else Remedy.SITE, "."
            )
            raise series.refuse(
                which,
                doubt
                or (
                    f"is one of {len(values)} values that have no known order "
                    f"({listed(values, 5)}). "
                ),
                "If it is a slip, correct it or ",
                Remedy.MISSING,
                ". If the values have an order, give it: as numbers, or with ",
                Remedy.ORDER,
                other,
            )
    return Ordinal() if has_few_values(series) else Continuous()


def has_few_values(series: Series) -> bool:
    """Only ties count, so that a change of units cannot change a column's kind."""
    return bool(len(series.values) <= min(MOST_ORDINAL_LEVELS, series.counts.sum() / 2))


def numbers_in(series: Series) -> Floats:
    if not series.numeric:
        raise series.refuse([isinstance(v, str) for v in series.values].index(True), NOT_A_NUMBER)
    return series.values


def cells_of(series: Series) -> Floats:
    """Each row's number, or NaN."""
    return np.append(numbers_in(series), np.nan)[series.index]


def refuse_stray_words(series: Series) -> None:
    words = [k for k, value in enumerate(series.values) if isinstance(value, str)]
    if len(words) < len(series.values) and answers(series.values) is None:
        codes = [k for k, value in enumerate(series.values) if answer(value) is None]
        if not set(codes) & set(words) and series.counts[words].sum() > series.counts[codes].sum():
            complaint = "is neither yes nor no. Correct it, or "
            raise series.refuse(codes[0], complaint, Remedy.MISSING, ".")
        raise series.refuse(words[0], NOT_A_NUMBER)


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
            "is neither yes nor no. Correct it, ",
            Remedy.MISSING,
            ", or ",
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
        raise series.refuse(
            0,
            f"is text, as are others ({listed(series.values, 5)}). Their order must be given: ",
            Remedy.ORDER,
            ". If it has no order, ",
            Remedy.CATEGORY,
            ".",
        )
    return list(series.values)
