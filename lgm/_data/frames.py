"""Arrays and data frames of any library, as named columns of distinct values."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
from numpy.typing import NDArray

from .._core.arrays import MISSING
from .._util.arrays import Flags, Floats, Ints
from .._util.errors import InputError, listed, warn
from .._util.messages import Message, Remedy
from .values import Value, as_level, fold, in_words, is_null, meaning, plain, tidy

_DIGITS = re.compile(r"[0-9.eE+-]*")


@dataclass(frozen=True)
class Series:
    """One column: its distinct values, and which of them each row has."""

    name: Hashable
    values: NDArray[Any]  # floats in order if all are numbers, else objects
    index: Ints  # MISSING for a missing cell
    order: tuple[Value, ...] | None = None  # of an ordered categorical
    spellings: Mapping[Value, str] = field(default_factory=dict)  # of each text, as first written
    unordered: bool = False  # whether it is a categorical that has no order
    # The cells that are missing only by a word such as NA, which a declaration may claim.
    unanswered: Series | None = None

    def spell(self, value: Value) -> Any:
        return self.spellings.get(value, plain(value))

    @property
    def numeric(self) -> bool:
        return self.values.dtype != object

    @property
    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.index[self.index >= 0], minlength=len(self.values))

    def claiming(self, levels: Iterable[Any]) -> Series:
        """With those words for no answer that are among `levels` taken as values."""
        words = self.unanswered
        if words is None or not (claimed := set(map(as_level, levels)) & set(words.values)):
            return self
        places = np.flatnonzero([word in claimed for word in words.values])
        codes = np.full(len(words.values), MISSING)
        codes[places] = len(self.values) + np.arange(len(places))
        return replace(
            self,
            values=np.array([*self.values, *words.values[places]], object),
            index=np.maximum(self.index, words.recode(codes)),
            spellings={**self.spellings, **words.spellings},
            unanswered=None,
        )

    def as_names(self) -> Series:
        """For groups of rows. Among names, a word such as NA or DK is one too."""
        if self.numeric or self.unanswered is None:
            return self
        words = [self.unanswered.spell(word) for word in self.unanswered.values if word != "."]
        warn_of_words(words, repr(self.name))
        return self.claiming(words)

    def totals(self, weights: Floats) -> Floats:
        """As `counts`, of rows that have these weights."""
        return np.bincount(self.index + 1, weights, len(self.values) + 1)[1:].astype(float)

    def only(self, rows: Flags) -> Series:
        """With the other rows missing, so that a message still counts rows as the user does."""
        used = self.totals(rows.astype(float)) > 0
        index = np.where(rows, self.recode(used.cumsum() - 1), MISSING).astype(np.intc)
        values = self.values[used]
        numbers = not any(isinstance(value, str) for value in values)
        words = self.unanswered and self.unanswered.only(rows)
        values = values.astype(float) if numbers and self.values.dtype == object else values
        return replace(self, values=values, index=index, unanswered=words)

    def at(self, rows: NDArray[np.intp]) -> Series:
        """These rows, among which every value must be."""
        words = self.unanswered and self.unanswered.at(rows)
        return replace(self, index=self.index[rows], unanswered=words)

    def recode(self, codes: Any) -> Ints:
        """The rows' codes, given one for each distinct value."""
        return np.append(codes, MISSING).astype(np.intc)[self.index]

    def refuse(self, which: int, *complaint: Any) -> CellError:
        """An error that points to the first row holding one of the distinct values."""
        row = int(np.argmax(self.index == which))
        value = listed([self.spell(self.values[which])])
        return CellError(self.name, row, Message(f"{value} ", *complaint))


class CellError(InputError):
    """Keeps each bad cell's place, so that the command can say which of its files holds it."""

    def __init__(self, column: Hashable, row: int, complaint: str, *more: CellError) -> None:
        self.column, self.row, self.complaint, self.more = column, row, complaint, more
        places = [(f"Column {e.column!r}, row {e.row + 1}", e.complaint) for e in (self, *more)]
        super().__init__(every_fault(places))

    def __reduce__(self) -> tuple[Any, ...]:
        return CellError, (self.column, self.row, self.complaint, *self.more)


def every_fault(faults: Sequence[tuple[str, str]]) -> Message:
    """Of places and complaints. Advice that would be repeated is given once."""
    parts, advised = [f"{len(faults):,} columns cannot be read.\n"] * (len(faults) > 1), set()
    for place, complaint in faults:
        fault, stop, advice = complaint.partition(". ")
        parts += [f"{place}: ", f"{fault}." if stop and advice in advised else complaint, "\n"]
        advised.add(advice)
    return Message(*parts[:-1])


def for_each_column(
    read: Callable[..., Any], *arguments: Iterable[Any], known: Iterable[CellError] = ()
) -> list[Any]:
    """As `map`, but one error names every column that has a bad cell, and the `known` faults."""
    results, faults = [], list(known)
    for given in zip(*arguments, strict=True):
        try:
            results.append(read(*given))
        except CellError as error:
            faults.append(error)
    if faults:
        raise CellError(faults[0].column, faults[0].row, faults[0].complaint, *faults[1:])
    return results


@dataclass(frozen=True)
class Frame:
    series: list[Series]
    rows: int
    named: bool  # an array's columns are known by position
    annotations: Any = None  # an AnnData's `obs`, whose columns `split` can take too

    @cached_property
    def names(self) -> list[Hashable]:
        return [series.name for series in self.series]

    def split(self, names: Iterable[Hashable], owner: str) -> tuple[Frame, list[Series]]:
        """The other columns, and these."""
        names = list(names)
        if self.annotations is not None and set(names) <= set(self.annotations) - set(self.names):
            return self, as_frame(self.annotations[names]).series if names else []
        places = dict.fromkeys(locate(names, self.names, owner, "columns"))
        rest = [series for j, series in enumerate(self.series) if j not in places]
        if not rest:
            raise InputError(f"{owner} names every column, and leaves none for the graph.")
        return replace(self, series=rest), [self.series[j] for j in places]

    def aligned(self, names: Sequence[Hashable], named: bool) -> Frame:
        """With the columns of a fit: matched by name, absent ones missing, others dropped."""
        if not (named and self.named):
            if len(self.series) != len(names):
                raise InputError(
                    f"X has {len(self.series)} columns and the model has {len(names)}. Without "
                    "names on both sides, the same columns must come in the same order."
                )
            places: list[int | None] = list(range(len(names)))
        else:
            # Where the fit has both "a" and "A", neither may stand in for the other.
            repeats, own = Counter(map(in_words, names)), self.names
            places = [
                None if at is None or (repeats[in_words(name)] > 1 and own[at] != name) else at
                for name, at in zip(names, match(names, own), strict=True)
            ]
        if all(place is None for place in places):
            raise InputError(f"X has none of the model's columns, which are {listed(names)}.")
        used = set(places)
        if unused := [name for j, name in enumerate(self.names) if j not in used]:
            warn(f"The model was not fitted to these columns, so they go unused: {listed(unused)}.")
        empty = empty_series(self.rows)
        series = [
            replace(empty if place is None else self.series[place], name=name)
            for name, place in zip(names, places, strict=True)
        ]
        return replace(self, series=series)


def empty_series(rows: int) -> Series:
    return Series(None, np.empty(0), np.full(rows, MISSING, np.intc))


def match(wanted: Iterable[Hashable], names: Sequence[Hashable]) -> list[int | None]:
    """The place of each wanted name: as it is spelt, or else in another letter case, or else
    with other marks between its words."""
    wanted, exact = list(wanted), {name: place for place, name in enumerate(names)}
    if all(name in exact for name in wanted):
        return [exact[name] for name in wanted]
    found = [exact.get(name) for name in wanted]
    for key in fold, in_words:
        repeats = Counter(keys := list(map(key, names)))
        loose = {own: place for place, own in enumerate(keys) if repeats[own] == 1}
        found = [
            loose.get(key(n)) if at is None else at for n, at in zip(wanted, found, strict=True)
        ]
    return found


def locate(
    wanted: Iterable[Hashable], names: Sequence[Hashable], owner: str, what: str
) -> list[int]:
    """As `match`, where every name must be found."""
    wanted = list(wanted)
    places = match(wanted, names)
    if absent := [name for name, place in zip(wanted, places, strict=True) if place is None]:
        raise InputError(f"{owner} names {listed(absent)}, but the {what} are {listed(names)}.")
    return [place for place in places if place is not None]


def refuse_reordered(data: Any, **companions: Any) -> None:
    """Rows are matched by position, which is wrong if pandas indexes say that they are shuffled."""
    ours: Any = getattr(data, "index", None)
    for owner, companion in companions.items():
        theirs: Any = getattr(companion, "index", None)
        if not all(map(nw.dependencies.is_pandas_index, (ours, theirs))):
            continue
        if len(ours) != len(theirs) or ours.equals(theirs):
            continue
        if ours.is_unique and set(ours) == set(theirs):
            raise InputError(
                f"{owner} has the index of X in another order, and rows are matched by position. "
                f"Pass {owner}.loc[X.index], or {owner}.to_numpy() if the positions are right."
            )


def is_frame(data: Any) -> bool:
    return isinstance(nw.from_native(data, eager_only=True, pass_through=True), nw.DataFrame)


def as_frame(data: Any, owner: str = "X") -> Frame:
    if isinstance(data, Frame):
        return data
    if hasattr(data, "var_names") and hasattr(data, "obs"):
        _refuse_repeats(names := list(data.var_names), owner)
        own = as_frame(data.X[:] if data.isbacked else data.X, owner).series
        return Frame(
            [replace(s, name=name) for s, name in zip(own, names, strict=True)],
            len(data.obs),
            True,
            data.obs,
        )
    if hasattr(data, "tocsc") and min(data.shape):  # a column at a time, to save memory
        held = data.tocsc()
        own = [as_series(j, _column_of(held, j)) for j in range(held.shape[1])]
        return Frame(own, held.shape[0], False)
    if nw.dependencies.is_pandas_dataframe(data):
        _refuse_repeats(list(data.columns), owner)
    table = nw.from_native(data, eager_only=True, pass_through=True)
    if isinstance(table, nw.DataFrame):
        series = for_each_column(_from_narwhals, map(table.get_column, table.columns))
        named = list(table.columns) != list(range(len(series)))
        frame = Frame(series, len(table), named)
    else:
        array = _as_array(data, owner)
        frame = Frame([as_series(j, array[:, j]) for j in range(array.shape[1])], len(array), False)
    if not frame.rows or not frame.series:
        raise InputError(f"{owner} is empty: {frame.rows} rows and {len(frame.series)} columns.")
    return frame


def _column_of(sparse: Any, j: int) -> Floats:
    held = slice(*sparse.indptr[j : j + 2])
    return np.bincount(sparse.indices[held], sparse.data[held], sparse.shape[0]).astype(float)


def as_series(name: Hashable, cells: NDArray[Any]) -> Series:
    if cells.dtype.kind == "M":
        return _from_objects(
            name, np.where(np.isnat(cells), "", np.datetime_as_string(cells)).tolist()
        )
    if cells.dtype.kind in "mc":
        raise _not_plain(name)
    if cells.dtype.kind in "biuf":
        series = _from_numbers(name, cells.astype(float))
        if not len(series.values) or -np.inf < series.values[0] <= series.values[-1] < np.inf:
            return series
    else:
        series = _from_objects(name, cells.tolist())
    if len(infinite := np.flatnonzero((series.values == np.inf) | (series.values == -np.inf))):
        raise series.refuse(infinite[0], "is not a finite number. Correct it, or leave it empty.")
    return series


def as_labels(labels: Any, rows: int | None, owner: str) -> list[Any]:
    """One name for each row, or None where it is null or blank."""
    cells = np.asarray(labels.to_list() if hasattr(labels, "to_list") else labels, dtype=object)
    if cells.ndim == 2 and cells.shape[1] == 1:
        cells = cells[:, 0]
    if cells.ndim != 1 or (rows is not None and len(cells) != rows):
        each = "" if rows is None else f" of the {rows} rows"
        raise InputError(f"{owner} must hold one name for each{each}, but has shape {cells.shape}.")
    names = [tidy(cell) if isinstance(cell, str) else cell for cell in cells]
    return [
        None if is_null(name) or name == "" else plain(name) if isinstance(name, float) else name
        for name in names
    ]


def as_groups(labels: Any, rows: int, owner: str) -> list[Any]:
    """Each row's site or stratum, spelt as it first appears, or None where it is blank or a dot."""
    given = as_labels(labels, rows, owner)
    first = first_spellings(
        (name for name in dict.fromkeys(given) if name not in (None, ".")), owner
    )
    warn_of_words([name for name in first if meaning(name) is None], owner)
    return [first.get(name) for name in given]


def warn_of_words(words: Sequence[Any], owner: str) -> None:
    if words := [word for word in words if fold(word) != "unknown"]:
        warn(
            f"Took {listed(words)} for a name in {owner}. If it means unknown, ",
            Remedy.MISSING,
            ".",
        )


def first_spellings(names: Iterable[Any], what: str | None = None) -> dict[Any, Any]:
    """For each name, the first that differs from it only in letter case.

    If `what` says what the names are, a warning lists those that were merged.
    """
    alike: dict[str, list[Any]] = {}
    for name in dict.fromkeys(names):
        alike.setdefault(in_words(name), []).append(name)
    varied = [name for each in alike.values() if len(set(map(str, each))) > 1 for name in each]
    if varied and what:
        warn(
            f"These {what} differ only in letter case or spacing, and are taken as one: "
            f"{listed(varied)}."
        )
    return {name: each[0] for each in alike.values() for name in each}


def match_groups(labels: Any, rows: int, known: Sequence[Hashable], owner: str) -> tuple[Ints, str]:
    """Each new row's site or stratum as a place in `known`, and a listing of the unknown ones.

    A row whose group is unknown gets len(known), and one that has none gets MISSING.
    """
    given = as_groups(labels, rows, owner)
    named = [name for name in dict.fromkeys(given) if name is not None]
    theirs = [name for name in known if name is not None]
    pairs = zip(named, match(named, theirs), strict=True)
    place = {name: known.index(theirs[at]) for name, at in pairs if at is not None}
    places = [MISSING if name is None else place.get(name, len(known)) for name in given]
    return np.array(places, np.intc), listed(name for name in named if name not in place)


def _as_array(data: Any, owner: str) -> NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray):
        return _as_array(data.tolist(), owner)  # masked cells become None
    array = np.asarray(data, dtype=None if hasattr(data, "dtype") else object)
    if array.ndim != 2:
        raise InputError(
            f"{owner} must be a data frame or a two-dimensional array with a row for each case, "
            f"not a {type(data).__name__} of shape {array.shape}."
        )
    return array


def _from_narwhals(column: nw.Series[Any]) -> Series:
    dtype = column.dtype  # which for text is worked out at each reading
    if dtype in (nw.Date, nw.Datetime):
        dates = [None if is_null(each) else each.isoformat() for each in column.to_list()]
        return _from_objects(column.name, dates)
    if dtype.is_temporal():
        raise _not_plain(column.name)
    if dtype.is_numeric():
        return as_series(column.name, column.to_numpy())
    series = as_series(column.name, np.fromiter(column.to_list(), object, len(column)))
    # Older polars calls a Categorical ordered, though the order is only that of first appearance.
    accidental = column.implementation.is_polars() and dtype == nw.Categorical
    if accidental or dtype in (nw.String, nw.Object) or not nw.is_ordered_categorical(column):
        return replace(series, unordered=dtype == nw.Categorical)
    categories = column.cat.get_categories().to_list()
    order = dict.fromkeys(map(as_level if "+" in categories else meaning, categories))
    return replace(
        series,
        order=tuple(value for value in order if value is not None),
        spellings=_from_objects(column.name, categories).spellings,
    )


def _not_plain(name: Hashable) -> InputError:
    complaint = (
        "it holds durations, times or complex numbers. Convert it to plain numbers, or drop it."
    )
    return CellError(name, 0, complaint)


def _from_numbers(name: Hashable, cells: Floats) -> Series:
    order = cells.argsort()  # with NaN last
    ordered = cells[order]
    count = int(ordered.searchsorted(np.nan))
    new, index = np.ones(count, bool), np.full(len(cells), MISSING, np.intc)
    new[1:] = ordered[1:count] != ordered[: max(count - 1, 0)]
    index[order[:count]] = new.cumsum() - 1
    return Series(name, ordered[:count][new], index)


def _from_objects(name: Hashable, cells: list[Any]) -> Series:
    with suppress(TypeError, ValueError):  # a quick way for most of a large file
        if _DIGITS.fullmatch("".join(cells)):
            return _from_numbers(name, np.array([cell or "nan" for cell in cells], float))
    try:
        meanings = {cell: meaning(cell) for cell in dict.fromkeys(cells)}
    except TypeError:
        raise InputError(f"Column {name!r} holds lists or the like. Drop it.") from None
    distinct = {value for value in meanings.values() if value is not None}
    values = sorted(distinct, key=lambda value: (isinstance(value, str), value))
    place: dict[Value | None, int] = {value: k for k, value in enumerate(values)}
    index = np.array([place.get(meanings[cell], MISSING) for cell in cells], np.intc)
    numeric = not any(isinstance(value, str) for value in values)
    spellings: dict[Value, str] = {
        value: value if isinstance(cell, bytes) else str(cell).strip()
        for cell, value in reversed(meanings.items())
        if isinstance(value, str)
    }
    series = Series(name, np.array(values, float if numeric else object), index, None, spellings)
    words = {cell: as_level(cell) for cell, value in meanings.items() if value is None}
    if kinds := sorted({word for word in words.values() if isinstance(word, str)}):
        codes = {cell: kinds.index(str(word)) for cell, word in words.items() if word}
        index = np.array([codes.get(cell, MISSING) for cell in cells], np.intc)
        spelt: dict[Value, str] = {kinds[code]: cell.strip() for cell, code in codes.items()}
        series = replace(
            series, unanswered=Series(name, np.array(kinds, object), index, None, spelt)
        )
    return series.claiming(["-"]) if "+" in values else series


def _refuse_repeats(names: Sequence[Hashable], owner: str) -> None:
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"{owner} has more than one column named {listed(repeated)}. Rename them.")
