"""How much each node is tied to the others, worked out on every kept draw."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.communities import node_groups
from .._data.encoding import Schema
from .._sampling.run import Run
from .._util.lazy import pd
from .edges import interval


def centrality_table(run: Run, schema: Schema, level: float, groups: Any) -> pd.DataFrame:
    p, own = len(schema.kept), node_groups(groups, schema.names)
    member = pd.factorize(pd.Series([own.get(name) for name in schema.sampled], dtype=object))[0]
    sums = np.zeros((3, len(run.kept), p))
    for row, draw in enumerate(run.kept):
        (j, k), partial = np.divmod(draw.pairs, p), draw.partial_correlation
        bridge = (member[j] != member[k]) & (member[j] >= 0) & (member[k] >= 0)
        for total, terms in zip(sums, (abs(partial), partial, abs(partial) * bridge), strict=True):
            total[row] = np.bincount(j, terms, p) + np.bincount(k, terms, p)
    drawn = {"strength": sums[0], "expected influence": sums[1], "bridge strength": sums[2]}
    drawn["predictability"] = run.explained()
    if groups is None:
        del drawn["bridge strength"]
    frames = []
    for measure, values in drawn.items():
        found = np.zeros((3, len(schema.names)))  # a column that was left out has no edge
        found[:, schema.kept] = [values.mean(axis=0), *interval(values, level)]
        if measure == "bridge strength":
            found[:, [name not in own for name in schema.names]] = np.nan
        columns = dict(zip(("mean", "lower", "upper"), found, strict=True))
        frames.append(pd.DataFrame({"node": schema.names, "measure": measure} | columns))
    return pd.concat(frames, ignore_index=True)
