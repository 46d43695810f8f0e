"""Draws from a chain or from a prior."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._models.base import Model
from .._models.running import fit_of
from .._util import checks
from .._util.arrays import Floats
from .._util.errors import InputError, listed
from ._axes import axis, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._sampling.prior_simulation import PriorDraws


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
    ax = axis(ax, (7, 3))
    for number, draws in enumerate(fit.traces[row], 1):
        ax.plot(1 + np.arange(len(draws)), draws, lw=0.6, alpha=0.8, label=f"Chain {number}")
    rhat = frame["rhat"].iloc[row]
    score = "" if np.isnan(rhat) else f" (R-hat {rhat:.2f})"
    ax.set(xlabel="Draw", title=plain(names[row]) + score)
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
    ax = axis(ax, (6, 3.5))
    bins = np.linspace(-1, 1, 42) if quantity == "correlation" else _whole_steps(values)
    ax.hist(values, bins.tolist(), weights=np.full(len(values), 1 / len(values)), alpha=0.7)
    ax.set(xlabel=labels[quantity], ylabel="Share of draws")
    return ax


def _whole_steps(shares: Floats) -> Floats:
    """Bins that each span as many edge counts, since others would give a comb."""
    step = np.diff(np.unique(shares)).min(initial=0.02 if np.ptp(shares) == 0 else 1)
    width = step * max(np.ceil(np.ptp(shares) / step / 30), 1)
    return np.arange(shares.min() - step / 2, shares.max() + width, width)
