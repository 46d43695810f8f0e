"""Cause fractions from likelihoods that are held fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._core.arrays import Floats, Rows
from .._core.fractions import FractionStep
from .._start import pick

CHAINS, WARMUP, DRAWS = 2, 100, 1000
TINY = 1e-300  # matters only if a fraction has underflowed where nothing else can explain a death


def draw_fractions(
    rows: Rows, likelihood: Floats, known: Floats, power: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """(chains, draws, G, C), for `likelihood` (unlabelled rows, C) and labelled counts `known`.

    In group g an unlabelled death counts as `power[g]` of one. That keeps a shift in the answers
    from passing for a change of mix, and widens the draws to allow for it. They are then moved to
    centre on the deaths' own probabilities at full weight, which is what is being counted. Their
    mean from before that move is returned too.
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
    weight += total if rows.logit_prior is None else known.shape[1]
    centre = weight * mean + (1 - power) * counts
    centre /= centre.sum(axis=1, keepdims=True)

    # Scaling alone would leave a cause the spread of its prior share, and not of the one found.
    moved = (power * rows.fraction_prior + (1 - power) * total * centre) * (rows.fraction_prior > 0)
    draws = _sample(replace(rows, fraction_prior=moved), likelihood, known, power, rng)
    for _ in range(20):
        draws *= centre / draws.mean(axis=(0, 1)).clip(TINY)
        draws /= draws.sum(axis=-1, keepdims=True)
    return draws, mean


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
