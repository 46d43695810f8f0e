"""lgm as a guest in another program: light, quiet, tidy and safe on threads."""

import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from fitting import BRIEF, TABLE, assert_same_fit, chain, deaths, fit_graph, fit_mixture
from threadpoolctl import threadpool_info

from lgm._util import workers
from lgm._util.errors import ignoring_warnings

LOADED = """
import sys
import lgm

lgm.io, lgm.kernel, lgm.metrics, lgm.plot, lgm.simulate, lgm.who
heavy = {"dask", "matplotlib", "networkx", "pandas", "polars", "sklearn", "xarray"}
assert not heavy & sys.modules.keys(), heavy & sys.modules.keys()
"""
# In a fresh process, since some of these settings can change only once.
USED = """
import logging, multiprocessing, os, random, signal, sys, threading, warnings
import joblib, narwhals, numpy as np, pandas, scipy.linalg, scipy.stats, threadpoolctl, tqdm

def settings():
    return {
        "warnings": (list(warnings.filters), warnings.showwarning),
        "random": (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]),
        "numpy": (np.geterr(), np.get_printoptions()),
        "blas": threadpoolctl.threadpool_info(),
        "start method": multiprocessing.get_start_method(allow_none=True),
        "signals": [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)],
        "process": (dict(os.environ), os.getcwd(), os.listdir(), sys.stdout, sys.stderr),
        "logging": (logging.root.level, list(logging.root.handlers)),
    }

before = settings()
import lgm
assert settings() == before, "the import"

warnings.simplefilter("ignore", lgm.ConvergenceWarning)
before = settings()
short = {"draws": 16, "warmup": 16, "chains": 2, "n_jobs": 2}
data = lgm.simulate.mixture(60, 6, 3, labelled=20, missing=0.1, random_state=0)
graph = lgm.GraphicalModel(**short).fit(data.X)
graph.edges(), graph.impute(data.X), graph.sample(3)
mixture = lgm.CauseMixture(table=data.table, columns=data.columns, **short).fit(data.X, data.y)
mixture.predict(data.X), mixture.csmf()
lgm.simulate_prior(lgm.SpikeSlab(), 4, draws=10)
changed = [name for name, value in settings().items() if value != before[name]]
assert not changed, changed
for thread in set(threading.enumerate()) - {threading.current_thread()}:
    thread.join(5)
    assert not thread.is_alive(), thread
"""


@pytest.mark.parametrize("code", [LOADED, USED], ids=["import is light", "use leaves no trace"])
def test_in_a_fresh_process_and_in_silence(code, tmp_path):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, cwd=tmp_path)
    assert (done.stderr.decode(), done.stdout, done.returncode) == ("", b"", 0)


def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


@pytest.fixture
def three_blas_threads():
    libraries = workers._blas().lib_controllers
    before = [library.num_threads for library in libraries]
    for library in libraries:
        workers._set_threads(library, 3)
    if 3 not in blas_threads():
        pytest.skip("this BLAS has no limit to set")
    yield blas_threads()
    for library, count in zip(libraries, before, strict=True):
        workers._set_threads(library, count)


def test_the_blas_limit_lasts_until_the_last_thread_leaves(three_blas_threads):
    first, second = workers.one_blas_thread(), workers.one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        during = other.submit(blas_threads).result()
        other.submit(second.__exit__, None, None, None).result()
    assert during != three_blas_threads
    assert blas_threads() == three_blas_threads


@pytest.mark.usefixtures("brief_scoring")
def test_fits_and_predictions_at_once_are_those_made_in_turn(three_blas_threads):
    X, _ = deaths(40)
    shared = fit_mixture(X, table=TABLE, calibrate=False, **BRIEF)
    gaps, together = X[:5].assign(fever=np.nan), threading.Barrier(3)

    def work(seed, wait=together.wait):
        wait()
        graph = fit_graph(chain(50), chains=2, n_jobs=2, random_state=seed, **BRIEF)
        return graph, shared.predict_proba(X[seed:]), shared.impute(gaps, random_state=seed)

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(work, range(3)))
    for seed, (graph, predicted, imputed) in enumerate(results):
        alone = work(seed, wait=lambda: None)
        assert_same_fit(graph, alone[0])
        np.testing.assert_array_equal(predicted, alone[1])
        assert imputed.equals(alone[2])
    assert blas_threads() == three_blas_threads


def test_silencing_a_file_reader_spares_other_threads():
    before = list(warnings.filters)
    with ThreadPoolExecutor(1) as other, ignoring_warnings(__name__):
        warnings.warn("of the reader's", stacklevel=1)
        theirs = other.submit(warnings.warn_explicit, "mine", UserWarning, "host.py", 1, "host")
        assert isinstance(theirs.exception(), UserWarning)  # pytest makes warnings errors
    assert warnings.filters == before


def test_a_fit_on_two_threads_can_outlive_the_main_thread():
    program = """
import threading, lgm
X = lgm.simulate.graph(n=30, p=3, random_state=0).X
def later():
    threading.main_thread().join()
    print(lgm.GraphicalModel(draws=8, warmup=8, chains=2, n_jobs=2).fit(X).correlation_.shape)
lgm.GraphicalModel(draws=8, warmup=8, chains=2, n_jobs=2).fit(X)
threading.Thread(target=later).start()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "(3, 3)\n", done.stderr
