"""Fitting the scorers and scoring every death, in steps that a checkpoint can hold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._sampling.draws import two_halves
from .._sampling.exact import ExactRun
from .._util.arrays import Floats
from .._util.interrupts import uninterrupted
from .calibration import HeldOut
from .parts import Slice
from .scorer import BLOCK, Scorer
from .sites import Population

BETWEEN_CHECKPOINTS = 8 * BLOCK  # deaths


@dataclass
class Scored:
    """One part's scorer, and the scores of those of its unlabelled deaths that are done so far."""

    scorer: Scorer
    shift: float  # as `Shift.size`
    held_out: HeldOut | None
    blocks: list[Floats]


@dataclass
class Scoring:
    """The scoring done so far. It is valid only while the run has this many `draws`."""

    draws: int = 0
    parts: list[Scored] = field(default_factory=list)

    def finish(
        self, run: ExactRun, parts: list[Slice], n_jobs: int | None, stage: Callable[[str], Any]
    ) -> list[Scored]:
        if self.draws != run.done:
            with uninterrupted():
                self.draws, self.parts = run.done, []
        for k, (part, rng) in enumerate(zip(parts, run.rng.spawn(len(parts)), strict=True)):
            if k == len(self.parts):
                stage("Calibrating")
                self.parts.append(_fit(part, rng, n_jobs))
            deaths, scored = part.deaths, self.parts[k]
            rows = np.flatnonzero(deaths.unlabelled & deaths.counts_afterwards)
            for start in range(sum(map(len, scored.blocks)), len(rows), BETWEEN_CHECKPOINTS):
                stage("Assigning causes")
                block = rows[start : start + BETWEEN_CHECKPOINTS]
                scored.blocks.append(_scores(scored.scorer, run, part, block, n_jobs))
        return self.parts


def _fit(part: Slice, rng: np.random.Generator, n_jobs: int | None) -> Scored:
    deaths, training = part.deaths, part.training
    sites, sizes = np.unique(deaths.sites.index), _counted_by_site(part)
    scorer = training.scorer(sites, int(rng.integers(2**63)))
    if not deaths.calibrate:
        return Scored(_with_usual(training.sampled(scorer), sizes), 0.0, None, [])
    shift = training.shift_size(sizes)
    held_out = HeldOut.of(training, rng, n_jobs)
    (latent, linear), intercept = held_out.calibrate(shift)
    blend = replace(scorer.blend, latent=float(latent), linear=float(linear), intercept=intercept)
    return Scored(_with_usual(replace(scorer, blend=blend), sizes), shift, held_out, [])


def _counted_by_site(part: Slice) -> Floats:
    """The number of counted deaths at each site, or all 0 if no death is to be assigned."""
    deaths = part.deaths
    counted = deaths.groups.counted & deaths.unlabelled.any()
    return np.bincount(deaths.sites.index, counted, len(deaths.sites.names)).astype(float)


def _with_usual(scorer: Scorer, sizes: Floats) -> Scorer:
    """The scorer, with the counted deaths' average offset for a death whose site is not given."""
    if not sizes.any():
        return scorer
    return replace(scorer, usual=Population.mean(scorer.populations[:-1], sizes / sizes.sum()))


def _scores(scorer: Scorer, run: ExactRun, part: Slice, rows: Any, n_jobs: int | None) -> Floats:
    deaths = part.deaths
    own = deaths.encoding.cells.of_rows(rows), deaths.log_weight[rows], deaths.sites.index[rows]
    return scorer.scores(run.results.kept, *own, n_jobs)


def halves(scorer: Scorer, run: ExactRun, part: Slice, rows: Any) -> list[Floats]:
    """These rows' scores under each half of the chain's draws, which show how far it settled."""
    chain, site = part.training.chain, part.training.site[part.training.labels >= 0]
    assert chain is not None
    found = []
    for draws in two_halves(run.results.kept):
        latent = chain.latent(site, draws)
        found.append(_scores(replace(scorer, latent=latent), run, part, rows, 1))
    return found
