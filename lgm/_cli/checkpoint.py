"""A fit that is saved as it goes, and taken up again by --resume."""

from __future__ import annotations

import math
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._saving import fits, tree
from .._util.errors import InputError, warn
from .._version import __version__
from . import options, results
from .folder import staged

CHECKPOINT, FIT = "checkpoint.lgm", "fit.lgm"
SECONDS_APART, TIME_SHARE = 5.0, 0.03  # a large checkpoint is written less often
QUICK_SECONDS = 0.4  # so quick to write that Ctrl-C can wait for one more
_FLAGS = {
    "draws": "--draws",
    "warmup": "--warmup",
    "chains": "--chains",
    "max_draws": "--max-draws",
    "random_state": "--seed",
}


@contextmanager
def output(args: Namespace, inputs: Iterable[str | None]) -> Iterator[Path]:
    """As `staged`, with a checkpoint in the folder until the results are in place."""
    path, replaces = _in_out(args, CHECKPOINT), args.overwrite or args.resume
    try:
        with staged(args.out, results.FILES, overwrite=replaces, inputs=inputs) as folder:
            if path.exists() and not replaces:
                raise InputError(
                    f"{args.out} holds an unfinished run. Add --resume to go on with it, or "
                    "--overwrite to start again."
                )
            yield folder
    except KeyboardInterrupt:
        if path.is_file():
            raise KeyboardInterrupt("To go on, repeat the command with --resume.") from None
        raise
    with suppress(OSError):
        path.unlink()


def fit(model: Any, args: Namespace, reading: dict[str, Any], *data: Any, **more: Any) -> None:
    """`model.fit(*data, **more)`. `reading` is how the files were read, for `lgm predict`."""
    model._begin(*data, **more)
    keeps = hasattr(args, "resume")
    if keeps:
        model._fingerprint = _fingerprint(model)
    if keeps and args.resume and (earlier := _earlier(args)):
        del model._run  # to make room
        _adopt(model, fits.load(earlier), earlier, args)
    model._reading = reading
    if not keeps:
        model._continue()
        return
    keeper = _Keeper(model, _in_out(args, CHECKPOINT))
    keeper.write()  # at once, to record the seed and to find a full disk early
    try:
        model._continue(keeper.write_if_due)
    except KeyboardInterrupt:
        keeper.write_if_quick()
        raise


class _Keeper:
    def __init__(self, model: Any, path: Path) -> None:
        self.model, self.path = model, path
        self.took, self.due, self.draws_kept = math.inf, 0.0, 0

    def write(self) -> None:
        began = time.monotonic()
        try:
            self.model.save(self.path)
        finally:
            self.took, self.draws_kept = time.monotonic() - began, len(self.model._run.kept)
            self.due = time.monotonic() + max(SECONDS_APART, self.took / TIME_SHARE)

    def write_if_due(self) -> None:
        if time.monotonic() >= self.due:
            self._try()

    def write_if_quick(self) -> None:
        if self.took < QUICK_SECONDS and self._bytes_of_draws() < 5e6:
            self._try()

    def _bytes_of_draws(self) -> int:
        """Of those since the last checkpoint, which the time that it took does not cover."""
        new = self.model._run.kept[self.draws_kept :]
        return sum(part.nbytes for draw in new for part in vars(draw).values())

    def _try(self) -> None:
        try:
            self.write()
        except OSError as error:
            warn(f"Cannot write {self.path}: {error.strerror or error}. The last one stands.")


def _in_out(args: Namespace, name: str) -> Path:
    return Path(args.out).expanduser() / name


def _earlier(args: Namespace) -> Path | None:
    """What to go on from. With --overwrite, a finished run is not taken for this one."""
    if (checkpoint := _in_out(args, CHECKPOINT)).exists():
        return checkpoint
    if not args.overwrite:
        if (finished := _in_out(args, FIT)).exists():
            return finished
        if any(_in_out(args, name).exists() for name in results.FILES):
            raise InputError(f"{args.out} holds results, but no run to resume. Use --overwrite.")
    warn(f"{args.out} holds no checkpoint, so the run starts from the beginning.")
    return None


def _fingerprint(model: Any) -> str:
    """Of all that decides the draws, but for the seed and the lengths."""
    name, settings = fits.settings(model)
    rest = {k: v for k, v in settings.items() if k not in (*_FLAGS, "n_jobs", "progress")}
    data = model._run.problem, model._schema, getattr(model, "_deaths", None)
    return f"{__version__} {tree.digest([name, rest, *data])}"


def _adopt(model: Any, earlier: Any, path: Path, args: Namespace) -> None:
    def refuse(reason: str) -> InputError:
        return InputError(
            f"Cannot resume from {path}: {reason}. Repeat the first command, or start again with "
            "--overwrite in place of --resume."
        )

    if (version := (earlier._fingerprint or "").partition(" ")[0]) != __version__:
        raise refuse(f"it was made by lgm {version}" if version else "the command did not make it")
    if isinstance(args.seed, options.Drawn):
        model.random_state = earlier.random_state
    for name, flag in _FLAGS.items():
        if (then := getattr(earlier, name)) != getattr(model, name):
            raise refuse(f"it was made with {f'no {flag}' if then is None else f'{flag} {then}'}")
    if earlier._fingerprint != model._fingerprint:
        raise refuse("it was made from other data or settings")
    model._run = earlier._run
