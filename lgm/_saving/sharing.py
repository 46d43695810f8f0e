"""A fit with every row taken out, for `save(data=False)`."""

from dataclasses import replace

import numpy as np

from .._causes.deaths import Deaths
from .._core.arrays import Kind
from .._data.columns import Continuous
from .._data.encoding import Schema
from .._data.grid import FEWEST_ROWS, Grid
from .._data.scales import Ranks
from .._data.values import answer, meaning
from .._fit import Fit, Job
from .._sampling.run import Record, Run
from .._util.errors import listed, warn


def without_data(fit: Fit) -> Fit:
    job, causes = fit.job, fit.causes
    if job.deaths is not None:
        _warn_if_few(job.deaths)
    if causes is not None:
        groups = replace(causes.groups, index=causes.groups.index[:0])
        causes = replace(causes, groups=groups, labels=causes.labels[:0], probabilities=None)
    return Fit(Job(_schema(job.schema), _run(job.run), None, job.metadata), fit.diagnosis, causes)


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
