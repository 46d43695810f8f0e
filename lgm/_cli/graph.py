"""Learn a graph: an edge joins two columns that stay related given all the others."""

from __future__ import annotations

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

import lgm

from .._data.communities import node_groups
from .._data.frames import as_series, locate, match
from .._data.identifiers import refuse_repeated_ids
from .._data.pooling import FEWEST
from .._data.values import as_level, plain
from .._output import methods
from .._study import inputs
from .._util.errors import InputError, listed
from .._util.lazy import pd
from .._util.words import counted
from ..io import _features
from ..io._reading import read_text
from ..io._sheet import Sheet
from . import long_runs, options, reading, results
from .declared import Declared

FILES = (
    *results.FILES,
    *("centrality.csv", "covariates.csv", "differences.csv", "edges_by_group.csv", "methods.txt"),
    *("communities.csv", "tests.csv"),
)
_FLAGS = {"covariates": "--adjust", "weights": "--weights", "groups": "--group"}
_FLAGS |= {"clusters": "--cluster", "time": "--time", "dropped": "--drop"}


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
    add("--cluster", metavar="COLUMN", help="each row's person, school or village")
    add(
        "--time",
        metavar="COLUMN",
        help="each row's time, where rows that follow each other are alike",
    )
    about = "whether the columns are shares of a whole, or counts of unequal depth"
    add("--compositional", nargs="?", const="yes", choices=["yes", "no"], help=about)
    about = "DATA has a row for each node, such as a gene, and a column for each case"
    add("--features-in-rows", action=BooleanOptionalAction, help=about)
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
    declared, (settings, arguments) = Declared.of(args), long_runs.arguments(args)
    settings["compositional"] = {"yes": True, "no": False}.get(args.compositional, "auto")
    X, sheets, roles = _read(args, declared)
    others, compared = [name for names in roles.values() for name in names], None
    X, group = _matrix(X, sheets[0]) if args.correlation else X, roles.pop("groups")
    names = X.var_names if not sheets else X.columns
    if args.correlation and not pd.api.types.is_integer_dtype(X.index):
        names = [*names, *(name for name in X.index[[0, -1]] if match([name], [*names]) == [None])]
    communities = _communities(args.communities, [name for name in names if name not in others])
    given: dict[str, Any] = {role: next(iter(names), None) for role, names in roles.items()}
    given |= {"covariates": roles["covariates"], "weighting": args.weighting}
    if sheets and not args.correlation:
        X = reading.settle(declared, sheets, X, settings, folder, quiet=args.quiet, others=others)
    with inputs.located(sheets):
        if args.correlation:
            model = lgm.GraphicalModel(**settings).fit_correlation(X, args.correlation, **arguments)
        else:
            settings.setdefault("columns", declared.recipe.columns or None)
            model, compared = _fitted(X, group, settings, given, arguments)
    if sheets and not args.correlation:
        reading.note_groups(folder, model.columns_)
    lines = [model.summary("sample", "columns", "edges")]
    shown = {"differences": compared.differences(), "test": compared.test()} if compared else {}
    results.write_fit(folder, model, args, groups=communities, **shown)
    _write(folder, model, args, communities, group)
    if compared is not None:
        lines += _write_comparison(folder, compared, **shown)
    return model, lines


def _read(args: Namespace, declared: Declared) -> tuple[Any, list[Sheet], dict[str, list[str]]]:
    """The data, their sheet unless they are an AnnData, and the columns that are no nodes."""
    flags = {"covariates": args.adjust, "weights": [args.weights], "groups": [args.group]}
    flags |= {"clusters": [args.cluster], "time": [args.time]}
    roles = {role: [*dict.fromkeys(filter(None, names))] for role, names in flags.items()}
    if args.correlation and (any(roles.values()) or args.columns):
        raise InputError(
            "--adjust, --weights, --group, --cluster, --time and --columns need the rows, and "
            "--correlation says that DATA is a matrix. Leave them out."
        )
    if args.data.lower().endswith(".h5ad"):
        if args.missing or args.features_in_rows or args.id:
            raise InputError(
                "--missing, --id and --features-in-rows do not apply to an .h5ad file."
            )
        data = _features.read_annotated(args.data, args.drop)
        for role, given in roles.items():
            wanted = [name for name in given if name not in data.var_names or role == "groups"]
            locate(wanted, list(data.obs), _FLAGS[role], "columns of obs")
        return data, [], roles
    identifier = args.id or "id"
    sheet = declared.recipe.sheet(args.data, [identifier, *args.drop, *roles["clusters"]])
    if args.features_in_rows:
        roles["dropped"] = [name for name in args.drop if not sheet.find(name)]
        sheet, identifier = _features.transposed(sheet, identifier, args.drop), "id"
    elif args.features_in_rows is None and not (args.id or args.correlation):
        _features.refuse_transposed(sheet)
    taken: dict[str, str] = {}
    for role, flag in _FLAGS.items():
        inputs.require([sheet], flag, roles.get(role, args.drop))
        roles[role] = list(filter(None, map(sheet.find, roles.get(role, args.drop))))
        for name in roles[role] if role not in ("clusters", "time") else ():
            if taken.setdefault(name, flag) != flag:
                raise InputError(f"Both {taken[name]} and {flag} name {name!r}. Keep one of them.")
    inputs.require([sheet], "--id", [args.id] * (not args.features_in_rows))
    dropped, kept = roles.pop("dropped"), [name for names in roles.values() for name in names]
    if (own := sheet.find(identifier)) not in (*kept, *dropped):
        if own and not roles["clusters"]:
            refuse_repeated_ids(as_series(own, sheet.cells[own].to_numpy(object)), named=True)
        elif (
            sheet.named_rows
            and not roles["clusters"]
            and sheet.cells.index.duplicated().mean() >= 0.5
        ):
            raise InputError(
                f"The rows' names in {args.data} mostly repeat, so the rows are not independent. "
                "Give their column a heading, and name it as --cluster."
            )
        if not roles["clusters"]:
            sheet.ids(identifier)
    return inputs.answers(sheet, [identifier, *dropped], keep=kept), [sheet], roles


def _matrix(X: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """A first column that makes the table one too wide holds the rows' names."""
    if X.shape[1] == len(X) + 1:
        return X.set_index(X.columns[0])
    return X.set_axis(sheet.cells.index) if sheet.named_rows else X


def _communities(path: str | None, nodes: list[str]) -> dict[Any, Any] | None:
    """Columns after the second are ignored, so that a run's own communities.csv can be given."""
    if path is None:
        return None
    cells = read_text(path, header="none").filled().cells
    if cells.shape[1] < 2:
        raise InputError(f"{path} must have two columns: a node, and its community.")
    pairs = [(re.sub(r"^'(?=[=+\-@])", "", row[0]), row[1]) for row in cells.to_numpy()]
    pairs = pairs[match([pairs[0][0]], nodes) == [None] :]  # without any heading
    members: dict[str, list[str]] = {}
    for node, community in pairs:
        members.setdefault(community, []).append(node)
    found, named = node_groups(members, nodes, path), match((node for node, _ in pairs), nodes)
    if absent := [nodes[at] for at in sorted(set(range(len(nodes))) - set(named))]:
        raise InputError(
            f"{path} lacks {listed(absent)}. Add each, with a community or an empty cell."
        )
    return found


def _fitted(
    X: Any,
    group: list[str],
    settings: dict[str, Any],
    given: dict[str, Any],
    arguments: dict[str, Any],
) -> tuple[lgm.GraphicalModel, lgm.Comparison | None]:
    """The graph of all the rows is adjusted for their group, or the groups' means would make edges.
    Rows of no group count there as one more."""
    model, pooled = lgm.GraphicalModel(**settings), X
    for name in group:
        pooled = X.copy()
        columns = pooled if isinstance(X, pd.DataFrame) else pooled.obs
        columns[name] = pd.Categorical([f"{name} {_level(cell)}" for cell in columns[name]])
        sizes = columns[name].value_counts().drop(f"{name} unstated", errors="ignore")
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
    results.write_frame(folder / "communities.csv", model.communities())
    if not results.left_out(model, args):
        results.write_frame(folder / "centrality.csv", model.centrality(groups=communities))
    if len(effects := model.covariate_effects()):
        results.write_frame(folder / "covariates.csv", effects)
    sentences = [model.summary("methods"), *map(methods.comparison, group)]
    (folder / "methods.txt").write_text(" ".join(sentences) + "\n", "utf-8")


def _write_comparison(
    folder: Path, compared: lgm.Comparison, differences: pd.DataFrame, test: pd.DataFrame
) -> list[str]:
    """Returns lines for the summary."""
    results.write_frame(folder / "tests.csv", test)
    least = test.groupby("test")["p_value"].min()
    edges = pd.concat({name: own.edges() for name, own in compared.models.items()}, names=["group"])
    results.write_frame(folder / "edges_by_group.csv", edges.reset_index("group"))
    results.write_frame(folder / "differences.csv", differences)
    clear = ((differences["lower"] > 0) | (differences["upper"] < 0)).sum()
    return [
        f"Compared {listed(compared.models)}: {clear:,} of "
        f"{counted(len(differences), 'difference')} have a 95% interval that excludes 0.",
        f"That the networks are alike has p = {least['structure']:.2g}, and in overall "
        f"strength p = {least['strength']:.2g}.",
    ]
