"""How much to trust the latent model and the discriminant, learned on labelled deaths held out.

Whole sites are held out where there are several, since a new site is what the result must survive.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax, softmax

from .._util.arrays import Flags, Floats
from .._util.workers import delayed, workers
from .answers import Discriminant, numbers
from .scoring import FLOOR, Blend, Training, latent_probabilities

FEWEST_LABELS, FEWEST_AT_A_SITE = 30, 50
FOLDS, MOST_SITE_FOLDS, MOST_SCORED = 4, 6, 800
REFIT_SWEEPS, REFIT_DRAWS, SCORING_STEPS = 60, 10, 30
# The discriminant's settings to choose among: prior rows, whether skipped means no; shrinkage.
READINGS, SHRINKAGES = list(product((3.0, 30.0, 300.0), (False, True))), (0.1, 0.3, 0.5, 0.7)
USUAL_READING, USUAL_SHRINKAGE = (30.0, False), 0.5
SHARPNESSES = (1.0, 1.25, 1.5, 2.0)
WEIGHT_PRECISION = 10.0  # of the prior that holds the weights at the latent model alone


@dataclass(frozen=True)
class HeldOut:
    labels: NDArray[np.intp]
    log_shares: Floats  # (rows, C)
    latent: Floats
    linear: dict[tuple[tuple[float, bool], float], Floats]  # by reading and shrinkage


def uncalibrated(training: Training) -> Blend:
    return Blend(1.0, 0.0, Discriminant.of(training.moments(*USUAL_READING), USUAL_SHRINKAGE))


def learn_blend(
    training: Training, log_weight: Floats, rng: np.random.Generator, n_jobs: int | None
) -> Blend:
    """`log_weight` is that of the chain's rows."""
    by_site = _site_folds(training)
    folds = by_site or _even_folds(training)
    parallel = workers(n_jobs, len(folds))
    tasks = zip(folds, rng.spawn(len(folds)), strict=True)
    parts = parallel(delayed(_hold_out)(training, log_weight, *task) for task in tasks)
    labels = np.concatenate([part.labels for part in parts])
    base = np.concatenate([part.log_shares for part in parts])
    latent = np.concatenate([part.latent for part in parts])
    fits = {
        choice: _weights(base, latent, np.concatenate([p.linear[choice] for p in parts]), labels)
        for choice in parts[0].linear
    }
    reading, shrinkage = best = min(fits, key=lambda choice: fits[choice][0])
    discriminant = Discriminant.of(training.moments(*reading), shrinkage)
    blend = Blend(float(fits[best][1][0]), float(fits[best][1][1]), discriminant)

    def miscount(sharpness: float) -> float:
        """Doubt that suits one death at a new site drags the counts toward the training mix."""
        total = 0.0
        for part in parts:
            scores = blend.latent * part.latent + blend.linear * part.linear[best]
            counts = softmax(part.log_shares + sharpness * scores, axis=1).sum(axis=0)
            total += np.abs(counts - np.bincount(part.labels, minlength=len(counts))).sum()
        return total

    return replace(blend, sharpness=min(SHARPNESSES, key=miscount)) if by_site else blend


def _site_folds(training: Training) -> list[Flags]:
    large = np.flatnonzero(np.bincount(training.site[training.labelled]) >= FEWEST_AT_A_SITE)
    if len(large) < 2 or not training.sites.shift:
        return []
    groups = np.array_split(large, min(len(large), MOST_SITE_FOLDS))
    return [training.labelled & np.isin(training.site, group) for group in groups]


def _even_folds(training: Training) -> list[Flags]:
    """Each cause's deaths are dealt out in turn. At random, the seed would sway the weights."""
    fold = np.full(len(training.labelled), -1)
    rows = np.flatnonzero(training.labelled)
    by_cause = np.argsort(training.membership[rows].argmax(axis=1), kind="stable")
    fold[rows[by_cause]] = np.arange(len(rows)) % FOLDS
    return [fold == k for k in range(FOLDS)]


def _hold_out(
    training: Training, log_weight: Floats, fold: Flags, rng: np.random.Generator
) -> HeldOut:
    """Score a fold under a short chain that starts where the fit ended, but without those rows."""
    rest = replace(
        training,
        run=training.run.branch(~fold, REFIT_SWEEPS, REFIT_DRAWS, rng),
        labelled=training.labelled[~fold],
        site=training.site[~fold],
        membership=training.membership[~fold],
    )
    cells, shares = training.problem.cells, rest.shares
    values = numbers(cells)
    moments = {reading: rest.moments(*reading) for reading in READINGS}
    scored = np.sort(rng.permutation(np.flatnonzero(fold))[:MOST_SCORED])
    latent = np.empty((len(scored), len(shares)))
    linear = {choice: np.empty_like(latent) for choice in product(READINGS, SHRINKAGES)}
    for s in np.unique(training.site[scored]):
        here = training.site[scored] == s
        rows, at_site = scored[here], values[fold & (training.site == s)]
        populations = {k: rest.population(s, each, at_site, shares) for k, each in moments.items()}
        chances = latent_probabilities(
            rest.run,
            cells.of_rows(rows),
            log_weight[rows],
            populations[USUAL_READING],
            SCORING_STEPS,
            int(rng.integers(2**63)),
        )
        latent[here] = np.log(chances[0] + FLOOR)
        for (k, shrinkage), scores in linear.items():
            discriminant = Discriminant.of(moments[k], shrinkage)
            scores[here] = discriminant.scores(values[rows], populations[k].answers)
    base = np.where(np.isfinite(log_weight[scored]), np.log(shares), -np.inf)
    return HeldOut(training.membership[scored].argmax(axis=1), base, latent, linear)


def _weights(
    base: Floats, latent: Floats, linear: Floats, labels: NDArray[np.intp]
) -> tuple[float, Floats]:
    """The least log loss, and the two weights that give it. Neither may be negative."""
    from scipy.optimize import minimize

    scores, rows = np.stack([latent, linear], axis=-1), np.arange(len(labels))

    def loss(weights: Floats) -> tuple[float, Floats]:
        log_chance, miss = log_softmax(base + scores @ weights, axis=1), weights - [1, 0]
        slope = np.tensordot(np.exp(log_chance), scores, 2) - scores[rows, labels].sum(axis=0)
        penalty = WEIGHT_PRECISION * miss @ miss / 2
        return penalty - log_chance[rows, labels].sum(), slope + WEIGHT_PRECISION * miss

    best = minimize(loss, [0.3, 0.2], jac=True, bounds=[(0, None)] * 2)
    return float(best.fun), best.x
