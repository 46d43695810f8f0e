"""Tables, plots and the marked blocks of the benchmark page."""

import os
import platform
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import lgm
from lgm._core import vector


def has_block(path: Path, name: str) -> bool:
    return f"<!-- bench: {name} -->" in path.read_text(encoding="utf-8")


def rewrite(path: Path, name: str, text: str) -> None:
    """Replace the block marked `name`, or add it at the end."""
    opening, closing = f"<!-- bench: {name} -->", f"<!-- end: {name} -->"
    old = path.read_text(encoding="utf-8") if path.exists() else "# Benchmarks\n"
    if opening not in old:
        old += f"\n## {name}\n\n{opening}\n{closing}\n"
    before, _, rest = old.partition(opening)
    _, closed, after = rest.partition(closing)
    if not closed:
        raise ValueError(f"{path} has {opening} but no {closing}.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{before}{opening}\n{text}\n{closing}{after}", encoding="utf-8")


def prose(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], labels: int = 1) -> str:
    """A Markdown table whose first `labels` columns are text, and the rest figures."""
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in [header, rule, *rows])


def cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or np.isnan(value):
        return "-"
    if isinstance(value, int | np.integer) or abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value:.3f}" if abs(value) < 1 else f"{value:#.3g}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def plot(out: Path, name: str, panels: int) -> Iterator[Any]:
    """A row of axes, saved as images/NAME.png."""
    figure = Figure(figsize=(4.2 * panels, 3.2), layout="constrained")
    axes = figure.subplots(1, panels, squeeze=False)[0]
    yield axes
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(alpha=0.25)
    (out / "images").mkdir(parents=True, exist_ok=True)
    figure.savefig(out / "images" / f"{name}.png", dpi=90, pil_kwargs={"optimize": True})


def provenance(command: str) -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    machine = model[1] if model else platform.machine()
    cores = plural(os.cpu_count() or 1, "core")
    machine += f" ({cores}, {vector.instruction_set()})"
    return f"`{command}` on {machine}, with lgm {lgm.__version__}."
