"""The two results that are not tables: the fit itself, and the page to read."""

from __future__ import annotations

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from .._output.report import write_report
from . import options
from .checkpoint import FIT

_NO_EFFECT = ("--resume", "--overwrite", "--quiet")


def write(folder: Path, model: Any, args: Namespace, **rows: Any) -> None:
    """`rows` are the `ids` and `notes` of the first deaths of the fit."""
    model.save(folder / FIT)
    words = [word for word in args.words if word not in _NO_EFFECT]
    if isinstance(args.seed, options.Drawn):
        words += ["--seed", str(model.random_state)]
    write_report(model, folder / "report.html", command=shlex.join(["lgm", *words]), **rows)
