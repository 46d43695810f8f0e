"""The deaths given to a mixture, with all that is known of them, checked and encoded."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.arrays import Rows
from .._data.columns import Declaration, is_stated
from .._data.encoding import Encoding
from .._data.frames import as_frame, locate
from .._data.values import answer
from .._sampling.priors import Dirichlet, LogisticNormal
from .._util.arrays import Flags, Floats, Ints
from .._util.errors import InputError, listed, warn
from .sites import Sites
from .strata import Groups, prior_shares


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
    evidence_cap: float | None = None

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

    def steadied(self, rows: Rows) -> Rows:
        """A chain counts unlabelled deaths in full, so the prior and the labels are weighted up."""
        if not isinstance(self.prior, Dirichlet):
            return rows
        added = (rows.fraction_prior + self.known) * self.surplus[:, None]
        return replace(rows, fraction_prior=rows.fraction_prior + added)

    def labelled_only(self) -> Deaths:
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


def declared_causes(columns: Any) -> list[Hashable]:
    """The causes that column declarations name, which can stand in for a table."""
    declarations = columns.values() if isinstance(columns, Mapping) else ()
    stated = [each for each in declarations if isinstance(each, Declaration) and is_stated(each)]
    mappings = [v for each in stated for v in vars(each).values() if isinstance(v, Mapping)]
    return list(dict.fromkeys(name for mapping in mappings for name in mapping))


def read_possible(possible: Any, classes: Sequence[Hashable], labels: Ints) -> tuple[Flags, Flags]:
    """(n, C): which causes each death can have. And the deaths that were left none: they get all.

    A frame's columns are matched by name, and a cause that it lacks is possible.
    """
    allowed = np.ones((len(labels), len(classes)), bool)
    if possible is None:
        return allowed, np.zeros(len(labels), bool)
    frame = as_frame(possible, "possible")
    by_name = frame.named or (hasattr(possible, "columns") and set(frame.names) <= set(classes))
    if frame.rows != len(labels) or not (by_name or len(frame.series) == len(classes)):
        raise InputError(
            f"possible must have {len(labels)} rows and a column for each cause "
            f"({listed(classes)}), but is {frame.rows} x {len(frame.series)}."
        )
    places = locate(frame.names, classes, "possible", "causes") if by_name else range(len(classes))
    for c, series in zip(places, frame.series, strict=True):
        flags = [answer(value) for value in series.values]
        if None in flags or (series.index < 0).any():
            raise InputError(
                f"Column {series.name!r} of possible must be True or False throughout."
            )
        allowed[:, c] = series.recode(flags)
    labelled = np.flatnonzero(labels >= 0)
    if len(against := labelled[~allowed[labelled, labels[labelled]]]):
        warn(f"`possible` rules out the label of row {listed(against + 1)}. The label stands.")
        allowed[against, labels[against]] = True
    if (stranded := allowed.sum(axis=1) == 0).any():
        warn(
            f"Every cause is ruled out for row {listed(np.flatnonzero(stranded) + 1)}. Such a "
            "death gets the cause fractions as its probabilities."
        )
    return allowed | stranded[:, None], stranded
