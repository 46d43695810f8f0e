"""The deaths given to a mixture, with all that is known of them, checked and encoded."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Rows
from .._core.pseudo.arrays import PseudoProblem
from .._data.encoding import Encoding
from .._sampling.priors import Dirichlet, LogisticNormal
from .._sampling.pseudo.start import pseudo_problem
from .._util.arrays import Flags, Floats, Ints
from .sites import Sites
from .strata import Groups, prior_shares

# Deaths a cause in the chain's Dirichlet, where the fractions are drawn again afterwards. With
# fewer, one cause can soak up a new site's way of answering.
STEADYING_DEATHS = 10


def enough_labels(count: int, causes: int) -> bool:
    """Whether so many labelled deaths can learn the graph and the means unaided."""
    return count >= max(300, 15 * causes)


@dataclass(frozen=True)
class Deaths:
    encoding: Encoding
    classes: list[Hashable]
    labels: Ints  # MISSING where unlabelled
    log_weight: Floats  # (n, C), -inf where a death cannot have a cause
    groups: Groups
    sites: Sites
    prior: Dirichlet | LogisticNormal
    shared: bool
    stated: bool  # whether a table or declarations say where the causes' means lie
    evidence_cap: float | None
    calibrate: bool
    feedback: bool  # whether the unlabelled deaths are in the chain

    @property
    def names(self) -> NDArray[Any]:
        """The causes as an array, of numbers where they all are."""
        text = any(isinstance(name, str) for name in self.classes)
        return np.array(self.classes, object if text else None)

    @property
    def unlabelled(self) -> Flags:
        return self.labels < 0

    @property
    def learns_concentration(self) -> bool:
        open_ = isinstance(self.prior, Dirichlet) and self.prior.concentration is None
        return open_ and not self.shared

    @property
    def expected_shares(self) -> Floats:
        """The fractions expected of a new population: as stated, or else the labelled deaths'."""
        if self.prior.mean is not None:
            return prior_shares(self.prior.mean, self.classes)
        counts = np.bincount(self.labels[~self.unlabelled], minlength=len(self.classes)) + 1
        return counts / counts.sum()

    def rows(self, concentration: float | None = None) -> Rows:
        """`concentration` stands in for one that is to be learned."""
        prior = self.prior
        if concentration and self.learns_concentration:
            prior = Dirichlet(self.expected_shares, concentration)
        return self.groups.rows(self.labels, self.log_weight, prior, self.classes)

    @property
    def known(self) -> Floats:
        """(G, C) counts of the labelled deaths."""
        labelled = ~self.unlabelled
        counts = np.zeros((self.groups.index.max() + 1, len(self.classes)))
        np.add.at(counts, (self.groups.index[labelled], self.labels[labelled]), 1)
        return counts

    @property
    def surplus(self) -> Floats:
        """Each group's unlabelled deaths, as a multiple of the most that they may be worth."""
        counts = np.bincount(self.groups.index, self.unlabelled)
        return counts / (self.evidence_cap or np.inf)

    def in_chain(self) -> tuple[Deaths, Ints]:
        """The deaths that the chain sees, and each population's effect in it."""
        fitted = self if self.feedback else self._labelled_only()
        return fitted, fitted.sites.effects(~fitted.unlabelled, fitted.stated, len(fitted.classes))

    def for_sampler(self) -> tuple[Encoding, Rows, Ints]:
        """Those deaths' cells, what is known of their rows, and their labels."""
        fitted, effect = self.in_chain()
        encoding = fitted.sites.with_offsets(fitted.encoding, int((effect >= 0).sum()))
        steadying = STEADYING_DEATHS * len(self.classes) * self.calibrate
        rows = fitted._steadied(fitted.rows(steadying if fitted.unlabelled.any() else None))
        return encoding, replace(rows, site=effect[fitted.sites.index]), fitted.labels.clip(0)

    def for_graph(self) -> PseudoProblem:
        """The labelled deaths, with their causes and their sites as regressors."""
        known = self._labelled_only() if not self.unlabelled.all() else self
        groups = [known.labels, *[known.sites.index] * known.sites.shift]
        indicators = np.hstack([index[:, None] == np.unique(index) for index in groups])
        return pseudo_problem(known.encoding, indicators.astype(float))

    @property
    def has_enough_labels(self) -> bool:
        return enough_labels(int((~self.unlabelled).sum()), len(self.classes))

    def _steadied(self, rows: Rows) -> Rows:
        """A chain counts unlabelled deaths in full, so the prior and the labels are weighted up."""
        if not isinstance(self.prior, Dirichlet):
            return rows
        added = (rows.fraction_prior + self.known) * self.surplus[:, None]
        return replace(rows, fraction_prior=rows.fraction_prior + added)

    def _labelled_only(self) -> Deaths:
        used = np.flatnonzero(~self.unlabelled)
        cells = self.encoding.cells.of_rows(used)
        return replace(
            self,
            encoding=replace(self.encoding, cells=cells),
            labels=self.labels[used],
            log_weight=self.log_weight[used],
            groups=replace(self.groups, index=self.groups.index[used]),
            sites=replace(self.sites, index=self.sites.index[used]),
        )
