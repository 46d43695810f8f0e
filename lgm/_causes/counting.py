"""Cause fractions from likelihoods that are held fixed."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from .._core.arrays import Rows
from .._core.fractions import FractionStep
from .._sampling.start import pick
from .._util.arrays import Floats

CHAINS, WARMUP, DRAWS = 2, 100, 1000
TINY = 1e-300  # matters only if a fraction has underflowed where nothing else can explain a death


def draw_fractions(
    rows: Rows,
    likelihood: Floats,
    known: Floats,
    power: Floats,
    rng: np.random.Generator,
    counts_prior: bool = True,
) -> tuple[Floats, Floats]:
    """(chains, draws, G, C), for `likelihood` (unlabelled rows, C) and labelled counts `known`.

    In group g an unlabelled death counts as `power[g]` of one. That keeps a shift in the answers
    from passing for a change of mix, and widens the draws to allow for it. They are then moved to
    centre on the deaths' own probabilities at full weight, which is what is being counted, with
    the prior's deaths if `counts_prior`. Their mean from before that move is returned too.
    """
    power = power[:, None]
    draws = _sample(rows, likelihood, known, power, rng)
    mean = draws.mean(axis=(0, 1))
    if (power == 1).all():
        return draws, mean

    # Under the mean, since most single draws of a loose Dirichlet give a rare cause no chance.
    group, counts = rows.group[rows.unlabelled], np.zeros(known.shape)
    chances = likelihood * (mean + TINY)[group]
    np.add.at(counts, group, chances / chances.sum(axis=1, keepdims=True))
    total = rows.fraction_prior.sum(axis=1, keepdims=True)
    weight = (known + power * counts).sum(axis=1, keepdims=True)
    if counts_prior:
        weight += total if rows.logit_prior is None else known.shape[1]
    centre = weight * mean + (1 - power) * counts
    centre /= centre.sum(axis=1, keepdims=True)

    # Scaling alone would leave a cause the spread of its prior share, and not of the one found.
    moved = (power * rows.fraction_prior + (1 - power) * total * centre) * (rows.fraction_prior > 0)
    draws = _sample(replace(rows, fraction_prior=moved), likelihood, known, power, rng)
    if (power < 1).sum() > 1:
        draws = _erring_together(draws, 1 - power, (total * centre).mean(axis=0), rng)
    for _ in range(20):
        draws *= centre / draws.mean(axis=(0, 1)).clip(TINY)
        draws /= draws.sum(axis=-1, keepdims=True)
    return draws, mean


def _erring_together(
    draws: Floats, shared: Floats, typical: Floats, rng: np.random.Generator
) -> Floats:
    """Reorder each group's draws, so that a share of their doubt is common to all the groups.

    Groups suffer the same shift. Drawn apart, many small ones would seem to average it away.
    `typical` is a Dirichlet whose fractions compete as theirs do.
    """
    flat = draws.reshape(-1, *draws.shape[2:])
    common = rng.dirichlet(typical.clip(0.1), len(flat))[:, None]
    quantiles = ndtri((np.arange(len(flat)) + 0.5) / len(flat))
    mixed = np.sqrt(shared) * quantiles[_ranks(common)]
    mixed += np.sqrt(1 - shared) * quantiles[_ranks(flat)]
    return np.take_along_axis(np.sort(flat, axis=0), _ranks(mixed), axis=0).reshape(draws.shape)


def _ranks(draws: Floats) -> NDArray[np.intp]:
    return draws.argsort(axis=0).argsort(axis=0)


def _sample(
    rows: Rows, likelihood: Floats, known: Floats, power: Floats, rng: np.random.Generator
) -> Floats:
    groups, classes = known.shape
    cell = rows.group[rows.unlabelled]
    draws = np.empty((CHAINS, DRAWS, groups, classes))
    for chain in draws:
        with np.errstate(divide="ignore"):
            logits = np.log(rows.fraction_prior)
        step = FractionStep(rows, logits, np.full(groups, rows.logit_sd), rng.bit_generator)
        fractions = rows.fraction_prior
        for sweep in range(-WARMUP, DRAWS):
            labels = pick(likelihood * (fractions + TINY)[cell], rng)
            counts = np.bincount(cell * classes + labels, minlength=known.size).reshape(known.shape)
            fractions = step.given(known + power * counts)
            if sweep >= 0:
                chain[sweep] = fractions
    return draws
