"""Which of the checked answers the model sees."""

import numpy as np

from .._util.arrays import Flags, Floats
from . import _people, _structure
from ._probbase import Probbase
from ._recording import one_sided

MANY = 50  # deaths, among whom an answer that never varies is suspect


def one_answer_columns(answers: Floats, checked: Floats, probbase: Probbase) -> Flags:
    """The columns in which the interviewers marked one answer, and left the other blank."""
    described, asked = probbase.described, _structure.applicable(checked, probbase)
    for j, (k, leading) in _structure.parents(probbase).items():
        asked[:, j] &= checked[:, k] == leading
    # Where all of a question's bands are blank, it went unanswered.
    banded, heard = np.zeros(len(described), bool), ~np.isnan(answers)
    for j, k in _structure.exclusive(probbase):
        banded[[j, k]] = True
        heard[:, [j, k]] |= ~np.isnan(answers[:, [k, j]])
    one_answer = one_sided(answers, described, asked & (heard | ~banded))
    shown = (checked == described).any(axis=0)
    # That no injury was marked holds even if no death had one.
    shown[probbase.places(probbase.form.injuries[0])] = True
    return np.asarray(one_answer & shown)


def complete(checked: Floats, one_answer: Flags, probbase: Probbase) -> Floats:
    """The answers where each question applied. In a `one_answer` column a blank is the other."""
    described, values = probbase.described, checked.copy()
    np.copyto(values, 1 - described, where=one_answer & np.isnan(checked))
    values[~_structure.applicable(checked, probbase)] = np.nan
    # A no to "how long was the fever?" only repeats a no to fever.
    skipped = np.zeros(values.shape, bool)
    for j, (k, leading) in _structure.parents(probbase).items():
        skipped[:, j] = (values[:, k] == 1 - leading) & (values[:, j] != described[j])
    values[skipped] = np.nan
    for group in _people.partitions(probbase):
        bands = checked[:, group] == 1
        values[:, group] = np.where(bands.any(axis=1, keepdims=True), bands, checked[:, group])
    return values


def informative(values: Floats, probbase: Probbase) -> tuple[Flags, Flags]:
    """The columns that somebody answered or, among many deaths, that somebody had. And those that
    all of many deaths had, which is suspect."""
    answered = (~np.isnan(values)).sum(axis=0)
    marked = (values == probbase.described).sum(axis=0)
    universal = (marked == answered) & (answered >= MANY)
    universal[_people.demographic(probbase) + probbase.places(probbase.form.not_pregnant)] = False
    universal[list(_structure.parents(probbase))] = False
    # Converters write no for a question that was never put, which would count against its causes.
    kept, injury = (
        marked > 0 if len(values) >= MANY else answered > 0,
        probbase.places(probbase.form.injuries[0]),
    )
    kept[injury] = answered[injury] > 0  # which every interview asks about
    return kept, universal
