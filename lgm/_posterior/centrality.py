"""How much each node is tied to the others, worked out on every kept draw."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.encoding import Schema
from .._sampling.gathered import Gathered
from .._util.lazy import pd
from .edges import interval
from .normals import explained


def centrality_table(graph: Gathered, schema: Schema, level: float, groups: Any) -> pd.DataFrame:
    """`groups` are {node: group}, or None."""
    p, own = len(schema.kept), groups or {}
    member = pd.factorize(pd.Series([own.get(name) for name in schema.sampled], dtype=object))[0]
    unsigned = set(schema.unsigned)
    signed = np.array([name not in unsigned for name in schema.sampled])
    sums = np.zeros((3, len(graph.kept), p))
    for row, draw in enumerate(graph.kept):
        (j, k), partial = np.divmod(draw.pairs, p), draw.partial_correlation
        bridge = member[j] != member[k]
        each = abs(partial), partial * signed[j] * signed[k], abs(partial) * bridge
        for total, terms in zip(sums, each, strict=True):
            total[row] = np.bincount(j, terms, p) + np.bincount(k, terms, p)
    drawn = {"strength": sums[0], "expected influence": sums[1], "bridge strength": sums[2]}
    drawn["predictability"] = explained(graph, schema)
    if groups is None:
        del drawn["bridge strength"]
    frames = []
    for measure, values in drawn.items():
        found = np.zeros((3, len(schema.names)))  # a column that was left out has no edge
        found[:, schema.kept] = [values.mean(axis=0), *interval(values, level)]
        if measure == "predictability":
            found[:, [each.place for each in schema.derived]] = 1
        if measure == "expected influence":
            found[:, [name in unsigned for name in schema.names]] = np.nan
        if measure == "bridge strength":
            found[:, [name not in own for name in schema.names]] = np.nan
        columns = dict(zip(("mean", "lower", "upper"), found, strict=True))
        frames.append(pd.DataFrame({"node": schema.names, "measure": measure} | columns))
    return pd.concat(frames, ignore_index=True)
