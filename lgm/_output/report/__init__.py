"""A fit as one HTML page that needs no other file, and as a notebook's summary.

The templates beside this file hold the markup and the prose, and escape every value.
"""

from __future__ import annotations

import platform
import re
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy

from ..._fit import Fit
from ..._fit.sharing import shareable_settings
from ..._sampling.priors import MarginallyUniform
from ..._util import words
from ..._util.errors import InputError, noted
from ..._version import __version__
from .. import text
from ..causes import Published
from . import figures, tables
from .slides import slides
from .trend import trend

if TYPE_CHECKING:
    import jinja2

_CONTROL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
LONGEST_SETTING = 3_000


class DeathList(NamedTuple):
    table: tables.Table
    total: int
    numbered: bool

    @classmethod
    def of(
        cls, fit: Fit, ids: Sequence[object] | None, notes: Sequence[str] | None
    ) -> DeathList | None:
        """None if the fit has no deaths to list."""
        if fit.causes is None or (chances := fit.causes.probabilities) is None:
            return None
        listed = list(range(1, len(chances) + 1) if ids is None else ids)
        if len(listed) > len(chances) or (notes is not None and len(notes) != len(listed)):
            raise InputError(
                f"Give at most {len(chances):,} ids, and a note for each death listed."
            )
        remarks = [] if notes is None else list(notes)
        return cls(tables.deaths(fit.causes, listed, remarks), len(listed), ids is None)


def deaths_page(deaths: DeathList | None) -> str:
    return _templates().get_template("deaths_page.html").render(deaths=deaths)


def page(fit: Fit, kind: type, settings: dict[str, Any], **shown: Any) -> str:
    """`kind` and `settings` are the model's class and arguments. The page must be told the
    `command`, `groups` of its causes or nodes, `remarks`, list of `deaths` and `differences`."""
    fit = fit.shareable
    settings = shareable_settings(settings, fit.schema)
    draws = fit.gathered.draws  # after `resume`, more than the setting
    longer = (
        {}
        if settings["draws"] in (draws, "auto") or not fit.graph.sampled
        else {"draws": draws, "max_draws": None}
    )
    told = fit.causes.form.notes if fit.causes and fit.causes.form else ()
    spelt = {name: text.spelt(value, LONGEST_SETTING) for name, value in settings.items()}
    return _render(
        "page.html",
        fit,
        **shown,
        notices=[
            n
            for n in dict.fromkeys([*fit.notices, *noted(fit.schema.public_names)])
            if n not in told
        ],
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
    found = {name: template.render(slide=slide) for name, slide in slides(published).items()}
    if over_time := trend(published):
        found["csmf_trend.svg"] = _templates().get_template("trend.html").render(trend=over_time)
    return found


def _render(template: str, fit: Fit | None, groups: Any = None, **values: Any) -> str:
    if fit is not None and fit.causes is not None:
        values["published"] = Published.of(fit, groups)
        values["trend"] = trend(values["published"])
    if fit is not None:
        values["groups"] = None if fit.causes else groups
        edges = fit.edges().assign(error=np.nan, bounded=False)
        values["uniform"] = isinstance(fit.prior, MarginallyUniform)
        if not values["uniform"]:  # both list the surest first
            edges[["error", "bounded"]] = fit.evidence(10, None)[["error", "bounded"]][: len(edges)]
        values["edges"] = fit.with_signs(text.strongest_first(edges))
    return _templates().get_template(template).render(fit=fit, **values)


def _printable(value: Any) -> Any:
    """XML has no way to hold a control character."""
    return _CONTROL.sub(" ", value) if type(value) is str else value


@cache
def _templates() -> jinja2.Environment:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    templates.globals.update(figures=figures, tables=tables, text=text, words=words, zip=zip)
    return templates
