"""A fit as it may be sent on: nothing in it describes fewer than FEWEST people."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._causes import sharing
from .._causes.inputs.deaths import Deaths
from .._causes.results import Causes
from .._data.columns import Continuous
from .._data.covariates import Covariate
from .._data.encoding import Schema
from .._data.frames import match
from .._data.grid import Grid
from .._data.pooling import FEWEST, Pool, holders
from .._data.scales import Indicator, Levels, Ranks
from .._data.values import answer, answers, as_level, meaning, names_a_unit, plain
from .._sampling.gathered import Gathered
from .._util.arrays import Floats
from .._util.errors import listed, warn
from .job import Job


def shareable(
    job: Job | None, schema: Schema, gathered: Gathered, causes: Causes | None
) -> tuple[Schema, Gathered, Causes | None]:
    """Those parts of a fit, with their rare levels, strata and sites masked, merged or removed."""
    if job is not None:
        schema, merging = _pooled_covariates(_masked_columns(job), job)
        gathered = gathered if merging is None else _with_effects(gathered, merging)
    if causes is not None:
        causes = sharing.shareable(causes, deaths := job.deaths if job else None)
        gathered = _without_small_sets(gathered, len(causes.classes), deaths)
    return schema, gathered, causes


def without_values(schema: Schema, job: Job | None) -> Schema:
    """With a coarse grid in place of each ranked column's values."""
    scales = list(schema.scales)
    for j, each in enumerate(scales):
        if isinstance(each, Ranks) and job and job.people is not None:
            counts = holders(job.runs[0].problem.cells.codes[j], job.people, len(each.values))
            # A part's zeros come first, with many codes and one value.
            counts = np.add.reduceat(
                counts, [0, *range(len(counts) - len(each.values) + 1, len(counts))]
            )
            each = replace(each, counts=counts, weights=np.diff(each.steps()))
        scales[j] = Grid.of(each) if isinstance(each, Ranks) else each
    return replace(schema, scales=scales)


def warn_of_rare_labels(deaths: Deaths) -> None:
    counts = np.bincount(deaths.labels[~deaths.unlabelled])
    if rare := [deaths.classes[c] for c in np.flatnonzero((counts > 0) & (counts < FEWEST))]:
        warn(
            f"Fewer than {FEWEST} deaths are labelled {listed(rare)}, so those causes' means say "
            "much about them. Merge such causes before sharing the fit."
        )


def _with_effects(gathered: Gathered, matrix: Floats) -> Gathered:
    """With every (p, E) array of effects multiplied by the matrix."""
    kept = [replace(draw, effects=draw.effects @ matrix) for draw in gathered.kept]
    if gathered.method == "pseudo":  # whose sums have the means alone
        return replace(gathered, kept=kept)
    sums = replace(gathered.sums, effects=gathered.sums.effects @ matrix)
    return replace(gathered, sums=sums, kept=kept)


def _without_small_sets(gathered: Gathered, classes: int, deaths: Deaths | None) -> Gathered:
    """Without small sites' offsets, or the chain's fractions, which `Causes` has if they count."""
    watched = 1 + len(gathered.watch.effects) + len(gathered.watch.pairs)
    equal = np.full((1, classes), 1 / classes)
    kept = [replace(draw, fractions=equal) for draw in gathered.kept]
    gathered = replace(gathered, traces=gathered.traces[..., :watched].copy(), kept=kept)
    if deaths is None:
        return gathered
    effects = deaths.site_effects[sharing.small_sites(deaths)]
    large = ~np.isin(np.arange(gathered.sums.effects.shape[1]), effects)
    return gathered if large.all() else _with_effects(gathered, np.diag(large * 1.0))


def _masked_columns(job: Job) -> Schema:
    schema, codes = (
        job.schema,
        (job.deaths.encoding if job.deaths else job.runs[0].problem).cells.codes,
    )
    scales, constants, declarations = (
        list(schema.scales),
        dict(schema.constants),
        [*schema.declarations],
    )
    for j, (place, scale) in enumerate(zip(schema.kept, scales, strict=True)):
        if isinstance(scale, Levels | Indicator):
            counts = holders(codes[j], job.people, len(scale.levels))
            if (levels := _masked(scale.levels, counts)) is not scale.levels:
                scales[j] = replace(scale, levels=levels, masked=True)
                declared: Any = declarations[place]
                declarations[place] = replace(declared, levels=levels)
    for place, value in schema.constants.items():
        # A column's only value may be one person's, unless it is a plain yes or no.
        if (meant := meaning(value)) is not None and answer(meant) is None:
            constants[place], declarations[place] = None, Continuous()
    for rule in schema.derived:  # a total's levels may be rare, as a cut's never are
        if not len(rule.cuts):
            declarations[rule.place] = Continuous()
    return replace(schema, scales=scales, constants=constants, declarations=declarations)


def _masked(levels: tuple[Any, ...], counts: Any) -> tuple[Any, ...]:
    """The levels, with a stand-in for each that few rows hold, unless they are plain yes and no.

    A number's stand-in lies on a line through the common levels, so a scale of 1 to 5 is unchanged.
    """
    rare, values = (counts > 0) & (counts < FEWEST), list(map(as_level, levels))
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


def _pooled_covariates(schema: Schema, job: Job) -> tuple[Schema, Floats | None]:
    """With each covariate's rare levels merged, and any matrix that merges their effects."""
    from scipy.linalg import block_diag

    if not schema.covariates:
        return schema, None

    terms, blocks, covariates = iter(job.runs[0].problem.rows.covariates), [np.eye(1)], []
    for each in schema.covariates:
        counts = np.array(
            [holders((next(terms) > 0) - 1, job.people, 1)[0] for _ in range(each.width)]
        )
        if names_a_unit(str(each.name)):  # a level is then one person, however many its rows
            counts = counts.clip(max=1)
        if each.absorbed:  # its levels may be people
            covariates.append(replace(each, levels=(None,) * len(each.levels or ())))
        elif each.levels is None or len(counts) == 1 or (pool := Pool.of(counts)) is None:
            covariates.append(each)
            blocks.append(np.eye(len(counts)))
        else:
            levels = tuple(pool.names(each.levels, "levels"))
            covariates.append(Covariate(each.name, levels, each.centre @ pool.adding))
            blocks.append(pool.averaging(each.centre))
    schema = replace(schema, shifts=np.empty((0, 0)))
    if all(
        new is old or old.absorbed for new, old in zip(covariates, schema.covariates, strict=True)
    ):
        return replace(schema, covariates=covariates), None
    return replace(schema, covariates=covariates), block_diag(*blocks)


def shareable_settings(settings: dict[str, Any], schema: Schema) -> dict[str, Any]:
    """The settings, without any declared levels that could reveal a row's value.

    Declared levels may have come from the data too, as a model's `columns_` do.
    """
    settings = dict(settings)
    if settings.get("recipe"):
        settings["recipe"] = settings["recipe"].shareable()
    columns = dict(settings.get("columns") or {})
    for name, place in zip(columns, match(columns, schema.names), strict=True):
        if place is not None and getattr(columns[name], "levels", None) is not None:
            columns[name] = schema.declarations[place]
    names = [each.name for each in schema.covariates]
    for name, place in zip(columns, match(columns, names), strict=True):
        if place is not None and not isinstance(columns[name], Continuous):
            columns[name] = type(columns[name])()
    return settings | {"columns": columns} if columns else settings
