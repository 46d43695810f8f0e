"""The scorer: a death's log likelihood under each cause. Once it is fitted it does not change."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core.arrays import Cells
from .._data.frames import match_groups
from .._posterior.new_rows import NewRows
from .._sampling.draws import Draw, two_halves
from .._util.arrays import Floats, Ints
from .._util.errors import warn
from .._util.interrupts import Halt, halting
from .._util.workers import delayed, workers
from .discriminant import Discriminant, has_answers, numbers
from .latent import Latent
from .sites import Population

BLOCK = 2048  # deaths in one worker's task
STEPS = 100  # of a sampled likelihood, in each half of the draws
FLOOR = 1e-9  # a smaller chance is beyond what so many steps can resolve


@dataclass(frozen=True)
class Blend:
    """score = latent * the latent model's + linear * the discriminant's + intercept."""

    latent: float
    linear: float
    discriminant: Discriminant
    intercept: Floats  # (C,)


@dataclass(frozen=True)
class Scorer:
    blend: Blend
    site_names: list[Hashable]
    populations: list[Population]  # of each site, and then of a site that was never seen
    usual: Population  # of a death whose site is not given
    seed: int
    latent: Latent | None  # None if the likelihood is sampled from the kept draws instead

    def place(self, sites: Any, rows: int) -> Ints:
        """Each new row's index among `populations`, or one past their end for `usual`."""
        if sites is None:
            return np.full(rows, len(self.populations), np.intc)
        places, unknown = match_groups(sites, rows, self.site_names, "sites")
        if unknown:
            warn(
                f"The fit has no site {unknown}, so those deaths get no offset of their own. To "
                "learn one, include them in a fit."
            )
        return np.where(places < 0, len(self.populations), places).astype(np.intc)

    def population(self, place: int) -> Population:
        return [*self.populations, self.usual][place]

    def scores(
        self, kept: list[Draw], cells: Cells, log_weight: Floats, places: Ints, n_jobs: int | None
    ) -> Floats:
        """(n, C) blended scores, with -inf where `log_weight` rules a cause out."""
        blend = self.blend
        latent, linear = self.components(kept, cells, log_weight, places, n_jobs)
        scores = blend.latent * latent + blend.linear * linear + blend.intercept
        return np.where(np.isfinite(log_weight), scores * has_answers(cells)[:, None], -np.inf)

    def components(
        self, kept: list[Draw], cells: Cells, log_weight: Floats, places: Ints, n_jobs: int | None
    ) -> Floats:
        """(2, n, C): the latent model's log likelihoods and the discriminant's."""
        kept = kept if self.latent is None else []  # only a sampled likelihood needs the draws
        by_place = [np.flatnonzero(places == place) for place in np.unique(places)]
        blocks = [rows[k : k + BLOCK] for rows in by_place for k in range(0, len(rows), BLOCK)]
        found = np.empty((2, *log_weight.shape))
        with halting() as halt:
            task = partial(delayed(self._block), kept, halt)
            tasks = [task(cells.of_rows(at), log_weight[at], places[at[0]]) for at in blocks]
            for rows, block in zip(blocks, workers(n_jobs, len(tasks) or 1)(tasks), strict=True):
                found[:, rows] = block
        return found

    def _block(
        self, kept: list[Draw], halt: Halt, cells: Cells, log_weight: Floats, place: int
    ) -> list[Floats]:
        population = self.population(place)
        if self.latent is None:
            latent = np.log(_sampled(kept, cells, log_weight, population, self.seed, halt) + FLOOR)
        else:
            latent = self.latent.scores(cells, population.latent)
            latent += np.where(np.isfinite(log_weight), log_weight, 0)
        return [latent, self.blend.discriminant.scores(numbers(cells), population.answers)]


def _sampled(
    kept: list[Draw],
    cells: Cells,
    log_weight: Floats,
    population: Population,
    seed: int,
    halt: Halt,
) -> Floats:
    """(n, C) probabilities under equal fractions, by label steps over each half of the draws.

    All rows share their random numbers, so a death's result does not depend on the others.
    """
    equal = np.full((1, log_weight.shape[1]), 1 / log_weight.shape[1])
    halves, chances = two_halves(kept), []
    for draws, stream in zip(halves, np.random.SeedSequence(seed).spawn(2), strict=True):
        spaced = [draws[k] for k in np.arange(STEPS) * len(draws) // STEPS]
        moved = [replace(d, effects=population.means(d.effects), fractions=equal) for d in spaced]
        new_rows = NewRows(cells, log_weight, len(kept[0].cutoffs), halt=halt)
        chances.append(new_rows.probabilities(moved, np.random.SFC64(stream)))
    return np.asarray(np.mean(chances, axis=0))
