"""The types of ours that a file may hold. Their names here, and their fields, are the format."""

from __future__ import annotations

from typing import Any

from .._assignment.answers import Discriminant, Moments
from .._assignment.assigner import Assigner
from .._assignment.scoring import Blend
from .._assignment.sites import Population, Sites
from .._columns import Binary, Continuous, Ordinal
from .._core.arrays import Cells, GraphPrior, MarginPrior, Problem, Rows, State, Totals, Watch
from .._deaths import Deaths
from .._diagnostics import Diagnosis
from .._draws import Draw
from .._encoding import Encoding, Schema
from .._groups import Groups
from .._priors import Dirichlet, LogisticNormal, MarginallyUniform, SpikeSlab
from .._run import Record, Run
from .._scales import Levels, Linear, Marginals, Ranks
from .._tuning import Tuning
from .grid import Grid

RECORDS: dict[str, Any] = {
    "Assigner": Assigner,
    "Binary": Binary,
    "Blend": Blend,
    "Cells": Cells,
    "Continuous": Continuous,
    "Deaths": Deaths,
    "Diagnosis": Diagnosis,
    "Dirichlet": Dirichlet,
    "Discriminant": Discriminant,
    "Draw": Draw,
    "Encoding": Encoding,
    "GraphPrior": GraphPrior,
    "Grid": Grid,
    "Groups": Groups,
    "Levels": Levels,
    "Linear": Linear,
    "LogisticNormal": LogisticNormal,
    "MarginPrior": MarginPrior,
    "MarginallyUniform": MarginallyUniform,
    "Marginals": Marginals,
    "Moments": Moments,
    "Ordinal": Ordinal,
    "Population": Population,
    "Problem": Problem,
    "Ranks": Ranks,
    "Record": Record,
    "Rows": Rows,
    "Run": Run,
    "Schema": Schema,
    "Sites": Sites,
    "SpikeSlab": SpikeSlab,
    "State": State,
    "Totals": Totals,
    "Tuning": Tuning,
    "Watch": Watch,
}
