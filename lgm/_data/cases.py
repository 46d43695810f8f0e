"""The rows of a plain graph, with their covariates and survey weights."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._util import checks
from .._util.arrays import Floats, Ints, Places
from .._util.errors import InputError, listed, refusal
from .._util.lazy import pd
from .._util.messages import Setting
from .column_kinds import MOST_ORDINAL_LEVELS, cells_of, given_declarations
from .columns import Continuous
from .composition import Composition
from .covariates import MOST_TERMS, Covariate, design, stacked
from .dependence import Dependence
from .determined import refuse_settled
from .encoding import Encoding, Schema, encode
from .frames import (
    CellError,
    Frame,
    Series,
    as_frame,
    empty_series,
    is_frame,
    match,
    refuse_reordered,
)
from .identifiers import with_sets
from .limits import check_counts, within_limits
from .non_answers import refuse_coded_weights, refuse_matrix
from .parts import parts_of

SMALL_COUNT = 10  # where no weight is this small, only a cross-table's could be frequencies


@dataclass(frozen=True)
class Sample:
    """What a paper says of its data. It stays in a fit that is saved without them."""

    rows: int
    missing: Floats  # (all columns,) the share of those rows
    effective_rows: float | None  # Kish's, if the rows are weighted
    from_matrix: bool = False
    clusters: int = 0
    in_time: bool = False


@dataclass(frozen=True)
class Cases:
    encoding: Encoding
    covariates: Floats  # (d, n)
    weights: Floats | None  # None if all are equal
    sample: Sample
    level: Ints | None  # of the absorbed covariate, if there is one
    dependence: Dependence | None
    people: Ints | None  # whose each row is, if rows are known to repeat
    rows: Places  # which of the rows that were given each of these is

    @classmethod
    def of(
        cls,
        X: Any,
        columns: Any,
        covariates: Any = None,
        weights: Any = None,
        weighting: str = "survey",
        clusters: Any = None,
        time: Any = None,
        compositional: Any = False,
    ) -> Cases:
        """Rows with no answer or no weight say nothing of a graph, and are left out."""
        refuse_reordered(X, covariates=covariates, weights=weights, clusters=clusters, time=time)
        refuse_matrix(frame := within_limits(X))
        frame, weight, column = take_weights(frame, weights)
        frame, adjusting, design = take_roles(frame, covariates, clusters, time)
        rows = np.arange(frame.rows)
        if are_frequencies(frame.series + adjusting, weight, weighting):
            check_counts(
                "The frequencies add up to", rows=int(weight.sum()), columns=len(frame.series)
            )
            rows = np.repeat(np.arange(frame.rows), weight.astype(int))
            # The copies come last, so that a message counts rows as the user does.
            rows = np.append(np.arange(frame.rows), rows[1:][np.diff(rows) == 0])
            frame = Frame([series.at(rows) for series in frame.series], len(rows), frame.named)
            design = [series and series.at(rows) for series in design]
            adjusting, weight = (
                [series.at(rows) for series in adjusting],
                (weight[rows] > 0).astype(float),
            )
        elif column:
            refuse_coded_weights(column)
        weight = weight / weight[weight > 0].mean()
        every = replace(frame, series=frame.series + adjusting)
        declared = {every.series[j].name: d for j, d in given_declarations(every, columns).items()}
        if not weight.all():
            frame = replace(frame, series=[series.only(weight > 0) for series in frame.series])
        adjusting, person = with_sets(frame, adjusting, design[0], declared, X)
        design[0] = person if design[1] else design[0]
        for_covariates = [declared.pop(series.name, None) for series in adjusting]
        equal, composition = np.ptp(weight[weight > 0]) < 1e-9, None
        if parts := parts_of(frame, given_declarations(frame, declared), compositional):
            composition, frame = Composition.of(frame, parts, weight > 0)
            declared |= {frame.names[j]: Continuous() for j in parts}
        encoding = encode(
            frame, declared, weights=None if equal else weight, graph=True, composition=composition
        )
        unsettled = [s for s, d in zip(adjusting, for_covariates, strict=True) if not d]
        refuse_settled(frame, encoding.schema.declarations, unsettled)
        used = encoding.cells.codes.max(axis=0) >= 0
        used[weight.argmax()] |= not used.any()  # one such row samples the prior
        weight *= used
        people = person.only(used).index.clip(0) if person else None
        fitted = [
            Covariate.of(*each, weight, people)
            for each in zip(adjusting, for_covariates, strict=True)
        ]
        terms = [
            c.terms(series.only(used))[:, used] for c, series in zip(fitted, adjusting, strict=True)
        ]
        missing = np.array([np.mean(series.index[used] < 0) for series in frame.series])
        effective = None if equal else float(weight.sum() ** 2 / (weight @ weight))
        levels = {
            c.name: c.places(s)[used] for c, s in zip(fitted, adjusting, strict=True) if c.absorbed
        }
        if len(levels) > 1:
            raise InputError(
                f"Only one covariate may have over {MOST_TERMS} levels, and {listed(levels)} do. "
                "If one lies within the other, keep the finer."
            )
        dependence = Dependence.of(design[0], design[1], used)
        known = dependence.clusters if dependence else 0, design[1] is not None
        return cls(
            encoding.of_rows(used).adjusted_for(fitted),
            stacked(terms),
            None if equal else weight[used],
            Sample(int(used.sum()), missing, effective, False, *known),
            next(iter(levels.values()), None),
            dependence,
            None if people is None else people[used],
            rows[used],
        )


def take_roles(
    frame: Frame, covariates: Any, clusters: Any, time: Any
) -> tuple[Frame, list[Series], list[Series | None]]:
    """The nodes, the covariates, and the clusters and the time, which may be covariates too."""
    nodes, adjusting = take_columns(frame, covariates, "covariates")
    design: list[Series | None] = []
    for owner, given in ("clusters", clusters), ("time", time):
        rest, own = (frame, None) if given is None else take_column(frame, given, owner)
        kept = set(rest.names)
        nodes = replace(nodes, series=[series for series in nodes.series if series.name in kept])
        design.append(own)
    return nodes, adjusting, design


def take_columns(frame: Frame, given: Any, owner: str) -> tuple[Frame, list[Series]]:
    """The nodes, and the columns that `given` either names among them or holds itself."""
    if given is None:
        return frame, []
    if (named := _names_in(given, owner)) is not None:
        return frame.split(named, owner)
    own = beside(given, frame.rows, owner)
    names: list[Hashable] = [series.name for series in own]
    if twice := [name for name in names if name in frame.names]:
        raise InputError(
            f"Both X and {owner} have {listed(twice)}. Pass {owner}={twice!r} to take them from X, "
            "or rename them."
        )
    return frame, own


def _names_in(given: Any, owner: str) -> list[Hashable] | None:
    """The names of X's columns that `given` lists, or None if it holds data of its own."""
    if isinstance(given, str | int):
        return [given]
    if not (isinstance(given, list | tuple) or hasattr(given, "get_loc")):  # or a pandas Index
        return None
    if not all(isinstance(name, Hashable) for name in given):
        raise InputError(f"{owner} must be a list of column names, or one frame or array of data.")
    return list(given)


def take_weights(frame: Frame, weights: Any) -> tuple[Frame, Floats, Series | None]:
    """The nodes, each row's weight, and any column of those."""
    if weights is None:
        return frame, np.ones(frame.rows), None
    frame, series = take_column(frame, weights, "weights")
    weight = cells_of(series)
    if len(bad := np.flatnonzero(~(weight >= 0))):
        fault = "below 0" if weight[bad[0]] < 0 else "missing, or is a code for no answer"
        complaint = f"the weight is {fault}. Correct it, or give 0 to leave the row out."
        raise CellError(series.name, int(bad[0]), complaint)
    if not weight.any():
        raise InputError("Every weight is 0. Give some rows a weight above 0.")
    return frame, weight, series


def are_frequencies(columns: list[Series], weight: Floats, weighting: Any) -> bool:
    """Whether each weight is a number of cases. Where it may or may not be, the user is asked."""
    checks.choice(Setting("weighting"), weighting, "auto", "survey", "frequency")
    broken = np.flatnonzero(weight != weight.round())
    if weighting == "frequency" and len(broken):
        raise InputError(
            f"Row {broken[0] + 1} has the weight {weight[broken[0]]:g}, and a frequency must be a "
            "whole number. Correct it."
        )
    if weighting != "auto" or len(broken) or not np.ptp(weight[weight > 0]):
        return bool(weighting == "frequency")
    rows = np.array([series.index[weight > 0] for series in columns])
    tabular = all(len(series.values) <= MOST_ORDINAL_LEVELS for series in columns)
    small = weight[weight > 0].min() <= SMALL_COUNT
    # A table of counts that has lost a column has every row as many times.
    if (small or tabular) and not np.ptp(np.unique(rows, axis=1, return_counts=True)[1]):
        raise refusal(
            "The weights are whole numbers on rows like a table's, so they could be of either "
            f"kind. If each is a number of cases, {weight.sum():,.0f} in all, give ",
            Setting("weighting", "frequency"),
            f". If they are survey weights on {rows.shape[1]:,} cases, give ",
            Setting("weighting", "survey"),
            ".",
        )
    return False


def take_column(frame: Frame, given: Any, owner: str) -> tuple[Frame, Series]:
    """As `take_columns`, for a single column. A list is then its cells, and a series that is one
    of X's own columns is no longer a node."""
    if isinstance(given, str | int):
        frame, own = frame.split([given], owner)
    else:
        own = beside(given, frame.rows, owner)
    if len(own) != 1:
        raise InputError(f"{owner} must be one column, or the name of one, not {len(own)} columns.")
    if any(_same(series, own[0]) for series in frame.series):
        frame = frame.split([own[0].name], owner)[0]
    return frame, own[0]


def _same(a: Series, b: Series) -> bool:
    alike = a.name == b.name and np.array_equal(a.index, b.index)
    return alike and np.array_equal(a.values, b.values)


def beside(given: Any, rows: int, owner: str) -> list[Series]:
    """The columns of a frame, a series or an array that goes with X, row by row."""
    if hasattr(given, "categories"):  # a bare Categorical, whose numbers are no measurements
        given = pd.Series(given, name=f"{owner}[0]")
    if hasattr(given, "to_frame"):
        given = given.to_frame()
    elif not is_frame(given) and np.ndim(given) == 1:
        given = np.array(given, None if hasattr(given, "dtype") else object)[:, None]
    own = as_frame(given, owner)
    if own.rows != rows:
        raise InputError(f"{owner} has {own.rows:,} rows, and needs one for each of the {rows:,}.")
    if own.named and "" not in own.names:
        return own.series
    return [replace(series, name=f"{owner}[{j}]") for j, series in enumerate(own.series)]


def new_cases(schema: Schema, X: Any, covariates: Any = None) -> tuple[Frame, Floats]:
    """New rows with the fit's columns, and their covariates' terms. Unless those are given apart,
    they are looked for among X's columns."""
    refuse_reordered(X, covariates=covariates)
    frame, names = as_frame(X), [each.name for each in schema.covariates]
    annotated = [name for name in names if name in getattr(frame.annotations, "columns", ())]
    found = [
        name for name, at in zip(names, match(names, frame.names), strict=True) if at is not None
    ]
    frame, own = frame.split(found * (frame.named or len(frame.series) > len(schema.names)), "X")
    own += frame.split(annotated, "X")[1] if annotated else []
    if covariates is not None and _names_in(covariates, "covariates") is None:
        own = beside(covariates, frame.rows, "covariates")
    frame = frame.aligned(schema.names, schema.named)
    return frame, terms_of(schema, own, frame.rows)


def terms_of(schema: Schema, given: list[Series], rows: int) -> Floats:
    names, theirs = [each.name for each in schema.covariates], [each.name for each in given]
    places = match(names, theirs)
    if given and not names:
        raise InputError("This model was fitted without covariates, so new rows can have none.")
    unnamed = any(str(each[0]).startswith("covariates[") for each in (names, theirs) if each)
    if unnamed and len(given) == len(names):
        return design(
            schema.covariates, given, schema.shifts
        )  # an array's columns are known by position
    columns = [empty_series(rows) if at is None else given[at] for at in places]
    return design(schema.covariates, columns, schema.shifts)
