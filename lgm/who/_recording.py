"""Files that record one answer to a question, and leave the other missing.

The model takes a missing cell to say nothing, so it would learn that all deaths had fever.
"""

import numpy as np

from .._util.arrays import Flags, Floats

FEWEST_COLUMNS = 5  # that could have shown both answers, to judge a whole file
FEWEST_ALIKE = 20  # answers, to judge one column
STRAY = 0.05  # of the deaths: so many of the other answer may come from one tidy interviewer


def one_sided(answers: Floats, described: Floats, applies: Flags) -> Flags:
    """The columns that hold only their described answer, by design rather than by chance.

    A column of nothing but the other answer is ordinary: its symptom is rare.
    """
    marked, other = (answers == described).sum(axis=0), (answers == 1 - described).sum(axis=0)
    blank = (np.isnan(answers) & applies).sum(axis=0)
    one_answer, telling = other <= STRAY * len(answers), (marked > 0) & (marked + other > 1)
    if telling.sum() >= FEWEST_COLUMNS and one_answer[telling].mean() >= 0.9:
        return np.asarray(one_answer)
    alike = (marked >= FEWEST_ALIKE) & (other <= STRAY * np.minimum(marked, blank))
    return np.asarray(alike & (blank > marked / 10))
