"""The weights of the latent model and the discriminant, learned on labelled deaths held out.

Whole sites are held out where there are several, since the weights must work at a new site.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ..._sampling.draws import golden_sequence
from ..._util.arrays import Flags, Floats, Ints, Places
from ..._util.workers import delayed, workers
from ..chances import believed
from ..constants import (
    FEW_LABELS,
    INTERCEPT_SD,
    USELESS_ERROR,
    WEIGHT_SD,
    WEIGHTS_IF_DISTRUSTED,
    distrust,
)
from ..inputs.deaths import Deaths
from .scorer import Offset, Scorer
from .training import Training

FOLDS = 5
LARGEST_FOLD = 2 / 3  # of the labels: a site that has more is divided between the folds
MOST_UNCODED = 2000  # deaths that are scored beside those coded here, to be compared with them


@dataclass(frozen=True)
class HeldOut:
    """The labelled deaths, and some uncoded ones, each scored by a fit that lacked its fold."""

    rows: Places
    labels: Ints
    here: Flags  # whether a death is of the population that is being assigned
    fold: Ints
    log_shares: Floats  # (n, C) expected of each death, and -inf where a cause is ruled out
    components: Floats  # (3, n, C)

    @classmethod
    def of(cls, training: Training, n_jobs: int | None) -> HeldOut:
        deaths = training.part.deaths
        rows = np.flatnonzero(deaths.labelled_and(MOST_UNCODED * bool(deaths.coded_here.any())))
        fold, labels = _folds(deaths)[rows], deaths.labels[rows]
        here, used = deaths.coded_here[rows] | (labels < 0), np.unique(fold)
        found = np.zeros((4, len(rows), len(deaths.classes)))

        def hold_out(k: int) -> list[Floats]:
            left_out = np.zeros(len(training.site), bool)
            left_out[training.weights > 0] = fold[labels >= 0] == k
            own = deaths.of_rows(rows[fold == k])
            site, log_weight = own.sites.index, own.log_weight
            scorer = training.without(left_out).scorer(np.unique(site))
            parts = scorer.components(own.encoding.cells, log_weight, site)
            counts = np.bincount(labels[~here & (fold != k)], minlength=found.shape[2]) + 1
            shares = np.where(here[fold == k, None], training.part.shares[site], counts)
            prior = np.where(np.isfinite(log_weight), np.log(shares), -np.inf)
            return [prior, *(parts - parts.mean(axis=2, keepdims=True))]

        parts = workers(n_jobs, len(used) or 1)(delayed(hold_out)(k) for k in used)
        for k, part in zip(used, parts, strict=True):
            found[:, fold == k] = part
        return cls(rows, labels, here, fold, found[0], found[1:])

    def calibrated(self, scorer: Scorer, error: float, without: int | None = None) -> Scorer:
        """With the weights and intercepts at the mode of their posterior, perhaps `without` a fold.

        Deaths coded here have intercepts of their own, which are left for the counting to learn.
        """
        from scipy.optimize import minimize

        rows, doubt = (self.labels >= 0) & (self.fold != without), distrust(error)
        usual = np.array([1 - doubt, 0]) + doubt * np.array(WEIGHTS_IF_DISTRUSTED)
        base, scores, labels = self.log_shares[rows], self.components[:2, rows], self.labels[rows]
        base = base + self.components[2, rows]
        sets, places = np.eye(2)[self.here[rows] * 1], np.arange(len(labels))
        weight_sd = WEIGHT_SD * (1 + len(labels)) / (len(labels) + FEW_LABELS)
        sds = np.repeat([weight_sd, INTERCEPT_SD, 1], [2, base.shape[1], base.shape[1]])

        def unpack(z: Floats) -> tuple[Floats, Floats]:
            return usual + (sds * z)[:2], (sds * z)[2:].reshape(2, -1)

        def loss(z: Floats) -> tuple[float, Floats]:
            weights, intercepts = unpack(z)
            miss = softmax(base + np.tensordot(weights, scores, 1) + sets @ intercepts, axis=1)
            own, trusted = believed(miss, labels)
            miss[places, labels] -= 1
            miss *= trusted[:, None]
            slope = np.append(np.tensordot(scores, miss, 2), sets.T @ miss)
            return z @ z / 2 - np.log(own).sum(), z + sds * slope

        bounds = [(-weight / weight_sd, None) for weight in usual] + [(None, None)] * (len(sds) - 2)
        weights, intercepts = unpack(minimize(loss, 0 * sds, jac=True, bounds=bounds).x)
        return replace(scorer, weights=weights.clip(0), intercept=intercepts[0])

    def scores(self, scorer: Scorer) -> Floats:
        return scorer.blended(self.components, self.log_shares)


def fit_scorer(training: Training, n_jobs: int | None) -> tuple[Scorer, HeldOut, float]:
    """The scorer, the deaths that were held out for it, and the variance of the scores' error that
    comes of the sites' shift and of a rough table."""
    deaths = training.part.deaths
    sizes = deaths.counted_by_site
    scorer = with_usual(training.scorer(np.unique(deaths.sites.index)), sizes)
    held_out, error = HeldOut.of(training, n_jobs), training.shift(sizes)
    error += 1 / (deaths.evidence_cap or np.inf)
    share = error / (error + USELESS_ERROR) * training.fading
    scorer = replace(scorer, floor=share * training.part.shares[-1])
    return held_out.calibrated(scorer, error), held_out, error


def with_usual(scorer: Scorer, sizes: Floats) -> Scorer:
    """With the average offset of so many deaths of each site, for a death that has no site."""
    if not sizes.any():
        return scorer
    usual = Offset.mean(scorer.offsets[:-2], sizes / sizes.sum())
    return replace(scorer, offsets=[*scorer.offsets[:-1], usual])


def _folds(deaths: Deaths) -> Ints:
    """Each row's fold. Unless its site is held out whole, that goes by its position, so that one
    more label moves no other death."""
    site, elsewhere = deaths.sites.index, ~deaths.unlabelled & ~deaths.coded_here
    counts = np.bincount(site[elsewhere], minlength=len(deaths.sites.names))
    whole = (counts > 0) & (counts <= LARGEST_FOLD * counts.sum()) & deaths.sites.shift
    # By the golden ratio, since a file may hold its labels or its causes at regular steps.
    spread = golden_sequence(len(site)) * FOLDS * 1000 % FOLDS
    return np.where(whole[site] & elsewhere, (whole.cumsum() % FOLDS)[site], spread).astype(np.intc)
