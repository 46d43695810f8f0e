"""The deaths that a scorer is learned from, and the scorer that they give before calibration."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from .._core.arrays import Cells
from .._sampling.draws import Draw, to_keep
from .._sampling.exact import ExactRun
from .._util.arrays import Flags, Floats, Ints, Places
from .deaths import Deaths
from .discriminant import Discriminant, Moments, expected_numbers, numbers
from .form import Belief
from .latent import Latent
from .scorer import Blend, Scorer
from .shift import Gauge, offsets
from .sites import Population, Sites

SHRINKAGE = 0.6  # of the discriminant's covariance
TABLE_ROWS = 100.0  # labelled deaths that a table counts as, so that the first few move little
LATENT_ROWS = 10.0  # with no table, the latent model's means count as so many in the discriminant
WEIGHT_HERE = 3.0  # of a death that was coded here
MOST_ROWS = 3000  # deaths used for a site's offset, or unlabelled ones used without a chain
REFIT_SWEEPS, REFIT_DRAWS = 30, 10


@dataclass(frozen=True)
class Chain:
    """A run whose rows are those of a Training."""

    run: ExactRun
    effect: Ints  # of each population, or MISSING
    table_rows: float

    def mix(self, site: Ints, table_rows: float = 0) -> Floats:
        """The share of these rows that each offset in the chain applies to, among them and so many
        rows of a table, which has no offset."""
        effect, problem = self.effect[site], self.run.problem
        counts = np.bincount(effect[effect >= 0], minlength=problem.margins.mean.shape[1])
        return counts[problem.classes :] / max(len(effect) + table_rows, 1)

    def latent(self, site: Ints, draws: list[Draw] | None = None) -> Latent:
        """The one-pass likelihood, with the mean offset of rows at these sites.

        With no rows there is no offset, so the means are those that the table describes.
        """
        draws, zeros = draws or self.run.results.kept, np.zeros(len(self.run.problem.cells.kind))
        effects = np.mean([draw.effects for draw in draws], axis=0)
        means = Population(self.mix(site, self.table_rows), zeros, zeros).means(effects)
        return Latent.of_draws(self.run.problem.cells, draws, means)


@dataclass(frozen=True)
class Training:
    """The rows that a scorer is learned from: the labelled deaths and some of the rest."""

    cells: Cells
    log_weight: Floats
    labels: Ints
    here: Flags  # which were coded here
    site: Ints
    membership: Floats  # (n, C) labels, or probabilities
    latent: Latent
    sites: Sites
    by_site: list[Cells]  # of each site's deaths, labelled or not
    shares: Floats  # (sites + 1, C) the fractions expected at each site, and at any other
    lifts: list[Floats]  # what a form adds to the latent means at each of those
    chain: Chain | None
    table_rows: float  # 0 if there is no table

    @classmethod
    def of_chain(cls, deaths: Deaths, run: ExactRun) -> Training:
        rows, chain = deaths.in_chain, Chain(run, deaths.site_effects, TABLE_ROWS * deaths.stated)
        places, labelled = len(deaths.sites.names) + 1, ~deaths.unlabelled
        latent = chain.latent(deaths.sites.index[labelled])
        expected = np.tile(deaths.expected_shares, (places, 1)), [latent.means[:, 0] * 0] * places
        return cls._of(deaths, rows, run.probabilities.mean(axis=0), latent, *expected, chain)

    @classmethod
    def of_beliefs(
        cls, deaths: Deaths, means: Floats, shares: Floats, beliefs: list[Belief]
    ) -> Training:
        """The training set of one part of a form, which needs no chain.

        `means` and `shares` are the model's own, and the beliefs adjust them. There is a belief for
        each site, and a last one for any other site.
        """
        cells, lifts = deaths.encoding.cells, [belief.lift.to_numpy() for belief in beliefs]
        means, lifts = means + lifts[-1], [lift - lifts[-1] for lift in lifts]
        latent = Latent.of(cells, means, deaths.encoding.cutoffs, beliefs[-1].correlation)
        shares = shares * np.array([belief.odds for belief in beliefs])
        shares /= shares.sum(axis=1, keepdims=True)
        rows = deaths.labelled_and(MOST_ROWS)
        others = np.flatnonzero(rows & deaths.unlabelled)
        scores = latent.scores(cells.of_rows(others), 0 * means) + deaths.log_weight[others]
        chances = softmax(scores + np.log(shares[-1]), axis=1)
        return cls._of(deaths, rows, chances, latent, shares, lifts, None)

    @classmethod
    def _of(
        cls,
        deaths: Deaths,
        rows: Flags,
        chances: Floats,
        latent: Latent,
        shares: Floats,
        lifts: list[Floats],
        chain: Chain | None,
    ) -> Training:
        own, sites = deaths.of_rows(rows), deaths.sites
        membership = np.eye(len(deaths.classes))[own.labels]
        membership[own.unlabelled] = chances
        known = own.log_weight, own.labels, deaths.coded_here[rows], own.sites.index, membership
        at_site = (np.flatnonzero(sites.index == s) for s in range(len(sites.names)))
        by_site = [deaths.encoding.cells.of_rows(_spread(each)) for each in at_site]
        expected = shares, lifts, chain, TABLE_ROWS * deaths.stated
        return cls(own.encoding.cells, *known, latent, sites, by_site, *expected)

    @property
    def elsewhere(self) -> Flags:
        return (self.labels >= 0) & ~self.here

    @property
    def shares_elsewhere(self) -> Floats:
        counts = self.membership[self.elsewhere].sum(axis=0) + 1
        return np.asarray(counts / counts.sum())

    def without(self, fold: Flags, rng: np.random.Generator) -> Training:
        """This training set without the rows of `fold`.

        If it has a chain, the latent model is refitted by a short one that starts where that ended.
        """
        names = "log_weight", "labels", "here", "site", "membership"
        kept = {name: getattr(self, name)[~fold] for name in names}
        rest = replace(self, cells=self.cells.of_rows(~fold), **kept)
        if self.chain is None:
            return rest
        run = self.chain.run.branch(~fold, REFIT_SWEEPS, REFIT_DRAWS, rng)
        chain = replace(self.chain, run=run)
        return replace(rest, chain=chain, latent=chain.latent(rest.site[rest.labels >= 0]))

    def scorer(self, sites: Iterable[int], seed: int = 0) -> Scorer:
        """An uncalibrated scorer: the latent model has a weight of 1, and the discriminant of 0.

        Offsets are estimated only for these `sites`.
        """
        moments = self._moments(self.latent, np.where(self.here, WEIGHT_HERE, self.labels >= 0))
        discriminant = Discriminant.of(moments, SHRINKAGE)
        labelled = self.site[self.labels >= 0]
        mix = self.chain.mix(labelled, self.table_rows) if self.chain else np.empty(0)
        populations = [Population(mix, lift, 0 * moments.fill) for lift in self.lifts]
        if self.sites.shift:
            gauge = Gauge.of(moments, self.shares[-1])
            for s in sites:
                latent, answers = offsets(self.by_site[s], self.latent, discriminant, gauge)
                populations[s] = Population(mix, (self.lifts[s].T + latent).T, answers)
        blend = Blend(1.0, 0.0, discriminant, np.zeros(len(moments.means)))
        return Scorer(blend, self.sites.names, populations, populations[-1], seed, self.latent)

    def sampled(self, scorer: Scorer) -> Scorer:
        """The scorer, changed to sample the exact likelihood and to use the chain's own offset for
        each site that the chain saw."""
        assert self.chain is not None
        populations = list(scorer.populations)
        for s in np.unique(self.site):
            own = populations[s]
            populations[s] = Population(self.chain.mix(s[None]), 0 * own.latent, own.answers)
        return replace(scorer, populations=populations, latent=None)

    def shift_size(self, deaths: Floats) -> float:
        """How differently the sites answer, on average over so many `deaths` of each. It is
        measured without the labels that were coded here, which would hide the shift."""
        if not (self.sites.shift and deaths.any()):
            return 0.0
        latent = self.latent
        if self.chain is not None and self.here.any():
            latent = self.chain.latent(self.site[self.elsewhere])
        gauge = Gauge.of(self._moments(latent, self.elsewhere.astype(float)), self.shares[-1])
        sizes = [gauge.of_site(self.by_site[s]).size for s in np.flatnonzero(deaths)]
        return float(np.average(sizes, weights=deaths[deaths > 0]))

    def _moments(self, latent: Latent, weights: Floats) -> Moments:
        site = self.site if self.sites.shift else np.zeros_like(self.site)
        expected = expected_numbers(self.cells, latent.means, latent.cutoffs)
        rows = numbers(self.cells), self.membership, weights, site
        moments = Moments.of(*rows, len(self.sites.names), expected, self.table_rows or LATENT_ROWS)
        # The n labels have the weight w = n / (n + table_rows), and so an error of variance w² / n.
        n = moments.rows
        return replace(moments, rows=n and round((n + self.table_rows) ** 2 / n))


def _spread(rows: Places) -> Places:
    return rows[sorted(to_keep(len(rows), MOST_ROWS))]
