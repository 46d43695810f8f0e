"""What each section of the report says."""

from __future__ import annotations

import inspect
import platform
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ..._sampling.priors import MarginallyUniform
from ..._version import __version__
from .. import inside, text
from ..placement import NEGATIVE, POSITIVE, arrange
from ..text import counted, spelt
from . import figures, tables
from .markup import Html, Table, join, tag

if TYPE_CHECKING:
    import pandas as pd

MOST_EDGES, MOST_DEATHS, MOST_TRACES = 5_000, 50_000, 9
WIDTH, LONGEST_SETTING = 960, 3_000


def verdict(model: Any, *, as_options: bool) -> Html:
    """`as_options` words the advice for the command line."""
    found = inside.verdict(model)
    detail = text.as_flags(found.detail) if as_options else found.detail
    parts = tag("strong", found.headline), tag("p", f"{text.run(model)}. {detail}")
    return tag("div", *parts, id="verdict", class_=found.grade)


def columns(model: Any) -> Html:
    about = " ".join(text.columns(model)).removeprefix("Columns: ")
    return join([tag("p", about), tables.columns(model).searchable("columns", page=8)])


def fractions(model: Any) -> Html:
    overall = text.commonest_first(model.csmf())
    about = "The share of the population's deaths that is due to each cause, with a 95% interval."
    parts = [tag("p", about), tables.fractions(overall, bars=True).searchable("causes", page=40)]
    if inside.has_strata(model):
        rank = {cause: place for place, cause in enumerate(overall["cause"])}
        split = model.csmf(by_stratum=True)
        split = split.sort_values("cause", key=lambda causes: causes.map(rank), kind="stable")
        parts += [tag("h3", "By stratum"), tables.fractions(split, bars=True).searchable("strata")]
    return join(parts)


def network(model: Any, found: pd.DataFrame) -> Html:
    if found.empty:
        return tag(
            "p", f"{text.no_edges(model)} That does not show that the columns are independent."
        )
    names = list(model.feature_names_in_)
    height = int(np.clip(90 * np.sqrt(len(names)), 320, WIDTH))
    picture = arrange(names, found, WIDTH, height, figures.FONT)
    given = "all the others and the cause" if hasattr(model, "classes_") else "all the others"
    about = f"An edge joins two columns that stay dependent given {given}. "
    if len(picture.ends) < len(found):
        about += f"The {len(picture.ends):,} strongest of {len(found):,} edges are drawn. "
    if hidden := len(names) - len(picture.names):
        about += f"The picture omits {counted(hidden, 'column')} with no edge in it. "
    key = tag(
        "figcaption",
        tag("span", "positive", class_="key", style=f"border-color: {POSITIVE}"),
        tag("span", "negative", class_="key", style=f"border-color: {NEGATIVE}"),
        "Wider is stronger. Point at a node for its name, or click it to list its edges.",
    )
    return join([tag("p", about), tag("figure", figures.network(picture, WIDTH, height), key)])


def edges(model: Any, found: pd.DataFrame) -> Html:
    about = f"{counted(len(found), 'edge')}, strongest first: "
    if isinstance(model.prior_, MarginallyUniform):
        about += "the pairs whose 95% interval excludes 0."
    else:
        about += (
            "the pairs that are more likely joined than not. Partial correlations "
            "are averaged over graphs, with and without the edge. A Bayes factor is how many "
            "times the data multiplied an edge's odds; ≥ marks an edge that was in every draw."
        )
        if model.converged_:
            false = (1 - found["probability"]).sum()
            expected = f"about {false:,.0f}" if false >= 1 else "fewer than one"
            about += f" The model expects {expected} of these edges to be false."
    if len(found) > MOST_EDGES:
        about += f" The first {MOST_EDGES:,} are listed."
    table = tables.edges(model, text.strongest_first(found).head(MOST_EDGES))
    return join([tag("p", about), table.searchable("edges")])


def deaths(model: Any, ids: Sequence[object] | None, notes: Sequence[str] | None) -> Html | None:
    if getattr(model, "probabilities_", None) is None:  # saved without its data
        return None
    about = "A death whose cause was given has it with probability 1."
    if ids is None:
        ids = range(1, len(model.probabilities_) + 1)
        about += " Deaths are numbered from 1, in the order of the data."
    if len(ids) > MOST_DEATHS:
        about += f" The first {MOST_DEATHS:,} of {len(ids):,} are listed."
    table = tables.deaths(model, ids[:MOST_DEATHS], () if notes is None else notes)
    return join([tag("p", about), table.searchable("deaths")])


def traces(model: Any) -> Html:
    frame, series = model.diagnostics_, inside.traces(model)
    worst = np.argsort(-frame["rhat"].fillna(0).to_numpy(), kind="stable")
    first = [] if isinstance(model.prior_, MarginallyUniform) else [0]
    if hasattr(model, "classes_"):
        first += list(len(frame) - len(model.classes_) + np.argsort(-model.csmf_)[:2])
    panels = []
    for row in list(dict.fromkeys([*first, *worst[worst > 0]]))[:MOST_TRACES]:
        rhat, ess = frame["rhat"].iloc[row], frame["ess"].iloc[row]
        score = "no R-hat" if np.isnan(rhat) else f"R-hat {rhat:.2f}, {ess:,.0f} effective draws"
        caption = tag("figcaption", tag("b", frame.index[row]), score)
        panels.append(tag("figure", caption, figures.trace(series[row])))
    about = (
        "Each colour is a chain. Chains that have converged cover the same band and do not drift. "
        "The quantities with the worst R-hat are among those drawn."
    )
    table = tables.diagnostics(frame.iloc[worst]).searchable("quantities")
    every = tag("details", tag("summary", "Every quantity watched"), table)
    return join([tag("p", about), tag("div", *panels, class_="panels"), every])


def settings(model: Any, command: str | None) -> Html:
    about = (
        f"Written by lgm {__version__}, with Python {platform.python_version()}, NumPy "
        f"{np.__version__} and SciPy {scipy.__version__}. "
    )
    if isinstance(model.random_state, int | np.integer):
        about += "With the same data and versions, this repeats the fit:"
    else:
        about += "No whole number was given as the seed, so another run will differ a little:"
    rows = [
        [name, tag("code", spelt(getattr(model, name), LONGEST_SETTING))]
        for name in inspect.signature(type(model)).parameters
    ]
    rows.append(["prior, as tuned", tag("code", spelt(model.prior_))])
    draws = inside.run_length(model)[1]  # after `resume`, more than the setting
    longer = {} if draws == model.draws else {"draws": draws, "max_draws": None}
    call = tag("pre", command or text.call(model, LONGEST_SETTING, **longer))
    return join([tag("p", about), call, Table(["Setting", "Value"], "tt", rows).plain()])
