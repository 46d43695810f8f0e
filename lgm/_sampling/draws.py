"""The few draws that are kept whole, stored sparsely."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from .._core.arrays import State
from .._util.arrays import Floats, Ints, Keys, Places
from .keys import places_of


@dataclass(frozen=True)
class Draw:
    diagonal: Floats  # of the precision matrix
    pairs: Ints | Keys  # j * p + k for its entries below the diagonal that are not zero, in order
    entries: Floats
    effects: Floats
    cutoffs: Floats
    fractions: Floats

    @classmethod
    def of(cls, state: State) -> Draw:
        pairs, p = np.flatnonzero(state.precision != 0), len(state.precision)
        pairs = pairs[pairs // p > pairs % p]
        return cls(
            state.precision.diagonal().copy(),
            pairs.astype(np.intc),
            state.precision.ravel()[pairs],
            state.effects.copy(),
            state.cutoffs.copy(),
            softmax(state.logits, axis=1),
        )

    @property
    def partial_correlation(self) -> Floats:
        j, k = np.divmod(self.pairs, len(self.diagonal))
        return -self.entries / np.sqrt(self.diagonal[j] * self.diagonal[k])

    def precision(self) -> Floats:
        matrix = np.diag(self.diagonal)
        j, k = np.divmod(self.pairs, len(matrix))
        matrix[j, k] = matrix[k, j] = self.entries
        return matrix


@dataclass(frozen=True)
class GraphDraw:
    """A draw of the pseudo-likelihood sampler, which has no precision matrix until completed."""

    pairs: Keys  # j * p + k for its edges, in order
    partial_correlation: NDArray[np.float32]
    effects: Floats  # (p, 1 + d) the latent means and covariates' slopes, as they are reported
    scale: Floats  # (p,) the latent sds, on the scale of the cells' bounds
    explained: NDArray[np.float32]  # (p,) the share of its latent variance that the others explain
    fitted: Keys  # the edges and some more pairs, or empty if the draw will not be completed
    correlation: NDArray[np.float32]  # of the `fitted` pairs


def golden_sequence(count: int) -> Floats:
    """Multiples of the golden ratio modulo 1. Any stretch of them is evenly spread."""
    return np.arange(count) * (np.sqrt(5) - 1) / 2 % 1


def two_halves(draws: list[Draw]) -> tuple[list[Draw], list[Draw]]:
    """The first and the second half. A single draw is in both."""
    return draws[: len(draws) // 2] or draws, draws[len(draws) // 2 :]


def to_keep(draws: int, most: int) -> set[int]:
    """Which of a chain's draws to keep: almost evenly spaced, and such that a longer run never
    wants one that a shorter run let go."""
    rank = golden_sequence(draws)
    return set(np.argpartition(rank, most)[:most].tolist() if draws > most else range(draws))


def evenly(rows: Places, most: int) -> Places:
    """At most so many of the rows, spread through them."""
    return rows if len(rows) <= most else rows[sorted(to_keep(len(rows), most))]


def partial_correlations(draws: Sequence[Draw | GraphDraw], j: Places, k: Places) -> Floats:
    """(draws, pairs): the partial correlations of the pairs (j, k), which must have j > k."""
    values, wanted = np.zeros((len(draws), len(j))), j * len(draws[0].effects) + k
    order = np.argsort(wanted)
    wanted = wanted[order]
    for row, draw in zip(values, draws, strict=True):
        place, found = places_of(draw.pairs, wanted)
        row[order[place[found]]] = draw.partial_correlation[found]
    return values
