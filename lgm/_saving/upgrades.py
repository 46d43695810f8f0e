"""Each earlier format's content, rewritten as the next one's. No step is ever removed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.arrays import MOVES

Content = dict[str, Any]
# A step sees only the tree. Where it needs a new array, it writes a node that one of these builds.
NEW_ARRAYS: dict[str, Callable[..., Any]] = {
    "as_floats": lambda array: array.astype(float),
    "ones_like": np.ones_like,
    "no_moves": lambda: np.zeros((len(MOVES), 2), np.int64),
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
    """Format 2 held a model's attributes one by one, and left out those that were not yet set."""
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


def _add_precision_prior(node: Any) -> Any:
    """Every earlier run had its prior on the inverse correlations, and counted no moves."""
    if isinstance(node, list):
        return [_add_precision_prior(item) for item in node]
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
    if isinstance(node, dict):
        return {name: _add_precision_prior(each) for name, each in node.items()}
    return node


def _entries(node: Content) -> Content:
    return dict(zip(*node["dict"], strict=True))


_STEPS = [_add_evidence_cap, _gather_parts, _add_method, _add_precision_prior]
FORMAT = len(_STEPS) + 1
