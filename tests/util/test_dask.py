"""Work sent to other processes, on a real Dask cluster on this machine's loopback address."""

import os

import joblib
import numpy as np
import pytest
from fitting import BRIEF, TABLE, assert_same_fit, chain, deaths, fit_graph, fit_mixture
from threadpoolctl import threadpool_info

from lgm._util.workers import _blas, _set_threads, delayed, workers

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def on(client, action):
    """The action's result on the cluster, and how many tasks it sent there."""

    def finished():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = finished()
    with joblib.parallel_config("dask", client=client):
        return action(), finished() - before


@pytest.mark.parametrize("method", ["exact", "pseudo"])
def test_a_graph_is_the_same_as_on_threads(client, method):
    def fit():
        return fit_graph(chain(60), method=method, chains=3, n_jobs=-1, **BRIEF)

    remote, tasks = on(client, fit)
    assert tasks >= 3
    assert_same_fit(remote, local := fit())
    assert remote.edges(0).equals(local.edges(0))


def test_a_mixture_and_its_predictions_are_the_same_as_on_threads(client):
    X, y = deaths(260)
    y[200:] = None

    def fit():
        return fit_mixture(X, y, table=TABLE, chains=2, n_jobs=-1, **BRIEF)

    remote, tasks = on(client, fit)
    assert tasks >= 2
    assert_same_fit(remote, local := fit())
    assert remote.calibration_ == local.calibration_
    assert remote.calibration_["latent"] != 1  # so the held-out folds ran too
    np.testing.assert_array_equal(remote.probabilities_, local.probabilities_)
    X = X.iloc[np.arange(3000) % len(X)]  # enough to be shared out
    predicted, tasks = on(client, lambda: remote.predict_proba(X))
    assert tasks >= 1
    np.testing.assert_array_equal(predicted, local.predict_proba(X))


def test_the_cluster_sets_the_number_of_workers(client, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert workers(-1, 8).n_jobs == 1
    assert on(client, lambda: workers(-1, 8).n_jobs)[0] == 4
    assert on(client, lambda: fit_graph(chain(30), chains=2, n_jobs=1, **BRIEF))[1] == 0


def test_a_task_takes_the_blas_limit_with_it(client):
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    def allow_three():
        for library in _blas().lib_controllers:
            _set_threads(library, 3)

    client.run(allow_three)
    task = delayed(lambda: (os.getpid(), threads()))
    for process, found in on(client, lambda: workers(-1, 2)([task(), task()]))[0]:
        assert process != os.getpid()
        assert found == {1}
    assert list(client.run(threads).values()) == [{3}, {3}]


def test_a_scan_is_the_same_as_on_threads(client, monkeypatch):
    monkeypatch.setattr("lgm._data.scan.LEAST_BLOCK", 64)
    X = np.random.default_rng(0).normal(size=(40, 230))

    def fit():
        return fit_graph(X, n_jobs=-1, **BRIEF)

    remote, tasks = on(client, fit)
    assert tasks >= 8  # a lone chain sends none
    assert_same_fit(remote, fit())
