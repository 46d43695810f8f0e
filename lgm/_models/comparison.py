"""One graph for each group of rows, and the differences between them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np

from .._data.cases import Cases, are_frequencies, take_column, take_roles, take_weights
from .._data.columns import Categorical, is_stated
from .._data.encoding import Schema
from .._data.frames import Frame, Series, as_series, empty_series, refuse_reordered
from .._data.limits import within_limits
from .._data.parts import equally_deep
from .._data.pooling import FEWEST, holders
from .._posterior import invariance
from .._posterior.edges import EVERY_PAIR_UP_TO, MOST_AT_ONCE, interval
from .._sampling.draws import partial_correlations
from .._sampling.priors import SpikeSlab
from .._sampling.pseudo.run import PseudoRun
from .._util import checks
from .._util.arrays import Floats, Places
from .._util.errors import DataWarning, InputError, listed, warn
from .._util.files import Location, as_path
from .._util.lazy import pd
from .._util.messages import Message
from .._util.words import counted
from .._util.workers import one_blas_thread
from .graphical import GraphicalModel
from .running import fit_of

MOST_GROUPS = 50


@dataclass(frozen=True)
class Comparison:
    """The graphs of several groups of rows, as `compare` returns them.

    Attributes
    ----------
    models : dict
        Each group's own fitted `GraphicalModel`, by the group's name.

    Examples
    --------
    >>> import lgm
    >>> X = lgm.simulate.graph(200, 3, continuous=1, random_state=0).X
    >>> list(lgm.compare(X, ["women", "men"] * 100).models)
    ['men', 'women']
    """

    models: dict[Hashable, GraphicalModel]
    _aligned: dict[Hashable, GraphicalModel] = field(repr=False)  # fitted with every group's edges
    _pooled: Callable[[], tuple[GraphicalModel, Cases, Places]] = field(repr=False)

    def test(self) -> pd.DataFrame:
        """Return tests of whether each two groups' networks differ at all, and in overall strength.

        One more fit, of all the groups together, gives each row's residuals. The p-values come from
        a wild bootstrap of those, by whole clusters or stretches of time where there are any.
        Beyond 200 columns, only that fit's edges are compared.

        Returns
        -------
        pandas.DataFrame
            The groups `first` and `second`, the `test`, its `statistic` and its `p_value`. For
            "structure" the statistic is the largest difference in a partial correlation. For
            "strength" it is the first's sum of the sizes of the common edges, less the second's.
            Both are to first order. With over two groups, the p-values are multiplied by the
            number of pairs, so that one under 0.05 is a false alarm once in 20 comparisons.
        """
        model, cases, member = self._pooled()
        run, pairs = fit_of(model).job.run, fit_of(model).gathered.pairs  # type: ignore[union-attr]
        assert isinstance(run, PseudoRun)
        edges = (pairs.j * run.tuning.pairs.p + pairs.k)[pairs.probability > 0.5]
        latent = [each.state.unit[:, : len(member)].astype(float) for each in run.positions]
        latent = list(map(cases.dependence.whitened, latent)) if cases.dependence else latent
        given = latent, edges, run.problem.root_weight
        # Taking out a level's mean ties its rows together.
        unit = np.arange(len(member)) if cases.level is None else cases.level.astype(np.intp)
        unit = cases.dependence.units() if cases.dependence else unit
        names, rows = list(combinations(enumerate(self.models), 2)), []
        for (a, first), (b, second) in names:
            with one_blas_thread():
                found = invariance.test(*given, member == a, member == b, unit)
            for kind, statistic, chance in zip(("structure", "strength"), *found, strict=True):
                rows.append([first, second, kind, statistic, min(chance * len(names), 1)])
        return pd.DataFrame(rows, columns=["first", "second", "test", "statistic", "p_value"])

    def differences(self, level: float = 0.95) -> pd.DataFrame:
        """Return the difference in each partial correlation between each two groups.

        An edge that only one group's graph has would be compared with an exact 0, which inflates
        the difference. So the differences come from second fits, in which every group has all the
        edges of every group's median graph. A pair that no group joins is left to the prior, and
        its interval is usually just 0: that says that no edge was found, not that none differs.

        Parameters
        ----------
        level : float, default 0.95
            The posterior probability within each equal-tailed interval. Nothing is done about
            there being many pairs.

        Returns
        -------
        pandas.DataFrame
            A row for each pair of columns, `source` and `target`, and each two groups, `first` and
            `second`, with the largest differences first. `difference` is the first's partial
            correlation less the second's, and `lower` and `upper` are its interval. All three are
            NaN where a column is constant in either group, or some group was not asked it. Beyond
            1,000 columns, only the pairs that some group joins are listed.
        """
        names = next(iter(self.models.values())).feature_names_in_
        if len(names) <= EVERY_PAIR_UP_TO:
            j, k = np.tril_indices(len(names), -1)
        else:
            place = {name: at for at, name in enumerate(names)}
            joined = [[place[a], place[b]] for a, b in _edges_of_any(self.models)]
            k, j = np.array(joined, np.intp).reshape(-1, 2).T
        frames = []
        for (first, one), (second, other) in combinations(self._aligned.items(), 2):
            draws, found = min(one.kept_draws_, other.kept_draws_), []
            for part in np.array_split(range(len(j)), 1 + draws * len(j) // MOST_AT_ONCE):
                a, b = (_draws(model, j[part], k[part])[:draws] for model in (one, other))
                found.append([(a - b).mean(axis=0), *interval(a - b, level)])
            pairs = {"source": names[k], "target": names[j], "first": first, "second": second}
            figures = dict(zip(("difference", "lower", "upper"), np.hstack(found), strict=True))
            frame = pd.DataFrame(pairs | figures)
            frames.append(frame.sort_values("difference", key=abs, ascending=False, kind="stable"))
        return pd.concat(frames, ignore_index=True)


def compare(
    X: Any,
    groups: Any,
    model: GraphicalModel | None = None,
    *,
    covariates: Any = None,
    weights: Any = None,
    weighting: str = "auto",
    clusters: Any = None,
    time: Any = None,
    checkpoint: Location | None = None,
    resume_from: Location | None = None,
) -> Comparison:
    """Fit a graph to each group of rows, and return them ready to be compared.

    The columns are read alike in every group, and the groups are compared on those that all of them
    were asked. Each group is fitted twice: see `Comparison.differences`.

    Parameters
    ----------
    X : data frame or array of shape (n, p)
        The data, as for `GraphicalModel.fit`.
    groups : name or array of shape (n,)
        Each row's group, or the column of `X` that holds it, which is then no node. Rows that have
        none are left out, with a warning.
    model : GraphicalModel, optional
        A model with the settings to use. It is not changed.
    covariates : list of names, data frame or array, optional
        As in `GraphicalModel.fit`. Each group has effects of its own.
    weights : name or array of shape (n,), optional
        As in `GraphicalModel.fit`.
    weighting : {"auto", "survey", "frequency"}, default "auto"
        As in `GraphicalModel.fit`.
    clusters, time : name or array of shape (n,), optional
        As in `GraphicalModel.fit`.
    checkpoint : str or path, optional
        A folder in which each of the fits keeps its checkpoint, as in `GraphicalModel.fit`.
    resume_from : str or path, optional
        Such a folder, to go on from. A fit that has no checkpoint there starts from the beginning.

    Returns
    -------
    Comparison
        Its `models` are the groups' fits, and its `differences` compares them. The groups are in
        sorted order, or in that of an ordered categorical.

    Examples
    --------
    Stress goes with poor sleep among the nurses, and not among the clerks.

    >>> import numpy as np
    >>> import pandas as pd
    >>> import lgm
    >>> stress, noise = np.random.default_rng(0).normal(size=(2, 400))
    >>> job = np.repeat(["nurse", "clerk"], 200)
    >>> X = pd.DataFrame({"stress": stress, "sleep": noise - stress * (job == "nurse"), "job": job})
    >>> found = lgm.compare(X, "job").differences().iloc[0]
    >>> found["first"], found["second"], bool(found["lower"] > 0)
    ('clerk', 'nurse', True)
    """
    model = GraphicalModel() if model is None else model
    if not isinstance(model, GraphicalModel):
        raise InputError(f"model must be a GraphicalModel, not a {type(model).__name__}.")
    refuse_reordered(
        X, groups=groups, covariates=covariates, weights=weights, clusters=clusters, time=time
    )
    frame, membership = take_column(within_limits(X), groups, "groups")
    frame, weight, _ = take_weights(frame, weights)
    if time is not None and isinstance(clusters, str) and clusters == membership.name:
        clusters = None
    nodes, adjusting, (people, moments) = take_roles(frame, covariates, clusters, time)
    counts = are_frequencies([*nodes.series, *adjusting, membership], weight, weighting)
    members, weighting = (
        _members(membership, weight, counts, None if moments else people),
        "frequency" if counts else "survey",
    )
    compared = np.sum([own if counts else own > 0 for own in members.values()], axis=0, dtype=float)
    # Every group gets the declarations that all their rows together would get.
    roles = {"covariates": covariates, "weighting": weighting, "clusters": clusters, "time": time}
    # Each group may be a series of its own.
    together: dict[str, Any] = roles | (
        {"clusters": membership.index} if moments and not people else {}
    )
    schema = Cases.of(
        frame, model.columns, weights=compared, **together, compositional=model.compositional
    ).encoding.schema
    alike, frame = dict(model.columns or {}) | _settled(schema), _settling(frame, schema)
    parts = schema.composition and [schema.names[j] for j in schema.composition.places]
    settings = model.get_params() | {"columns": alike, "compositional": parts or False}
    seeds = iter(checks.generator(model.random_state).integers(2**31, size=2 * len(members) + 1))

    def fitted(frame: Frame, **changes: Any) -> dict[Hashable, GraphicalModel]:
        models = {}
        for k, (name, own) in enumerate(members.items(), 1):
            files = _files(f"group-{k}{'-aligned' * bool(changes)}.lgm", checkpoint, resume_from)
            own_settings: dict[str, Any] = settings | changes | {"random_state": int(next(seeds))}
            with _about(name, quiet=bool(changes)):
                models[name] = type(model)(**own_settings).fit(frame, weights=own, **roles, **files)
        return models

    models, prior = fitted(frame), SpikeSlab() if model.prior is None else model.prior
    common, aligned = _asked_of_all(frame, schema, members), models
    if parts:
        common = equally_deep(common, parts, [own > 0 for own in members.values()])
    method = "exact" if all(each.method_ == "exact" for each in models.values()) else "pseudo"
    if isinstance(prior, SpikeSlab) and prior.graph is None:
        aligned = fitted(
            common, prior=replace(prior, known_edges=_edges_of_any(models)), method=method
        )
    elif common is not frame:
        aligned = fitted(common, method=method)
    weight = np.sum(list(members.values()), axis=0)
    member, seed = np.argmax(list(members.values()), axis=0), int(next(seeds))
    return Comparison(
        models,
        aligned,
        cache(
            partial(_pooled, common, member, weight, together, settings | {"random_state": seed})
        ),
    )


def _asked_of_all(frame: Frame, schema: Schema, members: dict[Hashable, Floats]) -> Frame:
    """With any node that some group lacks left empty, or only the others would be adjusted for
    it."""
    lacking = [
        series.name
        for series in frame.series
        if series.name in schema.sampled
        and any((series.index[own > 0] < 0).all() for own in members.values())
    ]
    if not lacking:
        return frame
    warn(f"Not every group was asked {listed(lacking)}, so the groups are compared without that.")
    empty = empty_series(frame.rows)
    return replace(
        frame,
        series=[replace(empty, name=s.name) if s.name in lacking else s for s in frame.series],
    )


def _pooled(
    frame: Frame, member: Places, weight: Floats, roles: dict[str, Any], settings: dict[str, Any]
) -> tuple[GraphicalModel, Cases, Places]:
    """A fit of all the groups with their means taken out, its cases, and the group of each."""
    nodes, adjusting, _ = take_roles(frame, roles["covariates"], None, None)
    group = replace(as_series(("group",), member), unordered=True)
    series = [*nodes.series, *adjusting, group]
    roles = roles | {"covariates": [each.name for each in (*adjusting, group)]}
    plain = {name: own for name, own in settings["columns"].items() if not is_stated(own)}
    plain[group.name] = Categorical()
    settings = settings | {"prior": None, "method": "pseudo", "columns": plain}
    model = GraphicalModel(**settings)
    with warnings.catch_warnings(action="ignore"):  # the groups' own fits have given them
        cases = Cases.of(
            replace(frame, series=series),
            plain,
            weights=weight,
            **roles,
            compositional=model.compositional,
        )
        return model._run(cases, None, None, None), cases, member[cases.rows]


def _settled(schema: Schema) -> dict[Hashable, Any]:
    gone = {each.place for each in schema.derived}
    return {name: schema.declarations[j] for j, name in enumerate(schema.names) if j not in gone}


def _settling(frame: Frame, schema: Schema) -> Frame:
    """With the rules that all the rows show, since a small group might not show them."""
    nodes = [series for series in frame.series if series.name in schema.names]
    read = {each.name: each for each in schema.skipping(replace(frame, series=nodes)).series}
    gone = {schema.names[each.place] for each in schema.derived}
    return replace(frame, series=[read.get(s.name, s) for s in frame.series if s.name not in gone])


def _files(name: str, checkpoint: Location | None, resume_from: Location | None) -> dict[str, Any]:
    """One fit's `checkpoint` and `resume_from`, within those folders."""
    files = {}
    if checkpoint is not None:
        as_path(checkpoint).mkdir(parents=True, exist_ok=True)
        files["checkpoint"] = as_path(checkpoint) / name
    if resume_from is not None and (as_path(resume_from) / name).exists():
        files["resume_from"] = as_path(resume_from) / name
    return files


def _members(
    groups: Series, weight: Floats, counts: bool, clusters: Series | None
) -> dict[Hashable, Floats]:
    """Each group's weights, which are 0 for the other groups' rows."""
    groups = groups.as_names().only(weight > 0)
    if not 2 <= len(groups.values) <= MOST_GROUPS:
        raise InputError(
            f"{groups.name!r} has {len(groups.values):,} different values, and a comparison takes "
            f"from 2 to {MOST_GROUPS} groups. Choose another column, or merge some values."
        )
    sizes = groups.totals(weight) if counts else groups.counts
    if clusters:
        sizes = holders(groups.index, clusters.index.clip(0), len(groups.values))
    if small := [groups.spell(v) for v in groups.values[sizes < FEWEST]]:
        raise InputError(
            f"Fewer than {FEWEST} {'clusters' if clusters else 'rows'} have {listed(small)} for "
            f"{groups.name!r}. Correct them, or leave those cells empty."
        )
    if without := np.count_nonzero((groups.index < 0) & (weight > 0)):
        warn(f"Left out of the comparison: {counted(without, 'row')} with no {groups.name!r}.")
    place = {value: code for code, value in enumerate(groups.values)}
    order = [value for value in groups.order or groups.values if value in place]
    return {groups.spell(value): weight * (groups.index == place[value]) for value in order}


@contextmanager
def _about(group: Hashable, quiet: bool) -> Iterator[None]:
    """Name the group in what its fit says. If `quiet`, what it said of the data is not repeated."""
    opening = f"In the group {group!r}{', with the edges of every group' * quiet}: "
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError as error:
        raise InputError(Message(opening, Message.of(error))) from None
    for each in caught:
        if not (quiet and each.category is DataWarning):
            warn(opening, Message.of(each.message), category=each.category)  # type: ignore[arg-type]


def _edges_of_any(models: dict[Hashable, GraphicalModel]) -> list[tuple[Hashable, Hashable]]:
    found = (model.edges() for model in models.values())
    return list(dict.fromkeys(pair for e in found for pair in zip(e.source, e.target, strict=True)))


def _draws(model: GraphicalModel, j: Places, k: Places) -> Floats:
    """(draws, pairs) of partial correlations. NaN for a column that the fit left out."""
    fit = fit_of(model)
    place = np.full(len(fit.schema.names), -1)
    place[fit.schema.nodes.kept] = np.arange(len(fit.schema.nodes.kept))
    there, values = (place[j] >= 0) & (place[k] >= 0), np.full((model.kept_draws_, len(j)), np.nan)
    if there.any():
        values[:, there] = partial_correlations(fit.graph.kept, place[j[there]], place[k[there]])
    return values
