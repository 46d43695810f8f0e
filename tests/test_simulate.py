import numpy as np
import pytest
from scipy.special import ndtr

from lgm import simulate
from lgm._data.columns import Binary, Continuous
from lgm._util.errors import InputError


@pytest.mark.parametrize("p", [2, 3, 5, 50])
def test_edges_are_the_pattern_of_the_precision(p):
    for seed in range(30):
        data = simulate.graph(1, p, random_state=seed)
        assert np.linalg.eigvalsh(data.correlation)[0] > 0
        assert (np.diag(data.correlation) == 1).all()
        pattern = np.abs(np.linalg.inv(data.correlation)) > 1e-9
        assert (pattern == (data.edges | np.eye(p, dtype=bool))).all()


def test_edges_have_the_authors_strength():
    data = simulate.graph(random_state=0)
    precision = np.linalg.inv(data.correlation)
    scaled = precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    least = np.linalg.eigvalsh(np.eye(50) + 2 * data.edges)[0]
    assert scaled[data.edges] == pytest.approx(1.5 / (0.6 + abs(least)))


@pytest.mark.parametrize(
    ("neighbours", "degree"), [(None, 6.4), (0, 0), (3, 3), (40, 40), (49, 49)]
)
def test_mean_degree(neighbours, degree):
    graphs = [simulate.graph(1, neighbours=neighbours, random_state=s).edges for s in range(100)]
    assert np.mean(graphs) * 50 == pytest.approx(degree, abs=0.3)


def test_data_follow_the_truth():
    data = simulate.graph(40_000, 10, continuous=0.5, neighbours=3, random_state=1)
    X = data.X.to_numpy()
    assert np.cov(X[:, :5].T) == pytest.approx(data.correlation[:5, :5], abs=0.03)
    assert X[:, :5].mean(axis=0) == pytest.approx(0, abs=0.02)
    assert X[:, 5:].mean(axis=0) == pytest.approx(ndtr(data.mean[5:]), abs=0.01)
    assert data.columns["x05"] == Continuous(None, prior_mean=0.0)
    assert data.columns["x06"] == Binary(ndtr(data.mean[5]))


def test_the_cases_share_their_latent_values():
    plain = simulate.graph(random_state=2)
    wrong = simulate.graph(missing=0.2, misspecified=True, random_state=2)
    seen = wrong.X.notna().to_numpy()
    assert seen.mean() == pytest.approx(0.8, abs=0.02)
    assert (wrong.X**3).to_numpy()[seen] == pytest.approx(plain.X.to_numpy()[seen])
    stated = [column.probability for column in list(wrong.columns.values())[5:]]
    assert stated == pytest.approx(ndtr(np.sign(plain.mean) * plain.mean**2)[5:])


def test_deaths_follow_the_table():
    data = simulate.mixture(30_000, 10, 3, random_state=3)
    rates = data.X[data.table.columns].groupby(data.causes).mean()
    errors = (rates - data.table).mul(np.sqrt(data.causes.value_counts()), axis=0)
    assert np.abs(errors.to_numpy()).max() < 2  # four of a proportion's largest standard error
    assert [*data.columns, *data.table.columns] == list(data.X.columns)
    assert data.mean.shape == (3, 10)


@pytest.mark.parametrize(("labelled", "counted"), [(0, 0), (20, 20), (60, 0)])
def test_labels_and_fractions(labelled, counted):
    data = simulate.mixture(60, 5, 12, labelled=labelled, random_state=4)
    assert list(data.y) == [*data.causes[:labelled], *[None] * (60 - labelled)]
    shares = data.causes[counted:].value_counts(normalize=True)
    assert data.csmf[data.csmf > 0].to_dict() == pytest.approx(shares.to_dict())
    assert list(data.csmf.index) == sorted(data.table.index)


@pytest.mark.parametrize(
    "option",
    [
        {"n": 0},
        {"p": 1},
        {"causes": 1},
        {"labelled": 801},
        {"missing": 20},
        {"misspecified": "no"},
        {"continuous": 5},
        {"neighbours": 50},
        {"random_state": -1},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))} "):
        simulate.mixture(**option)
