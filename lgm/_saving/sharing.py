"""A fit with every row taken out, for `save(data=False)`."""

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
from .._fit import Fit, Job
from .._sampling.run import Run
from .._util.errors import listed, warn

# The fields that have an entry for each row, by the axis that it is on.
ROWS_FIRST = {"bounds", "group", "index", "labels", "log_weight", "probabilities", "root_weight"}
ROWS_FIRST |= {"site", "unlabelled"}
ROWS_SECOND = {"basis", "codes", "residual", "unit"}


def without_data(fit: Fit) -> Fit:
    job, causes = fit.job, fit.causes
    if job.deaths is not None:
        _warn_if_few(job.deaths)
    if causes is not None:
        causes = replace(_rowless(causes), groups=_rowless(causes.groups), probabilities=None)
    runs = _run(job.run), job.selection and _run(job.selection)
    return Fit(Job(_schema(job.schema), *runs, None, job.metadata), fit.diagnosis, causes)


def _run(run: Run) -> Run:
    cells = run.problem.cells
    discrete = cells.kind != Kind.CONTINUOUS
    counts = {name: getattr(cells, name) * discrete for name in ("levels", "start", "stride")}
    cells = replace(_rowless(cells), **counts)
    problem = replace(_rowless(run.problem), cells=cells, rows=_rowless(run.problem.rows))
    records = [replace(r, state=_rowless(r.state), totals=_rowless(r.totals)) for r in run.records]
    return replace(run, problem=problem, records=records)


def _rowless(record: Any) -> Any:
    held = vars(record)
    emptied = {n: held[n][:0] for n in ROWS_FIRST if held.get(n) is not None}
    return replace(record, **emptied, **{n: held[n][:, :0] for n in ROWS_SECOND if n in held})


def _schema(schema: Schema) -> Schema:
    scales = [Grid.of(each) if isinstance(each, Ranks) else each for each in schema.scales]
    constants, declarations = dict(schema.constants), list(schema.declarations)
    for place, value in schema.constants.items():
        # A column's only value may be one person's, unless it is a plain yes or no.
        if (meant := meaning(value)) is not None and answer(meant) is None:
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
