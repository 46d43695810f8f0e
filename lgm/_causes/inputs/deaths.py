"""The deaths given to a mixture, with all that is known of them, checked and encoded."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core.arrays import Rows
from ..._core.pseudo.arrays import PseudoProblem
from ..._data.encoding import Encoding
from ..._sampling.draws import golden_sequence
from ..._sampling.priors import Dirichlet, LogisticNormal
from ..._sampling.pseudo.start import pseudo_problem
from ..._util.arrays import Flags, Floats, Ints, Places
from .form import Answers, Form
from .sites import Sites
from .strata import Groups, prior_shares

# The chain's Dirichlet prior is worth so many deaths for each cause, if the fractions are drawn
# again afterwards. With fewer, a new site's way of answering can be mistaken for one cause.
STEADYING_DEATHS = 10
TABLE_ROWS = 100  # deaths with no offset, that a table counts as in the labels' mean offset


def enough_labels(causes: int) -> int:
    """How many labelled deaths suffice to learn the graph and the means without unlabelled ones."""
    return max(300, 15 * causes)


@dataclass(frozen=True)
class Deaths:
    encoding: Encoding
    classes: list[Hashable]
    labels: Ints  # MISSING where unlabelled
    log_weight: Floats  # (n, C), -inf where a death cannot have a cause
    groups: Groups
    sites: Sites
    prior: Dirichlet | LogisticNormal
    shared: bool  # whether any labelled death is said to be of the population to report on
    stated: bool  # whether a table or declarations say where the causes' means lie
    evidence_cap: float | None
    calibrate: bool
    fed: int  # how many of the unlabelled deaths are in the chain
    form: Form | None
    picked: str = "answers"  # or "cause": what the deaths coded here were picked by. "auto" asks.
    weights: Floats | None = None  # a survey's, like
    clusters: Ints | None = None

    @property
    def names(self) -> NDArray[Any]:
        """The causes as an array, of numbers where they all are."""
        text = any(isinstance(name, str) for name in self.classes)
        return np.array(self.classes, object if text else None)

    @property
    def unlabelled(self) -> Flags:
        return self.labels < 0

    @property
    def coded_here(self) -> Flags:
        """The labelled deaths that count towards the fractions, beside unlabelled ones."""
        return self.groups.counted & ~self.unlabelled & self.unlabelled.any()

    @property
    def answers(self) -> Answers:
        return dict(zip(self.encoding.schema.sampled, self.encoding.cells.codes, strict=True))

    @property
    def counted_by_site(self) -> Floats:
        """The number of counted deaths at each site, or all 0 if no death is to be assigned."""
        counted = self.groups.counted & self.unlabelled.any()
        return np.bincount(self.sites.index, counted, len(self.sites.names)).astype(float)

    @property
    def counts_afterwards(self) -> bool:
        """Whether the deaths are scored and then counted, rather than assigned by the chain."""
        return self.calibrate or (bool(self.unlabelled.any()) and not self.fed)

    @property
    def stated_concentration(self) -> float | None:
        """How many deaths the prior on the fractions is worth, unless that is left to learn."""
        if isinstance(self.prior, LogisticNormal):
            return self.prior.sd and len(self.classes) / np.expm1(min(self.prior.sd, 5) ** 2)
        return self.prior.concentration or (None if self.calibrate else len(self.classes))

    @property
    def expected_shares(self) -> Floats:
        """The fractions expected before any answer is read: as stated, or else as among the deaths
        labelled elsewhere. Those coded here may have been picked, so they have no say."""
        if self.prior.mean is not None or self.stated_concentration:
            return prior_shares(self.prior.mean, self.classes)
        elsewhere = self.labels[~self.unlabelled & ~self.coded_here]
        counts = np.bincount(elsewhere, minlength=len(self.classes)) + 1
        return counts / counts.sum()

    def labelled_and(self, others: int) -> Flags:
        """The labelled deaths, and so many `others` that are spread evenly through the rest.

        They go by their place among all the rows, so that one more label swaps at most one of them.
        """
        rows, order = ~self.unlabelled, np.argsort(golden_sequence(len(self.labels)))
        rows[order[self.unlabelled[order]][:others]] = True
        return rows

    @property
    def in_chain(self) -> Flags:
        return self.labelled_and(self.fed)

    def of_rows(self, rows: Flags | Places) -> Deaths:
        return replace(
            self,
            encoding=replace(self.encoding, cells=self.encoding.cells.of_rows(rows)),
            labels=self.labels[rows],
            log_weight=self.log_weight[rows],
            groups=replace(self.groups, index=self.groups.index[rows]),
            sites=replace(self.sites, index=self.sites.index[rows]),
            weights=None if self.weights is None else self.weights[rows],
            clusters=None if self.clusters is None else self.clusters[rows],
        )

    @property
    def site_effects(self) -> Ints:
        """Each population's effect in the chain, or MISSING."""
        rows = self.in_chain
        sites = replace(self.sites, index=self.sites.index[rows])
        return sites.effects(~self.unlabelled[rows], self.stated, len(self.classes))

    def offset_shares(self, site: int | None = None) -> Floats:
        """The weight of each of the chain's offsets at a `site`, or else among the labels."""
        effects = self.site_effects
        own = effects[self.sites.index[~self.unlabelled] if site is None else [site]]
        counts = np.bincount(own[own >= 0] - len(self.classes), minlength=(effects >= 0).sum())
        return counts / max(len(own) + TABLE_ROWS * (self.stated and site is None), 1)

    def for_sampler(self) -> tuple[Encoding, Rows, Ints]:
        """The cells of the deaths in the chain, what is known of their rows, and their labels."""
        fitted, effect, prior = self.of_rows(self.in_chain), self.site_effects, self.prior
        encoding = fitted.sites.with_offsets(fitted.encoding, int((effect >= 0).sum()))
        if isinstance(prior, Dirichlet) and self.calibrate and self.fed:
            worth = prior.concentration or STEADYING_DEATHS * len(self.classes)
            worth *= 1 + self.fed / (self.evidence_cap or np.inf)
            prior = Dirichlet(self.expected_shares, worth)
        groups = fitted.groups.merged() if self.counts_afterwards else fitted.groups
        rows = groups.rows(fitted.labels, fitted.log_weight, prior, self.classes)
        return encoding, replace(rows, site=effect[fitted.sites.index]), fitted.labels.clip(0)

    def for_graph(self) -> PseudoProblem:
        """The pseudo-likelihood problem of the labelled deaths (or of all, if none is labelled),
        with their causes and their sites as regressors."""
        known = self if self.unlabelled.all() else self.of_rows(~self.unlabelled)
        groups = [known.labels, *[known.sites.index] * known.sites.shift]
        indicators = np.hstack([index[:, None] == np.unique(index) for index in groups])
        return pseudo_problem(known.encoding, indicators.astype(float))

    @property
    def has_enough_labels(self) -> bool:
        return int((~self.unlabelled).sum()) >= enough_labels(len(self.classes))
