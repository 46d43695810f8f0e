"""A fit as one HTML page that needs no other file, and as a notebook's summary.

The templates beside this file hold the markup and the prose, and escape every value.
"""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ..._fit import Fit
from ..._sampling.priors import MarginallyUniform
from ..._util import words
from ..._util.errors import InputError
from ..._version import __version__
from .. import text
from ..causes import Published
from . import figures, tables
from .slides import slides

if TYPE_CHECKING:
    import jinja2

LONGEST_SETTING = 3_000


def page(
    fit: Fit,
    kind: type,
    settings: Mapping[str, Any],
    ids: Sequence[object] | None,
    notes: Sequence[str] | None,
    command: str | None,
    **shown: Any,
) -> str:
    """`kind` and `settings` are the model's class and arguments. The page may be told the `groups`
    of its causes or nodes, any `remarks`, whether to list the `deaths`, and some `differences`."""
    chances = None if fit.causes is None else fit.causes.probabilities
    listed = len(ids) if ids is not None else 0 if chances is None else len(chances)
    if chances is not None and (
        listed > len(chances) or (notes is not None and len(notes) != listed)
    ):
        raise InputError(f"Give at most {len(chances):,} ids, and a note for each death listed.")
    draws = fit.job.run.done  # after `resume`, more than the setting
    longer = {} if draws == settings["draws"] else {"draws": draws, "max_draws": None}
    spelt = {name: text.spelt(value, LONGEST_SETTING) for name, value in settings.items()}
    return _render(
        "page.html",
        fit,
        ids=None if ids is None else list(ids),
        notes=[] if notes is None else list(notes),
        command=command,
        **{"deaths": True, "remarks": [], "differences": None} | shown,
        call=text.call(kind, {**settings, **longer}, LONGEST_SETTING),
        settings=spelt | {"prior, as tuned": text.spelt(fit.prior)},
        seeded=isinstance(settings["random_state"], int | np.integer),
        versions=(__version__, platform.python_version(), np.__version__, scipy.__version__),
    )


def notebook_summary(fit: Fit | None, call: str) -> str:
    return _render("notebook.html", fit, call=call)


def figures_for_slides(published: Published) -> dict[str, str]:
    """SVG, by file name."""
    template = _templates().get_template("slide.html")
    return {name: template.render(slide=slide) for name, slide in slides(published).items()}


def _render(template: str, fit: Fit | None, groups: Any = None, **values: Any) -> str:
    if fit is not None and fit.causes is not None:
        values["published"] = Published.of(fit, groups)
    if fit is not None:
        values["groups"] = None if fit.causes else groups
        edges = fit.edges().assign(error=np.nan, bounded=False)
        values["uniform"] = isinstance(fit.prior, MarginallyUniform)
        if not values["uniform"]:  # both list the surest first
            edges[["error", "bounded"]] = fit.evidence(10, 0.5)[["error", "bounded"]]
        values["edges"] = text.strongest_first(edges)
    return _templates().get_template(template).render(fit=fit, **values)


@cache
def _templates() -> jinja2.Environment:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(figures=figures, tables=tables, text=text, words=words, zip=zip)
    return templates
