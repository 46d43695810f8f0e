"""The first part of a saved fit: its results, under the names that docs/format.md lists.

Those names are fixed. If a class changes, change the functions here and leave the names alone.
"""

from typing import Any

from .._causes.counting.fractions import Fractions
from .._causes.inputs.form import Form
from .._causes.results import Causes, Part
from .._causes.validation import Validation
from .._core.arrays import Watch
from .._data.cases import Sample
from .._posterior.diagnostics import Diagnosis
from .._sampling.draws import Draw, GraphDraw
from .._sampling.gathered import Gathered, Sums
from .._sampling.tuned import Tuned
from .tree import Fields

_PRIOR = "declared on_precision slab_sd diagonal_rate slab_log_odds edge_log_odds"
_SUMS = "edges partial_correlation correlation effects scale moves"
_DRAWS: dict[str, tuple[Any, str]] = {
    "exact": (Draw, "diagonal pairs entries effects cutoffs fractions"),
    "pseudo": (GraphDraw, "pairs partial_correlation effects scale explained fitted correlation"),
}
_DRAWS["form"] = _DRAWS["exact"]


def of_gathered(own: Gathered) -> Fields:
    return Fields(
        Fields.of(own, "method warmup tallied averaged traces kept_at cutoffs"),
        prior=Fields.of(own.prior, _PRIOR),
        sums=Fields.of(own.sums, _SUMS),
        watch=Fields.of(own.watch, "effects pairs"),
        kept=[Fields.of(draw, _DRAWS[own.method][1]) for draw in own.kept],
    )


def gathered(saved: dict[str, Any]) -> Gathered:
    own: dict[str, Any] = {
        "prior": Tuned(**saved["prior"]),
        "sums": Sums(**saved["sums"]),
        "watch": Watch(**saved["watch"]),
        "kept": [_DRAWS[saved["method"]][0](**draw) for draw in saved["kept"]],
    }
    return Gathered(**saved | own)


def of_sample(own: Sample) -> Fields:
    return Fields.of(own, "rows missing effective_rows from_matrix clusters in_time")


def of_diagnosis(own: Diagnosis) -> Fields:
    return Fields.of(own, "quantities rhat ess agreement complaints causes_settled unsettled")


def of_causes(own: Causes) -> Fields:
    def fractions(each: Fractions | None) -> Fields | None:
        return Fields.of(each, "sets deaths mean draws pooled totals effective") if each else None

    return Fields(
        Fields.of(
            own, "classes counted probabilities labelled coded withheld stated weighted clusters"
        ),
        whole=fractions(own.whole),
        strata=fractions(own.strata if own.stratified else None),
        people=fractions(own.people),
        margins=[Fields(name=name, of=fractions(each)) for name, each in own.margins.items()],
        validation=own.validation and Fields.of(own.validation, "scores confusion"),
    )


def causes(saved: dict[str, Any], parts: list[Part], form: Form | None) -> Causes:
    def fractions(held: Any) -> Any:
        return held and Fractions(causes=saved["classes"].tolist(), **held)

    own: dict[str, Any] = {name: fractions(saved[name]) for name in ("whole", "strata", "people")}
    own["margins"] = {each["name"]: fractions(each["of"]) for each in saved["margins"]}
    own["strata"] = own["strata"] or own["whole"]
    own["validation"] = saved["validation"] and Validation(**saved["validation"])
    return Causes(**saved | own, parts=parts, form=form)
