"""Which answers weigh most for a death's cause, and which deaths a physician should look at."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.arrays import Cells
from .._data.frames import as_labels, match
from .._sampling.gathered import Gathered
from .._util.arrays import Floats, Ints, Places
from .._util.errors import InputError, listed
from .._util.lazy import pd
from .counting.picking import to_code
from .prediction import NewDeaths, Predictor
from .results import Causes, likeliest
from .scoring.latent import ROWS_AT_ONCE, Latent
from .scoring.numbers import numbers
from .scoring.scorer import Scorer

FILLED = "(filled in by lgm)"


def explain(
    predictor: Predictor, deaths: NewDeaths, strata: Any, answers: int, causes: Any
) -> pd.DataFrame:
    """A table of the answers that weigh most for each death's cause against its runner-up.

    `causes` names the cause to explain for each death. Where it is missing, the likeliest is taken.
    """
    chances, classes = predictor.probabilities(deaths, strata, None), predictor.causes.classes
    top, second = likeliest(chances, 2)[:, [0, -1]].T.copy()
    if causes is not None:
        named = as_labels(causes, len(top), "causes")
        for row, place in enumerate(match(named, list(classes))):
            if place is None and named[row] is not None:
                raise InputError(f"{named[row]!r} is not among the causes: {listed(classes)}.")
            if place not in (None, top[row]):
                top[row], second[row] = place, top[row]
    weights = np.full(deaths.cells.codes.T.shape, np.nan)
    for k, part in enumerate(predictor.causes.parts):
        inside = (deaths.part == k) & np.isin(top, part.causes) & np.isin(second, part.causes)
        for place in np.unique(deaths.place[inside]):
            scorer = _filtering(part.scorer, predictor.gathered, deaths.cells, place)
            own = np.flatnonzero(inside & (deaths.place == place))
            for rows in np.array_split(own, -(-len(own) // ROWS_AT_ONCE)):
                cells = deaths.cells.of_rows(rows).of_columns(part.columns)
                pair = np.searchsorted(part.causes, [top[rows], second[rows]])
                weights[np.ix_(rows, part.columns)] = _weights(scorer, place, cells, *pair)
    records = []
    for row, heaviest in enumerate(likeliest(weights, answers)):
        for j in heaviest[~np.isnan(weights[row, heaviest])]:
            series = deaths.frame.series[predictor.schema.kept[j]]
            answer = series.spell(series.values[series.index[row]])
            if deaths.filled is not None:
                answer = ["no", "yes"][int(answer)] + f" {FILLED}" * int(deaths.filled[row, j])
            pair = classes[[top[row], second[row]]]
            records.append((row, *pair, series.name, answer, weights[row, j]))
    names = ["row", "cause", "runner_up", "symptom", "answer", "weight"]
    return pd.DataFrame(records, columns=names)


def _filtering(scorer: Scorer, gathered: Gathered, cells: Cells, place: int) -> Scorer:
    """The scorer, with the one-pass likelihood in place of a sampled one.

    A sampled likelihood cannot be split into a term for each answer.
    """
    if scorer.latent is not None:
        return scorer
    offset = scorer.offsets[place]
    means = replace(offset, latent=0 * offset.latent).means(gathered.mean("effects"))
    return replace(scorer, latent=Latent.of_draws(cells, gathered.kept, means))


def _weights(scorer: Scorer, place: int, cells: Cells, top: Places, second: Places) -> Floats:
    """(n, p): each answer's part in the log odds of `top` against `second`, NaN where missing."""
    assert scorer.latent is not None
    rows, means, slopes = np.arange(len(top)), scorer.linear.means, scorer.linear.slopes.T
    terms = scorer.latent.terms(cells, scorer.stacked[0], np.full(len(top), place, np.intc))
    latent = np.array([term[rows, top] - term[rows, second] for term in terms]).T
    x = scorer.linear.filled(numbers(cells)) - scorer.offsets[place].answers
    linear = (x - (means[top] + means[second]) / 2) * (slopes[top] - slopes[second])
    weights = np.tensordot(scorer.weights, [latent, linear], 1)
    if scorer.hints.size:
        weights += (2 * numbers(cells) - 1) * (scorer.hints.T[top] - scorer.hints.T[second])
    return np.where(cells.codes.T >= 0, weights, np.nan)


def to_review(causes: Causes, chances: Floats, labels: Ints, count: int) -> pd.DataFrame:
    """A table of `count` unlabelled deaths, which are a stratified sample of them all."""
    rows = np.flatnonzero(labels < 0)
    rows = rows[to_code(chances[rows])[:count]]
    top, second = likeliest(chances[rows], 2)[:, [0, -1]].T
    columns = {"row": rows, "cause": causes.classes[top], "probability": chances[rows, top]}
    columns |= {"runner_up": causes.classes[second], "runner_up_probability": chances[rows, second]}
    return pd.DataFrame(columns | {"doubt": 1 - (chances[rows] ** 2).sum(axis=1)})
