"""What is too large is refused at once, with what would fit."""

import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from fitting import BRIEF, chain, fit_graph, fit_mixture

import lgm
from lgm._data import limits
from lgm._sampling import budget
from lgm._util import memory


def test_the_limits_keep_the_cores_indices_within_an_int():
    p, effects = limits.MOST["columns"], limits.MOST["causes"] + limits.MOST["sites"] + 2
    assert max(limits.MOST_EXACT_COLUMNS**2, p * effects, limits.MOST_CELLS) < 2**31


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((5, 300_000), "300,000 columns, and the limit is 200,000"),
        ((10**8, 2), "the limit is 10,000,000"),
        ((10**6, 10**4), "at most 200,000 rows"),
    ],
)
def test_a_shape_past_the_limits_is_refused_unread(shape, message):
    for fit in fit_graph, fit_mixture:
        with pytest.raises(lgm.InputError, match=message):
            fit(np.broadcast_to(0.0, shape))


def test_the_exact_sampler_has_a_lower_limit(monkeypatch):
    monkeypatch.setattr("lgm._fit.starting.MOST_EXACT_COLUMNS", 3)
    with pytest.raises(lgm.InputError, match="4 columns, and the exact sampler's limit is 3"):
        fit_graph(chain(30), method="exact")


def test_too_many_causes_are_refused():
    with pytest.raises(lgm.InputError, match="1,500 causes"):
        fit_mixture(chain(3000), [f"cause {k // 2}" for k in range(3000)])


def test_what_is_said_to_fit_does(monkeypatch, tmp_path):
    X = np.random.default_rng(0).normal(size=(30, 600))
    small = fit_graph(chain(30), **BRIEF)
    small.save(tmp_path / "fit.lgm")
    monkeypatch.setattr(memory, "resident", lambda: 80e6)
    with pytest.raises(lgm.InputError, match=r"80 MB is at hand.*chains=1") as refusal:
        fit_graph(X, chains=4, draws=1, warmup=0, method="exact")
    columns = int(re.search(r"fit: .* (\d+) columns", str(refusal.value))[1])
    fit_graph(X[:, :columns], chains=4, draws=1, warmup=0, method="exact")
    with pytest.raises(lgm.InputError, match=r"would fit: draws=\d+"):
        small.resume(10**9)
    monkeypatch.setattr(memory, "resident", lambda: 100)
    with pytest.raises(lgm.InputError, match=r"fit\.lgm unpacks to"):
        lgm.load(tmp_path / "fit.lgm")


def test_the_estimate_is_near_what_is_allocated():
    X = np.random.default_rng(0).normal(size=(30, 500))
    fit_graph(X[:, :3], **BRIEF)  # for the imports
    tracemalloc.start()
    try:
        fit_graph(X, chains=2, draws=2, warmup=0, method="exact").resume(2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    size = budget.Size(30, 500, draws=4, chains=2, keep_draws=400)
    estimate = size.needed(reserved=True) - budget.SUNDRIES - 0.6 * budget.THREAD_RESERVE
    assert 0.9 * peak < estimate < 1.3 * peak


@pytest.mark.parametrize(
    ("line", "folder", "names", "stat"),
    [
        ("0::/job/step", "job", ("max", "current"), "inactive_file"),
        ("4:memory:/job", "memory", ("limit_in_bytes", "usage_in_bytes"), "total_inactive_file"),
    ],
)
def test_a_control_group_bounds_the_memory(line, folder, names, stat, tmp_path, monkeypatch):
    files = {
        "meminfo": "MemAvailable: 9000 kB",
        "self/cgroup": line,
        "job/step/memory.max": "max",
        f"{folder}/memory.{names[0]}": "5000",
        f"{folder}/memory.{names[1]}": "3000",
        f"{folder}/memory.stat": f"{stat} 500",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(memory, "PROC", tmp_path)
    monkeypatch.setattr(memory, "CGROUP", tmp_path)
    assert memory.resident() == 2500


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_under_ulimit_a_fit_is_refused_and_the_size_suggested_runs():
    script = """
import re, resource, numpy as np, lgm
from lgm._util.memory import PROC, _table
limit = 1024 * _table(PROC / "self/status")["VmSize"] + 700 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
X = np.random.default_rng(0).normal(size=(20, 3000))
model = lgm.GraphicalModel(draws=1, warmup=0, chains=2, n_jobs=2, method="exact")
try:
    model.fit(X)
except lgm.InputError as error:
    assert "under this ulimit" in str(error)
    columns = int(re.search(r"fit: .*?(\\d+) columns", str(error))[1])
    print(model.fit(X[:, :columns]).n_features_in_)
"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert 100 < int(done.stdout) < 3000
