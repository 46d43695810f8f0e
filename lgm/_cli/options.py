"""The flags that several commands share."""

import secrets
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any

from . import declared

MOST_SQUARE = 2000  # columns
_SAMPLING = (
    "lgm averages over several chains, each a series of random steps through the plausible "
    "results. A run has converged when the chains agree. Change these if lgm says that it has not."
)


class Drawn(int):
    """A seed that the user did not give, which --resume may replace by its checkpoint's."""


def whole(least: int, also: int | None = None) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if text.removeprefix("-").isdecimal() and (int(text) >= least or int(text) == also):
            return int(text)
        other = "" if also is None else f" or {also}"
        raise ArgumentTypeError(f"must be a whole number of at least {least}{other}, not {text!r}")

    return parse


def _or_auto(parse: Callable[[str], int]) -> Callable[[str], int | str]:
    return lambda text: text if text == "auto" else parse(text)


def add_output(parser: ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument("--out", metavar="DIR", required=required, help="folder for the results")
    parser.add_argument("--overwrite", action="store_true", help="replace the results in DIR")
    parser.add_argument("--quiet", action="store_true", help="show only warnings and the summary")


def add_long_runs(parser: ArgumentParser) -> None:
    about = "the most that --draws auto makes (default: by the size); a number is doubled up to N"
    parser.add_argument("--max-draws", metavar="N", type=whole(1), help=about)
    about = "draws that are saved in full, for the intervals in edges.csv (default: 400)"
    parser.add_argument("--keep-draws", metavar="N", type=whole(1), default=400, help=about)
    about = f"write correlation.csv and the like even for more than {MOST_SQUARE:,} columns"
    parser.add_argument("--square", action="store_true", help=about)
    parser.add_argument("--resume", action="store_true", help="go on with a stopped run in DIR")


def add_columns(parser: ArgumentParser, *, kinds: bool = True) -> None:
    parser.add_argument("--id", metavar="COLUMN", help="the rows' identifier (default: id)")
    parser.add_argument(
        "--drop", metavar="COLUMN", nargs="+", action="extend", default=[], help="columns to ignore"
    )
    declared.add_arguments(parser, kinds=kinds)


def add_seed(parser: ArgumentParser, default: int | None = None) -> None:
    parser.add_argument(
        "--seed",
        metavar="N",
        type=whole(0),
        default=Drawn(secrets.randbelow(10**6)) if default is None else default,
        help=f"makes a run repeatable (default: {'random' if default is None else default})",
    )


def add_sampling(parser: ArgumentParser, *, seed: int | None = None) -> None:
    add = parser.add_argument_group("sampling", _SAMPLING).add_argument
    for flag, kind, default, about in [
        (
            "--draws",
            _or_auto(whole(1)),
            "auto",
            "steps of each chain that the results average; auto stops when they are precise",
        ),
        ("--warmup", _or_auto(whole(0)), "auto", "steps before those, which let a chain settle"),
        ("--chains", whole(1), 4, "how many chains to run and compare"),
    ]:
        add(flag, metavar="N", type=kind, default=default, help=f"{about} (default: {default})")
    about = (
        "exact samples the model itself. pseudo (pseudo-likelihood) is a fast approximation, which "
        "auto chooses for many or strongly correlated columns (default: auto)"
    )
    add("--method", choices=["auto", "exact", "pseudo"], default="auto", help=about)
    add_jobs(parser)
    add_seed(parser, seed)


def add_jobs(parser: ArgumentParser) -> None:
    about = "cores to use, or -1 for all (default: -1)"
    parser.add_argument("--jobs", metavar="N", type=whole(1, also=-1), default=-1, help=about)


def sampling(args: Namespace) -> dict[str, Any]:
    """The flags, as either model's arguments."""
    return {
        "method": args.method,
        "draws": args.draws,
        "warmup": args.warmup,
        "chains": args.chains,
        "max_draws": getattr(args, "max_draws", None),
        "keep_draws": getattr(args, "keep_draws", 400),
        "n_jobs": args.jobs,
        "progress": False if args.quiet else "auto",
        "random_state": int(args.seed),
    }
