"""What a command prints: the model's own summary, in parts, and a line on the run."""

from __future__ import annotations

from typing import Any

from .._output.text import SHOWN, aligned, columns, counted, edges, fractions, run

__all__ = ["SHOWN", "aligned", "chains", "columns", "counted", "edges", "fractions"]


def chains(model: Any) -> str:
    verdict = "converged" if model.converged_ else "not converged (see diagnostics.csv)"
    return f"{run(model)}, seed {model.random_state}: {verdict}."
