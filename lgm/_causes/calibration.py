"""The weights of the latent model and the discriminant, learned on labelled deaths held out.

Whole sites are held out where there are several, since the weights must work at a new site.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from .._core.arrays import MISSING
from .._sampling.draws import golden_sequence
from .._util.arrays import Flags, Floats, Ints
from .._util.workers import delayed, workers
from .tilts import believed
from .training import Training

FOLDS = 5
LARGEST_FOLD = 2 / 3  # of the labels: a site that has more is divided between the folds
WEIGHT_SD, INTERCEPT_SD = 0.2, 0.5  # of their normal priors
FEW_LABELS = 100  # WEIGHT_SD is halved at so many labels, so that no one label swings the weights
# Before any label is seen, the weights move from the latent model's alone toward these as the shift
# passes the chance error of TELLING_DEATHS deaths.
WEIGHTS_AT_A_NEW_SITE, TELLING_DEATHS = (0.45, 0.08), 200


@dataclass(frozen=True)
class HeldOut:
    """A Training's labelled deaths, each scored by a fit that lacked it."""

    labels: Ints
    here: Flags
    fold: Ints
    shifts: Floats  # of each death's site if that was held out whole, and otherwise NaN
    log_shares: Floats  # (n, C) expected of each death, and -inf where a cause is ruled out
    components: Floats  # (2, n, C)

    @classmethod
    def of(cls, training: Training, rng: np.random.Generator, n_jobs: int | None) -> HeldOut:
        labelled, (fold, whole) = training.labels >= 0, _folds(training)
        folds = [fold == k for k in range(FOLDS)]
        tasks = [
            (rows, stream)
            for rows, stream in zip(folds, rng.spawn(FOLDS), strict=True)
            if rows.any() and not rows.all()
        ]
        found, shifts = np.zeros((3, *training.log_weight.shape)), np.full(len(fold), np.nan)
        parallel = workers(n_jobs, len(tasks) or 1)
        parts = parallel(delayed(_hold_out)(training, whole, *task) for task in tasks)
        for (rows, _), (part, shift) in zip(tasks, parts, strict=True):
            found[:, rows], shifts[rows & whole] = part, shift
        found[0, ~np.isfinite(training.log_weight)] = -np.inf
        known = training.labels[labelled], training.here[labelled], fold[labelled]
        return cls(*known, shifts[labelled], found[0, labelled], found[1:, labelled])

    def calibrate(self, shift: float, rows: Flags | slice = slice(None)) -> tuple[Floats, Floats]:
        """The two weights and the causes' intercepts, at the mode of their posterior.

        Deaths coded here have intercepts of their own, which are left for the counting to learn.
        """
        from scipy.optimize import minimize

        doubt = 1 - 1 / (1 + TELLING_DEATHS * shift)
        usual = np.array([1 - doubt, 0]) + doubt * np.array(WEIGHTS_AT_A_NEW_SITE)
        base, scores, labels = self.log_shares[rows], self.components[:, rows], self.labels[rows]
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
        return weights.clip(0), intercepts[0]

    def scores(self, weights: Floats, intercept: Floats) -> Floats:
        scores = np.tensordot(weights, self.components, 1) + intercept
        return np.where(np.isfinite(self.log_shares), scores, -np.inf)


def _folds(training: Training) -> tuple[Ints, Flags]:
    """Each row's fold (MISSING if unlabelled), and whether its site is held out whole.

    Any other row's fold goes by its position, so that one more label moves no other death.
    """
    site, elsewhere = training.site, training.elsewhere
    counts = np.bincount(site[elsewhere], minlength=len(training.sites.names))
    whole = (counts > 0) & (counts <= LARGEST_FOLD * counts.sum()) & training.sites.shift
    # By the golden ratio, since a file may hold its labels or its causes at regular steps.
    spread = golden_sequence(len(site)) * FOLDS
    fold = np.where(whole[site] & elsewhere, (whole.cumsum() % FOLDS)[site], spread)
    return np.where(training.labels >= 0, fold, MISSING).astype(np.intc), whole[site] & elsewhere


def _hold_out(
    training: Training, whole: Flags, fold: Flags, rng: np.random.Generator
) -> tuple[list[Floats], float]:
    """A fold's log shares and its two components, and the shift of its whole sites."""
    rest, site = training.without(fold, rng), training.site[fold]
    deaths = training.cells.of_rows(fold), training.log_weight[fold], site
    components = rest.scorer(np.unique(site)).components([], *deaths, 1)
    shares = np.where(training.here[fold, None], training.shares[site], rest.shares_elsewhere)
    shift = rest.shift_size(np.bincount(training.site[fold & whole]).astype(float))
    return [np.log(shares), *(components - components.mean(axis=2, keepdims=True))], shift
