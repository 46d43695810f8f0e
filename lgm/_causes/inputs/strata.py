"""Which deaths share their cause fractions, and the prior on those fractions."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._core.arrays import MISSING, Rows
from ..._data.frames import as_groups, is_frame, locate
from ..._sampling.priors import Dirichlet, LogisticNormal
from ..._util import checks
from ..._util.arrays import Flags, Floats, Ints, Places
from ..._util.errors import InputError, listed, warn

LOGIT_VARIANCE = (1.0, 1.0)  # inverse-gamma


@dataclass(frozen=True)
class Groups:
    """The groups of deaths that share their fractions.

    The reported strata come first. One more group holds any labelled deaths outside them.
    """

    strata: list[Hashable]  # [None] if there are none
    index: Ints  # (n,)
    weights: Floats  # each stratum's share of the reported population
    margins: dict[Hashable, list[Hashable]] = field(
        default_factory=dict
    )  # by name, for each stratum

    @classmethod
    def of(cls, labels: Ints, strata: Any, counted: Flags) -> Groups:
        needed = labels < 0 if (labels < 0).any() else counted
        if strata is None:
            return cls([None], (~counted).astype(np.intc), np.ones(1))
        columns = stratum_columns(strata, len(labels))
        given = crossed(list(columns.values()))
        absent = np.array([name is None for name in given])
        if (absent & needed).any():
            raise InputError(
                f"Row {np.argmax(absent & needed) + 1} has no stratum. Give it one, such as "
                "'unknown'."
            )
        if lost := np.count_nonzero(counted & absent):
            warn(f"Labelled deaths with no stratum are counted under 'unknown' ({lost:,} in all).")
            given = ["unknown" if name is None else name for name in given]
        names = sorted({given[i] for i in np.flatnonzero(counted)}, key=naturally)
        place = {name: g for g, name in enumerate(names)}
        index = np.where(counted, [place.get(name, 0) for name in given], len(names))
        first = np.unique(index, return_index=True)[1][: len(names)]
        margins = {
            name: ["unknown" if absent[row] else own[row] for row in first]
            for name, own in columns.items()
            if name is not None
        }
        return cls(
            names, index.astype(np.intc), np.bincount(index[counted]) / counted.sum(), margins
        )

    def margin(self, name: Hashable) -> tuple[list[Hashable], Places]:
        """One column's values in order, and each stratum's place among them."""
        place = {value: k for k, value in enumerate(sorted(set(self.margins[name]), key=naturally))}
        return list(place), np.array([place[value] for value in self.margins[name]])

    @property
    def counted(self) -> Flags:
        """The deaths that the fractions are of."""
        return self.index < len(self.strata)

    def merged(self) -> Groups:
        """The groups with all the strata merged into one."""
        return Groups([None], (~self.counted).astype(np.intc), np.ones(1))

    def rows(
        self,
        labels: Ints,
        log_weight: Floats,
        prior: Dirichlet | LogisticNormal,
        classes: Sequence[Hashable],
    ) -> Rows:
        """The sampler's `Rows`: each row's group, and each group's prior on its fractions.

        `log_weight` is (n, C), and -inf where a row cannot have a cause.
        """
        unlabelled = np.flatnonzero(labels < 0).astype(np.intc)
        support = np.zeros((self.index.max() + 1, len(classes)), bool)
        np.logical_or.at(support, self.index, np.isfinite(log_weight))
        support[self.index[labels >= 0], labels[labels >= 0]] = True
        support |= ~support.any(axis=1, keepdims=True)  # a group with no rows here
        shares = prior_shares(prior.mean, classes) * support
        known = (
            np.full(len(labels), MISSING, np.intc),
            self.index,
            unlabelled,
            log_weight[unlabelled],
        )
        if isinstance(prior, Dirichlet):
            return Rows(*known, shares * (prior.concentration or len(classes)))
        return Rows(*known, shares, (0.0, 0.0) if prior.sd else LOGIT_VARIANCE, prior.sd or 1.0)


def stratum_columns(strata: Any, rows: int) -> dict[Hashable, list[Any]]:
    """Each column of a frame of strata, or a single one under its name, if it has any."""
    if not is_frame(strata):
        name = getattr(strata, "name", None)
        return {name if isinstance(name, str) and name else None: as_groups(strata, rows, "strata")}
    if not len(strata.columns):
        raise InputError("strata has no columns. Give it one, or leave it out.")
    return {name: as_groups(strata[name], rows, "strata") for name in strata.columns}


def crossed(columns: Sequence[Sequence[Any]]) -> list[Any]:
    """Each row's strata as one name, or None where it lacks any."""
    if len(columns) == 1:
        return list(columns[0])
    return [
        None if None in row else " / ".join(map(str, row)) for row in zip(*columns, strict=True)
    ]


def naturally(name: Any) -> tuple[bool, Any]:
    """A sort key that puts month 2 before month 10, even as text."""
    if not isinstance(name, str):
        return False, name
    return True, (re.sub(r"\d+", lambda number: number[0].zfill(20), name), name)


def prior_shares(
    mean: Any, classes: Sequence[Hashable], owner: str = "csmf_prior's mean", zeros: bool = False
) -> Floats:
    """(C,) shares that sum to 1, from {cause: share}, a list in the classes' order, or None for
    equal shares."""
    if {"cause", "mean"} <= set(getattr(mean, "columns", ())):  # as `csmf()` gives them
        mean = mean.set_index("cause")["mean"]
    values: list[Any] = [1] * len(classes) if mean is None else mean
    if hasattr(mean, "keys"):
        places = locate(mean.keys(), classes, owner, "causes")
        if silent := [name for c, name in enumerate(classes) if c not in places]:
            raise InputError(f"{owner} needs a share for {listed(silent)}.")
        by_place = {c: value for c, (_, value) in zip(places, mean.items(), strict=True)}
        values = [by_place[c] for c in range(len(classes))]
    elif np.shape(values) != (len(classes),):
        raise InputError(f"{owner} needs one share for each of {listed(classes)}.")
    shares = np.array([checks.number(f"Each share of {owner}", v, 0, closed=zeros) for v in values])
    return shares / checks.number(f"The total of {owner}", shares.sum(), 0)
