"""Run the examples of the last release's manual against the working tree's lgm."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "2cd0439"
ROOT = Path(__file__).resolve().parents[1]
# The release's own test of its manual, with the pages and the files that it reads.
FILES = ["README.md", "docs", "tests/test_docs.py", "tests/who/made_up.py"]

archive = subprocess.run(["git", "archive", RELEASE, *FILES], cwd=ROOT, stdout=subprocess.PIPE)
if archive.returncode:
    sys.exit(f"Cannot read release {RELEASE}. A shallow clone needs `git fetch --unshallow`.")
with (
    tempfile.TemporaryDirectory() as folder,
    tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar,
):
    tar.extractall(folder, filter="data")
    settings = ["-c", str(ROOT / "pyproject.toml"), "--rootdir", folder, "-m", "", "-n", "2"]
    command = [sys.executable, "-m", "pytest", *settings, "tests/test_docs.py"]
    sys.exit(subprocess.call(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}))
