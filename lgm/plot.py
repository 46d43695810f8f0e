"""Pictures of a fit. Each function draws on `ax`, or on a new figure, and returns the axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._fit import Fit
from ._models.base import Model
from ._models.mixture import CauseMixture
from ._models.running import fit_of
from ._output.placement import INK, NEGATIVE, POSITIVE, arrange
from ._output.text import commonest_first, no_edges, shortened
from ._util import checks
from ._util.arrays import Floats
from ._util.errors import InputError, listed
from ._util.lazy import pd, pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._sampling.prior_simulation import PriorDraws

__all__ = ["correlation", "edge_probability", "fractions", "network", "prior", "trace"]

_FONT, _MOST_TICKS, _MOST_CELLS = 9, 50, 200


def network(model: Model, *, edges: pd.DataFrame | None = None, ax: Axes | None = None) -> Axes:
    """Draw the graph: blue edges are positive, orange ones negative, and wider ones stronger.

    At most the 500 strongest edges are drawn, and at most 80 labels. Past 60 columns, those with no
    edge are left out.

    Parameters
    ----------
    model : GraphicalModel or CauseMixture
        A fitted model.
    edges : pandas.DataFrame, optional
        The edges to draw, as a frame from ``model.edges(...)``. The default is the median graph,
        whose edges are those more likely than not.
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
    >>> ax = lgm.plot.network(model, edges=model.edges(fdr=0.1))
    >>> ax.figure.savefig("network.png")
    """
    fit = fit_of(model)
    found = fit.edges() if edges is None else edges
    ax = _axis(ax, (8, 6))
    from matplotlib.collections import LineCollection

    # In points, the unit of the labels, so that the layout knows how much room they take.
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    picture = arrange(fit.job.schema.names, found, width, height, _FONT)
    colours = [POSITIVE if weight > 0 else NEGATIVE for weight in picture.weights]
    segments = list(picture.points[picture.ends])
    ax.add_collection(
        LineCollection(segments, colors=colours, linewidths=picture.widths, alpha=0.8)
    )
    x, y = picture.points.T
    ax.scatter(x, y, (2 * picture.radii) ** 2, INK, edgecolors="white", linewidths=0.6, zorder=3)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.3}
    for text, across, down in picture.labels:
        ax.text(across, down, _plain(text), size=_FONT, ha="center", va="center", bbox=backing)
    if edges is None and found.empty:
        ax.set_title(no_edges(fit), size=_FONT)
    elif len(picture.ends) < len(found):
        ax.set_title(f"The {len(picture.ends):,} strongest of {len(found):,} edges", size=_FONT)
    _name_method(ax, fit)
    ax.set(xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()
    return ax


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
    fit, ax = fit_of(model), _axis(ax, (7, 6))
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
    fit, ax = fit_of(model), _axis(ax, (7, 6))
    return _heat_map(ax, fit, model.edge_probability_, "Edge probability", "Blues", (0, 1))


def fractions(
    model: CauseMixture, *, level: float = 0.95, by_stratum: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw a mixture's cause fractions with their intervals, commonest first.

    Parameters
    ----------
    model : CauseMixture
        A fitted mixture.
    level : float, default 0.95
        The posterior probability within each equal-tailed interval.
    by_stratum : bool, default False
        Whether to draw each stratum's own fractions. The fit must have been given `strata`.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import lgm
    >>> data = lgm.simulate.mixture(100, 8, 3, labelled=100, random_state=0)
    >>> short = dict(draws=300, warmup=100, chains=1, keep_draws=20, random_state=0)
    >>> model = lgm.CauseMixture(calibrate=False, **short).fit(data.X, data.y)
    >>> lgm.plot.fractions(model, level=0.9).get_xlabel()
    'Share of deaths, with 90% interval'
    """
    if not isinstance(model, CauseMixture):
        raise InputError(f"Only a CauseMixture has cause fractions, not a {type(model).__name__}.")
    table, order = model.csmf(level, by_stratum=by_stratum), commonest_first(model.csmf()).index
    count, strata = len(order), len(table) // len(order)
    ax = _axis(ax, (7, min(1.2 + count * (0.16 + 0.09 * strata), 40)))
    from matplotlib.ticker import PercentFormatter

    dots = []
    for g in range(strata):
        rows = table.iloc[g * count + order]
        y = np.arange(count) + 0.7 * ((g + 0.5) / strata - 0.5)
        dots += ax.plot(rows["mean"], y, "o", markersize=4)
        ax.hlines(y, rows["lower"], rows["upper"], colors=dots[-1].get_color())
    if by_stratum:
        ax.legend(dots, map(_plain, table["stratum"][::count]), loc="lower right")
    ax.set_yticks(range(count), [_plain(shortened(name, 40)) for name in model.classes_[order]])
    ax.set(xlim=(0, None), ylim=(count - 0.5, -0.5))
    ax.set_xlabel(f"Share of deaths, with {100 * level:g}% interval")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="x", alpha=0.3)
    return ax


def trace(model: Model, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw each chain's draws of one quantity, to show whether the chains have settled.

    Parameters
    ----------
    model : GraphicalModel or CauseMixture
        A fitted model.
    quantity : str, optional
        The name of a row of ``model.diagnostics_``. The default is the row with the worst R-hat.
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
    >>> ax = lgm.plot.trace(model, model.diagnostics_.index[0])
    """
    fit = fit_of(model)
    frame = fit.diagnostics
    names = list(frame.index)
    if quantity is not None and quantity not in names:
        raise InputError(f"{quantity!r} has no trace. diagnostics_ lists them: {listed(names, 4)}.")
    row = frame["rhat"].fillna(0).argmax() if quantity is None else names.index(quantity)
    ax = _axis(ax, (7, 3))
    for number, draws in enumerate(fit.traces[row], 1):
        ax.plot(1 + np.arange(len(draws)), draws, lw=0.6, alpha=0.8, label=f"Chain {number}")
    rhat = frame["rhat"].iloc[row]
    score = "" if np.isnan(rhat) else f" (R-hat {rhat:.2f})"
    ax.set(xlabel="Draw", title=_plain(names[row]) + score)
    return ax


def prior(draws: PriorDraws, quantity: str = "correlation", *, ax: Axes | None = None) -> Axes:
    """Draw a histogram of what a prior on the correlation matrix implies.

    Parameters
    ----------
    draws : PriorDraws
        The result of `lgm.simulate_prior`.
    quantity : {"correlation", "edge_probability"}, default "correlation"
        What to draw: the correlation of a random pair, or the share of pairs that are edges.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import lgm
    >>> draws = lgm.simulate_prior(lgm.MarginallyUniform(), 4, draws=200, random_state=0)
    >>> lgm.plot.prior(draws).get_xlabel()
    'Correlation of a random pair'
    """
    labels = {
        "correlation": "Correlation of a random pair",
        "edge_probability": "Share of pairs that are edges",
    }
    values = getattr(draws, checks.choice("quantity", quantity, *labels), None)
    if not isinstance(values, np.ndarray):
        raise InputError(f"prior takes the result of simulate_prior, not a {type(draws).__name__}.")
    ax = _axis(ax, (6, 3.5))
    bins = np.linspace(-1, 1, 42) if quantity == "correlation" else _whole_steps(values)
    ax.hist(values, bins.tolist(), weights=np.full(len(values), 1 / len(values)), alpha=0.7)
    ax.set(xlabel=labels[quantity], ylabel="Share of draws")
    return ax


def _axis(ax: Axes | None, size: tuple[float, float]) -> Axes:
    return pyplot.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def _heat_map(
    ax: Axes, fit: Fit, matrix: Floats, label: str, colours: Any, limits: Sequence[float]
) -> Axes:
    p, block = len(matrix), -(-len(matrix) // _MOST_CELLS)
    if block == 1:
        shown: Floats = np.ma.masked_array(matrix, np.eye(p, dtype=bool))
    else:
        shown = _extremes(matrix - np.diag(matrix.diagonal()), block)
        label += f" (the strongest of each {block} × {block} block)"
    end = block * len(shown) - 0.5
    image = ax.imshow(shown, colours, vmin=limits[0], vmax=limits[1], extent=(-0.5, end, end, -0.5))
    ax.set_facecolor("0.85")
    _name_method(ax, fit)
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8)
    ticks = range(0, p, -(-p // _MOST_TICKS))
    names = [_plain(shortened(fit.job.schema.names[j])) for j in ticks]
    size = min(_FONT, 300 / len(ticks))
    ax.set_xticks(ticks, names, rotation=90, size=size)
    ax.set_yticks(ticks, names, size=size)
    return ax


def _name_method(ax: Axes, fit: Fit) -> None:
    name = "exact" if fit.job.graph.method == "exact" else "pseudo-likelihood"
    ax.set_title(f"Method: {name}", loc="right", size=_FONT - 2, color="0.45")


def _extremes(matrix: Floats, block: int) -> Floats:
    """Each block's entry farthest from 0. Averaged into pixels, a sparse matrix would vanish."""
    padded = np.pad(matrix, (0, -len(matrix) % block))
    blocks = padded.reshape(len(padded) // block, block, -1, block)
    low, high = blocks.min(axis=(1, 3)), blocks.max(axis=(1, 3))
    return np.where(high >= -low, high, low)


def _whole_steps(shares: Floats) -> Floats:
    """Bins that each span as many edge counts, since others would give a comb."""
    step = np.diff(np.unique(shares)).min(initial=0.02 if np.ptp(shares) == 0 else 1)
    width = step * max(np.ceil(np.ptp(shares) / step / 30), 1)
    return np.arange(shares.min() - step / 2, shares.max() + width, width)


def _plain(name: object) -> str:
    """Matplotlib would read what lies between dollar signs as mathematics."""
    return str(name).replace("$", r"\$")
