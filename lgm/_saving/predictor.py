"""The second part of a saved fit: what reads and scores new rows, as docs/format.md lists it.

Those names are fixed. If a class changes, change the functions here and leave the names alone.
"""

from typing import Any

from .._causes.counting.sets import Baseline
from .._causes.results import Part
from .._causes.scoring.discriminant import Discriminant
from .._causes.scoring.latent import Latent
from .._causes.scoring.scorer import Offset, Scorer
from .._core.arrays import Kind
from .._data.composition import Composition
from .._data.covariates import Covariate
from .._data.encoding import Schema
from .._data.grid import Grid
from .._data.rules import Derived, Skip
from .._data.scales import Indicator, Levels, Linear, Marginals, Ranks
from .._data.values import Codes
from .._study.impossible import Rule
from .._study.recipe import Recipe
from ..io._options import Dialect
from ..who._forms import FORMS
from ..who._probbase import Probbase, Row
from ..who._questionnaire import AgeGroup, Lesson, Questionnaire
from ..who._together import Together
from .tree import Fields

_SCALES: dict[str, tuple[Any, str]] = {
    "levels": (Levels, "kind levels tables as_seen masked"),
    "linear": (Linear, "location unit"),
    "ranks": (Ranks, "values counts weights straight"),
    "grid": (Grid, "values scores mean sd"),
    "indicator": (Indicator, "levels shares which masked"),
    "marginals": (Marginals, "distributions"),
}
_ROW = "name described not_asked_if parent neonates_only group words"
_LESSON = "deaths one_answer background recorded shares"


def of_schema(own: Schema) -> Fields:
    names = {kind: (name, held) for name, (kind, held) in _SCALES.items()}
    scales = [(*names[type(scale)], scale) for scale in own.scales]
    return Fields(
        Fields.of(own, "names named declarations kept constants shifts"),
        composition=own.composition
        and Fields.of(own.composition, "places centres sds weights total limit counts closed"),
        scales=[Fields(Fields.of(scale, held), by=name) for name, held, scale in scales],
        covariates=[
            Fields.of(each, "name levels centre unit knots bends") for each in own.covariates
        ],
        derived=[Fields.of(each, "place parts weights cuts values") for each in own.derived],
        skips=[Fields.of(each, "place question no yes") for each in own.skips],
    )


def schema(saved: dict[str, Any]) -> Schema:
    def scale(by: str, **held: Any) -> Any:
        return _SCALES[by][0](**held | ({"kind": Kind(held["kind"])} if "kind" in held else {}))

    own: dict[str, Any] = {
        "scales": [scale(**each) for each in saved["scales"]],
        "covariates": [Covariate(**each) for each in saved["covariates"]],
        "derived": [Derived(**each) for each in saved["derived"]],
        "composition": saved["composition"] and Composition(**saved["composition"]),
        "skips": [Skip(**each) for each in saved["skips"]],
    }
    return Schema(**saved | own)


def of_part(own: Part) -> Fields:
    scorer = own.scorer
    return Fields(
        Fields.of(own, "columns causes log_priors departures"),
        **Fields.of(scorer, "sites weights intercept floor hints seed"),
        latent=scorer.latent and Fields.of(scorer.latent, "means cutoffs gains told"),
        linear=Fields.of(scorer.linear, "fill means slopes"),
        offsets=[Fields.of(each, "mix latent answers") for each in scorer.offsets],
        baseline=own.baseline and Fields.of(own.baseline, "shares residual doubt distrust"),
    )


def part(saved: dict[str, Any]) -> Part:
    scorer = Scorer(
        saved["latent"] and Latent(**saved["latent"]),
        Discriminant(**saved["linear"]),
        offsets=[Offset(**each) for each in saved["offsets"]],
        **{
            name: saved[name]
            for name in ("sites", "weights", "intercept", "floor", "hints", "seed")
        },
    )
    held = {name: saved[name] for name in ("columns", "causes", "log_priors", "departures")}
    return Part(**held, scorer=scorer, baseline=saved["baseline"] and Baseline(**saved["baseline"]))


def of_form(own: Questionnaire | Together) -> Fields:
    if isinstance(own, Together):
        return Fields(forms=list(map(of_form, own.forms)))
    groups = [
        Fields(
            Fields.of(group, "place used held causes"),
            sites=list(group.lessons),
            lessons=[Fields.of(each, _LESSON) for each in group.lessons.values()],
        )
        for group in own.groups
    ]
    return Fields(
        Fields.of(own, "prior dropped table shares notes strict"),
        **Fields.of(own.probbase, "causes graded graded_prior"),
        year=own.probbase.form.year,
        rows=[Fields.of(row, _ROW) for row in own.probbase.rows],
        groups=groups,
    )


def form(saved: dict[str, Any]) -> Any:
    if "forms" in saved:
        return Together(list(map(form, saved["forms"])))

    def group(sites: list[Any], lessons: list[Any], **held: Any) -> AgeGroup:
        own = (Lesson(**each) for each in lessons)
        return AgeGroup(**held, lessons=dict(zip(sites, own, strict=True)))

    rows, grades = [Row(**row) for row in saved["rows"]], (saved["graded"], saved["graded_prior"])
    probbase = Probbase("the fit's probbase", FORMS[saved["year"]], rows, saved["causes"], *grades)
    held = {
        name: saved[name] for name in ("prior", "dropped", "table", "shares", "notes", "strict")
    }
    return Questionnaire(probbase, groups=[group(**each) for each in saved["groups"]], **held)


def of_recipe(own: Recipe) -> Fields:
    return Fields(
        Fields.of(own, "identifier cause site strata drop columns lost_rules blank_is_no"),
        **Fields.of(own, "weights cluster levels"),
        dialect=Fields.of(own.dialect, "header separator decimal encoding blank"),
        codes=Fields.of(own.codes, "everywhere by_column"),
        rules=[Fields.of(rule, "column value cause deaths") for rule in own.rules],
    )


def recipe(saved: dict[str, Any]) -> Recipe:
    own: dict[str, Any] = {
        "dialect": Dialect(**saved["dialect"]),
        "codes": Codes(**saved["codes"]),
        "rules": [Rule(**rule) for rule in saved["rules"]],
    }
    return Recipe(**saved | own)
