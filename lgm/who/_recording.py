"""Files that record one answer to a question, and leave the other missing.

The model takes a missing cell to say nothing, so it would learn that all deaths had fever.
"""

from typing import Any

import numpy as np

from .._util.arrays import Flags, Floats
from .._util.errors import listed

FEWEST_COLUMNS = 5  # that could have shown both answers, to judge a whole file
FEWEST_ALIKE = 20  # answers, to judge one column


def one_sided(answers: Floats, described: Floats, applies: Flags) -> Flags:
    """The columns that hold only their described answer, by design rather than by chance.

    A column of nothing but the other answer is ordinary: its symptom is rare.
    """
    marked, other = (answers == described).sum(axis=0), (answers == 1 - described).sum(axis=0)
    one_answer = (marked > 0) & (other == 0)
    telling = (marked > 0) & (marked + other > 1)
    if telling.sum() >= FEWEST_COLUMNS and one_answer[telling].mean() >= 0.9:
        return other == 0
    blank = (np.isnan(answers) & applies).sum(axis=0)
    return one_answer & (marked >= FEWEST_ALIKE) & (blank > marked / 10)


def describe(source: str, names: Any) -> str:
    return (
        f"{source} records only one answer in {len(names)} column(s), and leaves the rest "
        f"missing: {listed(names, 4)}."
    )
