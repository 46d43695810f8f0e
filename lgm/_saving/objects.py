"""The objects that a file holds field by field, under the names that they have in the code.

They are the user's own statements, whose fields are public, and the state that resumes.
"""

import hashlib
import json
from dataclasses import fields
from typing import Any

import numpy as np

from .._causes.inputs.deaths import Deaths
from .._causes.inputs.sites import Sites
from .._causes.inputs.strata import Groups
from .._core.arrays import Cells, GraphPrior, MarginPrior, Problem, Rows, State
from .._core.pseudo.arrays import Listing, PseudoProblem, PseudoState
from .._data.columns import Binary, Categorical, Continuous, Ordinal
from .._data.encoding import Encoding
from .._sampling.exact import ExactRun
from .._sampling.pair_odds import PairOdds
from .._sampling.priors import Dirichlet, LogisticNormal, MarginallyUniform, SpikeSlab
from .._sampling.pseudo.run import PseudoRun
from .._sampling.pseudo.tuning import PseudoTuning
from .._sampling.run import Position
from .._sampling.tuning import Tuning
from . import tree
from .tree import Fields

_KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(
            Binary,
            Categorical,
            Continuous,
            Ordinal,
            Dirichlet,
            LogisticNormal,
            MarginallyUniform,
            SpikeSlab,
        ),
        *(Cells, MarginPrior, Rows, Problem, PseudoProblem, Deaths, Encoding, Groups, Sites),
        *(ExactRun, Position, State, Tuning, GraphPrior),
        *(PseudoRun, PseudoState, PseudoTuning, Listing, PairOdds),
    )
}


def plain(value: Any) -> Any:
    """One of these objects as its `Fields`. Any other value is returned as it is."""
    if _KINDS.get(kind := type(value).__name__) is not type(value):
        return value
    return Fields({f.name: getattr(value, f.name) for f in fields(value) if f.init}).named(kind)


def built(value: Any) -> Any:
    """The value, with its objects built again. No other class can be built."""
    if type(value) in (list, tuple):
        return type(value)(map(built, value))
    if not isinstance(value, dict):
        return value
    held = {name: built(each) for name, each in value.items()}
    kind = getattr(value, "kind", Fields.kind)
    return held if kind == Fields.kind else _KINDS[kind](**held)


def digest(value: Any) -> str:
    nodes, members = tree.pack({"value": value}, plain)
    hashed = hashlib.sha256(json.dumps(nodes).encode())
    for pieces in members.values():
        hashed.update(tree.joined(pieces).ravel("A").view(np.uint8).data)
    return hashed.hexdigest()
