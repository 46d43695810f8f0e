"""What the plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._fit import Fit
from .._util.lazy import pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


FONT = 9


def axis(ax: Axes | None, size: tuple[float, float]) -> Axes:
    return pyplot.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def name_method(ax: Axes, fit: Fit) -> None:
    name = {"pseudo": "pseudo-likelihood", "form": "implied by the form"}.get(
        fit.graph.method, "exact"
    )
    ax.set_title(f"Method: {name}", loc="right", size=FONT - 2, color="0.45")


def plain(name: object) -> str:
    """Matplotlib would read what lies between dollar signs as mathematics."""
    return str(name).replace("$", r"\$")
