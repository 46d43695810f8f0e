"""Estimates in order, each with its interval."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.communities import node_groups
from .._data.frames import locate
from .._models.base import Model
from .._models.mixture import CauseMixture
from .._models.running import fit_of
from .._output.causes import Published
from .._output.picture import INK, group_colours
from .._output.text import commonest_first
from .._util import checks
from .._util.errors import InputError
from .._util.words import shortened
from ._axes import FONT, axis, name_method, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_NODES = 60


def centrality(
    model: Model,
    measure: str = "strength",
    *,
    level: float = 0.95,
    groups: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one measure of the nodes' centrality with its intervals, for the 60 highest at most.

    Parameters
    ----------
    model : GraphicalModel or CauseMixture
        A fitted model.
    measure : {"strength", "expected influence", "bridge strength", "predictability"}
        What to draw. The model's `centrality` defines them. Bridge strength needs `groups`.
    level : float, default 0.95
        The posterior probability within each equal-tailed interval.
    groups : mapping or sequence, optional
        The nodes' groups, which get the colours that they have in `network`.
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
    >>> lgm.plot.centrality(model, "predictability").get_xlabel()
    'Predictability, with 95% interval'
    """
    fit = fit_of(model)
    table, member = fit.centrality(level, groups), node_groups(groups, fit.schema.names)
    if measure == "bridge strength" and groups is None:
        raise InputError("Bridge strength is between groups of nodes. Give `groups`.")
    table = table[table["measure"] == checks.choice("measure", measure, *table["measure"].unique())]
    rows, key = table.dropna().nlargest(MOST_NODES, "mean"), group_colours(member)
    ax, y = axis(ax, (4.5, 1 + 0.19 * len(rows))), np.arange(len(rows))
    colours = [key.get(member.get(node), INK) for node in rows["node"]]
    ax.hlines(y, rows["lower"], rows["upper"], colors=INK, lw=0.9)
    ax.scatter(rows["mean"], y, 32, colours, edgecolors=INK, linewidths=0.6, zorder=3)
    ax.set_yticks(y, [plain(shortened(node)) for node in rows["node"]], size=FONT)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlabel(f"{measure.capitalize()}, with {100 * level:g}% interval")
    ax.grid(axis="x", alpha=0.3)
    ax.spines[["top", "right"]].set_visible(False)
    name_method(ax, fit)
    return ax


def fractions(
    model: CauseMixture,
    *,
    level: float = 0.95,
    by_stratum: bool | str = False,
    ax: Axes | None = None,
    top: int | None = None,
    groups: Any = None,
) -> Axes:
    """Draw a mixture's cause fractions with their intervals, commonest first.

    Parameters
    ----------
    model : CauseMixture
        A fitted mixture.
    level : float, default 0.95
        The posterior probability within each equal-tailed interval.
    by_stratum : bool or str, default False
        Whether to draw each stratum's own fractions, or those of the values of one named column.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.
    top : int, optional
        Draw only this many of the commonest.
    groups : mapping, optional
        Draw groups of causes instead, as ``{cause: group}``.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import lgm
    >>> data = lgm.simulate.mixture(100, 8, 3, labelled=100, random_state=0)
    >>> model = lgm.CauseMixture(random_state=0).fit(data.X, data.y)
    >>> lgm.plot.fractions(model, level=0.9).get_xlabel()
    'Share of deaths, with 90% interval'
    """
    if not isinstance(model, CauseMixture):
        raise InputError(f"Only a CauseMixture has cause fractions, not a {type(model).__name__}.")
    table, whole = (
        model.csmf(level, by_stratum=by_stratum, groups=groups),
        model.csmf(groups=groups),
    )
    order = commonest_first(whole).index[: None if top is None else checks.count("top", top)]
    count, strata = len(order), len(table) // len(whole)
    full = {} if model.form is None else model.form.causes()["name"].to_dict()
    ax = axis(ax, (7, min(1.2 + count * (0.16 + 0.09 * strata), 40)))
    from matplotlib.ticker import PercentFormatter

    dots = []
    for g in range(strata):
        rows = table.iloc[g * len(whole) + order]
        y = np.arange(count) + 0.7 * ((g + 0.5) / strata - 0.5)
        dots += ax.plot(rows["mean"], y, "o", markersize=4)
        ax.hlines(y, rows["lower"], rows["upper"], colors=dots[-1].get_color())
    if by_stratum:
        ax.legend(dots, map(plain, table["stratum"][:: len(whole)]), loc="lower right")
    ax.set_yticks(
        range(count), [plain(shortened(full.get(c, c), 50)) for c in whole["cause"][order]]
    )
    ax.set(xlim=(0, None), ylim=(count - 0.5, -0.5))
    ax.set_xlabel(f"Share of deaths, with {100 * level:g}% interval")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="x", alpha=0.3)
    return ax


def trend(
    model: CauseMixture,
    over: str,
    causes: Any = None,
    *,
    level: float = 0.95,
    groups: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw some causes' fractions over time, with their intervals.

    The times share much of their doubt, so judge a change by the model's `csmf_difference`.

    Parameters
    ----------
    model : CauseMixture
        A mixture that was fitted with `strata`.
    over : str
        The column of the strata that holds the time, such as "year".
    causes : list, optional
        The causes to draw. By default they are the five commonest.
    level : float, default 0.95
        The posterior probability within each equal-tailed interval.
    groups : mapping, optional
        Draw groups of causes instead, as ``{cause: group}``.
    ax : matplotlib.axes.Axes, optional
        The axis to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import pandas as pd
    >>> import lgm
    >>> data = lgm.simulate.mixture(100, 8, 3, labelled=100, random_state=0)
    >>> years = pd.Series([2024, 2025] * 50, name="year")
    >>> model = lgm.CauseMixture(random_state=0).fit(data.X, data.y, strata=years)
    >>> lgm.plot.trend(model, "year").get_xlabel()
    'year'
    """
    if not isinstance(model, CauseMixture):
        raise InputError(f"Only a CauseMixture has cause fractions, not a {type(model).__name__}.")
    published, whole = Published.of(fit_of(model), None), model.csmf(groups=groups)
    found = published.trend(over)
    assert found is not None
    own, chosen = found[1].grouped(groups), commonest_first(whole).index[:5]
    if causes is not None:
        chosen = locate(
            [causes] if isinstance(causes, str) else causes, own.causes, "causes", "causes"
        )
    ax, table, x = axis(ax, (8, 4)), own.table(level), own.positions
    from matplotlib.ticker import PercentFormatter

    lines, gap = [], np.diff(x).min(initial=1) * 0.03
    for k, c in enumerate(chosen):
        rows, at = table.iloc[c :: len(whole)], x + gap * (k - (len(chosen) - 1) / 2)
        lines += ax.plot(at, rows["mean"], "o-", markersize=4)
        ax.vlines(at, rows["lower"], rows["upper"], colors=lines[-1].get_color(), alpha=0.5)
    names = [plain(shortened(published.full_name(own.causes[c]), 40)) for c in chosen]
    ax.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    every = -(-len(x) // 12)
    ax.set_xticks(x[::every], [plain(time) for time in own.sets[::every]])
    ax.set(
        xlabel=plain(over),
        ylabel=f"Share of deaths, with {100 * level:g}% interval",
        ylim=(0, None),
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax
