"""Check an installed lgm: it is whole, `lgm demo` finds the truth, and a raw WHO export runs."""

import re
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import lgm

package = Path(lgm.__file__).parent
assert package.is_relative_to(sysconfig.get_path("platlib")), f"{package} is not an installed copy"
source = Path(__file__).resolve().parents[1] / "lgm"
for pattern in "py.typed", "*.py", "*.pyi":
    for path in source.rglob(pattern):
        assert (package / path.relative_to(source)).exists(), f"{path.name} was not installed"

with tempfile.TemporaryDirectory() as folder:
    command = [Path(sysconfig.get_path("scripts"), "lgm"), "demo", "--out", "results"]
    command += ["--draws", "100", "--warmup", "100", "--chains", "2"]
    said = subprocess.check_output(command, cwd=folder, text=True)
    print(said)
    assert Path(folder, "results/assign/assignments.csv").stat().st_size
    command[1:] = ["assign", source.parent / "docs/examples/2024.csv", "--table", "vacheck"]
    command += ["--hiv", "h", "--malaria", "h", "--weights", "weight", "--out", "national"]
    assert "300 deaths assigned" in subprocess.check_output(command, cwd=folder, text=True)

# A miscompiled kernel would still run. Guessing gets about 30% of the causes.
found, edges = map(int, re.search(r"True edges found\s+(\d+) of (\d+)", said).groups())
assert found > edges / 3
assert int(re.search(r"Top cause right\s+(\d+)%", said)[1]) > 60
