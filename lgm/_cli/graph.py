"""Learn which columns depend on each other directly."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import lgm

from .._output.text import counted
from ..io._sheet import read
from . import inputs, long_runs, options, reading, results
from .declared import Declared


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="file with a row for each case")
    options.add_output(parser)
    options.add_columns(parser)
    options.add_sampling(parser)
    options.add_long_runs(parser)


def run(args: Namespace) -> list[str]:
    with long_runs.output(args, [args.data, args.columns]) as folder:
        model, rows = fit(args, folder)
    return [
        f"{counted(rows, 'row')}.",
        model.summary("columns", "edges"),
        *results.left_out(model, args),
        results.closing_line(model),
    ]


def fit(args: Namespace, folder: Path) -> tuple[lgm.GraphicalModel, int]:
    """Read, fit and write. Returns the model and the number of rows."""
    identifier, declared = args.id or "id", Declared.of(args)
    sheet = read(args.data, verbatim=[identifier, *args.drop], missing=declared.codes)
    inputs.require([sheet], "--id", [args.id])
    inputs.require([sheet], "--drop", args.drop)
    if args.id:
        sheet = sheet.filled()
    sheet.ids(identifier)
    X = inputs.answers(sheet, [identifier, *args.drop])
    settings, arguments = long_runs.arguments(args)
    X = reading.settle(declared, [sheet], X, settings, folder, quiet=args.quiet)
    with inputs.located([sheet]):
        model = lgm.GraphicalModel(**settings).fit(X, **arguments)
    results.write_fit(folder, model, args)
    return model, len(X)
