"""The covariates' effects on the latent means."""

from __future__ import annotations

import numpy as np

from .._data.encoding import Schema
from .._sampling.gathered import Gathered
from .._util.lazy import pd
from .edges import interval


def effect_table(gathered: Gathered, schema: Schema, level: float) -> pd.DataFrame:
    drawn = np.array([draw.effects for draw in gathered.kept]) * schema.units[1][:, None]
    rows, start = [], 1
    for each in (each for each in schema.covariates if not each.absorbed):
        own = drawn[..., start : start + len(each.centre)]
        start += each.width
        own = own / each.unit if each.levels is None else own - (own @ each.centre)[..., None]
        figures = np.stack([own.mean(axis=0), *interval(own, level)], axis=-1)
        for node, by_level in zip(schema.labels, figures, strict=True):
            named = zip(each.levels or [None], by_level, strict=True)
            rows += [[node, each.name, name, *values] for name, values in named]
    return pd.DataFrame(rows, columns=["node", "covariate", "level", "mean", "lower", "upper"])
