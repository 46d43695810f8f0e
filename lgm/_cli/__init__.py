"""The `lgm` command: parse, call, write."""

import argparse
import io
import math
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .._util import memory
from .._util.errors import ConvergenceWarning, DataWarning, InputError, noting
from .._version import __version__
from . import advice, assign, convert, demo, explain, graph, predict, prior

_NUMERICAL_ADVICE = (
    "No results were written. Columns that copy each other exactly, or extreme values, can cause "
    "this: --drop them, or try another --seed."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.rstrip('.')}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 when done, 1 if sampling fails, 2 for bad input, 130 on Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name the terminal cannot show
    if memory.addressable() < math.inf:
        # Under pandas, Arrow's own allocator would reserve a gigabyte of what `ulimit -v` allows.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    try:
        with warnings.catch_warnings(), noting():
            warnings.simplefilter("default", DataWarning)
            warnings.simplefilter("default", ConvergenceWarning)
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            args = _parser().parse_args(argv)
            args.words = list(sys.argv[1:] if argv is None else argv)
            summary = args.run(args)
        print("\n".join(summary), flush=True)
    except InputError as error:
        _tell("error", error)
        return 2
    except MemoryError:
        _tell("error", "Memory ran out. Use fewer --jobs, --chains, columns or rows.")
        return 2
    except FloatingPointError as error:
        _tell("error", f"The sampler failed: {error}. {_NUMERICAL_ADVICE}")
        return 1
    except KeyboardInterrupt as interrupt:
        _tell("interrupted", f"no results were written. {interrupt}".rstrip())
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="lgm",
        description="Learn a graph from mixed data, or assign causes of death from interviews.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lgm {__version__}")
    modules = demo, graph, assign, predict, explain, convert, prior
    jobs = {module.__name__.rpartition(".")[2]: module for module in modules}
    commands = parser.add_subparsers(required=True, metavar=f"{{{','.join(jobs)}}}")
    for name, job in jobs.items():
        about = job.__doc__
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        job.add_arguments(command)
        command.set_defaults(run=job.run)
    return parser


def _tell(kind: str, message: BaseException | str) -> None:
    text = message if isinstance(message, str) else advice.for_command(message)
    print(f"lgm: {kind}:", "\n  ".join(text.splitlines()), file=sys.stderr)
