"""Values that were not observed: missing cells of given rows, and whole new rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

from .._data.encoding import Schema, refuse_impossible
from .._data.frames import Frame, Series, empty_series
from .._data.rules import is_text, numbers
from .._data.scales import Indicator, Levels
from .._data.values import answer, fold
from .._sampling.bursts import sweep
from .._sampling.draws import Draw
from .._sampling.start import pick
from .._util.arrays import Flags, Floats, Ints
from .._util.errors import InputError
from .categories import Category
from .new_rows import NewRows

SETTLING_SWEEPS = 100  # before the first draw is used, and between completed data sets
SWEEPS_PER_DRAW = 5
MOST_FOR_LEVELS = 50  # draws, over which a missing category's chances are averaged
CELLS_AT_ONCE = 10**6  # latent values that are decoded together

Column = NDArray[Any]


@dataclass(frozen=True)
class Predictive:
    """The posterior predictive distribution, through the kept draws."""

    schema: Schema
    draws: list[Draw]  # as `NewRows` takes them
    # The fitted rows' (d, n) covariates and their weights, unless the fit is without its rows.
    covariates: tuple[Floats, Floats] | None = None

    def means(
        self, frame: Frame, covariates: Floats, rng: np.random.Generator, named: bool = False
    ) -> list[Column]:
        """Each column with its missing cells at their posterior means. Text counts as 0, 1, ...,
        unless it is a category's and is to be `named`."""
        read = self.schema.skipping(self.schema.ratios(frame))
        new, draws = self._rows(read, covariates), self.draws
        gaps = [np.flatnonzero(codes < 0) for codes in new.problem.cells.codes]
        totals, ends = [np.zeros(len(rows)) for rows in gaps], np.cumsum([*map(len, gaps)])
        parts = self.schema.composition.places if self.schema.composition else []
        amounts = np.isin(self.schema.kept, parts)  # whose mean is not that of their logs
        for batch, latent, labels in _missing_latent_values(new, draws, rng):
            cutoffs = np.array([draw.cutoffs for draw in batch])
            for j, rows in enumerate(gaps):
                if len(rows):
                    own = np.s_[..., ends[j] - len(rows) : ends[j]]
                    decoded = self._from_many_draws(j, latent[own], labels[own], cutoffs)
                    decoded = np.exp(decoded) if amounts[j] else decoded
                    totals[j] += self._numbers(j, decoded).reshape(-1, len(rows)).sum(axis=0)
        columns = self._observed(read)
        for j, (place, rows) in enumerate(zip(self.schema.kept, gaps, strict=True)):
            mean = totals[j] / (len(draws) * SWEEPS_PER_DRAW)
            columns[place][rows] = np.log(mean + 1e-300) if amounts[j] else mean
        self._fill_likeliest(columns, new, rng)
        table = self._table(columns, frame, spelt=False)
        for each in self._categories if named else ():
            scale: Any = self.schema.scales[each.columns[0]]
            if len(each.shares) > 2 and is_text(scale):
                table[each.place] = np.array(scale.levels, object)[table[each.place].astype(int)]
        return table

    def _fill_likeliest(
        self, columns: dict[int, Floats], new: NewRows, rng: np.random.Generator
    ) -> None:
        """Give a missing category its likeliest level, or if it has two, their mean."""
        gaps, totals = new.problem.cells.codes < 0, dict[int, Any]()
        if not any(gaps[each.columns].any() for each in self._categories):
            return
        draws = self.draws[:: -(-len(self.draws) // MOST_FOR_LEVELS)]
        for k, (draw, (chain, state)) in enumerate(
            zip(draws, new.follow(draws, rng.bit_generator), strict=True)
        ):
            sweep(chain, 0, SWEEPS_PER_DRAW if k else SETTLING_SWEEPS)
            means = new.problem.rows.means(state.effects, state.labels)
            for each, chances, _ in self._levels(draw, state.residual + means, means, gaps, rng):
                totals[each.place] = totals.get(each.place, 0) + chances / len(draws)
        for each in self._categories:
            chances, values = (
                totals[each.place],
                self._numbers(each.columns[0], np.arange(len(each.shares))),
            )
            columns[each.place][gaps[each.columns[0]]] = (
                chances @ values if len(values) == 2 else values[chances.argmax(axis=1)]
            )

    @cached_property
    def _categories(self) -> list[Category]:
        return list(Category.all_of(self.schema))

    @cached_property
    def _covariance(self) -> Floats:
        return np.asarray(
            np.mean(
                [np.linalg.inv(d.precision()) for d in self.draws[:: -(-len(self.draws) // 8)]],
                axis=0,
            )
        )

    def _levels(
        self, draw: Draw, latent: Floats, means: Floats, gaps: Flags, rng: np.random.Generator
    ) -> Iterator[tuple[Category, Floats, Ints]]:
        """For each category in turn, the chances of its levels in its `gaps`, and a draw."""
        precision = draw.precision() if self._categories else np.empty(0)
        for each in self._categories:
            yield (
                each,
                *each.draw(latent, means, precision, self._covariance, gaps[each.columns[0]], rng),
            )

    def completions(
        self, frame: Frame, covariates: Floats, count: int, rng: np.random.Generator
    ) -> list[list[Column]]:
        read = self.schema.skipping(self.schema.ratios(frame))
        new, kept = self._rows(read, covariates), self.draws
        draws = [kept[k] for k in np.resize(rng.permutation(len(kept)), count)]
        completed = []
        for draw, (chain, state) in zip(draws, new.follow(draws, rng.bit_generator), strict=True):
            sweep(chain, 0, SETTLING_SWEEPS)
            means = new.problem.rows.means(state.effects, state.labels)
            latent, missing = state.residual + means, new.problem.cells.codes < 0
            columns = self._observed(read)
            for j, place in enumerate(self.schema.kept):
                gaps = missing[j]
                drawn = self._from_latent(j, latent[j, gaps], state.labels[gaps], state.cutoffs)
                columns[place][gaps] = self._numbers(j, drawn)
            for each, _, levels in self._levels(draw, latent, means, missing, rng):
                columns[each.place][missing[each.columns[0]]] = self._numbers(
                    each.columns[0], levels
                )
            completed.append(self._table(columns, frame, spelt=True))
        return completed

    def sample(
        self, n: int, rng: np.random.Generator, covariates: Floats | None = None
    ) -> tuple[list[Column], Ints]:
        """New rows and their classes, each row under a draw picked at random."""
        kept, p = self.draws, len(self.schema.kept)
        covariates = self._usual_covariates(n, rng) if covariates is None else covariates
        values, labels = np.empty((p, n)), np.empty(n, np.intc)
        first: dict[int, int] = {}  # a draw may stand in the list many times
        source = np.array([first.setdefault(id(draw), k) for k, draw in enumerate(kept)])
        source = source[rng.integers(len(kept), size=n)]
        for k in np.unique(source):
            draw, rows = kept[k], np.flatnonzero(source == k)
            labels[rows] = pick(np.tile(draw.fractions, (len(rows), 1)), rng)
            noise = solve_triangular(cholesky(draw.precision()), rng.normal(size=(p, len(rows))))
            means = draw.effects[:, labels[rows]]
            if len(covariates):
                means = means + draw.effects[:, 1:] @ covariates[:, rows]
            for j, latent in enumerate(means + noise):
                values[j, rows] = self._from_latent(j, latent, labels[rows], draw.cutoffs)
            for each, _, levels in self._levels(
                draw, means + noise, means, np.ones(noise.shape, bool), rng
            ):
                values[np.ix_(each.columns, rows)] = levels
        columns = {place: self._numbers(j, values[j]) for j, place in enumerate(self.schema.kept)}
        empty = Frame([empty_series(n)] * len(self.schema.names), n, False)
        return self._table(columns, empty, spelt=True), labels

    def _usual_covariates(self, n: int, rng: np.random.Generator) -> Floats:
        """The covariates of `n` fitted rows, picked at random by their weights."""
        if not self.schema.covariates:
            return np.empty((0, 0))
        if self.covariates is None:
            raise InputError("This fit was saved without its rows, so pass `covariates` to sample.")
        fitted, weights = self.covariates
        return fitted[:, rng.choice(len(weights), n, p=weights / weights.sum())]

    @cached_property
    def _first_cutoff(self) -> list[int]:
        """Where each discrete column's cut-offs start among a draw's."""
        scales = self.schema.scales
        sizes = [s.tables * (len(s.levels) + 1) if isinstance(s, Levels) else 0 for s in scales]
        return [0, *accumulate(sizes)]

    def _rows(self, frame: Frame, covariates: Floats) -> NewRows:
        cells, log_weight = self.schema.encode(frame, self.draws[0].fractions.shape[1])
        refuse_impossible(log_weight, np.full(frame.rows, -1, np.intc), ())
        return NewRows(cells, log_weight, len(self.draws[0].cutoffs), SWEEPS_PER_DRAW, covariates)

    def _from_latent(self, j: int, latent: Floats, labels: Ints, cutoffs: Floats) -> Column:
        own = cutoffs[self._first_cutoff[j] :]
        return self.schema.scales[j].decode(latent, labels, own)

    def _from_many_draws(self, j: int, latent: Floats, labels: Ints, cutoffs: Floats) -> Column:
        """As `_from_latent`, but flat, for arrays whose first axis runs over draws."""
        scale = self.schema.scales[j]
        if isinstance(scale, Levels):  # each draw's cut-offs count as tables of their own
            own = cutoffs[:, self._first_cutoff[j] :]
            cutoffs = own[:, : scale.tables * (len(scale.levels) + 1)]
            labels = labels % scale.tables + scale.tables * np.arange(len(own))[:, None, None]
            scale = replace(scale, tables=scale.tables * len(own))
        return scale.decode(latent.ravel(), labels.ravel(), cutoffs.ravel())

    def _observed(self, frame: Frame) -> dict[int, Floats]:
        """The sampled columns as numbers, by their places. The caller fills in their gaps."""
        columns = {}
        for j, (place, scale) in enumerate(zip(self.schema.kept, self.schema.scales, strict=True)):
            series = frame.series[place]
            if isinstance(scale, Levels | Indicator):
                columns[place] = self._numbers(j, scale.encode(series).codes.clip(0))
            else:
                columns[place] = np.append(series.values, np.nan)[series.index]
        return columns

    def _numbers(self, j: int, decoded: Column) -> Floats:
        scale = self.schema.scales[j]
        if isinstance(scale, Levels | Indicator) and not is_text(scale):
            return np.array(scale.levels, float)[decoded.astype(int)]
        return decoded.astype(float)

    def _table(self, columns: dict[int, Floats], given: Frame, spelt: bool) -> list[Column]:
        """All the columns, from the sampled ones. A rule fills only cells that were not `given`."""
        schema = self.schema
        read_as: dict[int, Any] = dict(enumerate(schema.declarations))
        if schema.composition:
            schema.composition.restore(columns, given, spelt)
        for skip in schema.skips:  # an amount settles the question that leads to it
            amount, said = (
                numbers(given.series[at], read_as[at]) for at in (skip.place, skip.question)
            )
            settled = np.isnan(said) & ~np.isnan(amount)
            columns[skip.question][settled] = np.where(amount[settled] == 0, skip.no, skip.yes)
        rules: list[Any] = [*schema.skips, *schema.derived]
        for rule in rules:
            own = numbers(given.series[rule.place], read_as[rule.place])
            columns[rule.place] = np.where(np.isnan(own), rule.of(columns), own)
        read_as |= dict(zip(schema.kept, schema.scales, strict=True))
        table = []
        for place, series in enumerate(given.series):
            if place not in columns:
                table.append(self._constant(place, series, not spelt))
            elif spelt and is_text(read_as[place]):
                table.append(np.array(read_as[place].levels, object)[columns[place].astype(int)])
            else:
                table.append(columns[place])
        return table

    def _constant(self, place: int, series: Series, as_numbers: bool) -> Column:
        """A column that was left out, filled with its one value if it had one."""
        cells = [*map(series.spell, series.values), self.schema.constants[place]]
        if any(isinstance(cell, str) for cell in cells):
            if not as_numbers:
                return np.array(cells, object)[series.index]
            cells = [answer(fold(cell)) or 0 for cell in cells]
        return np.array(cells, float)[series.index]


def _missing_latent_values(
    new: NewRows, draws: list[Draw], rng: np.random.Generator
) -> Iterator[tuple[list[Draw], Floats, Ints]]:
    """Batches of draws, with latent values and labels as (draws, sweeps, missing cells)."""
    columns, rows = np.nonzero(new.problem.cells.codes < 0)
    size = max(CELLS_AT_ONCE // max(SWEEPS_PER_DRAW * len(rows), 1), 1)
    following = new.follow(draws, rng.bit_generator)
    for start in range(0, len(draws), size):
        batch = draws[start : start + size]
        latent = np.empty((len(batch), SWEEPS_PER_DRAW, len(rows)))
        labels = np.empty(latent.shape, np.intc)
        for k, (chain, state) in enumerate(islice(following, len(batch))):
            sweep(chain, 0, 0 if start + k else SETTLING_SWEEPS)
            for step in range(SWEEPS_PER_DRAW):
                chain.run(step, step + 1)
                latent[k, step], labels[k, step] = state.residual[columns, rows], state.labels[rows]
            latent[k] += state.effects[columns, labels[k]]
            if len(covariates := new.problem.rows.covariates):
                latent[k] += (state.effects[:, 1:] @ covariates)[columns, rows]
        yield batch, latent, labels


def as_table(columns: list[Column], schema: Schema, like: Any) -> Any:
    """The columns as an array if `like` is None, or else as a frame of the same library as `like`,
    with its index if it has one."""
    if like is None:
        return np.column_stack(columns)
    library = nw.get_native_namespace(nw.from_native(like))
    if nw.dependencies.is_pandas_dataframe(like):
        return library.DataFrame(dict(zip(schema.names, columns, strict=True)), index=like.index)
    cells = {str(name): column.tolist() for name, column in zip(schema.names, columns, strict=True)}
    return nw.from_dict(cells, backend=library).to_native()
