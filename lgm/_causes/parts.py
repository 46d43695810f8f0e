"""The parts of a mixture's deaths that are learned from and counted apart."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import MISSING
from .._data.frames import match
from .._sampling.exact import ExactRun
from .._util.arrays import Places
from .deaths import Deaths
from .form import Answers
from .training import Training


@dataclass(frozen=True)
class Slice:
    """A part's places among all the rows, columns and causes, and its deaths cut down to those."""

    rows: Places
    columns: Places
    causes: Places
    deaths: Deaths
    training: Training


def answers_of(deaths: Deaths) -> Answers:
    return dict(zip(deaths.encoding.schema.sampled, deaths.encoding.cells.codes, strict=True))


def slices(deaths: Deaths, run: ExactRun) -> list[Slice]:
    """One slice for each part of a calibrated form, or else a single slice of all the deaths.

    A form's parts are trained on its beliefs and not on the chain, which mixes the parts together.
    """
    if deaths.form is None or not deaths.calibrate:
        rows, causes = map(np.arange, deaths.log_weight.shape)
        columns = np.arange(len(deaths.encoding.cells.kind))
        return [Slice(rows, columns, causes, deaths, Training.of_chain(deaths, run))]
    part = deaths.form.part_of(answers_of(deaths))
    return [_of_form(deaths, k, np.flatnonzero(part == k)) for k in range(deaths.form.parts)]


def _of_form(deaths: Deaths, part: int, rows: Places) -> Slice:
    assert deaths.form is not None
    beliefs = [deaths.form.belief(part, site) for site in [*deaths.sites.names, None]]
    lift, encoding, labels = beliefs[-1].lift, deaths.encoding, deaths.labels[rows]
    places = match(lift.index, encoding.schema.sampled)
    held = np.array([place is not None for place in places])
    columns = np.array([place for place in places if place is not None], np.intp)
    named = [place for place in match(lift.columns, deaths.classes) if place is not None]
    causes = np.union1d(named, labels[labels >= 0]).astype(np.intp)
    classes = [deaths.classes[c] for c in causes]
    beliefs = [
        each._replace(
            lift=each.lift[held].reindex(columns=classes, fill_value=0.0),
            odds=each.odds.reindex(classes, fill_value=1.0),
            correlation=each.correlation[np.ix_(held, held)],
        )
        for each in beliefs
    ]
    own = deaths.of_rows(rows)
    own = replace(
        own,
        encoding=replace(encoding, cells=own.encoding.cells.of_columns(columns)),
        classes=classes,
        labels=np.where(labels < 0, MISSING, np.searchsorted(causes, labels)).astype(np.intc),
        log_weight=own.log_weight[:, causes],
    )
    means, shares = encoding.margins.mean[np.ix_(columns, causes)], deaths.expected_shares[causes]
    return Slice(rows, columns, causes, own, Training.of_beliefs(own, means, shares, beliefs))
