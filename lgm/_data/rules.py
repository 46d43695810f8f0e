"""What other columns settle exactly: a total, a diagnosis made by a cut, or a skipped amount.

No latent normal can hold such a relation, and each gives false edges to the columns around it.
Columns are here as numbers, with a text column's levels numbered from 0.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Kind
from .._util.arrays import Floats
from .columns import Continuous, Declaration
from .frames import Series
from .scales import Levels


@dataclass(frozen=True)
class Derived:
    """A column that is left out, as a weighted sum of others. With `cuts`, it is the one of its
    `values` that goes with the stretch in which that sum lies."""

    place: int
    parts: list[int]
    weights: Floats  # of the parts, and then a constant
    cuts: Floats
    values: Floats

    def of(self, columns: dict[int, Floats]) -> Floats:
        total = self.weights[:-1] @ [columns[part] for part in self.parts] + self.weights[-1]
        return (
            self.values[np.searchsorted(self.cuts, total)] if len(self.cuts) else np.asarray(total)
        )


@dataclass(frozen=True)
class Skip:
    """An amount that is 0 wherever a question has one of its two answers, and is missing there."""

    place: int
    question: int
    no: float
    yes: float

    def masked(self, amount: Series, question: Floats) -> Series:
        if not amount.numeric:
            return amount
        zero = np.append(amount.values == 0, False)[amount.index]
        return amount.only(~zero | (question == self.yes))

    def of(self, columns: dict[int, Floats]) -> Floats:
        """The amount, where the question's answer may be a mean."""
        return columns[self.place] * abs(columns[self.question] - self.no) / abs(self.yes - self.no)


def is_text(declaration: object) -> bool:
    return any(isinstance(level, str) for level in getattr(declaration, "levels", None) or ())


def numbers(series: Series, declaration: Declaration) -> Floats:
    """The column's cells, with NaN for a missing one."""
    if isinstance(declaration, Continuous) or (series.numeric and not is_text(declaration)):
        return np.append(series.values.astype(float), np.nan)[series.index]
    levels = tuple(declaration.levels or ())
    values = np.arange(len(levels)) if is_text(declaration) else np.array(levels, float)
    return np.append(values, np.nan)[Levels(Kind.ORDINAL, levels).encode(series).codes]
