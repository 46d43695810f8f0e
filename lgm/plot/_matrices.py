"""Heat maps, with a cell for each pair of columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._fit import Fit
from .._models.base import Model
from .._models.running import fit_of
from .._output.picture import INK, NEGATIVE, POSITIVE
from .._util.arrays import Floats
from .._util.errors import InputError
from .._util.words import shortened
from ._axes import FONT, axis, name_method, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_TICKS, MOST_CELLS = 50, 200


def correlation(model: Model, *, partial: bool = False, ax: Axes | None = None) -> Axes:
    """Draw a heat map of the latent correlations, without the diagonal.

    Past 200 columns, each cell shows the strongest entry of a block of pairs.

    Parameters
    ----------
    model : GraphicalModel or CauseMixture
        A fitted model.
    partial : bool, default False
        Whether to draw the partial correlations, which are those given all the other columns.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import lgm
    >>> X = lgm.simulate.graph(60, 4, neighbours=2, continuous=1, random_state=0).X
    >>> model = lgm.GraphicalModel(draws=500, warmup=100, chains=1, random_state=0).fit(X)
    >>> ax = lgm.plot.correlation(model, partial=True)
    """
    fit, ax = fit_of(model), axis(ax, (7, 6))
    from matplotlib.colors import LinearSegmentedColormap

    matrix = model.partial_correlation_ if partial else model.correlation_
    colours = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", POSITIVE], 255)
    reach = np.abs(np.tril(matrix, -1)).max(initial=0.1)
    label = "Partial correlation" if partial else "Correlation"
    return _heat_map(ax, fit, matrix, label, colours, (-reach, reach))


def edge_probability(model: Model, *, ax: Axes | None = None) -> Axes:
    """Draw a heat map of each pair's chance of an edge.

    Past 200 columns, each cell shows the largest chance in a block of pairs.

    Parameters
    ----------
    model : GraphicalModel or CauseMixture
        A fitted model.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import lgm
    >>> X = lgm.simulate.graph(60, 4, neighbours=2, continuous=1, random_state=0).X
    >>> model = lgm.GraphicalModel(draws=500, warmup=100, chains=1, random_state=0).fit(X)
    >>> ax = lgm.plot.edge_probability(model)
    """
    fit, ax = fit_of(model), axis(ax, (7, 6))
    return _heat_map(ax, fit, model.edge_probability_, "Edge probability", "Blues", (0, 1))


def evidence(model: Model, bayes_factor: float = 10, *, ax: Axes | None = None) -> Axes:
    """Draw the evidence that each pair has an edge, or has none.

    A cell is blue where the edge is present, orange where it is absent, and grey where the data
    leave it unclear. A dot marks a Bayes factor that is only a bound.

    Parameters
    ----------
    model : GraphicalModel or CauseMixture
        A fitted model with at most 200 columns.
    bayes_factor : float, default 10
        The Bayes factor from which an edge counts as present, as in the model's `evidence`.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import lgm
    >>> X = lgm.simulate.graph(60, 4, neighbours=2, continuous=1, random_state=0).X
    >>> model = lgm.GraphicalModel(draws=500, warmup=100, chains=1, random_state=0).fit(X)
    >>> ax = lgm.plot.evidence(model, bayes_factor=3)
    """
    fit = fit_of(model)
    if (p := len(fit.schema.names)) > MOST_CELLS:
        raise InputError(f"{p:,} columns are too many to draw each pair. Use model.evidence().")
    table, ax = fit.evidence(bayes_factor, 0), axis(ax, (6.5, 6))
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    kinds = {
        "present": (POSITIVE, f"Present (Bayes factor ≥ {bayes_factor:g})"),
        "unclear": ("0.85", "Unclear"),
        "absent": (NEGATIVE, f"Absent (Bayes factor ≤ 1/{bayes_factor:g})"),
    }
    place = {name: j for j, name in enumerate(fit.schema.names)}
    k, j = (np.array([place[name] for name in table[end]], int) for end in ("source", "target"))
    cells = np.full((p, p), np.nan)
    cells[j, k] = [list(kinds).index(kind) for kind in table["evidence"]]
    colours, edges = (
        ListedColormap([colour for colour, _ in kinds.values()]),
        np.arange(p + 1) - 0.5,
    )
    ax.pcolormesh(edges, edges, cells, cmap=colours, vmin=0, vmax=2, ec="white", lw=min(15 / p, 1))
    counts, bounded = table["evidence"].value_counts(), table["bounded"].to_numpy()
    key: list[Any] = [
        Patch(color=colour, label=f"{label}: {counts.get(kind, 0):,}")
        for kind, (colour, label) in kinds.items()
    ]
    if bounded.any():
        dot: dict[str, Any] = {
            "ms": min(100 / p, 5),
            "mfc": "white",
            "mec": INK,
            "mew": min(12 / p, 0.6),
        }
        key += ax.plot(k[bounded], j[bounded], "o", label="Only a bound", **dot)
    ax.legend(handles=key, loc="upper right", frameon=False, fontsize=FONT)
    _name_cells(ax, fit)
    ax.set(xlim=(-0.5, p - 0.5), ylim=(p - 0.5, -0.5), aspect="equal", frame_on=False)
    ax.tick_params(length=0)
    return ax


def _heat_map(
    ax: Axes, fit: Fit, matrix: Floats, label: str, colours: Any, limits: Sequence[float]
) -> Axes:
    p, block = len(matrix), -(-len(matrix) // MOST_CELLS)
    if block == 1:
        shown: Floats = np.ma.masked_array(matrix, np.eye(p, dtype=bool))
    else:
        shown = _extremes(matrix - np.diag(matrix.diagonal()), block)
        label += f" (the strongest of each {block} × {block} block)"
    end = block * len(shown) - 0.5
    image = ax.imshow(shown, colours, vmin=limits[0], vmax=limits[1], extent=(-0.5, end, end, -0.5))
    ax.set_facecolor("0.85")
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8)
    _name_cells(ax, fit)
    return ax


def _name_cells(ax: Axes, fit: Fit) -> None:
    name_method(ax, fit)
    p = len(fit.schema.names)
    ticks = range(0, p, -(-p // MOST_TICKS))
    names = [plain(shortened(fit.schema.names[j])) for j in ticks]
    size = min(FONT, 300 / len(ticks))
    ax.set_xticks(ticks, names, rotation=90, size=size)
    ax.set_yticks(ticks, names, size=size)


def _extremes(matrix: Floats, block: int) -> Floats:
    """Each block's entry farthest from 0. Averaged into pixels, a sparse matrix would vanish."""
    padded = np.pad(matrix, (0, -len(matrix) % block))
    blocks = padded.reshape(len(padded) // block, block, -1, block)
    low, high = blocks.min(axis=(1, 3)), blocks.max(axis=(1, 3))
    return np.where(high >= -low, high, low)
