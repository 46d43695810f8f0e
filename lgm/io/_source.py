"""A file's bytes, unpacked, up to a limit on their size."""

import gzip
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from .._util.errors import DataWarning, InputError, refusal
from .._util.messages import Setting

MOST_BYTES = 500_000_000
# Formats that lgm does not read, by how they start, with the way out.
_OTHERS = {
    rb"RD[XAB][23]\n|[XAB]\n\0\0\0[\x02\x03]": "an R data file. Export it with write.csv()",
    rb"\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|7z\xbc|Rar!": "an archive. Unpack it, or export a CSV",
    rb"ARROW1|FEA1|\x89HDF|MATLAB \d|\x93NUMPY": "Feather, HDF5, MATLAB or NumPy. Export it as CSV",
    rb"SQLite format 3|\0\x01\0\0Standard": "a database. Export the table as CSV",
    rb"%PDF-": "a PDF. Ask for the table as CSV or xlsx",
    rb'\s*(<[?!]|<html|<table|\{\s*"[^"]*"\s*:|\[\s*\{)': "HTML, XML or JSON. Export it as CSV",
}


def load(path: str) -> bytes:
    data = unpacked(path)
    for start, what in _OTHERS.items():
        if re.match(start, data):
            raise InputError(f"{path} is {what}.")
    return data


def unpacked(path: str) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, path)
            chunks = islice(iter(lambda: file.read(10**6), b""), MOST_BYTES // 10**6 + 1)
            check_size(len(data := b"".join(chunks)), path)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if data.startswith(b"\x1f\x8b"):
        with or_damaged(path, "gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            check_size(packed.seek(MOST_BYTES + 1), path)  # measured first, and not kept
            data = gzip.decompress(data)
    return data


@contextmanager
def or_damaged(path: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, DataWarning, MemoryError):
        raise
    except UnicodeError:
        raise refusal(
            f"The text in {path} cannot be read. Give its ", Setting("encoding"), "."
        ) from None
    except Exception:  # the libraries fail in many ways on a damaged file
        raise InputError(f"{path} is a damaged {kind}. Fetch or save it again.") from None


def refuse_garbled(text: str, path: str) -> None:
    """A Western word has accents among plain letters. Another script read so has little else."""
    words = set(
        re.findall(r"[a-zA-Z]*[\x80-\u0192\u02c6\u02dc\u2013-\u2122][^\s,;\"]*", text[: 10**6])
    )
    letters = "".join(word for word in words if len(word) > 1)
    odd = len(letters) - len(letters.encode("ascii", "ignore"))
    alien = any(re.fullmatch(r"[À-ÖØ-öø-ÿ]{2,}", word) for word in words)
    if alien or (2 * odd > len(letters) and re.search(r"[^\0-\x7f]{2}", letters) and odd > 3):
        raise refusal(
            f"{path} is neither UTF-8 nor Western European. Give its ",
            Setting("encoding"),
            ", such as cp1251 for Russian, gbk for Chinese or shift_jis for Japanese.",
        )


def check_size(size: int, path: str) -> None:
    """Refuse over `MOST_BYTES`. A format that packs its cells counts two bytes for each."""
    if size > MOST_BYTES:
        raise InputError(
            f"{path} holds more than {MOST_BYTES / 1e6:,g} MB when unpacked, or "
            f"{MOST_BYTES // 2:,} cells. Split it, or delete any stray cell far from the table."
        )
