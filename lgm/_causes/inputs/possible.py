"""Causes that are ruled out for some deaths."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._core.arrays import MISSING, Cells
from ..._data.encoding import refuse_impossible
from ..._data.frames import as_frame, locate
from ..._data.values import answer
from ..._util.arrays import Flags, Floats, Ints
from ..._util.errors import InputError, listed, warn


def rule_out(
    possible: Any, cells: Cells, log_jacobian: Floats, classes: Sequence[Hashable], labels: Ints
) -> Floats:
    """(n, C) log weights, with -inf where a death cannot have a cause.

    A death that is left no cause may have any, and its `cells` are blanked.
    """
    allowed, stranded = _read_possible(possible, classes, labels)
    cells.codes[:, stranded], log_jacobian[stranded] = MISSING, 0
    # The weights ignore the labels, or a death that is held out would be told its own cause.
    own = labels[:, None] == np.arange(len(classes))
    refuse_impossible(np.where(allowed | own, log_jacobian, -np.inf), labels, classes)
    return np.where(allowed, log_jacobian, -np.inf)


def _read_possible(possible: Any, classes: Sequence[Hashable], labels: Ints) -> tuple[Flags, Flags]:
    """(n, C) flags of the causes that each death can have, and (n,) flags of the deaths for which
    every cause was ruled out. Such a death is allowed every cause.

    A frame's columns are matched by name, and a cause that it lacks is possible.
    """
    allowed = np.ones((len(labels), len(classes)), bool)
    if possible is None:
        return allowed, np.zeros(len(labels), bool)
    frame = as_frame(possible, "possible")
    by_name = frame.named or (hasattr(possible, "columns") and set(frame.names) <= set(classes))
    if frame.rows != len(labels) or not (by_name or len(frame.series) == len(classes)):
        raise InputError(
            f"possible must have {len(labels)} rows and a column for each cause "
            f"({listed(classes)}), but is {frame.rows} x {len(frame.series)}."
        )
    places = locate(frame.names, classes, "possible", "causes") if by_name else range(len(classes))
    for c, series in zip(places, frame.series, strict=True):
        flags = [answer(value) for value in series.values]
        if None in flags or (series.index < 0).any():
            raise InputError(
                f"Column {series.name!r} of possible must be True or False throughout."
            )
        allowed[:, c] = series.recode(flags)
    labelled = np.flatnonzero(labels >= 0)
    if len(against := labelled[~allowed[labelled, labels[labelled]]]):
        warn(
            f"Row {listed(against + 1)} is labelled with a cause that is ruled out for it, "
            "as by its age or sex. The label stands, so check it."
        )
    allowed[labelled] |= ~allowed[labelled].any(axis=1, keepdims=True)
    if (stranded := allowed.sum(axis=1) == 0).any():
        warn(
            f"Every cause is ruled out for row {listed(np.flatnonzero(stranded) + 1)}. Such a "
            "death gets the cause fractions as its probabilities."
        )
    return allowed | stranded[:, None], stranded
