"""Work done in a fresh process, so that its peak memory is its own."""

import os
import pickle
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from .fits import Job, load_everything
from .options import ROOT

Result = TypeVar("Result")
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def call(
    function: Callable[..., Result], *arguments: Any, under: Sequence[str] = ()
) -> tuple[Result, float]:
    """The function's result and the process's peak megabytes. `under` is a profiler's command."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "work.pickle")
        path.write_bytes(pickle.dumps((function, arguments)))
        command = [*under, sys.executable, "-m", __name__, str(path)]
        subprocess.run(command, check=True, cwd=ROOT, env=os.environ | ONE_THREAD)
        return pickle.loads(path.read_bytes())


def fit(job: Job, *wanted: str | Callable[[Any], Any]) -> dict[str, Any]:
    """The fit's "seconds", "cpu" and "megabytes", and its model's attributes or functions."""
    found, megabytes = call(_fit, job, wanted)
    return found | {"megabytes": megabytes}


def _fit(job: Job, wanted: Sequence[Any]) -> dict[str, Any]:
    load_everything()
    start = time.process_time()
    model, seconds = job.run()
    found = {"seconds": seconds, "cpu": time.process_time() - start}
    for each in wanted:
        named = isinstance(each, str)
        found[each if named else each.__name__] = getattr(model, each) if named else each(model)
    return found


def _peak_megabytes() -> float:
    # On Linux ru_maxrss starts from the parent's peak, and VmHWM does not.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _work(path: Path) -> None:
    with path.open("rb") as file:
        function, arguments = pickle.load(file)
    result = function(*arguments)
    peak = _peak_megabytes()
    path.write_bytes(pickle.dumps((result, peak)))


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
