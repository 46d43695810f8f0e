"""Each earlier format's content, rewritten as the next one's. No step is ever removed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._causes.results import Causes
from .._core.arrays import MOVES

Content = dict[str, Any]
# A step sees only the tree. Where it needs a new value, it writes a node that one of these builds.
NEW_ARRAYS: dict[str, Callable[..., Any]] = {
    "as_floats": lambda array: array.astype(float),
    "ones_like": np.ones_like,
    "no_moves": lambda: np.zeros((len(MOVES), 2), np.int64),
    "no_covariates": lambda: np.empty((0, 0)),
    "unlabelled": lambda labels: int(np.count_nonzero(labels < 0)),
    "causes_of_draws": Causes.of_draws,
}


def upgrade(content: Content, format: int) -> Content:
    """The content of a file of this format, as the present one would hold it."""
    for step in _STEPS[format - 1 :]:
        content = step(content)
    return content


def _add_evidence_cap(content: Content) -> Content:
    if deaths := _entries(_entries(content)["parts"]).get("deaths"):
        deaths["Deaths"]["evidence_cap"] = None
    return content


def _gather_parts(content: Content) -> Content:
    """Gather format 2's separate attributes into the parts of format 3.

    Format 2 held a model's attributes one by one, and left out those that were not yet set.
    """
    new = _entries(content)
    old = _entries(new.pop("parts"))
    new |= {name: old.get(name) for name in ("schema", "run", "deaths", "diagnosis")}
    if "deaths" in old:
        old["deaths"]["Deaths"] |= _entries(old["stages"])
    names = "classes", "assigner", "groups", "fractions", "labels", "probabilities"
    causes = {"Causes": {name: old.get(name) for name in names}} if "classes" in old else None
    metadata = {"dict": [["lgm"], [old["reading"]]] if _entries(old["reading"]) else [[], []]}
    return new | {"causes": causes, "metadata": metadata}


def _add_method(content: Content) -> Content:
    names, values = content["settings"]["dict"]
    settings = {"dict": [[*names, "method"], [*values, "exact"]]}
    return content | {"settings": settings, "selection": None}


def _on_every_node(change: Callable[[Any], None]) -> Callable[[Any], Any]:
    def walk(node: Any) -> Any:
        if isinstance(node, list):
            return [walk(item) for item in node]
        change(node)
        return {name: walk(each) for name, each in node.items()} if isinstance(node, dict) else node

    return walk


@_on_every_node
def _add_precision_prior(node: Any) -> None:
    """Add the fields for a prior on the precision matrix, and for counts of moves.

    Runs in earlier formats had their prior on the inverse correlations, and counted no moves.
    """
    match node:
        case {"SpikeSlab": held}:
            held["on"] = None
        case {"GraphPrior": held}:
            held |= {"on_precision": False, "extra_rows": 0.0}
        case {"PseudoTuning": held}:
            held["on_precision"] = False
        case {"State": held}:
            held["weight"] = {"ones_like": [held["centre"]]}
        case {"Totals": held}:
            held |= {"edges": {"as_floats": [held["edges"]]}, "moves": {"no_moves": []}}


def _add_counting(content: Content) -> Content:
    """Add the fields for scoring and counting.

    Fits in earlier formats sampled their likelihoods, and took their fractions for a new death's
    prior. The `correction` that they added to the scores becomes the scorer's intercept.
    """
    content = content | {"scoring": {"Scoring": {"draws": 0, "parts": []}}}
    if content["deaths"]:
        deaths = content["deaths"]["Deaths"]
        fed = {"unlabelled": [deaths["labels"]]} if deaths["feedback"] else 0
        deaths |= {"fed": fed, "form": None}
    if content["causes"]:
        old = content["causes"]["Causes"]
        scorer = old["assigner"]["Assigner"] | {"latent": None}
        scorer["blend"]["Blend"]["intercept"] = scorer["correction"]
        rest = (old[name] for name in ("groups", "fractions", "labels", "probabilities"))
        content["causes"] = {"causes_of_draws": [old["classes"], {"Scorer": scorer}, *rest]}
    return content


@_on_every_node
def _add_covariates(node: Any) -> None:
    match node:
        case {"model": _, "run": _}:
            node["sample"] = None
        case {"Rows": held}:
            held["covariates"] = {"no_covariates": []}
        case {"Schema": held}:
            held["covariates"] = []
        case {"Levels": held}:
            held["masked"] = False
        case {"Ranks": held}:
            held["weights"] = None


def _entries(node: Content) -> Content:
    return dict(zip(*node["dict"], strict=True))


_STEPS = [
    _add_evidence_cap,
    _gather_parts,
    _add_method,
    _add_precision_prior,
    _add_counting,
    _add_covariates,
]
FORMAT = len(_STEPS) + 1
