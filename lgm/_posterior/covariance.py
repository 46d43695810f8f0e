"""The fit as one normal in the columns' own units, as scikit-learn's covariance estimators are."""

import numpy as np
from scipy.special import ndtr

from .._data.encoding import Schema
from .._data.frames import Frame
from .._data.scales import Indicator, Levels
from .._sampling.completion import selected_precision
from .._util.arrays import Floats
from .likelihood import Normal

TOLERANCE = 0.4  # of a correlation's standard error


def sparse_precision(correlation: Floats, probability: Floats, rows: float) -> Floats:
    """On the median graph, with as many of the next likeliest pairs as the correlations need.

    Many weak edges can carry much correlation, though none is more likely than not.
    """
    p, edges = len(correlation), probability > 0.5
    count = np.count_nonzero(edges)
    while True:
        precision = selected_precision(correlation.copy(), edges)
        missed = np.linalg.norm(np.linalg.inv(precision) - correlation) / p
        if missed < TOLERANCE / np.sqrt(rows) or edges.all():
            return precision
        count = 2 * count + p
        least = np.partition(probability, -count, axis=None)[-count] if count < p * p else -np.inf
        edges = probability >= least


def own_units(schema: Schema) -> Floats:
    """(2, sampled): the values that stand for a latent 0, and for one latent unit."""
    return np.array(
        [(0, 1) if isinstance(s, Levels) else s.spread() for s in schema.scales], float
    ).T


def mahalanobis(normal: Normal, precision: Floats, frame: Frame, covariates: Floats) -> Floats:
    """Squared distances over each row's cells. `precision` is of the sampled columns."""
    schema, (location, unit) = normal.schema, own_units(normal.schema)
    means = normal.effects[:, :1] + normal.effects[:, 1:] @ covariates.reshape(-1, frame.rows)
    away, start = np.empty(means.shape), 0
    for j, (place, scale) in enumerate(zip(schema.kept, schema.scales, strict=True)):
        series = frame.series[place]
        if isinstance(scale, Levels):  # the mean latent value at each level
            cuts = (
                normal.cutoffs[start : (start := start + len(scale.levels) + 1)]
                - normal.effects[j, 0]
            )
            heights = np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi)
            values = normal.effects[j, 0] - np.diff(heights) / np.diff(ndtr(cuts)).clip(1e-300)
        elif isinstance(scale, Indicator):
            values = np.arange(len(scale.levels)) == scale.which
        else:
            values = series.values
        codes = scale.encode(series).codes
        away[j] = np.append(values, np.nan)[codes] - location[j] - unit[j] * means[j]
    gaps = np.isnan(away)
    pulled = precision @ (away := np.nan_to_num(away))
    squares = np.einsum("ji,ji->i", away, pulled)
    for row in np.flatnonzero(gaps.any(axis=0)):
        own = pulled[lost := gaps[:, row], row]
        squares[row] -= own @ np.linalg.solve(precision[np.ix_(lost, lost)], own)
    return np.asarray(squares.clip(0))
