"""Which deaths share their cause fractions, and the prior on those fractions."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks
from ._causes import in_order
from ._core.arrays import MISSING, Floats, Ints, Rows
from ._errors import InputError, listed
from ._frames import as_labels, locate
from ._priors import Dirichlet, LogisticNormal

LOGIT_VARIANCE = (1.0, 1.0)  # inverse-gamma


@dataclass(frozen=True)
class Groups:
    """The reported groups come first. One more holds any labelled deaths outside them."""

    strata: list[Hashable]  # [None] if there are none
    index: Ints  # (n,)
    weights: Floats  # each stratum's share of the reported population

    @classmethod
    def of(cls, labels: Ints, strata: Any, shared: bool) -> Groups:
        needed = labels < 0 if (labels < 0).any() else np.ones(len(labels), bool)
        counted = needed | shared
        if strata is None:
            return cls([None], (~counted).astype(np.intc), np.ones(1))
        given = as_labels(strata, len(labels), "strata")
        absent = np.array([name is None for name in given])
        if (absent & needed).any():
            raise InputError(
                f"Row {np.argmax(absent & needed) + 1} has no stratum. Give it one, such as "
                "'unknown'."
            )
        counted &= ~absent
        names = in_order({given[i] for i in np.flatnonzero(counted)})
        place = {name: g for g, name in enumerate(names)}
        index = np.where(counted, [place.get(name, 0) for name in given], len(names))
        return cls(names, index.astype(np.intc), np.bincount(index[counted]) / counted.sum())

    def rows(
        self, labels: Ints, log_weight: Floats, prior: Any, classes: Sequence[Hashable]
    ) -> Rows:
        """`log_weight` is (n, C), and -inf where a row cannot have a cause."""
        if prior is None:
            prior = Dirichlet()
        if not isinstance(prior, Dirichlet | LogisticNormal):
            raise InputError(
                f"csmf_prior must be lgm.Dirichlet() or lgm.LogisticNormal(), not {prior!r}."
            )
        unlabelled = np.flatnonzero(labels < 0).astype(np.intc)
        shares = np.tile(_shares(prior.mean, classes), (self.index.max() + 1, 1))
        known = (
            np.full(len(labels), MISSING, np.intc),
            self.index,
            unlabelled,
            log_weight[unlabelled],
        )
        if isinstance(prior, Dirichlet):
            return Rows(*known, shares * (prior.concentration or len(classes)))
        return Rows(*known, shares, (0.0, 0.0) if prior.sd else LOGIT_VARIANCE, prior.sd or 1.0)


def _shares(mean: Any, classes: Sequence[Hashable]) -> Floats:
    shares = np.ones(len(classes))
    if hasattr(mean, "keys"):
        places = locate(mean.keys(), classes, "csmf_prior", "causes")
        if silent := [name for c, name in enumerate(classes) if c not in places]:
            raise InputError(f"csmf_prior's mean needs a share for {listed(silent)}.")
        for c, (name, value) in zip(places, mean.items(), strict=True):
            shares[c] = _checks.number(f"csmf_prior's share for {name!r}", value, 0)
    elif mean is not None:
        if np.shape(mean) != shares.shape:
            raise InputError(f"csmf_prior's mean needs one share for each of {listed(classes)}.")
        shares[:] = [_checks.number("Each share of csmf_prior", value, 0) for value in mean]
    return shares / shares.sum()
