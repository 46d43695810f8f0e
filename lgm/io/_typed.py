"""Parquet, Stata, SPSS and SAS files, whose columns come with names, types and labels."""

import io
import re
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from .._util.errors import InputError, ignoring_warnings
from ._source import check_size, or_damaged, refuse_garbled

Labels = Mapping[str, Mapping[Any, Any]]  # by column, then by code
_STARTS = {
    "Parquet": rb'PAR1[^\w,;\t|" \r\n]',
    "Stata": rb"<stata_dta>|[\x69\x6c\x6e-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]@",
    "SAS": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
}


def read(data: bytes, path: str, encoding: str | None) -> tuple[Any, Labels] | None:
    """The frame and its value labels, if the file is of one of these kinds."""
    for kind, start in _STARTS.items():
        if re.match(start, data):
            reader = {"Parquet": _parquet, "Stata": _stata}.get(kind, _spss_or_sas)
            with or_damaged(path, f"{kind} file"), ignoring_warnings(__name__, "pandas", "pyarrow"):
                frame, labels = reader(io.BytesIO(data), path, encoding)
            if frame.empty:
                raise InputError(f"{path} has no rows. Check that it is the right file.")
            if kind != "Parquet" and not encoding:
                texts = (
                    x for name in frame for x in frame[name].unique()[:100] if isinstance(x, str)
                )
                words = (str(x) for own in labels.values() for x in own.values())
                refuse_garbled(" ".join([*frame, *texts, *words]), path)
            return frame, labels
    return None


def imported(name: str, extra: str, path: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"Reading {path} needs the package {name.split('.')[0]}. Install it with pip, or "
            f"install lgm with its extra '{extra}', or save the table as CSV."
        ) from None


def _parquet(file: io.BytesIO, path: str, encoding: str | None) -> tuple[Any, Labels]:
    opened = imported("pyarrow.parquet", "parquet", path).ParquetFile(file)
    about = opened.metadata
    check_size(2 * about.num_rows * about.num_columns, path)
    check_size(sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)), path)
    frame = opened.read(use_threads=False).to_pandas(integer_object_nulls=True, use_threads=False)
    if any(frame.index.names):
        return frame.reset_index(allow_duplicates=True), {}
    return frame if frame.index.dtype.kind == "i" else frame.reset_index(names=""), {}


def _stata(file: io.BytesIO, path: str, encoding: str | None) -> tuple[Any, Labels]:
    from pandas.io.stata import StataReader

    with StataReader(file, convert_categoricals=False) as reader:
        frame, sets = reader.read(), reader.value_labels()
        # pandas' own conversion refuses a repeated label, and it shows this list nowhere else.
        labels = dict(zip(frame, (sets.get(name, {}) for name in reader._lbllist), strict=True))
    if encoding and reader._format_version < 118:  # before Unicode, which pandas takes for Latin-1

        def recoded(x: Any) -> Any:
            return x.encode("latin_1").decode(encoding) if isinstance(x, str) else x

        frame = frame.map(recoded).rename(columns=recoded)
        labels = {recoded(n): {c: recoded(x) for c, x in own.items()} for n, own in labels.items()}
    if frame.columns[0] == "index" and frame["index"].tolist() == list(range(len(frame))):
        frame = frame.rename(columns={"index": ""})  # the row names, as pandas writes them
    return frame, labels


def _spss_or_sas(file: io.BytesIO, path: str, encoding: str | None) -> tuple[Any, Labels]:
    """Declared missing codes become NaN. SAS keeps its labels in a catalog beside the file."""
    library, start = imported("pyreadstat", "spss", path), file.getvalue()[:1]
    reader = {b"$": library.read_sav, b"H": library.read_xport}.get(start, library.read_sas7bdat)
    frame, about = reader(file, encoding=encoding)
    sets, data = about.value_labels, Path(path).expanduser()
    for catalog in data.with_name("formats.sas7bcat"), data.with_suffix(".sas7bcat"):
        if start != b"$" and catalog.is_file():
            sets = library.read_sas7bcat(catalog, encoding=encoding)[1].value_labels
    # A SAS format may be named with its width, as YESNO3. is.
    formats = about.variable_to_label.items()
    return frame, {
        n: sets.get(own) or sets.get(re.sub(r"\d*\.\d*$", ".", own), {}) for n, own in formats
    }
