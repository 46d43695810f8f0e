"""A fit as one HTML page that needs no other file, and as a notebook's summary."""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from .. import inside, text
from . import sections, tables
from .markup import Html, join, tag


def write_report(
    model: Any,
    path: str | os.PathLike[str],
    *,
    ids: Sequence[object] | None = None,
    notes: Sequence[str] | None = None,
    command: str | None = None,
) -> None:
    """`ids` and `notes` describe the first rows of the fit, and only those are then listed.

    `command` is the command line that repeats the fit.
    """
    inside.require_fit(model)
    mixture, edges = hasattr(model, "classes_"), model.edges()
    parts = {
        "Columns": sections.columns(model),
        "Cause fractions": sections.fractions(model) if mixture else None,
        "Network": sections.network(model, edges),
        "Edges": sections.edges(model, edges) if len(edges) else None,
        "Deaths": sections.deaths(model, ids, notes) if mixture else None,
        "Traces": sections.traces(model),
        "Settings": sections.settings(model, command),
    }
    anchors = {title: title.split()[-1].lower() for title, part in parts.items() if part}
    page = Template(_asset("page.html")).substitute(
        title="Causes of death" if mixture else "Graph of dependence",
        style=_asset("page.css"),
        script=_asset("page.js"),
        verdict=sections.verdict(model, as_options=command is not None),
        contents=join(tag("a", title, href=f"#{anchor}") for title, anchor in anchors.items()),
        sections=join(
            tag("section", tag("h2", title), parts[title], id=anchor)
            for title, anchor in anchors.items()
        ),
    )
    Path(path).write_text(page, encoding="utf-8", errors="replace")


def notebook_summary(model: Any) -> Html:
    """With no style or script of its own, so that it takes the notebook's."""
    parts = [tag("p", tag("code", text.call(model)))]
    if inside.is_fitted(model):
        verdict, shown = inside.verdict(model), text.SHOWN
        lead = tag("strong", verdict.headline)
        parts.append(tag("p", lead, f" {text.run(model)}. {verdict.detail}"))
        parts.append(tag("p", " ".join(text.columns(model))))
        if hasattr(model, "classes_"):
            causes = text.counted(len(model.classes_), "cause")
            commonest = text.commonest_first(model.csmf()).head(shown)
            parts += [tag("p", f"{causes}. The commonest:"), tables.fractions(commonest).plain()]
        if len(edges := model.edges()):
            parts.append(tag("p", f"{text.counted(len(edges), 'edge')}. The strongest:"))
            parts.append(tables.edges(model, text.strongest_first(edges).head(shown)).plain())
        else:
            parts.append(tag("p", text.no_edges(model)))
    return tag("div", *parts)


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")
