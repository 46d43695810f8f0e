"""The checkpoint that a run keeps in its folder, and --resume."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._util.errors import InputError, warn
from . import options, results
from .folder import CHECKPOINT, staged


@contextmanager
def output(args: Namespace, inputs: Iterable[str | None]) -> Iterator[Path]:
    """As `staged`, with a checkpoint in the folder until the results are in place."""
    path, replaces = Path(args.out).expanduser() / CHECKPOINT, args.overwrite or args.resume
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


def arguments(args: Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """The flags, as arguments of either model and of its `fit`."""
    settings = options.sampling(args)
    if "resume" not in args:
        return settings, {}
    folder = Path(args.out).expanduser()
    earlier = _earlier(folder, args.overwrite) if args.resume else None
    if earlier and isinstance(args.seed, options.Drawn):
        settings["random_state"] = None  # the fit then takes the earlier seed
    return settings, {"checkpoint": folder / CHECKPOINT, "resume_from": earlier}


def _earlier(folder: Path, overwrite: bool) -> Path | None:
    """What to go on from. With --overwrite, a finished run is not taken for this one."""
    for name in [CHECKPOINT] if overwrite else [CHECKPOINT, results.FIT]:
        if (folder / name).exists():
            return folder / name
    if not overwrite and any((folder / name).exists() for name in results.FILES):
        raise InputError(f"{folder} holds results, but no run to resume. Use --overwrite.")
    warn(f"{folder} holds no checkpoint, so the run starts from the beginning.")
    return None
