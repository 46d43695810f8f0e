"""Cause fractions from likelihoods that are held fixed."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats, Rows
from .._core.fractions import FractionStep
from .._start import pick

CHAINS, WARMUP, DRAWS = 2, 100, 1000


def draw_fractions(
    rows: Rows, likelihood: Floats, known: Floats, power: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """(chains, draws, G, C), for `likelihood` (unlabelled rows, C) and labelled counts `known`.

    In group g an unlabelled death counts as `power[g]` of one. That keeps a shift in the answers
    from passing for a change of mix, and widens the draws to allow for it. They are then moved to
    centre on the deaths' own labels at full weight, which is what is being counted. Their mean
    from before that move is returned too.
    """
    groups, classes = known.shape
    cell = rows.group[rows.unlabelled]
    draws, labelled = np.empty((CHAINS, DRAWS, groups, classes)), np.zeros(known.shape)
    for chain in draws:
        with np.errstate(divide="ignore"):
            logits = np.log(rows.fraction_prior)
        step = FractionStep(rows, logits, np.full(groups, rows.logit_sd), rng.bit_generator)
        fractions = rows.fraction_prior
        for sweep in range(-WARMUP, DRAWS):
            # The floor matters only if a fraction has underflowed where nothing else can explain.
            labels = pick(likelihood * (fractions + 1e-300)[cell], rng)
            counts = np.bincount(cell * classes + labels, minlength=known.size).reshape(known.shape)
            fractions = step.given(known + power[:, None] * counts)
            if sweep >= 0:
                chain[sweep] = fractions
                labelled += counts / (CHAINS * DRAWS)

    # Giving the deaths back the weight that they lost leaves a power of 1 as it is.
    mean, size = draws.mean(axis=(0, 1)), labelled.sum(axis=1, keepdims=True)
    prior = rows.fraction_prior.sum(axis=1, keepdims=True) if rows.logit_prior is None else classes
    weight = prior + known.sum(axis=1, keepdims=True) + power[:, None] * size
    centre = weight * mean + (1 - power[:, None]) * labelled
    centre /= centre.sum(axis=1, keepdims=True)
    for _ in range(20):
        draws *= centre / draws.mean(axis=(0, 1)).clip(1e-300)
        draws /= draws.sum(axis=-1, keepdims=True)
    return draws, mean
