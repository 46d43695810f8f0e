"""The deaths that a scorer is learned from, and the scorer that they give before calibration."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from ..._core.arrays import MISSING, Cells
from ..._sampling.draws import evenly
from ..._util.arrays import Flags, Floats, Ints, members
from ..constants import FEW_LABELS, INFORMATION, WEIGHT_HERE
from ..inputs.deaths import enough_labels
from ..inputs.parts import Slice
from ..inputs.sites import Sites
from .latent import Latent
from .learning import Learned, Stated, learn
from .scorer import Offset, Scorer
from .shift import Shifts

MOST_ROWS = 3000  # deaths used for a site's offset, or unlabelled ones used for the covariance


@dataclass(frozen=True)
class Training:
    """The labelled deaths and, while they are few, some of the rest."""

    cells: Cells
    membership: Floats  # (n, C) labels, or probabilities
    weights: Floats  # 0 for an unlabelled death
    site: Ints
    stated: Stated
    sites: Sites
    by_site: list[Cells]  # of each site's deaths, labelled or not
    part: Slice

    @classmethod
    def of(cls, part: Slice) -> Training:
        deaths, encoding = part.deaths, part.deaths.encoding
        lacking = 1 - int((~deaths.unlabelled).sum()) / enough_labels(len(part.causes))
        lacking = max(lacking, 0) * bool(deaths.fed or deaths.form)
        own = deaths.of_rows(used := deaths.labelled_and(math.ceil(lacking * MOST_ROWS)))
        spread = encoding.margins.spread_index[np.ix_(part.columns, part.causes)]
        belief = 1 / (INFORMATION * encoding.spreads**2), encoding.margins.spread_prior[:, 0] > 0
        stated = Stated(part.means, encoding.cutoffs, part.correlation, spread, *belief)
        at_site = members(deaths.sites.index, len(deaths.sites.names))
        by_site = [encoding.cells.of_rows(evenly(rows, MOST_ROWS)) for rows in at_site]
        weights = np.where(deaths.coded_here[used], WEIGHT_HERE, ~own.unlabelled)
        membership, cells = np.eye(len(part.causes))[own.labels], own.encoding.cells
        found = cls(cells, membership, weights, own.sites.index, stated, own.sites, by_site, part)
        if not len(weights):  # a form's part may have no deaths, and a blank one teaches nothing
            blank = replace(cells, codes=np.full((len(cells.kind), 1), MISSING, np.intc))
            return replace(
                found,
                cells=blank,
                membership=part.shares[-1:],
                weights=np.zeros(1),
                site=np.zeros(1, np.intc),
            )
        if not own.unlabelled.any():
            return found
        # Two steps of EM give the unlabelled deaths their causes, starting from what was stated.
        others = own.of_rows(own.unlabelled)
        rows, site = others.encoding.cells, others.sites.index
        latent = Latent.of(cells, stated.means, stated.cutoffs, stated.correlation)
        scores = latent.scores(rows, np.stack(part.lifts, axis=1), site) / 2
        for step in range(2):
            if step:
                scores = (
                    replace(found).scorer(np.unique(site)).scores(rows, others.log_weight, site, 1)
                )
            prior = np.where(np.isfinite(others.log_weight), np.log(part.shares[site]), -np.inf)
            membership[own.unlabelled] = softmax(scores + prior, axis=1)
        return found

    @property
    def fading(self) -> float:
        """From 1 with no labels toward 0, for what stands in for them."""
        return FEW_LABELS / (FEW_LABELS + int(np.count_nonzero(self.weights)))

    def without(self, rows: Flags) -> Training:
        """With these rows' labels forgotten. They stay only if there would be no other rows."""
        if rows.all():
            return replace(self, membership=self.part.shares[self.site], weights=0 * self.weights)
        kept = {name: getattr(self, name)[~rows] for name in ("membership", "weights", "site")}
        return replace(self, cells=self.cells.of_rows(~rows), **kept)

    @cached_property
    def learned(self) -> Learned:
        site = self.site * self.sites.shift
        return learn(self.cells, self.membership, self.weights, site, self.stated)

    def scorer(self, sites: Iterable[int]) -> Scorer:
        """The latent model alone, with offsets estimated for these `sites`."""
        latent, linear, deaths = self.learned.latent, self.learned.linear, self.part.deaths
        mix = deaths.offset_shares()
        offsets = [Offset(mix, lift, 0 * linear.fill) for lift in self.part.lifts]
        if self.sites.shift:
            shifts = Shifts.of(self.learned, self.part.shares[-1])
            for s in sites:
                own, answers = shifts.offsets(self.by_site[s])
                offsets[s] = Offset(mix, self.part.lifts[s] + own[:, None], answers)
        blend = np.array([1.0, 0.0]), np.zeros(len(linear.means))
        return Scorer(
            latent,
            linear,
            self.sites.names,
            [*offsets, offsets[-1]],
            *blend,
            hints=self.part.hints * self.fading,
        )

    def shift(self, sizes: Floats) -> float:
        """How differently the sites answer, on average over so many deaths of each. It is measured
        without the labels that were coded here, which would hide the shift."""
        if not (self.sites.shift and sizes.any()):
            return 0.0
        here = self.weights == WEIGHT_HERE
        shifts = Shifts.of(
            (self.without(here) if here.any() else self).learned, self.part.shares[-1]
        )
        found = [shifts.size(self.by_site[s]) for s in np.flatnonzero(sizes)]
        return float(np.average(found, weights=sizes[sizes > 0]))
