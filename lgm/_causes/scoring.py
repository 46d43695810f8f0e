"""The evidence that a death's answers give for each cause."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Cells, Problem
from .._posterior.new_rows import NewRows
from .._sampling.draws import Draw
from .._sampling.exact import ExactRun
from .._sampling.run import Run
from .._util.arrays import Flags, Floats, Ints
from .._util.workers import delayed, workers
from .answers import Discriminant, Moments, expected_numbers, numbers, often_skipped
from .shift import measure_shift
from .sites import Population, Sites

FLOOR = 1e-9  # a smaller chance is beyond what a short chain can resolve
LARGEST_LATENT_SHIFT = 1.5


@dataclass(frozen=True)
class Training:
    """A chain's draws, with the rows that it was fitted to."""

    run: ExactRun
    labelled: Flags
    site: Ints
    sites: Sites
    effect: Ints  # of each population, or MISSING
    membership: Floats  # (n, C) labels, or the chain's probabilities

    @property
    def problem(self) -> Problem:
        return self.run.problem

    @property
    def shares(self) -> Floats:
        counts = self.membership[self.labelled].sum(axis=0) + 1
        return counts / counts.sum()

    def mix(self, rows: Flags) -> Floats:
        """The share of these rows that each offset in the chain applies to."""
        effect = self.effect[self.site[rows]]
        counts = np.bincount(effect[effect >= 0], minlength=self.problem.margins.mean.shape[1])
        return counts[self.problem.classes :] / max(len(effect), 1)

    def expected(self, population: Population, nudge: float = 0.0) -> Floats:
        effects = np.mean([draw.effects for draw in self.run.kept], axis=0)
        cutoffs = np.mean([draw.cutoffs for draw in self.run.kept], axis=0)
        return expected_numbers(self.problem.cells, population.means(effects) + nudge, cutoffs)

    def pooled(self) -> Population:
        """The labelled sites taken together, or the table's population if there are none."""
        zeros = np.zeros(len(self.problem.cells.kind))
        return Population(self.mix(self.labelled), zeros, zeros)

    def moments(self, prior_rows: float, skipped_is_no: bool) -> Moments:
        values, sites = numbers(self.problem.cells), len(self.sites.names)
        site = self.site if self.sites.shift else np.zeros_like(self.site)
        prior = (self.expected(self.pooled()), prior_rows)
        as_no = often_skipped(self.problem.cells) & skipped_is_no
        return Moments.of(values, self.membership, self.labelled, site, sites, *prior, as_no)

    def population(self, s: int, moments: Moments, values: Floats, shares: Floats) -> Population:
        """Population s, refined by the `values` of its unlabelled deaths, if it has any."""
        own = self.site == s
        known = self.pooled()
        if own.any():
            known = replace(known, mix=self.mix(own), answers=moments.offsets[s])
        values = values[~np.isnan(values).all(axis=1)]
        if not (len(values) and self.sites.shift):
            return known
        offset = measure_shift(moments, moments.filled(values, known.answers), shares, True).offset
        if (own & ~self.labelled).any():  # the chain has learned its latent offset from them
            return replace(known, answers=known.answers + offset)
        # Only answers that were given move with the latent mean.
        seen = ~np.isnan(values)
        given = np.nansum(values, axis=0) / seen.sum(axis=0).clip(1)
        usual = (~np.isnan(numbers(self.problem.cells))).mean(axis=0)
        asked_more = (seen.mean(axis=0) - usual) * (given - moments.fill)
        explained = np.clip(asked_more, np.minimum(offset, 0), np.maximum(offset, 0))
        slope = shares @ (self.expected(known, 0.25) - self.expected(known, -0.25)) * 2
        latent = (offset - explained) / (slope * usual).clip(0.02)
        latent = latent.clip(-LARGEST_LATENT_SHIFT, LARGEST_LATENT_SHIFT)
        return Population(known.mix, latent, known.answers + offset)


def latent_probabilities(
    run: Run,
    cells: Cells,
    log_weight: Floats,
    population: Population,
    steps: int,
    seed: int,
    halves: int = 1,
    n_jobs: int | None = 1,
) -> Floats:
    """(halves, n, C): the latent model's, under equal fractions, from separate parts of the draws.

    All rows share their random numbers, so a death's result does not depend on the others.
    """
    equal = np.full((1, run.problem.classes), 1 / run.problem.classes)

    def part(draws: list[Draw], stream: np.random.SeedSequence) -> Floats:
        spaced = [draws[k] for k in np.arange(steps) * len(draws) // steps]
        moved = [replace(d, effects=population.means(d.effects), fractions=equal) for d in spaced]
        return NewRows(run, cells, log_weight).probabilities(moved, np.random.SFC64(stream))

    kept, streams = run.kept, np.random.SeedSequence(seed).spawn(halves)
    parts = [kept[h * len(kept) // halves : (h + 1) * len(kept) // halves] for h in range(halves)]
    parallel = workers(n_jobs, halves)
    tasks = zip(parts, streams, strict=True)
    return np.array(parallel(delayed(part)(draws or kept, stream) for draws, stream in tasks))


@dataclass(frozen=True)
class Blend:
    """The calibrated log likelihood: the latent model's and the discriminant's, weighted."""

    latent: float
    linear: float
    discriminant: Discriminant
    sharpness: float = 1.0  # its power when deaths are counted, rather than assigned

    def scores(self, probabilities: Floats, values: Floats, population: Population) -> Floats:
        scores = self.latent * np.log(probabilities + FLOOR)
        scores += self.linear * self.discriminant.scores(values, population.answers)
        return scores * ~np.isnan(values).all(axis=1, keepdims=True) if self.linear else scores
