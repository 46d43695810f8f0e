"""The graph as nodes and edges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._models.base import Model
from .._models.running import fit_of
from .._output.picture import INK, UNSIGNED, Picture, arrange, widest_edge
from .._output.placement import drawn_edges, layout
from .._output.text import no_edges
from .._util import checks
from .._util.errors import InputError
from .._util.lazy import pd
from .._util.words import shortened
from ._axes import FONT, axis, name_method, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_IN_KEY = 20  # groups


def network(
    model: Model,
    *,
    edges: pd.DataFrame | None = None,
    ax: Axes | None = None,
    positions: Mapping[Hashable, Sequence[float]] | None = None,
    groups: Any = None,
    maximum: float | None = None,
    legend: bool = True,
) -> Axes:
    """Draw the graph. Positive edges are blue, negative ones orange, and weak ones thin and faint.

    The edges of a category with three levels or more have no sign, and are grey. Strongly joined
    nodes lie close together. At most the 500 strongest edges are drawn, and at most 80 labels. Past
    60 columns, those with no edge are left out.

    Parameters
    ----------
    model : GraphicalModel or CauseMixture
        A fitted model.
    edges : pandas.DataFrame, optional
        The edges to draw, as a frame from ``model.edges(...)``. The default is the median graph,
        whose edges are those more likely than not.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.
    positions : mapping, optional
        ``{node: (x, y)}`` in any units, as from `positions`, so that panels can share a layout.
    groups : mapping, sequence or False, optional
        Groups that colour the nodes, which by default are a graph's communities: ``{node: group}``,
        ``{group: nodes}`` or a group for each column in order. They have no say in the layout.
    maximum : float, optional
        The partial correlation that is drawn widest, so that panels can share a scale. The default
        is the model's strongest, whichever edges are drawn, and at least 0.3.
    legend : bool, default True
        Whether to show the groups' colours and the scale of the edges.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import lgm
    >>> X = lgm.simulate.graph(60, 4, neighbours=2, continuous=1, random_state=0).X
    >>> model = lgm.GraphicalModel(draws=500, warmup=100, chains=1, random_state=0).fit(X)
    >>> ax = lgm.plot.network(model, groups=["mood", "mood", "sleep", "sleep"])
    >>> ax.figure.savefig("network.png")
    """
    fit = fit_of(model)
    names, found = fit.schema.names, fit.edges() if edges is None else edges
    widest = widest_edge(fit.graph.pairs.partial_correlation) if maximum is None else maximum
    widest, member = checks.number("maximum", widest, 0), fit.colours(groups)
    ax = axis(ax, (8, 6))
    from matplotlib.collections import LineCollection

    # In points, the unit of the labels, so that the layout knows how much room they take.
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    beside = max([18, *(4 + len(shortened(group)) for group in member.values())]) * 0.6 * FONT
    page = max(width - beside * legend, width / 2), height
    picture = arrange(names, fit.with_signs(found), page, FONT, widest, member, positions)
    lines = LineCollection(picture.curves, colors=picture.inks, linewidths=picture.widths)
    ax.add_collection(lines)
    (x, y), areas = picture.points.T, (2 * picture.radii) ** 2
    ax.scatter(x, y, areas, picture.fills, edgecolors=INK, linewidths=0.6, zorder=4)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.3}
    style: dict[str, Any] = {"size": picture.font, "bbox": None if picture.inside else backing}
    style["zorder"] = 5 if picture.inside else 3  # so that no label's backing fades a node
    for text, across, down, side in picture.labels:
        align = ("center", "left", "right")[side]
        ax.text(across, down, plain(text), ha=align, va="center_baseline", **style)
    if edges is None and found.empty:
        ax.set_title(no_edges(fit), size=FONT)
    elif len(picture.ends) < len(found):
        ax.set_title(f"The {len(picture.ends):,} strongest of {len(found):,} edges", size=FONT)
    if legend:
        _draw_key(ax, picture)
    name_method(ax, fit)
    ax.set(xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()
    return ax


def positions(*models: Model) -> dict[Hashable, tuple[float, float]]:
    """Return one layout for the graphs of several models, to pass to `network`.

    Parameters
    ----------
    *models : GraphicalModel or CauseMixture
        Fitted models, such as those of a comparison. Nodes are matched by name, and each edge
        counts by its mean size over the models.

    Returns
    -------
    dict
        ``{node: (x, y)}``, which you may edit. Past 60 columns, it has only the nodes with an edge.

    Examples
    --------
    >>> import lgm
    >>> X = lgm.simulate.graph(60, 4, neighbours=2, continuous=1, random_state=0).X
    >>> model = lgm.GraphicalModel(draws=500, warmup=100, chains=1, random_state=0).fit(X)
    >>> ax = lgm.plot.network(model, positions=lgm.plot.positions(model), maximum=1)
    """
    if not models or not all(isinstance(model, Model) for model in models):
        raise InputError(
            "positions takes fitted models, as in positions(*compared.models.values())."
        )
    fits = [fit_of(model) for model in models]
    names = list(dict.fromkeys(name for fit in fits for name in fit.schema.names))
    sizes: dict[frozenset[Hashable], float] = defaultdict(float)
    for edge in (edge for fit in fits for edge in drawn_edges(fit.edges()).itertuples()):
        sizes[frozenset([edge.source, edge.target])] += abs(edge.partial_correlation)
    pairs = [(*sorted(pair, key=names.index), size) for pair, size in sizes.items()]
    return layout(names, pd.DataFrame(pairs, columns=["source", "target", "partial_correlation"]))


def _draw_key(ax: Axes, picture: Picture) -> None:
    from matplotlib.lines import Line2D

    node: dict[str, Any] = {"marker": "o", "ls": "", "ms": 9, "mec": INK, "mew": 0.6}
    groups = list(picture.groups.items())[:MOST_IN_KEY]
    key = [(Line2D([], [], mfc=colour, **node), plain(shortened(name))) for name, colour in groups]
    key += [(Line2D([], [], ls=""), text) for text in ("", "Partial correlation")[not groups :]]
    for value, width, ink in picture.scale:
        key.append((Line2D([], [], lw=width, color=ink, solid_capstyle="butt"), f"{value:+.2f}"))
    if any(ink.startswith(UNSIGNED) for ink in picture.inks):
        key.append((Line2D([], [], lw=picture.scale[1][1], color=UNSIGNED), "No sign"))
    ax.legend(
        *zip(*key, strict=True),
        loc="center right",
        frameon=False,
        fontsize=FONT - 1,
        borderaxespad=0,
    )
