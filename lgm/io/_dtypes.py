"""From a sheet's text to the types that pandas users expect."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._data.values import meaning
from .._util.lazy import pd

# As a number, it would lose its leading zeros or its last digits.
_CODE = re.compile(r"0\d+|\d{16,}")


def typed(cells: Sequence[str], order: Iterable[str] = (), *, text: bool = False) -> Any:
    """Numbers if every answer is one, else text, with NaN where there is no answer."""
    meanings = {cell: meaning(cell) for cell in dict.fromkeys(cells)}
    words = any(isinstance(v, str) or _CODE.fullmatch(cell) for cell, v in meanings.items())
    if not (text or words or order):
        values = np.array([meanings[cell] for cell in cells], float)
        whole = all(cell.lstrip("+-").isdigit() for cell in meanings)
        return values.astype(np.int64) if whole and np.abs(values).max() < 1e15 else values
    answers = [np.nan if meanings[cell] is None else cell for cell in cells]
    return pd.Categorical(answers, list(order), ordered=True) if order else answers
