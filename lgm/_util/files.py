"""Writing a file so that it is whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from .errors import InputError

PARTIAL = ".lgm-"  # starts the name of whatever is still being written
Location = str | os.PathLike[str]


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name, not a {type(path).__name__}.")
    return Path(path).expanduser()


@contextmanager
def replacing(path: Location) -> Iterator[IO[bytes]]:
    """A file to write, which takes the place of `path` only once it is whole."""
    target = as_path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a file. Give a file's name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot save to {path}: there is no folder {target.parent}.")
    partial = target.with_name(PARTIAL + secrets.token_hex(4))
    try:
        with partial.open("xb") as file:
            with suppress(OSError):  # a file that was private stays so
                partial.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Location, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))
