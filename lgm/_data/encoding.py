"""From named columns to the sampler's arrays."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.special import logsumexp

from .._core.arrays import MISSING, Cells, MarginPrior, Rows
from .._util.arrays import Flags, Floats, Ints, Places
from .._util.errors import InputError, listed, refusal, warn
from .._util.messages import Remedy
from .._util.words import counted
from .column_kinds import declare, given_declarations, is_a_guess
from .columns import Binary, Categorical, Continuous, Declaration, has_marginal, is_stated
from .composition import Composition, encode_ratios, ranks_of_ratios
from .covariates import Covariate
from .determined import find
from .frames import Frame, Series, for_each_column
from .groups import find_groups
from .margins import FIXED, WIDE_SD, Spreads, margin_for
from .rules import Derived, Skip, numbers
from .scales import Indicator, Levels, Linear, Ranks, Scale, scale_for

# The powers in MarginPrior.scale_prior.
FLAT_SD, INVERSE_GAMMA_VARIANCE, FLOATING = (1.0, 0.0), (-2.0, 1.0), (0.0, 0.0)
MOST_CHECKED = 2000  # rows
FAR_FROM_STATED = 3  # latent sds
FEWEST_UNTRANSFORMED = 4  # with fewer values, a flat prior leaves the sd without a variance


@dataclass(frozen=True)
class Schema:
    """How the columns of a fit were read, so that new rows can be read alike."""

    names: list[Hashable]
    named: bool
    declarations: list[Declaration]
    kept: list[int]  # the places of the columns that the sampler sees. A category may have several.
    scales: list[Scale]  # of those
    constants: dict[int, Any]  # the one value of each other column, or None if it has none or many
    covariates: list[Covariate] = field(default_factory=list)
    derived: list[Derived] = field(default_factory=list)  # of those others, with sources first
    skips: list[Skip] = field(default_factory=list)
    composition: Composition | None = None
    # (sampled, levels) the effects of a covariate that has too many levels to be drawn, once known
    shifts: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def public_names(self) -> list[Hashable]:
        return [*self.names, *(each.name for each in self.covariates)]

    @cached_property
    def nodes(self) -> Schema:
        """With one column for each node, as the graph has them."""
        places, first = np.unique(self.kept, return_index=True)
        if len(places) == len(self.kept):
            return self
        return replace(self, kept=places.tolist(), scales=[self.scales[j] for j in first])

    @property
    def categories(self) -> list[Places]:
        """The sampled columns of each categorical node."""
        own = np.flatnonzero([isinstance(scale, Indicator) for scale in self.scales])
        return (
            np.split(own, np.flatnonzero(np.diff(np.array(self.kept)[own])) + 1) if len(own) else []
        )

    @property
    def unsigned(self) -> list[Hashable]:
        """The categories of three levels or more, whose edges have a size and no sign."""
        own = zip(self.sampled, self.scales, strict=True)
        return [*{name: 0 for name, s in own if isinstance(s, Indicator) and len(s.levels) > 2}]

    @property
    def labels(self) -> list[Hashable]:
        """As `sampled`, with the level of each of a category's columns."""
        return [
            f"{name} = {scale.levels[scale.which]}"
            if isinstance(scale, Indicator) and len(scale.levels) > 2
            else name
            for name, scale in zip(self.sampled, self.scales, strict=True)
        ]

    def with_parts(self, composition: Composition) -> Schema:
        parts, own = set(composition.places), zip(self.kept, self.scales, strict=True)
        scales = [ranks_of_ratios(cast(Ranks, each)) if j in parts else each for j, each in own]
        return replace(self, scales=scales, composition=composition)

    def ratios(self, frame: Frame) -> Frame:
        return self.composition.ratios(frame) if self.composition else frame

    @property
    def declared(self) -> dict[Hashable, Declaration]:
        """Declarations that read the data alike. One for a column with a rule would overrule it."""
        ruled = {each.place for each in self.derived} | {each.place for each in self.skips}
        return {name: self.declarations[j] for j, name in enumerate(self.names) if j not in ruled}

    def skipping(self, frame: Frame) -> Frame:
        return _skipping(frame, self.declarations, self.skips)

    @property
    def sampled(self) -> list[Hashable]:
        """The names of the columns that the sampler sees."""
        return [self.names[place] for place in self.kept]

    @property
    def discrete(self) -> Flags:
        """Which of those are binary or ordinal."""
        return np.array([isinstance(scale, Levels) for scale in self.scales], bool)

    @property
    def units(self) -> Floats:
        """(2, sampled): a reported value is the first row plus the second times a latent one."""
        linear = [s.spread() if isinstance(s, Linear | Indicator) else (0, 1) for s in self.scales]
        return np.array(linear, float).T

    def encode(self, frame: Frame, classes: int) -> tuple[Cells, Floats]:
        """The cells, and the log Jacobian that each row carries under each class."""
        codes = np.empty((len(self.kept), frame.rows), np.intc)
        log_jacobian = np.zeros((frame.rows, classes))
        layout, bounds, cutoffs_end, bounds_end = [], [np.empty((0, 2))], 0, 0
        shared: dict[int | None, Any] = {}
        parts = set(self.composition.places if self.composition else ())
        for j, (place, scale) in enumerate(zip(self.kept, self.scales, strict=True)):
            series = frame.series[place]
            # Ranked columns with no ties, and as many values, have the same normal scores.
            alike = (
                len(series.values) if isinstance(scale, Ranks) and scale.is_plain(series) else None
            )
            if alike in shared:
                codes[j] = series.index
                layout.append(shared[alike])
                continue
            encoded = encode_ratios(scale, series) if place in parts else scale.encode(series)
            codes[j] = encoded.codes
            if isinstance(scale, Levels):
                tables, levels, start = scale.tables, len(scale.levels), cutoffs_end
                stride = levels + 1
                cutoffs_end += tables * stride
            else:
                assert encoded.bounds is not None
                (tables, levels, _), start = encoded.bounds.shape, bounds_end
                stride = levels
                bounds.append(encoded.bounds.reshape(-1, 2))
                bounds_end += tables * stride
            layout.append((scale.kind, levels, start, stride if tables > 1 else 0))
            if alike:
                shared[alike] = layout[-1]
            if encoded.log_jacobian is not None:
                log_jacobian[codes[j] >= 0] += encoded.log_jacobian.T[codes[j][codes[j] >= 0]]
        kind, *rest = np.ascontiguousarray(np.array(layout, np.intc).T)
        table = np.ascontiguousarray(np.concatenate(bounds))
        return Cells(codes, kind, rest[0], rest[1], rest[2], table), log_jacobian


@dataclass(frozen=True)
class Encoding:
    """A data set as the sampler takes it, with starting values that come from its margins."""

    schema: Schema
    cells: Cells
    log_jacobian: Floats
    margins: MarginPrior
    spreads: Floats
    cutoffs: Floats

    def of_rows(self, rows: Flags) -> Encoding:
        if rows.all():
            return self
        return replace(self, cells=self.cells.of_rows(rows), log_jacobian=self.log_jacobian[rows])

    def adjusted_for(self, covariates: list[Covariate]) -> Encoding:
        """With one more effect for each of their terms, and a wide prior on it."""
        if not (terms := sum(each.width for each in covariates)):
            return replace(self, schema=replace(self.schema, covariates=covariates))
        old, more = self.margins, ((0, 0), (0, terms))
        margins = replace(
            old,
            mean=np.pad(old.mean, more),
            spread_index=np.pad(old.spread_index, more, constant_values=len(self.spreads)),
            spread_prior=np.vstack([old.spread_prior, FIXED]),
        )
        schema, spreads = replace(self.schema, covariates=covariates), [*self.spreads, WIDE_SD]
        return replace(self, schema=schema, margins=margins, spreads=np.array(spreads))


def encode(
    frame: Frame,
    columns: Any,
    classes: Sequence[Hashable] = (),
    table: Mapping[int, Floats] | None = None,
    stated_sd: float | str = "shared",
    weights: Floats | None = None,
    graph: bool = False,
    composition: Composition | None = None,
) -> Encoding:
    """`table` maps a column's place to its chance of a yes in each class. Only a plain `graph`
    takes categories, and has its columns searched for totals, skips and groups."""
    table, count = table or {}, max(len(classes), 1)
    declarations, given = (
        declare(frame, columns, list(table), categories=graph),
        given_declarations(frame, columns),
    )
    derived, skips = find(frame, declarations, given) if graph else ([], [])
    frame = _skipping(frame, declarations, skips)
    if graph:
        _take_groups(frame, declarations, {*given, *(each.place for each in derived)})
    schema = replace(_schema(frame, declarations, classes, table, weights, derived), skips=skips)
    if composition:
        schema = schema.with_parts(composition)
    cells, log_jacobian = schema.encode(frame, count)
    _refuse_reversed(schema, cells, table, given)
    spreads = Spreads()
    around_stated = spreads.around_stated(stated_sd, count)
    margins = [
        margin_for(
            schema.names[place],
            schema.declarations[place],
            scale,
            codes,
            classes,
            table.get(place),
            spreads,
            around_stated,
            weights,
        )
        for place, scale, codes in zip(schema.kept, schema.scales, cells.codes, strict=True)
    ]
    prior = MarginPrior(
        mean=np.array([margin.mean for margin in margins]),
        spread_index=np.array([margin.spread_index for margin in margins]),
        spread_prior=np.array(spreads.priors),
        centre_sd=np.array([margin.centre_sd for margin in margins]),
        log_gap=np.concatenate([margin.log_gap.ravel() for margin in margins]),
        log_gap_sd=np.concatenate([margin.log_gap_sd.ravel() for margin in margins]),
        scale_prior=np.array([_scale_prior(scale) for scale in schema.scales]),
    )
    _warn_if_far(schema, cells, prior.mean)
    cutoffs = np.concatenate([margin.cutoffs.ravel() for margin in margins])
    return Encoding(schema, cells, log_jacobian, prior, np.array(spreads.values), cutoffs)


def single_class(n: int) -> tuple[Rows, Ints]:
    """The rows and labels of a plain graph."""
    zeros, none = np.zeros(n, np.intc), np.full(n, MISSING, np.intc)
    return Rows(none, zeros, np.empty(0, np.intc), np.empty((0, 1)), np.ones((1, 1))), zeros


def unlabelled_rows(log_weight: Floats) -> Rows:
    """Rows of one population, with their classes unknown if there is more than one."""
    n, classes = log_weight.shape
    rows, _ = single_class(n)
    if classes == 1:
        return rows
    everyone = np.arange(n, dtype=np.intc)
    return replace(
        rows, unlabelled=everyone, log_weight=log_weight, fraction_prior=np.ones((1, classes))
    )


def refuse_impossible(log_weight: Floats, labels: Ints, classes: Sequence[Hashable]) -> None:
    possible = np.isfinite(log_weight)
    allowed = np.where(labels >= 0, possible[np.arange(len(labels)), labels], possible.any(axis=1))
    if not allowed.all():
        row = int(np.argmin(allowed))
        cause = f"its cause, {classes[labels[row]]!r}" if labels[row] >= 0 else "any one cause"
        raise InputError(
            f"Row {row + 1} has values that the stated distributions rule out under {cause}. "
            "Correct the row, or widen the distributions."
        )


def _take_groups(frame: Frame, declarations: list[Declaration], settled: set[int]) -> None:
    kinds = list(enumerate(zip(frame.series, declarations, strict=True)))
    two = [
        j
        for j, (s, d) in kinds
        if isinstance(d, Binary) and len(s.values) == 2 and j not in settled
    ]
    for j in find_groups(
        frame, two, [j for j, (s, d) in kinds if s.numeric and not isinstance(d, Categorical)]
    ):
        declarations[j] = Categorical(cast(Binary, declarations[j]).levels)


def _skipping(frame: Frame, declarations: list[Declaration], skips: list[Skip]) -> Frame:
    series = list(frame.series)
    for skip in skips:
        question = numbers(series[skip.question], declarations[skip.question])
        series[skip.place] = skip.masked(series[skip.place], question)
    return replace(frame, series=series)


def _schema(
    frame: Frame,
    declarations: list[Declaration],
    classes: Sequence[Hashable],
    table: Mapping[int, Floats],
    weights: Floats | None,
    derived: list[Derived],
) -> Schema:
    kept, scales, constants = list[int](), list[Scale](), {}
    left_out = dict.fromkeys(each.place for each in derived)
    # Rank noise matters only in a near-exact relation, which takes more rows than columns to see.
    may_be_straight = not classes and frame.rows > len(frame.series)

    def read(series: Series, declaration: Declaration) -> tuple[Scale, bool]:
        scale = scale_for(series, declaration, classes, weights)
        if may_be_straight and isinstance(scale, Ranks):
            scale = scale.straightened()
        return scale, _informs(series, declaration, scale)

    for place, (scale, informs) in enumerate(for_each_column(read, frame.series, declarations)):
        series = frame.series[place]
        if place in left_out:
            continue
        if informs and isinstance(declarations[place], Categorical):
            own = Indicator.all_of(series, cast(Levels, scale).levels, weights)
            kept, scales = kept + [place] * len(own), [*scales, *own]
        elif place in table or informs:
            kept.append(place)
            scales.append(scale)
        else:
            constants[place] = series.spell(series.values[0]) if len(series.values) else None
    if not kept:
        raise InputError(
            f"No column varies over the {counted(frame.rows, 'row')}, so there is nothing to "
            "learn. At least one column needs two different values."
        )
    if constants:
        warn(
            "These columns are constant or empty, and stand as isolated nodes: "
            f"{listed((frame.names[place] for place in constants), 20)}."
        )
    unstated = [j for j in kept if j not in table and not is_stated(declarations[j])]
    bare = [frame.series[j].name for j in unstated if isinstance(declarations[j], Binary)]
    if table and bare:
        warn(f"The table says nothing of {listed(bare)}, so only the data will inform these.")
    return Schema(
        frame.names, frame.named, declarations, kept, scales, constants | left_out, [], derived
    )


def _informs(series: Series, declaration: Declaration, scale: Scale) -> bool:
    if isinstance(declaration, Continuous):
        varies = len(series.values) > 1
        if isinstance(scale, Linear) and varies and series.counts.sum() < FEWEST_UNTRANSFORMED:
            raise refusal(
                f"Column {series.name!r} has {series.counts.sum()} values, and an untransformed "
                f"column needs {FEWEST_UNTRANSFORMED}. ",
                Remedy.RANKS,
                ", or drop it.",
            )
        return varies or has_marginal(declaration)
    codes = scale.encode(series).codes
    return is_stated(declaration) or len(np.unique(codes[codes >= 0])) > 1


def _refuse_reversed(
    schema: Schema, cells: Cells, table: Mapping[int, Floats], given: Mapping[int, Any]
) -> None:
    """Where yes was guessed, whether the table fits the rows clearly better the other way round."""
    places = [place for place in table if not np.isnan(table[place]).any()]
    levels = {place: getattr(schema.declarations[place], "levels", ()) for place in places}
    guessed = [
        p for p in places if is_a_guess(levels[p]) and getattr(given.get(p), "levels", None) is None
    ]
    if not guessed:
        return
    codes = cells.codes[[schema.kept.index(place) for place in places], :MOST_CHECKED].T
    chances = np.array([table[place] for place in places]).clip(0.02, 0.98)

    def fit(yes: Floats) -> Floats:
        return np.asarray(
            logsumexp((codes == 1) @ np.log(yes) + (codes == 0) @ np.log1p(-yes), axis=1)
        )

    for pair in dict.fromkeys(levels[place] for place in guessed):
        turned = np.array([place in guessed and levels[place] == pair for place in places])
        gain = fit(np.where(turned[:, None], 1 - chances, chances)) - fit(chances)
        if gain.sum() > 3 * np.linalg.norm(gain - gain.mean()) + 5:
            names = [schema.names[place] for place in np.array(places)[turned]]
            raise refusal(
                f"Nothing says whether {listed(pair[:1])} or {listed(pair[1:])} is yes in "
                f"{listed(names)}, and the table contradicts taking {listed(pair[1:])}. "
                "Recode them as Y and N, or ",
                Remedy.YES_AND_NO,
                ".",
            )


def _warn_if_far(schema: Schema, cells: Cells, means: Floats) -> None:
    """Columns whose means are held far from their values would seem to be correlated."""
    far = []
    for j, place in enumerate(schema.kept):
        declaration, codes = schema.declarations[place], cells.codes[j][cells.codes[j] >= 0]
        if isinstance(declaration, Continuous) and is_stated(declaration) and len(codes):
            starts = cells.start[j] + cells.stride[j] * np.arange(means.shape[1])
            bounds = cells.bounds[starts[:, None] + codes] - means[j, :, None, None]
            distance = np.maximum(bounds[..., 0], -bounds[..., 1]).min(axis=0)
            if np.median(distance) > FAR_FROM_STATED:
                far.append(schema.names[place])
    if far:
        warn(
            f"Most values of {listed(far)} lie over {FAR_FROM_STATED} sds from what is stated "
            "about them, which distorts their correlations. Check the units, or state nothing."
        )


def _scale_prior(scale: Scale) -> tuple[float, float]:
    if isinstance(scale, Levels):
        return FLOATING
    return FLAT_SD if isinstance(scale, Linear) else INVERSE_GAMMA_VARIANCE
