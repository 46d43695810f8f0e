"""Checks on a mixture's causes: between halves of its draws, and against labels held out."""

from itertools import combinations

import numpy as np

from .._sampling.draws import to_keep
from .._sampling.exact import ExactRun
from .counting import Count, posterior
from .deaths import Deaths
from .parts import Slice
from .results import Part
from .scoring import Scored, halves
from .validation import Validation

MOST_COMPARED = 1000  # deaths, that each half of the draws scores


def chains_agreement(run: ExactRun) -> dict[str, float]:
    """The share of the chains' unlabelled deaths to which two chains give the same top cause."""
    tops = run.probabilities.argmax(axis=2)
    same = [a == b for a, b in combinations(tops, 2)]
    return {"causes": float(np.mean(same))} if np.size(same) else {}


def agreement(run: ExactRun, part: Slice, own: Part) -> dict[str, float]:
    """How well the two halves of the draws agree on the top causes and on the fractions."""
    rows = np.flatnonzero(part.deaths.unlabelled)
    rows = rows[sorted(to_keep(len(rows), MOST_COMPARED))]
    prior = own.log_priors[part.deaths.sites.index[rows]]
    first, second = (posterior(each, prior) for each in halves(own.scorer, run, part, rows))
    moved = np.abs((first - second).sum(axis=0)).sum() / 2
    return {
        "causes": float(np.mean(first.argmax(axis=1) == second.argmax(axis=1))),
        "fractions": float(1 - moved / (len(rows) + len(own.causes))),
    }


def validate(
    deaths: Deaths, parts: list[Slice], scored: list[Scored], counts: list[Count | None]
) -> Validation | None:
    labelled, chances = ~deaths.unlabelled, np.zeros(deaths.log_weight.shape)
    if not (deaths.calibrate and labelled.any()):
        return None
    for part, own, count in zip(parts, scored, counts, strict=True):
        held = own.held_out
        assert held is not None
        found = np.empty(held.log_shares.shape)
        for k in np.unique(held.fold[~held.here]):
            scores = held.scores(*held.calibrate(own.shift, held.fold != k))
            found[held.fold == k] = posterior(scores, held.log_shares)[held.fold == k]
        if count is not None and held.here.any():
            found[held.here] = count.held_out(held.fold[held.here])
        chances[np.ix_(part.rows[~part.deaths.unlabelled], part.causes)] = found
    sites = [deaths.sites.names[s] for s in deaths.sites.index[labelled]]
    known = deaths.labels[labelled], deaths.coded_here[labelled], sites
    return Validation.of(deaths.classes, chances[labelled], *known)
