"""Rank-normalised split R-hat and effective sample sizes (Vehtari et al. 2021).

Written for many series at once: one at a time, they would take longer than a small fit.
"""

import numpy as np
from scipy.special import ndtri

from .._util.arrays import Floats

FEWEST_DRAWS = 8


def rhat_and_ess(series: Floats) -> tuple[Floats, Floats]:
    """The R-hat and the bulk effective sample size of each of (series, chains, draws).

    Both are NaN for a series that is constant or too short.
    """
    count, _, draws = series.shape
    if draws < FEWEST_DRAWS or not count:
        return np.full(count, np.nan), np.full(count, np.nan)
    split = _split(series)
    bulk = _normal_scores(split)
    tails = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.fmax(_rhat(bulk), _rhat(tails)), split[0].size / _autocorrelation_time(bulk)


def tail_ess(series: Floats) -> Floats:
    """The effective draws behind the 5% or the 95% quantile, whichever has fewer."""
    if series.shape[2] < FEWEST_DRAWS or not len(series):
        return np.full(len(series), np.nan)
    split, ends = _split(series), np.quantile(series, [0.05, 0.95], axis=(1, 2), keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        times = [_autocorrelation_time((split <= end).astype(float)) for end in ends]
    return np.asarray(split[0].size / np.fmax(*times))


def _split(series: Floats) -> Floats:
    half = series.shape[2] // 2
    return np.concatenate([series[..., :half], series[..., -half:]], axis=1)


def _normal_scores(series: Floats) -> Floats:
    flat = series.reshape(len(series), -1)
    size = flat.shape[1]
    by_doubled_rank = ndtri((np.arange(1, 2 * size + 1) / 2 + 0.5 - 3 / 8) / (size + 1 / 4))
    scores = np.empty_like(flat)
    for row, values in zip(scores, flat, strict=True):
        order = values.argsort()
        ordered = values[order]
        doubled = ordered.searchsorted(ordered) + ordered.searchsorted(ordered, "right")
        row[order] = by_doubled_rank[doubled - 1]
    return scores.reshape(series.shape)


def _variances(series: Floats) -> tuple[Floats, Floats]:
    """The mean variance within chains, and the estimate of the whole posterior's variance."""
    draws = series.shape[-1]
    within = series.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (draws - 1) / draws + series.mean(axis=2).var(axis=1, ddof=1)


def _rhat(series: Floats) -> Floats:
    within, whole = _variances(series)
    return np.sqrt(whole / within)


def _autocorrelation_time(series: Floats) -> Floats:
    """Each series' integrated autocorrelation time, by Geyer's initial monotone sequence."""
    _, chains, draws = series.shape
    within, whole = _variances(series)
    size = 1 << (2 * draws - 1).bit_length()
    power = np.abs(np.fft.rfft(series - series.mean(axis=2, keepdims=True), size)) ** 2
    covariance = np.fft.irfft(power.mean(axis=1), size)[:, : draws - draws % 2] / draws
    correlation = 1 - (within[:, None] - covariance) / whole[:, None]
    correlation[:, 0] = 1
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1)
    return np.maximum(2 * pairs.clip(0).sum(axis=1) - 1, 1 / np.log10(chains * draws))
