"""The few draws that are kept whole, stored sparsely."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from .._core.arrays import State
from .._util.arrays import Floats, Ints


@dataclass(frozen=True)
class Draw:
    diagonal: Floats  # of the precision matrix
    pairs: Ints  # j * p + k for its entries below the diagonal that are not zero, in order
    entries: Floats
    effects: Floats
    cutoffs: Floats
    fractions: Floats

    @classmethod
    def of(cls, state: State) -> Draw:
        pairs = np.flatnonzero(np.tril(state.precision != 0, -1))
        return cls(
            state.precision.diagonal().copy(),
            pairs.astype(np.intc),
            state.precision.ravel()[pairs],
            state.effects.copy(),
            state.cutoffs.copy(),
            softmax(state.logits, axis=1),
        )

    def precision(self) -> Floats:
        matrix = np.diag(self.diagonal)
        j, k = np.divmod(self.pairs, len(matrix))
        matrix[j, k] = matrix[k, j] = self.entries
        return matrix


def to_keep(draws: int, most: int) -> set[int]:
    """Which of a chain's draws to keep: almost evenly spaced, and such that a longer run never
    wants one that a shorter run let go. Multiples of the golden ratio, modulo 1, rank them so."""
    rank = np.arange(draws) * (np.sqrt(5) - 1) / 2 % 1
    return set(np.argpartition(rank, most)[:most].tolist() if draws > most else range(draws))


def partial_correlations(draws: Sequence[Draw], j: NDArray[np.intp], k: NDArray[np.intp]) -> Floats:
    """(draws, pairs), for pairs with j > k."""
    values = np.zeros((len(draws), len(j)))
    for row, draw in zip(values, draws, strict=True):
        wanted = j * len(draw.diagonal) + k
        place = np.searchsorted(draw.pairs, wanted)
        found = np.append(draw.pairs, -1)[place] == wanted
        scale = np.sqrt(draw.diagonal[j] * draw.diagonal[k])
        row[found] = -draw.entries[place[found]] / scale[found]
    return values
