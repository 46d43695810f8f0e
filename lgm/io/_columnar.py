"""Parquet and Stata files, whose columns come with names and types."""

import io
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.values import answers, is_null, meaning, plain, tidy
from .._util.errors import InputError, ignoring_warnings, listed, warn
from ._layout import Columns, Number
from ._source import check_cells, check_size

# For each ordered column, its levels from lowest to highest, and the code that stores each.
Orders = dict[str, dict[str, str]]

_STATA = re.compile(rb"<stata_dta>|[\x69\x6c\x6e-\x73][\x01\x02]\x01")


def is_columnar(data: bytes) -> bool:
    return _is_parquet(data) or bool(_STATA.match(data))


def columns(data: bytes, path: str) -> tuple[Columns, Orders]:
    kind, reader = ("Parquet", _parquet) if _is_parquet(data) else ("Stata", _stata)
    try:
        with ignoring_warnings(__name__, "pandas", "polars", "pyarrow"):
            found = reader(data, path)
    except (InputError, MemoryError):
        raise
    except Exception:  # the libraries fail in many ways on a damaged file
        raise InputError(f"{path} is a damaged {kind} file. Copy or save it again.") from None
    if not found or not len(found[0][1]):
        raise InputError(f"{path} has no rows. Check that it is the right file.")
    if repeated := [name for name, n in Counter(name for name, _, _ in found).items() if n > 1]:
        raise InputError(f"{path} has more than one column named {listed(repeated)}. Rename them.")
    orders = {name: order for name, _, order in found if order}
    return {name: cells for name, cells, _ in found}, orders


def warn_of_coded_orders(orders: Orders, path: str) -> None:
    """Stata numbers the labels of unordered columns too."""
    coded = [
        name
        for name, order in orders.items()
        if any(order.values()) and sum(meaning(label) is not None for label in order) > 2
    ]
    if coded:
        warn(
            f"{path}: the labels of {listed(coded)} are taken to be in the order of their codes. "
            "Drop any such column that has no order, and declare any code for no answer."
        )


def _is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and not data[4:5].isalnum() and data[4:5] not in b',;\t|"_ \r\n'


def _parquet(data: bytes, path: str) -> list[tuple[str, list[str], dict[str, str]]]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{path} is a Parquet file, and reading one needs pyarrow. Run "
            "`pip install 'lgm-bayes[parquet]'`, or save the table as CSV."
        ) from None
    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    about = file.metadata
    check_cells(about.num_rows * about.num_columns, path)
    check_size(sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)), path)
    frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True, use_threads=False)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.dtype.kind != "i":  # row names, as against what is left of a row count
        frame = frame.reset_index(names="")
    found = []
    for name, column in frame.items():
        levels = column.cat.categories if getattr(column.dtype, "ordered", False) else []
        found.append((tidy(str(name)), _cells(column), dict.fromkeys(map(_text, levels), "")))
    return found


def _stata(data: bytes, path: str) -> list[tuple[str, list[str], dict[str, str]]]:
    from pandas.io.stata import StataReader

    with StataReader(io.BytesIO(data), convert_categoricals=False) as reader:
        frame, sets = reader.read(), reader.value_labels()
        # pandas' own conversion refuses a repeated label, and it shows this list nowhere else.
        labels = [sets.get(name, {}) for name in reader._lbllist]
    if frame.columns[0] == "index" and frame["index"].tolist() == list(range(len(frame))):
        frame = frame.rename(columns={"index": ""})  # the row names, as pandas writes them
    return [
        (str(name), *_labelled(_cells(column), own))
        for (name, column), own in zip(frame.items(), labels, strict=True)
    ]


def _labelled(cells: list[str], labels: Mapping[Any, str]) -> tuple[list[str], dict[str, str]]:
    """Labels in place of codes. Where only some values have one, the numbers are the answers."""
    named = {str(code): tidy(label) for code, label in sorted(labels.items())}
    if not (seen := set(cells) - {""}) <= set(named):
        unanswered = {code for code, label in named.items() if meaning(label) is None}
        return ["" if cell in unanswered else cell for cell in cells], {}
    order = {label: code for code, label in named.items() if code in seen}
    answered = [value for value in map(meaning, order) if value is not None]
    return [named.get(cell, "") for cell in cells], order if answers(answered) is None else {}


def _cells(column: Any) -> list[str]:
    values = column.to_numpy(None if isinstance(column.dtype, np.dtype) else object)
    if values.dtype.kind not in "biuf":
        return list(map(_text, column.tolist()))
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([_text(value) for value in distinct], object)[index].tolist()


def _text(value: Any) -> str:
    if np.ndim(value) == 0 and is_null(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, int | np.integer):
        return Number(value)
    if isinstance(value, float | np.floating):
        return Number(plain(float(str(value))))  # through text, so that a float32's 0.1 stays 0.1
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.strip().removesuffix(" 00:00:00")
