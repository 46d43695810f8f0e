"""From scores to each death's probabilities, and to draws of the numbers who died of each cause.

docs/counting.md states the model.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from .._util.arrays import Floats, Ints, Places
from . import picking
from .tilts import TINY, Sample, Tilts

STRATUM_SDS = np.geomspace(0.08, 1, 5)  # a grid for the prior sd of most causes' tilts in a stratum
TELLING_LABELS = 20  # coded deaths, at which half of a bias that they suggest is believed
BLOCK = 1024  # deaths whose probabilities under every draw are worked out at once


def posterior(log_likelihood: Floats, log_prior: Floats) -> Floats:
    """Each death's probabilities of the causes.

    A death whose possible causes all have a prior of 0 goes by its likelihood alone.
    """
    joint = log_likelihood + log_prior
    return softmax(np.where(np.isinf(joint).all(-1, keepdims=True), log_likelihood, joint), axis=-1)


def logs(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)


def members(group: Ints | Places) -> list[Places]:
    """The rows of each group that has any, in the groups' order."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


@dataclass(frozen=True)
class Count:
    """The deaths that are counted. Sites and strata are numbered from 0, and none is empty."""

    scores: Floats  # (n, C), held out where a death is coded
    labels: Ints  # negative where uncoded
    site: Places
    stratum: Places
    shares: Floats  # (sites, C) expected
    error: float  # variance of the scores' shared error: the deaths count as at most 1 / error
    doubt: float  # added to `error` for the spread of the draws, but not for their centre
    stratum_errors: Floats  # (strata,) as `error`, for a stratum against the rest of its site
    variances: Floats  # the grid of prior variances for a site's tilt, as in `Tilts.of`

    def _samples(self, error: float, bias: Floats) -> list[Sample]:
        likelihood = softmax(self.scores + bias[self.site], axis=1)
        power = 1 / (1 + len(self.labels) * error)
        return [
            Sample(np.log(shares), likelihood[rows], self.labels[rows], power)
            for shares, rows in zip(self.shares, members(self.site), strict=True)
        ]

    @cached_property
    def _prior(self) -> tuple[Floats, Floats]:
        """The tilts' variances, and (sites, C) biases that are added to the scores.

        Where the labels alone want a cause's tilt far beyond the others', the excess is taken for a
        bias. The uncoded deaths cannot see a bias, and would resist it as a tilt. Since they
        cannot check it either, a few labels must not set one: it could draw in every death.
        """
        classes, bias = self.shares.shape[1], 0 * self.shares
        usual = np.ones(classes) * self.variances.reshape(len(self.variances), -1)
        if not (self.labels >= 0).any():
            return usual, bias
        chances = posterior(self.scores, np.log(self.shares)[self.site])
        of_picking = picking.variance(chances, self._by_site(chances)[self.site], self.labels >= 0)
        usual = np.hstack([usual, np.tile(of_picking, (len(usual), 1))])
        if len(usual) == 1:  # the user stated the variance, so it is not widened
            return usual, bias
        wider = Tilts.widened(samples := self._samples(np.inf, bias), usual)
        bias = Tilts.of(samples, wider).estimate * (1 - usual[0] / wider[0])
        bias /= 1 + (TELLING_LABELS / np.count_nonzero(self.labels >= 0)) ** 4
        return usual, bias[:, :classes] / (1 + of_picking)  # unless picking explains it

    @cached_property
    def tilts(self) -> Tilts:
        """The posterior of each site's tilt."""
        variances, bias = self._prior
        return Tilts.of(self._samples(self.error, bias), variances)

    @cached_property
    def _log_priors(self) -> Floats:
        """(2, sites, C) log odds before the answers are read: of an uncoded and a coded death."""
        classes, coded = self.shares.shape[1], self.labels >= 0
        usual = np.log(self.shares) + self._prior[1] + self.tilts.estimate[:, :classes]
        if not coded.any() or coded.all():
            return np.array([usual, usual])
        s, sizes = self.tilts.estimate[:, classes:], np.bincount(self.site)[:, None]
        deaths = sizes * self._by_site(posterior(self.scores, usual[self.site]))
        return np.array([usual - picking.depletion(s, deaths, int(coded.sum())), usual + s])

    def _by_site(self, chances: Floats) -> Floats:
        """(sites, C): the mean of the deaths' `chances` at each site."""
        return np.array([chances[rows].mean(axis=0) for rows in members(self.site)])

    @property
    def log_priors(self) -> Floats:
        """(sites, C): an uncoded death's log odds of the causes, before its answers are read."""
        return np.asarray(self._log_priors[0])

    @cached_property
    def pooled(self) -> Floats:
        """(n, C): the deaths' probabilities under their sites' tilts, ignoring the strata."""
        return posterior(self.scores, self._log_priors[(self.labels >= 0) * 1, self.site])

    @cached_property
    def stratum_tilts(self) -> Tilts:
        """The posterior of each stratum's further tilt.

        A death's likelihood is here its probabilities over their mean in its site. A stratum like
        the rest of its site then shows no tilt, however wrong the scores are.
        """
        means, samples = self._by_site(self.pooled), []
        for error, rows in zip(self.stratum_errors, members(self.stratum), strict=True):
            shares, power = means[self.site[rows]].mean(axis=0) + TINY, 1 / (1 + len(rows) * error)
            likelihood = self.pooled[rows] / shares
            samples.append(Sample(np.log(shares), likelihood, self.labels[rows], power))
        variances = np.outer(2 * STRATUM_SDS**2, np.ones(means.shape[1]))
        return Tilts.of(samples, Tilts.widened(samples, variances))

    @cached_property
    def departures(self) -> Floats:
        """(strata, C): the strata's tilts, all moved alike so that each cause's expected deaths are
        the same as without strata."""
        if len(self.stratum_errors) == 1:
            return np.zeros((1, self.shares.shape[1]))
        tilts, uncoded = self.stratum_tilts.estimate, self.labels < 0
        pooled, stratum = self.pooled[uncoded], self.stratum[uncoded]
        for _ in range(8):  # Newton's steps
            chances = posterior(logs(pooled), tilts[stratum])
            curvature = np.diag(chances.sum(axis=0) + 1e-9) - chances.T @ chances
            tilts += np.linalg.solve(curvature, (pooled - chances).sum(axis=0)).clip(-1, 1)
        return tilts

    def without_strata(self) -> Count:
        merged = replace(self, stratum=0 * self.stratum, stratum_errors=np.zeros(1))
        vars(merged).update(tilts=self.tilts, _prior=self._prior)  # neither depends on strata
        return merged

    def held_out(self, fold: Ints) -> Floats:
        """The coded deaths' probabilities, each under a tilt that was learned without its fold."""
        coded = np.flatnonzero(self.labels >= 0)
        chances = np.empty((len(coded), self.shares.shape[1]))
        near = np.outer([0.8, 1.25], self.tilts.variance[: self.shares.shape[1]])  # a short grid
        for k in np.unique(fold):
            rows, labels = coded[fold == k], self.labels.copy()
            labels[rows] = -1
            log_priors = replace(self, labels=labels, variances=near)._log_priors[1]
            chances[fold == k] = posterior(self.scores[rows], log_priors[self.site[rows]])
        return chances

    def deaths(
        self, report: Ints, draws: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, Floats]]:
        """Yield a row number and (2 + draws, C) sums for each set of deaths that share a site, a
        stratum and a value of `report`.

        The row is the set's first. The sums are of the deaths' probabilities, of their squares, and
        of the probabilities under each draw of the tilts.
        """
        tilts = self.tilts.as_sure_as(self._samples(self.error + self.doubt, self._prior[1]))
        own = (tilts.draw(draws, rng) - tilts.estimate[:, None])[..., : self.shares.shape[1]]
        own += self.log_priors[:, None]
        departed, told = self.departures[:, None], 0 * self.departures
        if len(departed) > 1:
            spread = self.stratum_tilts.draw(draws, rng) - self.stratum_tilts.estimate[:, None]
            weights, told = np.bincount(self.stratum) / len(self.stratum), self.stratum_tilts.told
            departed = departed + spread - np.tensordot(weights, spread, 1)
        keys, classes = (self.site, self.stratum, report), self.shares.shape[1]
        for rows in members(np.ravel_multi_index(keys, [key.max() + 1 for key in keys])):
            s, g, labels = self.site[rows[0]], self.stratum[rows[0]], self.labels[rows]
            scores = self.scores[rows[labels < 0]]
            chances = posterior(scores, self.log_priors[s] + self.departures[g])
            drawn = _expected_deaths(softmax(scores, axis=1), softmax(own[s] + departed[g], axis=1))
            # Averaging over wide tilts would flatten the fractions, so the draws give only spread.
            drawn *= chances.sum(axis=0) / (drawn.mean(axis=0) + TINY)
            coded = np.bincount(labels[labels >= 0], minlength=classes)
            # A stratum's sampling error also moves its estimated tilt, so the two errors add.
            squares = (chances**2).sum(axis=0)
            squares += told[g] * (chances.sum(axis=0) - squares)
            yield rows[0], np.vstack([chances.sum(axis=0), squares, drawn]) + coded


def _expected_deaths(likelihood: Floats, fractions: Floats) -> Floats:
    """(draws, C): the deaths' probabilities added up, under each draw of the fractions."""
    total, fractions = np.zeros(fractions.shape), fractions + TINY
    for start in range(0, len(likelihood), BLOCK):
        block = likelihood[start : start + BLOCK]
        total += (1 / (fractions @ block.T)) @ block
    return total * fractions
