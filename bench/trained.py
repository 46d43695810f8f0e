"""Cause assignment learned from labelled deaths. Answers are 1, 0 or NaN.

Each method takes the training answers, their causes and the deaths to assign.
"""

import numpy as np
import pandas as pd
from scipy import special

from .options import Unavailable

TARIFFS_A_CAUSE = 40
SHRINKAGE, TEMPERATURE = 0.6, 2.5
INVERSE_PENALTY = 0.1


def table(X: pd.DataFrame, y: pd.Series) -> pd.DataFrame:
    """P(yes | cause) among those who answered, kept off 0 and 1."""
    by_cause = X.groupby(y)
    return (by_cause.sum() + 0.5) / (by_cause.count() + 1)


def tariff(X: pd.DataFrame, y: pd.Series, new: pd.DataFrame) -> pd.DataFrame:
    """Ranks, not probabilities: the share of training deaths that score lower for each cause."""
    rates = _yes(X).groupby(y).mean()
    spread = (rates.quantile(0.75) - rates.quantile(0.25)).clip(lower=0.001)
    tariffs = (rates - rates.median()) / spread
    largest = tariffs.abs().rank(axis=1, ascending=False, method="first") <= TARIFFS_A_CAUSE
    tariffs = (2 * tariffs).round() / 2 * largest
    known, scores = _yes(X) @ tariffs.T, _yes(new) @ tariffs.T
    # The limit of resampling the training deaths to equal numbers of each cause.
    weight = 1 / y.map(y.value_counts()).to_numpy(float) / len(rates)
    ranks = {}
    for cause in rates.index:
        order = np.argsort(known[cause].to_numpy())
        below = np.append(0, weight[order].cumsum())
        ranks[cause] = below[np.searchsorted(known[cause].to_numpy()[order], scores[cause])]
    return pd.DataFrame(ranks, new.index)


def logistic(X: pd.DataFrame, y: pd.Series, new: pd.DataFrame) -> pd.DataFrame:
    try:
        from sklearn.linear_model import LogisticRegression
    except ImportError:
        raise Unavailable("Logistic regression needs `pip install scikit-learn`.") from None
    model = LogisticRegression(C=INVERSE_PENALTY, max_iter=1000).fit(_yes(X), y.to_numpy(str))
    return pd.DataFrame(model.predict_proba(_yes(new)), new.index, model.classes_)


def discriminant(X: pd.DataFrame, y: pd.Series, new: pd.DataFrame) -> pd.DataFrame:
    means = _yes(X).groupby(y).mean()
    residual = _yes(X).to_numpy() - means.loc[y].to_numpy()
    within = residual.T @ residual / len(X)
    shrunk = (1 - SHRINKAGE) * within + SHRINKAGE * within.diagonal().mean() * np.eye(len(within))
    slopes = np.linalg.solve(shrunk, means.to_numpy().T)
    scores = _yes(new).to_numpy() @ slopes - (means.to_numpy().T * slopes).sum(axis=0) / 2
    logs = scores / TEMPERATURE + np.log(y.value_counts()[means.index].to_numpy())
    return pd.DataFrame(special.softmax(logs, axis=1), new.index, means.index)


METHODS = {"Tariff": tariff, "Logistic regression": logistic, "Linear discriminant": discriminant}


def _yes(X: pd.DataFrame) -> pd.DataFrame:
    return (X == 1).astype(float)
