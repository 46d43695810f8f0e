"""The paper's two experiments at default settings. Each test takes minutes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lgm

pytestmark = pytest.mark.slow

# The spike-and-slab rows of the paper's Table 1, whose "S norm" is the Frobenius norm.
TABLE_1 = [
    (False, 0.0, 3.30, 0.74),
    (False, 0.2, 3.64, 0.67),
    (False, 0.5, 4.63, 0.56),
    (True, 0.0, 3.36, 0.73),
    (True, 0.2, 3.58, 0.66),
    (True, 0.5, 3.92, 0.55),
]


def area_under_curve(scores, truth):
    hits, misses = scores[truth], scores[~truth]
    return stats.mannwhitneyu(hits, misses).statistic / (len(hits) * len(misses))


@pytest.mark.parametrize(("misspecified", "missing", "error", "area"), TABLE_1)
def test_table_1(misspecified, missing, error, area):
    errors, areas, above = [], [], np.triu_indices(50, 1)
    for seed in range(20):
        data = lgm.simulate.graph(missing=missing, misspecified=misspecified, random_state=seed)
        model = lgm.GraphicalModel(columns=data.columns, random_state=seed).fit(data.X)
        errors.append(np.linalg.norm(model.correlation_ - data.correlation))
        areas.append(area_under_curve(model.edge_probability_[above], data.edges[above]))
    print(f"Frobenius error {np.mean(errors):.3f}, AUC {np.mean(areas):.3f}")
    assert np.mean(errors) <= error + 0.15
    assert round(np.mean(areas), 2) >= area  # the paper gives two decimals


@pytest.mark.filterwarnings("ignore::lgm.DataWarning")
def test_phmrc_split(shared_data):
    labelled, unlabelled, truth, table = (
        pd.read_csv(shared_data / "phmrc" / f"{name}.csv", index_col=0)
        for name in ("labelled", "unlabelled", "truth", "table")
    )
    X = pd.concat([unlabelled, labelled])
    y, truth = X.pop("cause"), truth["cause"].loc[unlabelled.index]
    tops = []
    for seed in (0, 1):
        model = lgm.CauseMixture(table=table, random_state=seed).fit(X, y)
        tops.append(model.classes_[model.probabilities_[: len(truth)].argmax(axis=1)])
        top_1 = np.mean(tops[-1] == truth.to_numpy())
        accuracy = lgm.metrics.csmf_accuracy(truth.value_counts(normalize=True), model.csmf())
        given = model.probabilities_[: len(truth)][model.classes_ == truth.to_numpy()[:, None]]
        loss = -np.log(given).mean()
        print(f"top-1 {top_1:.3f}, CSMF accuracy {accuracy:.3f}, log loss {loss:.2f}")
        assert top_1 >= 0.47
        assert accuracy >= 0.85
        assert loss < 1.85
    print(f"agreement {np.mean(tops[0] == tops[1]):.3f}")
    assert np.mean(tops[0] == tops[1]) >= 0.9
