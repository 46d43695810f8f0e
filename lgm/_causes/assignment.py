"""The stages of a mixture's fit that follow its chain: calibrate, score, then count."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.arrays import Rows
from .._sampling.exact import ExactRun
from .._util.arrays import Floats
from .answers import Moments, numbers
from .assigner import Assigner, posterior
from .calibration import FEWEST_LABELS, USUAL_READING, learn_blend, uncalibrated
from .counting import draw_fractions
from .deaths import Deaths
from .results import Causes
from .scoring import Training
from .shift import Shift, measure_shift
from .sites import Population

# With no labels to learn from, the power on the likelihood falls from 1 toward this as the
# measured shift passes that of the chance error of TELLING_SHIFT deaths.
POWER_AT_A_NEW_SITE, TELLING_SHIFT = 0.6, 200


def assign_causes(
    run: ExactRun, deaths: Deaths, n_jobs: int | None, stage: Callable[[str], Any]
) -> tuple[Causes, dict[str, float]]:
    """The results for causes, and any agreement that was measured on the way."""
    fitted, effect = deaths.in_chain()
    certain, sites = np.eye(len(deaths.classes)), fitted.sites
    membership = certain[fitted.labels]
    membership[fitted.unlabelled] = run.mean("probabilities")
    with run.borrowed() as view:
        training = Training(view, ~fitted.unlabelled, sites.index, sites, effect, membership)
        stage("Calibrating")
        assigner = _build_assigner(training, deaths, fitted.log_weight, n_jobs)
        stage("Assigning causes")
        if deaths.unlabelled.any() and (deaths.calibrate or not deaths.feedback):
            assigner, found, drawn, agreement = _count(training, deaths, assigner, n_jobs)
        else:
            shape = run.problem.rows.fraction_prior.shape
            drawn = run.traces[..., -shape[0] * shape[1] :].reshape(-1, run.done, *shape)
            found, agreement = membership[fitted.unlabelled], {}
    chances = certain[deaths.labels]
    chances[deaths.unlabelled] = found
    drawn = drawn[:, :, : len(deaths.groups.strata)].copy()
    return Causes(deaths.names, assigner, deaths.groups, drawn, fitted.labels, chances), agreement


def _build_assigner(
    training: Training, deaths: Deaths, log_weight: Floats, n_jobs: int | None
) -> Assigner:
    """`log_weight` is that of the chain's rows."""
    calibrate, rng = deaths.calibrate, training.run.rng
    learns = calibrate and training.labelled.sum() >= FEWEST_LABELS
    blend = learn_blend(training, log_weight, rng, n_jobs) if learns else uncalibrated(training)
    moments, values = blend.discriminant.moments, numbers(deaths.encoding.cells)
    site, shares = deaths.sites.index, deaths.expected_shares
    if calibrate and not learns:
        doubt = 1 - _shift_from_table(training, deaths).power(TELLING_SHIFT)
        blend = replace(blend, latent=1 - (1 - POWER_AT_A_NEW_SITE) * doubt)
    populations = [
        training.population(s, moments, values[deaths.unlabelled & (site == s)], shares)
        for s in range(len(deaths.sites.names))
    ]
    usual = training.pooled()
    if deaths.unlabelled.any():
        weights = np.bincount(site[deaths.unlabelled], minlength=len(populations))
        parts = zip(*(vars(each).values() for each in populations), strict=True)
        usual = Population(*(weights @ np.array(part) / weights.sum() for part in parts))
    populations.append(training.pooled())
    seed, correction = int(rng.integers(2**63)), np.zeros(len(shares))
    return Assigner(blend, deaths.sites.names, populations, usual, seed, correction)


def _count(
    training: Training, deaths: Deaths, assigner: Assigner, n_jobs: int | None
) -> tuple[Assigner, Floats, Floats, dict[str, float]]:
    """The corrected assigner, the unlabelled deaths' probabilities, the fractions and agreement."""
    rows, rng = deaths.rows(), training.run.rng
    cells = deaths.encoding.cells.of_rows(rows.unlabelled)
    site, group = deaths.sites.index[rows.unlabelled], rows.group[rows.unlabelled]
    scores = assigner.log_likelihoods(training.run, cells, rows.log_weight, site, n_jobs)
    power = np.ones(len(rows.fraction_prior))
    if deaths.calibrate:
        most = _most_evidence(training, deaths)
        rows = _allow_for_shift(rows, power, deaths, assigner, numbers(cells), most)
    likelihood = posterior(assigner.blend.sharpness * scores[0], np.ones(1))
    counts_prior = deaths.evidence_cap is None
    fractions, steadier = draw_fractions(rows, likelihood, deaths.known, power, rng, counts_prior)
    mean = fractions.mean(axis=(0, 1))
    before, after = (each[group].mean(axis=0).clip(1e-300) for each in (steadier, mean))
    assigner = replace(assigner, correction=np.log(before / after))
    whole, first, second = posterior(assigner.corrected(scores, cells), mean[group])
    # The fractions were drawn with the likelihoods held, so their R-hat cannot see this noise.
    moved = np.abs((first - second).sum(axis=0)).sum() / 2
    agreement = {
        "causes": float(np.mean(first.argmax(axis=1) == second.argmax(axis=1))),
        "fractions": float(1 - moved / (len(whole) + len(before))),
    }
    return assigner, whole, fractions, agreement


def _shift_from_table(training: Training, deaths: Deaths) -> Shift:
    """Measured without the labels, since a few local ones would hide how far off the table is."""
    stated = replace(training, labelled=np.zeros_like(training.labelled)).moments(*USUAL_READING)
    x = _answered(stated, numbers(deaths.encoding.cells))
    return measure_shift(stated, x, deaths.expected_shares, deaths.sites.shift)


def _most_evidence(training: Training, deaths: Deaths) -> float:
    """How many deaths' worth is known of the causes here: the table's, and one for each label."""
    labels = int(training.labelled.sum())
    if not (labels and deaths.stated and deaths.sites.shift):
        return np.inf
    return labels + 1 / _shift_from_table(training, deaths).variance


def _allow_for_shift(
    rows: Rows, power: Floats, deaths: Deaths, assigner: Assigner, values: Floats, most: float
) -> Rows:
    """Set each group's `power`, and give it the Dirichlet that its answers suggest."""
    moments, prior = assigner.blend.discriminant.moments, rows.fraction_prior.copy()
    values = values - moments.offsets[deaths.sites.index[rows.unlabelled]]
    labels = int((~deaths.unlabelled).sum())
    for g in np.unique(group := rows.group[rows.unlabelled]):
        shares = deaths.expected_shares * (prior[g] > 0)
        shares /= shares.sum()
        x = _answered(moments, values[group == g])
        shift = measure_shift(moments, x, shares, deaths.sites.shift)
        power[g] = min(1 / (1 / shift.power(len(x)) + deaths.surplus[g]), most / max(len(x), 1))
        if not deaths.learns_concentration:
            continue
        prior[g] = shift.concentration * shares
        if labels and deaths.prior.mean is None:
            # The labelled shares are worth no more than the deaths that they were counted from.
            worth = min(shift.concentration, labels + len(shares))
            # Once the deaths outweigh it, a loose Dirichlet lets its rarer causes vanish.
            added = 1 - worth / max(power[g] * len(x), worth)
            prior[g] = worth * shares + added * (shares > 0)
    return replace(rows, fraction_prior=prior)


def _answered(moments: Moments, values: Floats) -> Floats:
    return moments.filled(values[~np.isnan(values).all(axis=1)])
