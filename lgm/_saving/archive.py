"""The file: a compressed .npz of plain arrays and a JSON header, whole or not at all."""

import json
import os
import secrets
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .._util import memory
from .._util.errors import InputError
from .._version import __version__
from . import tree
from .upgrades import FORMAT, upgrade

HEADER = "lgm_header"
PARTIAL = ".lgm-"  # starts the name of whatever is still being written

Location = str | os.PathLike[str]


def write(path: Location, parts: Mapping[str, Any]) -> None:
    content, members = tree.pack(parts)
    header = {"format": FORMAT, "written_by": __version__, "content": content}
    text = json.dumps(header, allow_nan=False, separators=(",", ":")).encode()
    # The lowest level: draws barely compress, and zeros compress at any.
    with (
        _replacing(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, pieces in {HEADER: [np.frombuffer(text, np.uint8)], **members}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, tree.joined(pieces), allow_pickle=False)


def read(path: Location) -> dict[str, Any]:
    try:
        file = _file(path).open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    with file, or_damaged(path):
        if HEADER.encode() not in file.read(64) and not _has_header(file):
            raise InputError(f"{path} is not a fit saved by lgm.")
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > (room := min(memory.resident(), memory.addressable())):
                raise InputError(
                    f"{path} unpacks to {memory.spelt(size)}, and {memory.spelt(room)} of "
                    "memory is at hand."
                )
            header = json.loads(_array(archive, HEADER).tobytes())
            if header["format"] > FORMAT:
                raise InputError(
                    f"{path} was saved by a newer lgm ({header['written_by']}), in format "
                    f"{header['format']}. This one ({__version__}) reads up to {FORMAT}: upgrade."
                )
            names = [name.removesuffix(".npy") for name in archive.namelist()]
            arrays = {name: _array(archive, name) for name in names if name != HEADER}
            return tree.unpack(upgrade(header["content"], header["format"]), arrays)


@contextmanager
def or_damaged(path: Location) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have their own
        message = f"{path} is truncated or corrupt. Use another copy, or fit again."
        raise InputError(message) from error


def _file(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name, not a {type(path).__name__}.")
    return Path(path).expanduser()


def _has_header(file: IO[bytes]) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return f"{HEADER}.npy" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as member:
        array = npy.read_array(member, allow_pickle=False)
        if member.read(1):  # the checksum is tested only at the end
            raise ValueError(f"{name} is longer than it says")
    return array


@contextmanager
def _replacing(path: Location) -> Iterator[IO[bytes]]:
    target = _file(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a file. Give a file's name, such as fit.lgm.")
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
