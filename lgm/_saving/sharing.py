"""A fit's parts with every row taken out, for `save(data=False)`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._causes.deaths import Deaths
from .._core.arrays import Kind
from .._data.columns import Continuous
from .._data.encoding import Schema
from .._data.grid import FEWEST_ROWS, Grid
from .._data.scales import Ranks
from .._data.values import answer, meaning
from .._sampling.run import Record, Run
from .._util.errors import listed, warn


def without_data(parts: dict[str, Any]) -> dict[str, Any]:
    """Only what is named here is kept, so that a part added later cannot slip through."""
    kept = {"run": _run(parts["run"]), "schema": _schema(parts["schema"])}
    kept |= {"diagnosis": parts["diagnosis"], "reading": parts["reading"]}
    if "assigner" in parts:
        kept |= {name: parts[name] for name in ("assigner", "fractions", "classes")}
        kept["groups"] = replace(parts["groups"], index=parts["groups"].index[:0])
        kept["labels"] = parts["labels"][:0]
        if "deaths" in parts:
            _warn_if_few(parts["deaths"])
    return kept


def _run(run: Run) -> Run:
    cells, rows = run.problem.cells, run.problem.rows
    discrete = cells.kind != Kind.CONTINUOUS
    cells = replace(
        cells,
        codes=cells.codes[:, :0],
        levels=cells.levels * discrete,
        start=cells.start * discrete,
        stride=cells.stride * discrete,
        bounds=cells.bounds[:0],
    )
    names = "site", "group", "unlabelled", "log_weight"
    rows = replace(rows, **{name: getattr(rows, name)[:0] for name in names})
    problem = replace(run.problem, cells=cells, rows=rows)
    return replace(run, problem=problem, records=[_record(each) for each in run.records])


def _record(record: Record) -> Record:
    assert record.totals is not None
    state = replace(
        record.state, residual=record.state.residual[:, :0], labels=record.state.labels[:0]
    )
    totals = replace(record.totals, probabilities=record.totals.probabilities[:0])
    return replace(record, state=state, totals=totals)


def _schema(schema: Schema) -> Schema:
    scales = [Grid.of(each) if isinstance(each, Ranks) else each for each in schema.scales]
    constants, declarations = dict(schema.constants), list(schema.declarations)
    for place, value in schema.constants.items():
        # A column's only value may be one person's, unless it is a plain yes or no.
        if (said := meaning(value)) is not None and answer(said) is None:
            constants[place], declarations[place] = None, Continuous()
    return replace(schema, scales=scales, constants=constants, declarations=declarations)


def _warn_if_few(deaths: Deaths) -> None:
    groups = [
        (deaths.classes, deaths.labels[~deaths.unlabelled]),
        (deaths.sites.names, deaths.sites.index),
        (deaths.groups.strata, deaths.groups.index),
    ]
    small = [
        "no named site or stratum" if name is None else name
        for names, index in groups
        for name, count in zip(names, np.bincount(index), strict=False)
        if 0 < count < FEWEST_ROWS
    ]
    if small:
        warn(
            f"Fewer than {FEWEST_ROWS} deaths have {listed(small)}, so the saved averages say much "
            "about those deaths. Merge or drop such groups before sharing the fit."
        )
