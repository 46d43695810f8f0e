"""From deaths to their causes: fit each part's scorer, score its deaths, and count them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._sampling.priors import LogisticNormal
from .._util.arrays import Floats, Places, sums_by
from .._util.workers import one_blas_thread
from .chances import logs, normalised, posterior
from .constants import FEW_LABELS, SITE_SDS, TABLE_WORTH, TELLING_ERROR, distrust
from .counting.design import Design
from .counting.picking import refuse_picked
from .counting.population import Population
from .counting.sets import MOST_DRAWS, Assigned, Baseline
from .counting.tally import Tally
from .inputs.deaths import Deaths
from .inputs.parts import Slice, slices
from .results import Causes, Part
from .scoring.calibration import HeldOut, fit_scorer
from .scoring.numbers import has_answers
from .scoring.scorer import Scorer
from .scoring.training import Training
from .validation import Validation


@one_blas_thread()
def assign_causes(deaths: Deaths, n_jobs: int | None) -> Causes:
    """The causes of a calibrated fit. They rest on no chain and no seed."""
    parts = [Scored.of(part, n_jobs) for part in slices(deaths)]
    return replace(count(deaths, parts), validation=_validate(deaths, parts))


@dataclass(frozen=True)
class Scored:
    """One part's deaths and their scores, which for the labelled ones were held out."""

    part: Slice
    scorer: Scorer
    scores: Floats
    error: float = 0.0  # the variance in the scores that comes of a shift or a rough table
    held_out: HeldOut | None = None

    @classmethod
    def of(cls, part: Slice, n_jobs: int | None) -> Scored:
        deaths, rest = part.deaths, part.deaths.of_rows(part.deaths.unlabelled)
        scorer, held, error = fit_scorer(Training.of(part), n_jobs)
        scores, held_scores = np.empty(deaths.log_weight.shape), held.scores(scorer)
        if deaths.picked == "auto":
            refuse_picked(
                posterior(held_scores, held.log_shares)[held.here], held.labels[held.here] >= 0
            )
        scores[held.rows] = held_scores
        scores[deaths.unlabelled] = scorer.scores(
            rest.encoding.cells, rest.log_weight, rest.sites.index, n_jobs
        )
        return cls(part, scorer, scores, error, held)

    @cached_property
    def rows(self) -> Places:
        """The deaths that are counted."""
        return np.flatnonzero(self.part.deaths.groups.counted)

    @cached_property
    def informing(self) -> Floats:
        """1 for a counted death that tells of the others' causes, and else 0."""
        deaths = self.part.deaths
        telling = np.where(
            deaths.unlabelled, has_answers(deaths.encoding.cells), deaths.picked != "cause"
        )
        return np.asarray(telling[self.rows], float)

    @cached_property
    def population(self) -> Population:
        deaths, rows, classes = self.part.deaths, self.rows, len(self.part.causes)
        sites, site = np.unique(deaths.sites.index[rows], return_inverse=True)
        shares, error = self.part.shares[sites], self.error
        elsewhere = int((~deaths.unlabelled & ~deaths.coded_here).sum())
        # The fractions stay near those of the labels only if they are many and the answers alike.
        alike = (1 - distrust(error)) * elsewhere / (elsewhere + classes)
        variances = np.outer(SITE_SDS**2 + 1 - alike, np.ones(classes))
        if deaths.calibrate:
            known = 1 + elsewhere + TABLE_WORTH * deaths.stated
            error += 1 / known + (2 * classes / known) ** 2
        if isinstance(deaths.prior, LogisticNormal) and deaths.prior.sd:
            variances = np.full((1, classes), deaths.prior.sd**2.0)
        elif worth := deaths.stated_concentration:  # log-normals with the moments of its gammas
            variances = np.log1p(1 / (worth * shares.mean(axis=0)))[None]
        design = Design.of(len(deaths.labels), deaths.weights, deaths.clusters).of_rows(rows)
        weights = design.worth(posterior(self.scores[rows], np.log(shares)[site]), site, len(sites))
        own = self.scores[rows], deaths.labels[rows], weights * self.informing, site
        return Population(*own, shares, error, variances)

    def log_priors(self, population: Population) -> Floats:
        """For each of the scorer's places. One with no counted death gets the others' mean."""
        found, weights = population.log_priors, np.bincount(population.site)
        priors = np.tile(
            logs(weights @ np.exp(found) / weights.sum()), (len(self.scorer.offsets), 1)
        )
        priors[np.unique(self.part.deaths.sites.index[self.rows])] = found
        return priors

    def counted(self) -> tuple[Part, Assigned | None]:
        part, deaths, places = (
            self.part,
            self.part.deaths.of_rows(self.rows),
            len(self.scorer.offsets),
        )
        fixed = part.columns, part.causes, self.scorer
        departures = np.zeros((len(deaths.groups.strata), len(part.causes)))
        if not len(self.rows):
            return Part(
                *fixed, np.tile(np.log(part.shares[-1]), (places, 1)), departures, None
            ), None
        population, site = self.population, deaths.sites.index
        log_priors = self.log_priors(population)
        chances = posterior(population.scores, log_priors[site])
        own = part.rows[self.rows], part.causes, deaths.encoding.cells, self.scorer.linear
        assigned = Assigned(*own, chances, deaths.labels, site, self.informing)
        weighted = chances * (population.weights[:, None] + 1e-9)
        shares = normalised(
            sums_by(site, weighted, places) + 1e-12 * normalised(weighted.sum(axis=0))
        )
        # A site's way of answering is never known exactly, even where none shows.
        unseen = TELLING_ERROR * (deaths.calibrate and deaths.sites.shift)
        doubt = population.doubt(unseen, MOST_DRAWS, np.random.default_rng(0))
        fading = FEW_LABELS / (FEW_LABELS + population.weights @ (deaths.labels >= 0))
        residual = assigned.residuals(np.zeros(len(site), np.intp), 1)[0]
        baseline = Baseline(shares, residual, doubt, float(distrust(population.error) * fading))
        return Part(*fixed, log_priors, departures, baseline), assigned

    def held_out_chances(self) -> Floats:
        """The labelled deaths' probabilities, each from weights and a tilt that lacked its fold."""
        held, deaths = self.held_out, self.part.deaths
        assert held is not None
        chances = np.empty(held.log_shares.shape)
        for k in np.unique(held.fold[held.labels >= 0]):
            scores, prior = (
                held.scores(held.calibrated(self.scorer, self.error, k)),
                held.log_shares.copy(),
            )
            if (here := (held.fold == k) & held.here & (held.labels >= 0)).any():
                rest = self.population.without_labels(np.searchsorted(self.rows, held.rows[here]))
                prior[here] = self.log_priors(rest)[deaths.sites.index[held.rows[here]]]
            chances[held.fold == k] = posterior(scores, prior)[held.fold == k]
        return chances[held.labels >= 0]


def count(deaths: Deaths, scored: list[Scored]) -> Causes:
    parts, assigned = zip(*(each.counted() for each in scored), strict=True)
    pairs = [(own, part.baseline) for own, part in zip(assigned, parts, strict=True) if own]
    worth = 0 if deaths.evidence_cap else deaths.stated_concentration or 0
    design, groups = Design.of(len(deaths.labels), deaths.weights, deaths.clusters), deaths.groups
    tally = Tally(pairs, design, deaths.classes, worth * deaths.expected_shares, False)
    people = tally.people(deaths.form, deaths.answers) if deaths.form else None
    whole, (strata, margins) = tally.whole(), tally.strata(groups)
    if deaths.form is None:  # a cause that none of a stratum can have is ruled out for a new death
        parts = (replace(parts[0], departures=logs((strata.mean > 0).astype(float))),)
    causes = Causes(deaths.names, list(parts), whole, strata, people, True, None, margins=margins)
    chances = (deaths.labels[:, None] == np.arange(len(deaths.classes))) * 1.0
    for part, each in zip(parts, scored, strict=True):
        own = each.part.deaths.of_rows(open_ := each.part.deaths.unlabelled)
        known = has_answers(own.encoding.cells), own.sites.index, own.groups.index
        found = causes.probabilities_of(part, each.scores[open_], *known)
        chances[np.ix_(each.part.rows[open_], part.causes)] = found
    return replace(causes, probabilities=chances).describing(deaths)


def _validate(deaths: Deaths, parts: list[Scored]) -> Validation | None:
    labelled, chances = ~deaths.unlabelled, np.zeros(deaths.log_weight.shape)
    if not labelled.any():
        return None
    for each in parts:
        rows = each.part.rows[~each.part.deaths.unlabelled]
        chances[np.ix_(rows, each.part.causes)] = each.held_out_chances()
    sites = [deaths.sites.names[s] for s in deaths.sites.index[labelled]]
    known = (
        deaths.labels[labelled],
        deaths.coded_here[labelled],
        sites,
        Design.of(len(labelled), deaths.weights, None).weights[labelled],
    )
    return Validation.of(deaths.classes, chances[labelled], *known)
