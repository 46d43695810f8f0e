"""Run benchmark sections, and rewrite each one's block of docs/benchmarks.md.

A section that has no block there writes to bench/results/.
"""

import argparse
import os
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from . import page
from .options import ROOT, Options, Unavailable, say
from .sections import SECTIONS

MANUAL, RESULTS = ROOT / "docs/benchmarks.md", ROOT / "bench/results"
QUICK = {"repeats": 1, "effort": 0.02, "max_p": 200}


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description=__doc__,
        epilog="sections:\n"
        + "\n".join(f"  {name:<11} {module.__doc__}" for name, module in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help="default: all")
    add("--quick", action="store_true", help="tiny runs, written to bench/results/")
    add("--data", type=Path, metavar="DIR", default=os.getenv("LGM_DATA"), help="the real data")
    add("--repeats", type=int, metavar="N", help="data sets or splits for each setting (100)")
    add("--peer-repeats", type=int, metavar="N", help="how many of them BDgraph gets (all)")
    add("--effort", type=float, metavar="F", help="multiply the length of every chain by F (1)")
    add("--max-p", type=int, metavar="P", help="the most variables to simulate (4000)")
    parsed = parser.parse_intermixed_args(arguments)
    if unknown := [name for name in parsed.sections if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]!r}: choose from {', '.join(SECTIONS)}")
    for name, least in ("repeats", 1), ("peer_repeats", 1), ("effort", 0.001), ("max_p", 50):
        if (value := getattr(parsed, name)) is not None and not value >= least:
            parser.error(f"--{name.replace('_', '-')} must be at least {least}")
    return parsed


def settle(parsed: argparse.Namespace) -> tuple[Options, list[str]]:
    """The options, and the flags that would give them again."""
    names = "repeats", "peer_repeats", "effort", "max_p"
    given = {name: value for name in names if (value := getattr(parsed, name)) is not None}
    flags = ["--quick"] * parsed.quick
    flags += [f"--{name.replace('_', '-')} {value}" for name, value in given.items()]
    chosen: dict[str, Any] = (QUICK if parsed.quick else {}) | given
    repeats = chosen.setdefault("repeats", 100)
    chosen["peer_repeats"] = min(chosen.get("peer_repeats", repeats), repeats)
    out = RESULTS if parsed.quick else MANUAL.parent
    return Options(out=out, data=parsed.data, quick=parsed.quick, **chosen), flags


def main(arguments: list[str]) -> None:
    parsed = parse(arguments)
    options, flags = settle(parsed)
    for name in parsed.sections or SECTIONS:
        say(f"== {name}")
        out = options.out if page.has_block(MANUAL, name) else RESULTS
        start, cpu = time.perf_counter(), sum(os.times()[:4])
        try:
            with threadpool_limits(1):
                blocks = SECTIONS[name].run(replace(options, out=out))
        except Unavailable as reason:
            say(f"skipped: {reason}")
            continue
        command = " ".join(["python -m bench", name, *flags])
        text = "\n\n".join([*blocks, page.provenance(command)])
        page.rewrite(out / "benchmarks.md", name, text)
        print(text, end="\n\n", flush=True)
        say(f"took {time.perf_counter() - start:.0f} s, {sum(os.times()[:4]) - cpu:.0f} s of CPU")


if __name__ == "__main__":
    main(sys.argv[1:])
