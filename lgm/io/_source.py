"""A file's bytes, unpacked, up to a limit on their size."""

import gzip
import io
import os
import zlib

from .._util.errors import InputError

MOST_BYTES = 500_000_000
_CHUNK = 1 << 22


def load(path: str) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, path)
            data = _bounded(file, path)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # Measured first and not kept, so that a file past the limit takes no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            check_size(packed.seek(MOST_BYTES + 1), path)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged gzip file. Copy or compress it again.") from None


def check_size(size: int, path: str) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path} holds more than {MOST_BYTES / 1e6:,g} MB when unpacked, which is the limit. "
            "Split it, or keep only the rows and columns that you need."
        )


def check_cells(cells: int, path: str) -> None:
    """Some formats store empty or repeated cells in no space. As text, each takes two bytes."""
    if 2 * cells > MOST_BYTES:
        raise InputError(
            f"{path} spans more than {MOST_BYTES // 2:,} cells, which is the limit. Split it, or "
            "delete any stray cell far from the table."
        )


def _bounded(file: io.BufferedReader, path: str) -> bytes:
    data = io.BytesIO()
    while data.write(file.read(_CHUNK)):
        check_size(data.tell(), path)
    return data.getvalue()
