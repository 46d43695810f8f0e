"""The weights and clusters of a survey of deaths."""

from typing import Any

import numpy as np

from ..._data.cases import take_column
from ..._data.column_kinds import cells_of
from ..._data.frames import CellError, Frame, Series
from ..._data.non_answers import refuse_coded_weights
from ..._util.arrays import Flags, Floats, Ints
from ..._util.errors import InputError

Given = tuple[Series | None, Series | None]


def take_design(frame: Frame, weights: Any, clusters: Any) -> tuple[Frame, Given]:
    """The answers, and the two columns, each of which may have been named among them."""
    taken = []
    for owner, given in ("weights", weights), ("clusters", clusters):
        frame, column = (frame, None) if given is None else take_column(frame, given, owner)
        taken.append(column)
    return frame, (taken[0], taken[1])


def read_design(given: Given, counted: Flags) -> tuple[Floats | None, Ints | None]:
    """Weights that average 1, and clusters' numbers. Only the `counted` deaths need them."""
    weights, clusters = given
    return (
        _weights(weights, counted) if weights else None,
        _clusters(clusters, counted) if clusters else None,
    )


def _weights(column: Series, counted: Flags) -> Floats:
    refuse_coded_weights(column.only(counted))
    weights = np.where(counted, cells_of(column), 1)
    if len(bad := np.flatnonzero(~(weights > 0))):
        fault = "missing" if np.isnan(weights[bad[0]]) else "not above 0"
        raise CellError(
            column.name, int(bad[0]), f"the weight is {fault}. Correct it, or remove the row."
        )
    return np.asarray(weights / weights[counted].mean())


def _clusters(column: Series, counted: Flags) -> Ints:
    index = column.as_names().index
    if len(bad := np.flatnonzero(counted & (index < 0))):
        raise CellError(column.name, int(bad[0]), "the cluster is missing. Fill it in.")
    if len(np.unique(index[counted])) < 2:
        raise InputError(
            "All the deaths are of one cluster, so nothing shows how clusters differ. Give no "
            "clusters, and the intervals will be for that one."
        )
    return index.clip(0)
