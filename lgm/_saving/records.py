"""The types of ours that a file may hold. Their names here, and their fields, are the format."""

from __future__ import annotations

from typing import Any

from .._causes.answers import Discriminant, Moments
from .._causes.assigner import Assigner
from .._causes.deaths import Deaths
from .._causes.scoring import Blend
from .._causes.sites import Population, Sites
from .._causes.strata import Groups
from .._core.arrays import Cells, GraphPrior, MarginPrior, Problem, Rows, State, Totals, Watch
from .._data.columns import Binary, Continuous, Ordinal
from .._data.encoding import Encoding, Schema
from .._data.grid import Grid
from .._data.scales import Levels, Linear, Marginals, Ranks
from .._posterior.diagnostics import Diagnosis
from .._sampling.draws import Draw
from .._sampling.priors import Dirichlet, LogisticNormal, MarginallyUniform, SpikeSlab
from .._sampling.run import Record, Run
from .._sampling.tuning import Tuning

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
