"""The scores used in verbal autopsy to judge assigned causes and cause fractions.

Causes are matched by name. Deaths are matched by index where both inputs are pandas objects, and
are otherwise taken in order.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ._util import checks
from ._util.errors import InputError, listed
from ._util.lazy import pd

__all__ = ["chance_corrected_concordance", "csmf_accuracy", "top_k_accuracy"]


def csmf_accuracy(true: Any, estimated: Any) -> float:
    """Return how well estimated cause fractions agree with the true ones, from 0 to 1.

    The accuracy of the cause-specific mortality fractions (CSMF) is
    ``1 - Σ|true - estimated| / (2 (1 - least true fraction))``.

    Parameters
    ----------
    true : pandas.Series, mapping, pandas.DataFrame or array of shape (causes,)
        The true fractions, which sum to 1. A Series, a mapping or the frame from
        `CauseMixture.csmf()` names its causes, and a cause that it leaves out has a fraction of 0.
    estimated : pandas.Series, mapping, pandas.DataFrame or array of shape (causes,)
        The estimated fractions, in any of the same forms. Either both arguments name their causes,
        or both are plain arrays, which are compared in order.

    Returns
    -------
    float
        The accuracy, of which 1 is perfect and 0 is the worst possible.

    Examples
    --------
    >>> import lgm
    >>> true = {"stroke": 0.5, "malaria": 0.3, "injury": 0.2}
    >>> round(lgm.metrics.csmf_accuracy(true, {"stroke": 0.6, "malaria": 0.4}), 2)
    0.75
    """
    true_names, truth = _fractions("true", true)
    estimated_names, estimate = _fractions("estimated", estimated)
    if true_names is not None and estimated_names is not None:
        _check_overlap(true_names, estimated_names, "estimated")
        names = list(dict.fromkeys(true_names + estimated_names))
        truth = _spread(true_names, truth, names)
        estimate = _spread(estimated_names, estimate, names)
    elif true_names is not None or estimated_names is not None:
        raise InputError(
            "Only one of true and estimated names its causes, so they cannot be matched. "
            "Name both (a fit's are in fit.csmf()), or pass two arrays in one order."
        )
    elif len(truth) != len(estimate):
        raise InputError(f"true has {len(truth)} fractions but estimated has {len(estimate)}.")
    if len(truth) < 2:
        raise InputError("CSMF accuracy needs at least two causes.")
    return float(1 - np.abs(truth - estimate).sum() / (2 * (1 - truth.min())))


def chance_corrected_concordance(
    true: Any, predicted: Any, *, causes: Iterable[Hashable] | None = None
) -> float:
    """Return how often each cause is recognised, on a scale where 0 is chance and 1 is perfect.

    A cause's sensitivity is the share of its deaths that were assigned to it. With C causes, the
    score is the mean over the true causes of ``(sensitivity - 1/C) / (1 - 1/C)``, so that a rare
    cause counts for as much as a common one.

    Parameters
    ----------
    true : list, array or pandas.Series of shape (deaths,)
        The true cause of each death.
    predicted : list, array or pandas.Series of shape (deaths,)
        The cause assigned to each death. Deaths are matched by index if both arguments are Series,
        and are otherwise taken in order.
    causes : list, optional
        The C causes that could have been assigned. By default they are those that occur in `true`
        or `predicted`.

    Returns
    -------
    float
        The concordance, which is negative if the assignments are worse than chance.

    Examples
    --------
    >>> import lgm
    >>> true = ["stroke", "stroke", "malaria", "malaria"]
    >>> predicted = ["stroke", "stroke", "malaria", "stroke"]
    >>> lgm.metrics.chance_corrected_concordance(true, predicted)
    0.5
    """
    truth = _labels("true", true)
    guess = _labels("predicted", predicted)
    guess = guess[_matching_rows(true, predicted, "predicted")]
    seen = list(dict.fromkeys([*truth, *guess]))
    if causes is None:
        _check_overlap(truth, guess, "predicted")
    names = seen if causes is None else _names("causes", causes)
    if unknown := [cause for cause in seen if cause not in names]:
        raise InputError(f"causes lacks {listed(unknown)}. List every cause that occurs.")
    if len(names) < 2:
        raise InputError("Concordance needs at least two causes. List them all in causes.")
    codes = _positions(truth, names)
    deaths = np.bincount(codes)
    right = np.bincount(codes, weights=codes == _positions(guess, names))
    sensitivity = np.mean(right[deaths > 0] / deaths[deaths > 0])
    return float((sensitivity - 1 / len(names)) / (1 - 1 / len(names)))


def top_k_accuracy(
    true: Any, probabilities: Any, k: int = 1, *, causes: Iterable[Hashable] | None = None
) -> float:
    """Return the share of deaths whose true cause is among the `k` most probable.

    Tied causes share the credit, and a true cause with no column of probabilities is a miss.

    Parameters
    ----------
    true : list, array or pandas.Series of shape (deaths,)
        The true cause of each death.
    probabilities : data frame or array of shape (deaths, causes)
        Each death's chance of each cause. A frame's columns name the causes. Deaths are matched by
        index if this and `true` are both pandas objects, and are otherwise taken in order.
    k : int, default 1
        How many of a death's most probable causes count as right.
    causes : list, optional
        The names of an array's columns, such as a fitted model's `classes_`. A frame needs none.

    Returns
    -------
    float
        The share of deaths, from 0 to 1.

    Examples
    --------
    >>> import lgm
    >>> true, causes = ["stroke", "malaria"], ["injury", "malaria", "stroke"]
    >>> probabilities = [[0.1, 0.2, 0.7], [0.5, 0.4, 0.1]]
    >>> lgm.metrics.top_k_accuracy(true, probabilities, causes=causes)
    0.5
    >>> lgm.metrics.top_k_accuracy(true, probabilities, k=2, causes=causes)
    1.0
    """
    k = checks.count("k", k)
    truth = _labels("true", true)
    scores = _numbers("probabilities", probabilities, 2)
    scores = scores[_matching_rows(true, probabilities, "probabilities")]
    names = None if causes is None else _names("causes", causes)
    if hasattr(probabilities, "columns"):
        columns = _names("probabilities", probabilities.columns)
        if names is not None and set(names) != set(columns):
            raise InputError("causes differs from the columns of probabilities. Leave it out.")
        names = columns
    if names is None or len(names) != scores.shape[1]:
        raise InputError(
            f"Name the {scores.shape[1]} columns of probabilities: pass causes=fit.classes_, "
            "or a frame."
        )
    _check_overlap(truth, names, "probabilities")
    codes = _positions(truth, names)
    own = scores[np.arange(len(codes)), codes][:, None]
    credit = (k - (scores > own).sum(axis=1)) / (scores == own).sum(axis=1)
    return float(np.mean(np.clip(credit, 0, 1) * (codes >= 0)))


def _fractions(name: str, given: Any) -> tuple[list[Hashable] | None, np.ndarray]:
    names = None
    if isinstance(given, pd.DataFrame) and {"cause", "mean"} <= set(given.columns):
        names, given = _names(name, given["cause"]), given["mean"]
    elif isinstance(given, pd.Series):
        names = _names(name, given.index)
    elif isinstance(given, Mapping):
        names, given = list(given), list(given.values())
    values = _numbers(name, given, 1)
    # The slack admits fractions rounded for print, but not counts or percentages.
    if values.min() < 0 or abs(values.sum() - 1) > 0.02:
        raise InputError(
            f"{name} must hold fractions of at least 0 that sum to 1. Its least is "
            f"{values.min():g} and its sum {values.sum():g}."
        )
    return names, values / values.sum()


def _numbers(name: str, given: Any, dimensions: int) -> np.ndarray:
    wanted = "one number for each cause" + (" in a row for each death" if dimensions == 2 else "")
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold {wanted}, and nothing else.") from None
    if values.ndim != dimensions or not values.size:
        raise InputError(f"{name} must hold {wanted}, but its shape is {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError(f"{name} has missing or infinite values.")
    return values


def _labels(name: str, given: Any) -> np.ndarray:
    labels = np.asarray(given, dtype=object)
    if labels.ndim != 1 or not labels.size or not all(isinstance(x, Hashable) for x in labels):
        raise InputError(f"{name} must be a list or Series with one cause for each death.")
    if absent := int(pd.isna(labels).sum()):
        raise InputError(f"{name} has no cause for {absent} of its deaths. Leave those out.")
    return labels


def _names(name: str, given: Any) -> list[Hashable]:
    if isinstance(given, str | set) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of causes, not {given!r}.")
    names = list(given)
    if repeated := dict.fromkeys(cause for cause in names if names.count(cause) > 1):
        raise InputError(f"{name} lists {listed(repeated)} more than once.")
    return names


def _matching_rows(true: Any, other: Any, name: str) -> np.ndarray:
    """For each death of `true`, its row in `other`."""
    if len(true) != len(other):
        raise InputError(f"true has {len(true)} deaths but {name} has {len(other)}.")
    indexed = isinstance(true, pd.Series) and isinstance(other, pd.Series | pd.DataFrame)
    if not indexed or true.index.equals(other.index):
        return np.arange(len(true))
    if not (true.index.is_unique and other.index.is_unique):
        raise InputError(f"The indexes of true and {name} differ, with repeats. Give unique ids.")
    rows: np.ndarray = other.index.get_indexer(true.index)
    if (rows < 0).any():
        raise InputError(
            f"The index of {name} lacks {listed(true.index[rows < 0])}. Give both the same ids, "
            "or pass true.to_numpy() to match deaths in order."
        )
    return rows


def _check_overlap(true: Iterable[Hashable], other: Iterable[Hashable], name: str) -> None:
    """No name in common is far more often codes against names than a score of 0."""
    ours, theirs = dict.fromkeys(true), dict.fromkeys(other)
    if ours.keys().isdisjoint(theirs):
        raise InputError(
            f"true and {name} share no cause: one has {listed(ours, 3)}, and the other "
            f"{listed(theirs, 3)}. Name them alike."
        )


def _positions(labels: Iterable[Hashable], names: list[Hashable]) -> np.ndarray:
    position = {cause: c for c, cause in enumerate(names)}
    return np.array([position.get(label, -1) for label in labels])


def _spread(names: list[Hashable], values: np.ndarray, all_names: list[Hashable]) -> np.ndarray:
    spread = np.zeros(len(all_names))
    spread[_positions(names, all_names)] = values
    return spread
