"""All that is needed to give a death its cause probabilities, once the chain has run."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax

from .._core.arrays import Cells
from .._data.frames import match_groups
from .._sampling.run import Run
from .._util.arrays import Floats, Ints
from .._util.errors import warn
from .answers import numbers
from .scoring import Blend, latent_probabilities
from .sites import Population

STEPS = 100  # label steps in each half of the draws


@dataclass(frozen=True)
class Assigner:
    blend: Blend
    site_names: list[Hashable]
    populations: list[Population]  # of each site, and then of a site that was never seen
    usual: Population  # of a death whose site is not given
    seed: int
    # (C,) The fractions count every death in full, so they hold part of what is only the
    # population's way of answering. Added to the log likelihoods, this takes it out again.
    correction: Floats

    def place(self, sites: Any, rows: int) -> Ints:
        """Each new row's population, counting `usual` last."""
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

    def log_likelihoods(
        self, run: Run, cells: Cells, log_weight: Floats, places: Ints, n_jobs: int | None
    ) -> Floats:
        """(3, n, C): from all the draws, and then from each half of them."""
        scores = np.empty((3, *log_weight.shape))
        for place in np.unique(places):
            rows, population = np.flatnonzero(places == place), self.population(place)
            own = cells.of_rows(rows)
            halves = np.ones((2, len(rows), log_weight.shape[1]))
            if self.blend.latent:
                halves = latent_probabilities(
                    run, own, log_weight[rows], population, STEPS, self.seed, 2, n_jobs
                )
            for out, chances in zip(scores, [halves.mean(axis=0), *halves], strict=True):
                out[rows] = self.blend.scores(chances, numbers(own), population)
        return np.where(np.isfinite(log_weight), scores, -np.inf)

    def corrected(self, scores: Floats, cells: Cells) -> Floats:
        return scores + np.outer((cells.codes >= 0).any(axis=0), self.correction)


def posterior(log_likelihood: Floats, fractions: Floats) -> Floats:
    """A death whose possible causes all have a fraction of 0 goes by its likelihood alone."""
    with np.errstate(divide="ignore"):
        joint = log_likelihood + np.log(fractions)
    return softmax(np.where(np.isinf(joint).all(-1, keepdims=True), log_likelihood, joint), axis=-1)
