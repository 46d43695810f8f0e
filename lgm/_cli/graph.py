"""Learn a graph: an edge joins two columns that stay related given all the others."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import lgm

from .._data.communities import node_groups
from .._data.pooling import FEWEST
from .._data.values import as_level, plain
from .._output import methods
from .._study import inputs
from .._util.errors import InputError, listed
from .._util.lazy import pd
from .._util.words import counted
from ..io._reading import read_text
from ..io._sheet import Sheet
from . import long_runs, options, reading, results
from .declared import Declared

FILES = (
    *results.FILES,
    *("centrality.csv", "covariates.csv", "differences.csv", "edges_by_group.csv", "methods.txt"),
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help="file with a row for each case")
    options.add_output(parser)
    options.add_columns(parser)
    about = "columns to adjust for and leave out of the graph, such as age, sex or region"
    add("--adjust", metavar="COLUMN", nargs="+", action="extend", default=[], help=about)
    add("--weights", metavar="COLUMN", help="the rows' survey weights or frequencies")
    about = "which those are, where whole numbers could be either"
    add("--weighting", choices=["auto", "survey", "frequency"], default="auto", help=about)
    add(
        "--group", metavar="COLUMN", help="also fit a graph to each group of rows, and compare them"
    )
    about = "a row for each column of DATA and its group, for colours and links between groups"
    add("--communities", metavar="FILE", help=about)
    about = "DATA is a correlation matrix, worked out from N cases"
    add("--correlation", metavar="N", type=options.whole(4), help=about)
    options.add_sampling(parser)
    options.add_long_runs(parser)


def run(args: Namespace) -> list[str]:
    with long_runs.output(args, FILES, [args.data, args.columns, args.communities]) as folder:
        model, lines = fit(args, folder)
    return [*lines, *results.left_out(model, args), results.closing_line(model)]


def fit(args: Namespace, folder: Path) -> tuple[lgm.GraphicalModel, list[str]]:
    """Read, fit and write. Returns the model and the lines of its summary."""
    identifier, declared = args.id or "id", Declared.of(args)
    sheet = declared.recipe.sheet(args.data, [identifier, *args.drop])
    adjust, weights, group = _parts(args, sheet)
    sheet.ids(identifier)
    X = inputs.answers(sheet, [identifier, *args.drop], keep=[*adjust, *weights, *group])
    settings, arguments = long_runs.arguments(args)
    if args.correlation:
        X = _matrix(X)
    nodes = [name for name in X if name not in (*adjust, *weights, *group)]
    communities = _communities(args.communities, nodes)
    compared = None
    if args.correlation:
        with inputs.located([sheet]):
            model = lgm.GraphicalModel(**settings).fit_correlation(X, args.correlation, **arguments)
    else:
        others = [*adjust, *weights, *group]
        X = reading.settle(declared, [sheet], X, settings, folder, quiet=args.quiet, others=others)
        given: dict[str, Any] = {"covariates": adjust, "weights": weights[0] if weights else None}
        given["weighting"] = args.weighting
        with inputs.located([sheet]):
            model, compared = _fitted(X, group, settings, given, arguments)
    lines = [model.summary("sample", "columns", "edges")]
    differences = None if compared is None else compared.differences()
    results.write_fit(folder, model, args, groups=communities, differences=differences)
    _write(folder, model, args, communities, group)
    if compared is not None:
        lines.append(_write_comparison(folder, compared, differences))
    return model, lines


def _parts(args: Namespace, sheet: Sheet) -> list[list[str]]:
    """The covariates, the weights and the groups, as the file spells their names."""
    flags = {"--adjust": args.adjust, "--weights": [args.weights], "--group": [args.group]}
    flags |= {"--id": [args.id], "--drop": args.drop}
    roles: dict[str, str] = {}
    for flag, names in flags.items():
        inputs.require([sheet], flag, names)
        for name in filter(None, map(sheet.find, names)):
            if roles.setdefault(name, flag) != flag and roles[name] != "--id":
                raise InputError(f"Both {roles[name]} and {flag} name {name!r}. Keep one of them.")
    parts = [[name for name in roles if roles[name] == flag] for flag in list(flags)[:3]]
    if args.correlation and (any(parts) or args.columns):
        raise InputError(
            "--adjust, --weights, --group and --columns need the rows, and --correlation says "
            "that DATA is a matrix. Leave them out."
        )
    return parts


def _matrix(X: pd.DataFrame) -> pd.DataFrame:
    """A first column that makes the table one too wide holds the rows' names."""
    return X.set_index(X.columns[0]) if X.shape[1] == len(X) + 1 else X


def _communities(path: str | None, nodes: list[str]) -> dict[Any, Any] | None:
    if path is None:
        return None
    cells = read_text(path).filled().cells
    if cells.shape[1] != 2:
        raise InputError(f"{path} must have two columns: a node, and its community.")
    members: dict[str, list[str]] = {}
    for node, community in cells.itertuples(index=False):
        members.setdefault(community, []).append(node)
    return node_groups(members, nodes, path)


def _fitted(
    X: pd.DataFrame,
    group: list[str],
    settings: dict[str, Any],
    given: dict[str, Any],
    arguments: dict[str, Any],
) -> tuple[lgm.GraphicalModel, lgm.Comparison | None]:
    """The graph of all the rows is adjusted for their group, or the groups' means would make edges.
    Rows of no group count there as one more."""
    model, pooled = lgm.GraphicalModel(**settings), X.copy(deep=False)
    for name in group:
        pooled[name] = pd.Categorical([f"{name} {_level(cell)}" for cell in X[name]])
        sizes = pooled[name].value_counts().drop(f"{name} unstated", errors="ignore")
        if given["weighting"] != "frequency" and (
            small := list(sizes.index[sizes < FEWEST])
        ):  # before any fit
            raise InputError(
                f"Fewer than {FEWEST} rows have {listed(small)}. Correct them, or leave those "
                "cells empty."
            )
    model.fit(pooled, **given | {"covariates": given["covariates"] + group}, **arguments)
    if not group:
        return model, None
    declared = {name: each for name, each in (model.columns or {}).items() if name not in group}
    alike = lgm.GraphicalModel(**model.get_params()).set_params(columns=declared)
    return model, lgm.compare(X, group[0], alike, **given, **long_runs.of_groups(arguments))


def _level(cell: Any) -> Any:
    return "unstated" if (value := as_level(cell)) in (None, ".") else plain(value)


def _write(
    folder: Path, model: lgm.GraphicalModel, args: Namespace, communities: Any, group: list[str]
) -> None:
    if not results.left_out(model, args):
        results.write_frame(folder / "centrality.csv", model.centrality(groups=communities))
    if len(effects := model.covariate_effects()):
        results.write_frame(folder / "covariates.csv", effects)
    sentences = [model.summary("methods"), *map(methods.comparison, group)]
    (folder / "methods.txt").write_text(" ".join(sentences) + "\n", "utf-8")


def _write_comparison(folder: Path, compared: lgm.Comparison, differences: pd.DataFrame) -> str:
    """Returns a line for the summary."""
    edges = pd.concat({name: own.edges() for name, own in compared.models.items()}, names=["group"])
    results.write_frame(folder / "edges_by_group.csv", edges.reset_index("group"))
    results.write_frame(folder / "differences.csv", differences)
    clear = ((differences["lower"] > 0) | (differences["upper"] < 0)).sum()
    return (
        f"Compared {listed(compared.models)}: {clear:,} of "
        f"{counted(len(differences), 'difference')} have a 95% interval that excludes 0."
    )
