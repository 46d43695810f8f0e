"""The checkpoint that a run keeps in its folder, and --resume."""

import shutil
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .. import load
from .._util.errors import InputError, noting, warn
from .._util.files import PARTIAL
from . import options, results
from .folder import CHECKPOINT, staged

GROUPS = f"{PARTIAL}groups"  # the folder of the checkpoints of --group
MARK = {"lgm": {"by": "command"}}  # the metadata that tells its checkpoint from a user's own fit


@contextmanager
def output(args: Namespace, names: Sequence[str], inputs: Iterable[str | None]) -> Iterator[Path]:
    """As `staged`, with a checkpoint in the folder until the results are in place."""
    path, replaces = Path(args.out).expanduser() / CHECKPOINT, args.overwrite or args.resume
    try:
        with staged(args.out, names, overwrite=replaces, inputs=inputs) as folder:
            if path.exists() and not replaces:
                raise InputError(
                    f"{args.out} holds an unfinished run. Add --resume to go on with it, or "
                    "--overwrite to start again."
                )
            if path.exists() and not args.resume and not _is_the_commands(path):
                raise InputError(
                    f"This command did not write {path}. Move it, or choose another --out."
                )
            if not args.resume:
                _remove_groups(path)
            yield folder
    except KeyboardInterrupt:
        if path.is_file():
            raise KeyboardInterrupt("To go on, repeat the command with --resume.") from None
        raise
    with suppress(OSError):
        _remove_groups(path)
        path.unlink()


def of_groups(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `compare`, from those that `arguments` gave for the fit of all the rows."""
    if not arguments:
        return {}
    path = arguments["checkpoint"].with_name(GROUPS)
    return {"checkpoint": path, "resume_from": arguments["resume_from"] and path}


def _is_the_commands(checkpoint: Path) -> bool:
    try:
        return bool(load(checkpoint).metadata_ == MARK)
    except InputError:  # a damaged one is of no use to anyone
        return True


def _remove_groups(checkpoint: Path) -> None:
    shutil.rmtree(checkpoint.with_name(GROUPS), ignore_errors=True)


def arguments(args: Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """The flags, as arguments of either model and of its `fit`."""
    settings = options.sampling(args)
    if "resume" not in args:
        return settings, {}
    folder = Path(args.out).expanduser()
    earlier = _earlier(folder, args.overwrite) if args.resume else None
    if earlier and isinstance(args.seed, options.Drawn):
        settings["random_state"] = None  # the fit then takes the earlier seed
    return settings, {"checkpoint": folder / CHECKPOINT, "resume_from": earlier, "metadata": MARK}


def _earlier(folder: Path, overwrite: bool) -> Path | None:
    """What to go on from. With --overwrite, a finished run is not taken for this one."""
    for name in [CHECKPOINT] if overwrite else [CHECKPOINT, results.FIT]:
        if (folder / name).exists():
            return folder / name
    if not overwrite and any((folder / name).exists() for name in results.FILES):
        raise InputError(f"{folder} holds results, but no run to resume. Use --overwrite.")
    with noting():  # apart, since it is no matter for the report
        warn(f"{folder} holds no checkpoint, so the run starts from the beginning.")
    return None
