"""How well labelled deaths were assigned when they were held out."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Flags, Floats, Ints
from .._util.lazy import pd

MEASURES = ["deaths", "top_1", "top_3", "csmf_accuracy", "log_loss"]
LEAST_CHANCE = 1e-9  # keeps one impossible death from making the log loss infinite


@dataclass(frozen=True)
class Validation:
    """What `CauseMixture.validate` returns.

    Attributes
    ----------
    scores : pandas.DataFrame
        A row for each `set` of labelled deaths: those "coded here", and those of each other site.
        It has the number of `deaths`, the shares whose label is the likeliest cause (`top_1`) or
        among the three likeliest (`top_3`), the `csmf_accuracy` and the `log_loss`.
    confusion : pandas.DataFrame
        The numbers of deaths, with their labels down the side and their likeliest causes across
        the top. It is of the deaths coded here, or of all the labelled deaths if none is.
    """

    scores: pd.DataFrame
    confusion: pd.DataFrame

    @classmethod
    def of(
        cls,
        classes: Sequence[Hashable],
        chances: Floats,
        labels: Ints,
        here: Flags,
        sites: Sequence[Hashable],
        weights: Floats,
    ) -> Validation:
        """The scores and the confusion table of held-out `chances`.

        `sites` names each labelled death's site.
        """
        named = ["labelled" if site is None else f"site {site}" for site in sites]
        sets = np.where(here, "coded here", named)
        rows = [
            [
                str(name),
                *_measures(chances[sets == name], labels[sets == name], weights[sets == name]),
            ]
            for name in np.unique(sets)
        ]
        shown = here if here.any() else ~here
        counts = np.zeros((len(classes), len(classes)), int)
        np.add.at(counts, (labels[shown], chances[shown].argmax(axis=1)), 1)
        confusion = pd.DataFrame(counts, pd.Index(classes, name="label"), list(classes))
        return cls(pd.DataFrame(rows, columns=["set", *MEASURES]), confusion)


def _measures(chances: Floats, labels: Ints, weights: Floats) -> list[float]:
    own = chances[np.arange(len(labels)), labels]
    rank = (np.argsort(-chances, axis=1, kind="stable") == labels[:, None]).argmax(axis=1)
    weights = weights / weights.sum()
    true = np.bincount(labels, weights, chances.shape[1])
    miscounted = np.abs(weights @ chances - true).sum() / (2 * (1 - true.min()) or 1)
    found = weights @ np.column_stack([rank < 1, rank < 3, -np.log(own.clip(LEAST_CHANCE))])
    return [len(labels), found[0], found[1], 1 - miscounted, found[2]]
