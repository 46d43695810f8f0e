import gc
from pathlib import Path

import pytest

from lgm._causes import joint
from lgm._core import vector
from lgm._util import workers


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported lasts for the whole run, so the garbage collector need never search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """The tests' own matrices are small, so further BLAS threads would only spin."""
    # Not `threadpool_limits`, whose open block would upset the tests of lgm's own limit.
    for library in workers._blas().lib_controllers:
        workers._set_threads(library, 1)


@pytest.fixture
def brief_scoring(monkeypatch):
    """Shorten the sampled likelihood, for tests that check plumbing and measure no error."""
    monkeypatch.setattr(joint, "STEPS", 10)


@pytest.fixture(scope="session")
def shared_data():
    """Other people's data sets, which cannot be distributed with lgm."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder


@pytest.fixture(params=vector.AVAILABLE)
def kernels(request):
    before = vector.instruction_set()
    vector.choose(request.param)
    yield
    vector.choose(before)
