"""The parts of a mixture's deaths that are learned from and counted apart."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.linalg import inv

from ..._core.arrays import MISSING
from ..._data.frames import match
from ..._util.arrays import Floats, Places
from .deaths import Deaths


@dataclass(frozen=True)
class Slice:
    """A part's places among all the rows, columns and causes, its deaths cut down to those, and
    what is expected of them."""

    rows: Places
    columns: Places
    causes: Places
    deaths: Deaths
    means: Floats  # (p, C) latent
    correlation: Floats
    lifts: list[Floats]  # (p, 1 or C) added to the means at each site, and at any other
    shares: Floats  # (sites + 1, C) the fractions at each of those
    hints: Floats = field(default_factory=lambda: np.empty((0, 0)))  # as a scorer's


def slices(deaths: Deaths) -> list[Slice]:
    """One slice for each part of a calibrated form, or else a single slice of all the deaths."""
    if deaths.form is not None and deaths.calibrate:
        part = deaths.form.part_of(deaths.answers)
        return [_of_form(deaths, k, np.flatnonzero(part == k)) for k in range(deaths.form.parts)]
    rows, causes = map(np.arange, deaths.log_weight.shape)
    means, places = deaths.encoding.margins.mean, len(deaths.sites.names) + 1
    expected = [np.zeros((len(means), 1))] * places, np.tile(deaths.expected_shares, (places, 1))
    return [
        Slice(rows, np.arange(len(means)), causes, deaths, means, np.eye(len(means)), *expected)
    ]


def _of_form(deaths: Deaths, part: int, rows: Places) -> Slice:
    assert deaths.form is not None
    encoding, labels, (asked, named) = deaths.encoding, deaths.labels[rows], deaths.form.scope(part)
    columns, held = _found(asked, encoding.schema.sampled)
    known, listed = _found(named, deaths.classes)
    causes = np.union1d(known, labels[labels >= 0]).astype(np.intp)
    at, sites = np.searchsorted(causes, known), [*deaths.sites.names, None]
    lifts = np.zeros((len(sites), len(columns), len(causes)))
    shares = np.tile(deaths.expected_shares[causes], (len(sites), 1))
    for s, site in enumerate(sites):
        lift, odds = deaths.form.belief(part, site)
        lifts[s][:, at] = lift[np.ix_(held, listed)]
        shares[s, at] *= odds[listed]
    own = deaths.of_rows(rows)
    own = replace(
        own,
        encoding=replace(encoding, cells=own.encoding.cells.of_columns(columns)),
        classes=[deaths.classes[c] for c in causes],
        labels=np.where(labels < 0, MISSING, np.searchsorted(causes, labels)).astype(np.intc),
        log_weight=own.log_weight[:, causes],
    )
    means = encoding.margins.mean[np.ix_(columns, causes)] + lifts[-1]
    correlation = inv(deaths.form.precision([asked[j] for j in held]))
    hints = deaths.form.hints([asked[j] for j in held], own.classes)
    expected = list(lifts - lifts[-1]), shares / shares.sum(axis=1, keepdims=True)
    return Slice(rows, columns, causes, own, means, correlation, *expected, hints)


def _found(wanted: list[str], names: list[Any]) -> tuple[Places, Places]:
    """The places among `names` of those of the `wanted` that are there, and their own places."""
    pairs = [(at, own) for own, at in enumerate(match(wanted, names)) if at is not None]
    places, own = np.array(pairs, np.intp).reshape(-1, 2).T
    return places, own
