"""The paper's joint model, `calibrate=False`, in which the chain's draws assign the causes."""

from __future__ import annotations

import copy
from dataclasses import dataclass, fields, replace
from itertools import combinations

import numpy as np

from .._core.arrays import Cells
from .._posterior.new_rows import NewRows
from .._sampling.draws import Draw, two_halves
from .._sampling.exact import ExactRun
from .._util.arrays import Floats, Ints
from .._util.interrupts import Halt, halting
from .._util.workers import one_blas_thread
from .assignment import Scored, count
from .chances import logs
from .counting.fractions import Fractions
from .inputs.deaths import Deaths
from .inputs.parts import Slice, slices
from .results import Causes, Part
from .scoring.calibration import with_usual
from .scoring.scorer import Offset, Scorer
from .scoring.training import Training

STEPS = 100  # of a sampled likelihood, in each half of the draws
FLOOR = 1e-9  # a smaller chance is beyond what so many steps can resolve


@one_blas_thread()
def assign_causes(run: ExactRun, deaths: Deaths, n_jobs: int | None) -> Causes:
    [part] = slices(deaths)
    scorer = _scorer(part, run)
    if not deaths.counts_afterwards:
        return _from_the_chain(run, deaths, scorer).describing(deaths)
    found, rest = (
        np.where(np.isfinite(deaths.log_weight), 0, -np.inf),
        deaths.of_rows(deaths.unlabelled),
    )
    own = rest.encoding.cells, rest.log_weight, rest.sites.index
    found[deaths.unlabelled] = scores(scorer, run.results.kept, *own, n_jobs)
    return count(deaths, [Scored(part, scorer, found)])


def agreement(run: ExactRun) -> dict[str, float]:
    """The share of the chains' unlabelled deaths to which two chains give the same top cause."""
    same = [a == b for a, b in combinations(run.probabilities.argmax(axis=2), 2)]
    return {"causes": float(np.mean(same))} if np.size(same) else {}


def scores(
    scorer: Scorer,
    kept: list[Draw],
    cells: Cells,
    log_weight: Floats,
    places: Ints,
    n_jobs: int | None,
) -> Floats:
    """As `Scorer.scores`, with the likelihood sampled from the draws if it has no latent model."""
    with halting() as halt:
        if scorer.latent is None:
            own = {each.name: getattr(scorer, each.name) for each in fields(scorer)}
            scorer = _Sampling(**own, kept=kept, halt=halt)
        return scorer.scores(cells, log_weight, places, n_jobs)


@dataclass(frozen=True, kw_only=True)
class _Sampling(Scorer):
    kept: list[Draw]
    halt: Halt

    def likelihood(self, cells: Cells, log_weight: Floats, places: Ints) -> Floats:
        """By label steps under equal fractions. All rows share their random numbers, so a death's
        result does not depend on the others."""
        chances, equal = (
            np.zeros(log_weight.shape),
            np.full((1, log_weight.shape[1]), 1 / log_weight.shape[1]),
        )
        for place in np.unique(places):
            rows, offset = places == place, self.offsets[place]
            for draws, stream in zip(
                two_halves(self.kept), np.random.SeedSequence(self.seed).spawn(2), strict=True
            ):
                spaced = [draws[k] for k in np.arange(STEPS) * len(draws) // STEPS]
                moved = [
                    replace(d, effects=offset.means(d.effects), fractions=equal) for d in spaced
                ]
                own = NewRows(
                    cells.of_rows(rows), log_weight[rows], len(draws[0].cutoffs), halt=self.halt
                )
                chances[rows] += own.probabilities(moved, np.random.SFC64(stream)) / 2
        return np.log(chances + FLOOR)


def _scorer(part: Slice, run: ExactRun) -> Scorer:
    """With the chain's own offset for each site that it saw."""
    deaths = part.deaths
    scorer = Training.of(part).scorer(np.unique(deaths.sites.index))
    offsets = list(scorer.offsets)
    for s in np.unique(deaths.sites.index[deaths.in_chain]):
        offsets[s] = Offset(deaths.offset_shares(s), 0 * offsets[s].latent, offsets[s].answers)
    seed = int(copy.deepcopy(run.rng).integers(2**63))
    return with_usual(
        replace(scorer, latent=None, offsets=offsets, seed=seed), deaths.counted_by_site
    )


def _from_the_chain(run: ExactRun, deaths: Deaths, scorer: Scorer) -> Causes:
    """A new death's prior is the mean of the chain's draws of the fractions."""
    shape, groups, classes = run.problem.rows.fraction_prior.shape, deaths.groups, deaths.classes
    draws = run.results.traces[..., -shape[0] * shape[1] :].reshape(-1, run.done, *shape)
    draws, sizes = (
        draws[:, :, : len(groups.strata)].copy(),
        np.bincount(groups.index[groups.counted]),
    )
    strata = Fractions(groups.strata, classes, sizes.astype(float), draws.mean(axis=(0, 1)), draws)
    whole, margins = strata.merged(np.ones((len(sizes), 1)), [None]), dict.fromkeys(groups.margins)
    for name in margins if len(margins) > 1 else ():
        values, place = groups.margin(name)
        margins[name] = strata.merged(np.eye(len(values))[place], values)
    log_priors = np.tile(logs(whole.mean), (len(scorer.offsets), 1))
    departures = logs(strata.mean / np.where(whole.mean > 0, whole.mean, 1))
    places = np.arange(len(scorer.linear.fill)), np.arange(len(classes))
    chances = (deaths.labels[:, None] == places[1]) * 1.0
    chances[deaths.unlabelled] = run.probabilities.mean(axis=0)
    part = Part(*places, scorer, log_priors, departures, None)
    return Causes(deaths.names, [part], whole, strata, None, False, chances, margins=margins)
