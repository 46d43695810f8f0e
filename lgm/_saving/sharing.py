"""A fit with every row taken out, for `save(data=False)`."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._causes.deaths import Deaths
from .._core.arrays import Kind
from .._data.columns import Continuous
from .._data.encoding import Schema
from .._data.frames import match
from .._data.grid import FEWEST_ROWS, Grid
from .._data.scales import Levels, Ranks
from .._data.values import answer, answers, as_level, meaning, plain
from .._fit import Fit, Job
from .._sampling.run import Run
from .._util.errors import listed, warn

# The fields that have an entry for each row, by the axis that it is on.
ROWS_FIRST = {"bounds", "group", "index", "labels", "log_weight", "probabilities", "root_weight"}
ROWS_FIRST |= {"site", "unlabelled"}
ROWS_SECOND = {"basis", "codes", "covariates", "residual", "unit"}


def without_data(fit: Fit) -> Fit:
    job, causes = fit.job, fit.causes
    if job.deaths is not None:
        _warn_if_few(job.deaths)
    if causes is not None:
        causes = replace(_rowless(causes), probabilities=None)
    runs = _run(job.run), job.selection and _run(job.selection)
    return Fit(Job(_schema(job), *runs, None, job.metadata, job.sample), fit.diagnosis, causes)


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


def _schema(job: Job) -> Schema:
    schema, problem = job.schema, job.run.problem
    scales = [Grid.of(each) if isinstance(each, Ranks) else each for each in schema.scales]
    constants, declarations = dict(schema.constants), list(schema.declarations)
    codes = (job.deaths.encoding if job.deaths else problem).cells.codes
    for j, (place, scale) in enumerate(zip(schema.kept, scales, strict=True)):
        if isinstance(scale, Levels) and codes.size:
            counts = np.bincount(codes[j] + 1, minlength=len(scale.levels) + 1)[1:]
            if (levels := _masked(scale.levels, counts)) is not scale.levels:
                scales[j] = replace(scale, levels=levels, masked=True)
                declared: Any = declarations[place]
                declarations[place] = replace(declared, levels=levels)
    covariates, holding = list(schema.covariates), iter(problem.rows.covariates > 0)
    for k, each in enumerate(covariates):
        counts = np.array([next(holding).sum() for _ in each.centre])
        if each.levels is not None and codes.size and len(counts) > 1:
            covariates[k] = replace(each, levels=_masked(each.levels, counts))
    for place, value in schema.constants.items():
        # A column's only value may be one person's, unless it is a plain yes or no.
        if (meant := meaning(value)) is not None and answer(meant) is None:
            constants[place], declarations[place] = None, Continuous()
    changes: Any = {"constants": constants, "declarations": declarations, "covariates": covariates}
    return replace(schema, scales=scales, **changes)


def _masked(levels: tuple[Any, ...], counts: Any) -> tuple[Any, ...]:
    """The levels, with a stand-in for each that few rows hold, unless they are plain yes and no.

    A number's stand-in lies on a line through the common levels, so a scale of 1 to 5 is unchanged.
    """
    rare, values = (counts > 0) & (counts < FEWEST_ROWS), list(map(as_level, levels))
    if not rare.any() or answers(value or 0 for value in values) is not None:
        return levels
    places, common = np.arange(len(levels)), np.flatnonzero(~rare)
    stand_ins: Any = [f"rare level {place + 1}" for place in places]
    if len(common) and all(isinstance(value, float) for value in values):
        known = np.array(values)[common]
        step = (known[-1] - known[0]) / np.ptp(common) if len(common) > 1 else 1
        line = np.interp(places, common, known) + step * (places - places.clip(*common[[0, -1]]))
        stand_ins = list(map(plain, line.tolist()))
    return tuple(stand_ins[at] if rare[at] else level for at, level in enumerate(levels))


def settings_without_data(settings: dict[str, Any], shared: Fit) -> dict[str, Any]:
    """The settings, without any declared levels that could reveal a row's value.

    Declared levels may have come from the data too, as a model's `columns_` do.
    """
    schema, columns = shared.job.schema, dict(settings.get("columns") or {})
    for name, place in zip(columns, match(columns, schema.names), strict=True):
        if place is not None and getattr(columns[name], "levels", None) is not None:
            columns[name] = schema.declarations[place]
    names = [each.name for each in schema.covariates]
    for name, place in zip(columns, match(columns, names), strict=True):
        if place is not None and not isinstance(columns[name], Continuous):
            columns[name] = type(columns[name])()
    return settings | {"columns": columns} if columns else settings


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
