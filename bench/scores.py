"""How near an estimate is to the truth."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from lgm import metrics, simulate

LEAST_CHANCE = 1e-9  # keeps one impossible death from making the log loss infinite


def pairs(matrix: np.ndarray) -> np.ndarray:
    return matrix[np.triu_indices(len(matrix), 1)]


def auc(edges: np.ndarray, strength: np.ndarray) -> float:
    """The chance that an edge outranks a pair that is not one, with ties as halves."""
    true, ranks = pairs(edges), stats.rankdata(pairs(strength))
    return float((ranks[true].mean() - (true.sum() + 1) / 2) / (~true).sum())


def max_f1(edges: np.ndarray, strength: np.ndarray) -> float:
    """The best F1 over all thresholds. Tied pairs enter together."""
    _, level = np.unique(-pairs(strength), return_inverse=True)
    chosen, right = np.bincount(level).cumsum(), np.bincount(level, pairs(edges)).cumsum()
    return float(np.max(2 * right / (chosen + right[-1])))


def graph(data: simulate.GraphData, correlation: Any, strength: Any) -> dict[str, float]:
    error = correlation - data.correlation
    return {
        "Max error": np.abs(error).max(),
        "Spectral": float(np.linalg.norm(error, 2)),
        "Frobenius": float(np.linalg.norm(error)),
        "AUC": np.nan if strength is None else auc(data.edges, strength),
        "Max F1": np.nan if strength is None else max_f1(data.edges, strength),
    }


def causes(true: pd.Series, probabilities: pd.DataFrame, csmf: Any = None) -> dict[str, float]:
    """`csmf` follows the columns of `probabilities`, and defaults to their means."""
    estimate = probabilities.mean() if csmf is None else pd.Series(csmf, probabilities.columns)
    names = probabilities.columns.union(true.unique())  # few labels may lack a cause
    top = probabilities.idxmax(axis=1)
    return {
        "Top-1": metrics.top_k_accuracy(true, probabilities),
        "Top-3": metrics.top_k_accuracy(true, probabilities, 3),
        "Concordance": metrics.chance_corrected_concordance(true, top, causes=names),
        "CSMF accuracy": metrics.csmf_accuracy(true.value_counts(normalize=True), estimate),
    }


def doubt(true: pd.Series, probabilities: pd.DataFrame) -> dict[str, float]:
    """The calibration error is that of the top cause, over ten equal bins of its probability."""
    chances, place = probabilities.to_numpy(), probabilities.columns.get_indexer(true)
    own = np.where(place >= 0, chances[np.arange(len(true)), place], 0)
    sure, right = chances.max(axis=1), chances.argmax(axis=1) == place
    gaps = np.bincount((10 * sure).astype(int).clip(max=9), sure - right)
    return {
        "Log loss": float(-np.log(own.clip(LEAST_CHANCE)).mean()),
        "Calibration error": float(np.abs(gaps).sum() / len(true)),
    }


def causes_and_doubt(
    true: pd.Series, probabilities: pd.DataFrame, csmf: Any = None
) -> dict[str, float]:
    return causes(true, probabilities, csmf) | doubt(true, probabilities)


def intervals(true: pd.Series, csmf: pd.DataFrame) -> dict[str, float]:
    """No interval reaches 0, so one covers a true 0 if it reaches below half a death."""
    shares, csmf = true.value_counts(normalize=True), csmf.set_index("cause")
    causes = csmf.index.union(shares.index)
    shares, csmf = shares.reindex(causes, fill_value=0), csmf.reindex(causes, fill_value=0)
    inside = shares.between(csmf.lower, csmf.upper)
    covered = inside | ((shares == 0) & (csmf.lower < 0.5 / len(true)))
    return {"Coverage": float(covered.mean()), "Width": float((csmf.upper - csmf.lower).mean())}


def listed(model: Any) -> pd.DataFrame:
    """The pairs that have a chance worth listing, with their errors."""
    return model.evidence(least=0.001)


def agreement(first: pd.DataFrame, second: pd.DataFrame, p: int) -> dict[str, float]:
    """Of two fits, from their `listed` pairs. The rest count as 0."""
    both = first.merge(second, "outer", ["source", "target"])
    a, b = both[["probability_x", "probability_y"]].fillna(0).to_numpy().T
    error = np.hypot(both.error_x, both.error_y)[((a + b) / 2 > 0.05) & ((a + b) / 2 < 0.95)]

    def centred(x: np.ndarray, y: np.ndarray) -> float:
        return float(x @ y - x.sum() * y.sum() / (p * (p - 1) / 2))

    return {
        "Agreement": centred(a, b) / np.sqrt(centred(a, a) * centred(b, b)),
        "Clashes": int(((np.maximum(a, b) > 0.9) & (np.minimum(a, b) < 0.1)).sum()),
        "Within two errors": float(np.mean(np.abs(a - b)[error.index] < 2 * error)),
    }
