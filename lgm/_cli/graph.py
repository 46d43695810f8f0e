"""Learn which columns depend on each other directly."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import lgm

from ..io._sheet import read
from . import checkpoint, inputs, keeping, options, reading, results, summary
from .declared import Declared


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="file with a row for each case")
    options.add_output(parser)
    options.add_columns(parser)
    options.add_sampling(parser)
    options.add_long_runs(parser)


def run(args: Namespace) -> list[str]:
    files = [args.data, args.columns]
    with checkpoint.output(args, files) as folder:
        model, rows = fit(args, folder)
    return [
        f"{summary.counted(rows, 'row')}.",
        *summary.columns(model),
        *summary.edges(model),
        summary.chains(model),
    ]


def fit(args: Namespace, folder: Path) -> tuple[Any, int]:
    """Read, fit and write. Returns the model and the number of rows."""
    identifier, declared = args.id or "id", Declared.of(args)
    sheet = read(args.data, verbatim=[identifier, *args.drop], missing=declared.codes)
    inputs.require([sheet], "--id", [args.id])
    inputs.require([sheet], "--drop", args.drop)
    if args.id:
        sheet = sheet.filled()
    inputs.identifiers(sheet, identifier)
    X = inputs.answers(sheet, [identifier, *args.drop])
    settings = options.sampling(args)
    X = reading.settle(declared, [sheet], X, settings, folder, quiet=args.quiet)
    model = lgm.GraphicalModel(**settings)
    with inputs.located([sheet]):
        checkpoint.fit(model, args, {}, X)
    results.write_graph(folder, model)
    keeping.write(folder, model, args)
    return model, len(X)
