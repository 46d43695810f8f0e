"""Pictures of a fit. Each function draws on `ax`, or on a new figure, and returns the axis."""

from ._draws import prior, trace
from ._intervals import centrality, fractions, trend
from ._matrices import correlation, edge_probability, evidence
from ._network import network, positions

__all__ = [
    "centrality",
    "correlation",
    "edge_probability",
    "evidence",
    "fractions",
    "network",
    "positions",
    "prior",
    "trace",
    "trend",
]
