"""The output folder: checked before sampling, and changed only once every file is ready."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock, Timeout

from .._util.errors import InputError, listed
from .._util.files import PARTIAL

LOCK, CHECKPOINT = f"{PARTIAL}lock", "checkpoint.lgm"
WRITTEN = f"{PARTIAL}files"  # lists the files that lgm wrote, each with its checksum


@contextmanager
def staged(
    out: str | None, names: Sequence[str], *, overwrite: bool, inputs: Iterable[str | None] = ()
) -> Iterator[Path]:
    """A scratch folder whose files, on success, take the place of the last run's in `out`.

    `names` are all the files that the run may write.
    """
    if out is None:
        with TemporaryDirectory() as unkept:
            yield Path(unkept)
        return
    if not out:
        raise InputError("--out is empty. Name a folder, or use . for this one.")
    folder = Path(out).expanduser()
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        _check(folder, names, overwrite, [path for path in inputs if path and os.path.exists(path)])
        folder.mkdir(parents=True, exist_ok=True)
        with _claimed(folder):
            # Not `mkdtemp`, whose files on Windows would stay closed to all but their owner.
            work = folder / f"{PARTIAL}{secrets.token_hex(4)}"
            try:
                (work / "new").mkdir(parents=True)
                yield work / "new"
                new = {name: _checksum(work / "new" / name) for name in names}
                new = {name: checksum for name, checksum in new.items() if checksum}
                (work / "new" / WRITTEN).write_text(json.dumps(new, indent=0), "utf-8")
                old = _check(folder, [*new], overwrite, [])  # which may have changed meanwhile
                _swap(folder, work, [*old, WRITTEN], [*new, WRITTEN])
            finally:
                shutil.rmtree(work, ignore_errors=True)
            _sweep_up(folder)
    except Timeout:
        raise InputError(f"Another run is writing to {folder}. Choose another --out.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror or error}. Choose another --out."
        ) from None
    finally:
        for path in made:
            with suppress(OSError):  # it stays if it holds anything
                path.rmdir()


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Keep other runs out while this process lives."""
    with FileLock(folder / LOCK, blocking=False):
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows it goes when it is released
                (folder / LOCK).unlink()


def _sweep_up(folder: Path) -> None:
    """Remove what killed runs left half written."""
    for path in folder.glob(PARTIAL + "[a-z0-9_]" * 8):
        shutil.rmtree(path, ignore_errors=True)
        with suppress(OSError):
            path.unlink()


def _check(folder: Path, names: Sequence[str], overwrite: bool, inputs: list[str]) -> list[str]:
    """The files that the run will replace or remove. Each must be just as lgm wrote it."""
    written = _written(folder)
    for path in sorted({(folder / name).parent for name in names}):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder. Choose another --out.")
    held = [name for name in dict.fromkeys([*names, *written]) if os.path.lexists(folder / name)]
    for name in held:
        path = folder / name
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a result belongs. Choose another --out.")
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input, and would be replaced. Choose another --out.")
    if others := [name for name in held if not _is_as_written(folder / name, written.get(name))]:
        raise InputError(
            f"{folder} holds {listed(others, 3)}, which lgm did not write or which has been "
            "changed since. Nothing was replaced. Move or delete that, or choose another --out."
        )
    if fits := [name for name in held if name.endswith(".lgm") and name not in names]:
        raise InputError(f"{folder} holds the run that made {fits[0]}. Choose another --out.")
    if held and not overwrite:
        raise InputError(
            f"{folder} already holds results ({listed(held, 3)}). Choose another --out, or add "
            "--overwrite to replace them."
        )
    return held


def _written(folder: Path) -> dict[str, str]:
    """The checksums of the last run's files. None of them lies outside the folder."""
    try:
        listing = dict(json.loads((folder / WRITTEN).read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}
    inside = (n for n in listing if (folder / n).parent.resolve().is_relative_to(folder.resolve()))
    return {name: listing[name] for name in inside}


def _is_as_written(path: Path, checksum: str | None) -> bool:
    return not path.is_symlink() and _checksum(path) == checksum


def _checksum(path: Path) -> str:
    """Empty if there is no such file."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _swap(folder: Path, scratch: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """Move the old results out and the new ones in, or undo it all."""
    for name in {*old} & {*new}:
        with suppress(OSError):  # a file that was private stays so
            shutil.copymode(folder / name, scratch / "new" / name)
    moves = [(folder / name, scratch / "old" / name) for name in old]
    moves += [(scratch / "new" / name, folder / name) for name in new]
    begun = []
    try:
        for source, target in moves:
            if os.path.lexists(source):
                target.parent.mkdir(parents=True, exist_ok=True)
                begun.append((source, target))
                source.replace(target)
    except BaseException as error:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.replace(source)
        if isinstance(error, PermissionError) and begun:
            held = next(path for path in begun[-1] if not path.is_relative_to(scratch))
            kept = (folder / CHECKPOINT).exists()
            raise InputError(
                f"Cannot replace {held}, which may be open in a program such as Excel. Close it, "
                f"and repeat the command{' with --resume: the run is kept' * kept}."
            ) from None
        raise
