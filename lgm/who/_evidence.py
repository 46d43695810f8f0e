"""Which of the checked answers the model sees."""

from typing import Any

import numpy as np

from .._util.arrays import Flags, Floats
from .._util.errors import listed, warn
from . import _people, _structure
from ._probbase import Probbase
from ._recording import describe, one_sided

MANY = 50  # deaths, among whom an answer that never varies is suspect


def complete(
    answers: Floats, checked: Floats, probbase: Probbase, sources: Any
) -> tuple[Floats, Flags]:
    """The answers where each question applied, and the columns that record only one answer.

    In those, a blank is read as the other answer.
    """
    described, parents = probbase.described, _structure.parents(probbase)
    applies = _structure.applicable(checked, probbase)
    asked = applies.copy()
    for j, (k, leading) in parents.items():
        asked[:, j] &= checked[:, k] == leading
    # Where all of a question's bands are blank, it went unanswered.
    banded, heard = np.zeros(len(described), bool), ~np.isnan(answers)
    for j, k in _structure.exclusive(probbase):
        banded[[j, k]] = True
        heard[:, [j, k]] |= ~np.isnan(answers[:, [k, j]])
    asked &= heard | ~banded
    filled = np.zeros(checked.shape, bool)
    for source in dict.fromkeys(sources):
        own = sources == source
        one_answer = one_sided(answers[own], described, asked[own])
        filled[own] = seen = one_answer & (checked[own] == described).any(axis=0)
        # That no injury was marked holds even if no death in the file had one.
        injury = probbase.places(probbase.form.injuries[0])
        filled[np.ix_(own, injury)] = one_answer[injury]
        if seen.any():
            warn(
                f"{describe(source, np.array(probbase.names)[seen])} Where such a question "
                "applied, a blank is read as the other answer."
            )
    values = np.where(filled & np.isnan(checked), 1 - described, checked)
    values[~applies] = np.nan
    # A no to "how long was the fever?" only repeats a no to fever.
    skipped = np.zeros(values.shape, bool)
    for j, (k, leading) in parents.items():
        skipped[:, j] = (values[:, k] == 1 - leading) & (values[:, j] != described[j])
    values[skipped] = np.nan
    for group in _people.partitions(probbase):
        bands = checked[:, group] == 1
        values[:, group] = np.where(bands.any(axis=1, keepdims=True), bands, checked[:, group])
    return values, np.asarray(filled.any(axis=0))


def informative(values: Floats, probbase: Probbase) -> Flags:
    """Without the columns that nobody answered or, in a large file, that nobody had."""
    answered = (~np.isnan(values)).sum(axis=0)
    marked = (values == probbase.described).sum(axis=0)
    universal = (marked == answered) & (answered >= MANY)
    universal[_people.demographic(probbase) + probbase.places(probbase.form.not_pregnant)] = False
    universal[list(_structure.parents(probbase))] = False
    if universal.any():
        warn(
            f"Every death that was asked gives {listed(np.array(probbase.names)[universal])} as a "
            "finding. If that comes from converting the file, drop those columns."
        )
    # Converters write no for a question that was never put, which would count against its causes.
    return marked > 0 if len(values) >= MANY else answered > 0
