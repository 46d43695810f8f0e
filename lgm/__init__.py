"""Latent Gaussian graphical models for mixed data, and causes of death from verbal autopsies."""

from . import io, kernel, metrics, plot, simulate, who
from ._causes.inputs.table import symptom_table
from ._data.columns import Binary, Categorical, Continuous, Ordinal
from ._models.comparison import Comparison, compare
from ._models.graphical import GraphicalModel
from ._models.loading import load
from ._models.mixture import CauseMixture
from ._sampling.prior_simulation import simulate_prior
from ._sampling.priors import Dirichlet, LogisticNormal, MarginallyUniform, SpikeSlab
from ._util.errors import ConvergenceWarning, DataWarning, InputError
from ._version import __version__

__all__ = [
    "Binary",
    "Categorical",
    "CauseMixture",
    "Comparison",
    "Continuous",
    "ConvergenceWarning",
    "DataWarning",
    "Dirichlet",
    "GraphicalModel",
    "InputError",
    "LogisticNormal",
    "MarginallyUniform",
    "Ordinal",
    "SpikeSlab",
    "__version__",
    "compare",
    "io",
    "kernel",
    "load",
    "metrics",
    "plot",
    "simulate",
    "simulate_prior",
    "symptom_table",
    "who",
]
