"""What a run was asked for."""

import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class Unavailable(Exception):
    """A section lacks a data set or a program. The message says how to get it."""


@dataclass(frozen=True)
class Options:
    out: Path
    data: Path | None
    quick: bool
    repeats: int
    peer_repeats: int
    effort: float = 1.0
    max_p: int = 4000

    def length(self, full: float, least: int = 10) -> int:
        """The length of a chain that has `full` steps at full effort."""
        return max(least, round(full * self.effort))


def say(progress: str) -> None:
    print(progress, file=sys.stderr, flush=True)
