"""Cause assignment that takes symptoms as independent. Answers are 1, 0 or NaN."""

import numpy as np
import pandas as pd
from scipy import special


def naive_bayes(X: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    return _normalised(_evidence(X == 1, table) + _evidence(X == 0, 1 - table))


def interva(X: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """InterVA's rule, in which only a yes counts. None of that program's checks or cut-offs."""
    return _normalised(_evidence(X == 1, table))


METHODS = {"Naive Bayes": naive_bayes, "InterVA's rule": interva}


def _evidence(given: pd.DataFrame, chance: pd.DataFrame) -> pd.DataFrame:
    return given[chance.columns].astype(float) @ np.log(chance).T


def _normalised(logs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(special.softmax(logs.to_numpy(), axis=1), logs.index, logs.columns)
