"""The file: a compressed .npz of plain arrays and a JSON header, whole or not at all."""

import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .._util import memory
from .._util.errors import InputError
from .._util.files import Location, as_path, replacing
from .._version import __version__
from . import objects, tree
from .migration import migrated

FORMAT, HEADER = 8, "lgm_header"


def write(path: Location, parts: Mapping[str, Any]) -> None:
    content, members = tree.pack(parts, objects.plain)
    header = {"format": FORMAT, "written_by": __version__, "content": content}
    text = json.dumps(header, allow_nan=False, separators=(",", ":")).encode()
    # The lowest level: draws barely compress, and zeros compress at any.
    with (
        replacing(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, pieces in {HEADER: [np.frombuffer(text, np.uint8)], **members}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, tree.joined(pieces), allow_pickle=False)


def read(path: Location) -> dict[str, Any]:
    try:
        file = as_path(path).open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    with file, or_damaged(path):
        if not _is_a_fit(path):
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
            if header["format"] < FORMAT:
                return migrated(header["content"], arrays, header["format"])
            return {name: tree.unpack(node, arrays) for name, node in header["content"].items()}


@contextmanager
def or_damaged(path: Location) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have their own
        message = f"{path} is truncated or corrupt. Use another copy, or fit again."
        raise InputError(message) from error


def _is_a_fit(path: Location) -> bool:
    """Whether lgm wrote the file, even if it is now cut short."""
    with as_path(path).open("rb") as file, suppress(zipfile.BadZipFile):
        return (
            HEADER.encode() in file.read(64) or f"{HEADER}.npy" in zipfile.ZipFile(file).namelist()
        )
    return False


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as member:
        array = npy.read_array(member, allow_pickle=False)
        if member.read(1):  # the checksum is tested only at the end
            raise ValueError(f"{name} is longer than it says")
    return array
