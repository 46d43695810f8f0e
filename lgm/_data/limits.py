"""The largest counts of rows, columns and groups that lgm takes."""

from typing import Any

from .._util.errors import InputError
from .frames import Frame, as_frame

# The core indexes with C ints. These keep columns x (causes + sites), rows x columns and rows x
# causes under 2^31. The exact sampler also needs columns x columns to be.
MOST = {"rows": 10**7, "columns": 200_000, "causes": 1_000, "sites": 1_000, "strata": 10_000}
MOST_CELLS, MOST_EXACT_COLUMNS = 2 * 10**9, 20_000


def check_counts(opening: str = "There are", /, **counts: int) -> None:
    for what, count in counts.items():
        if count > MOST[what]:
            raise InputError(
                f"{opening} {count:,} {what}, and the limit is {MOST[what]:,}. Use fewer."
            )
    rows = counts.get("rows", 0)
    for what in "columns", "causes":
        if rows * counts.get(what, 0) > MOST_CELLS:
            raise InputError(
                f"{rows:,} rows by {counts[what]:,} {what} is over the limit of {MOST_CELLS:,} "
                f"cells. Use at most {MOST_CELLS // counts[what]:,} rows."
            )


def within_limits(data: Any) -> Frame:
    """As a frame. Data that can tell their shape are refused before they are read."""
    shape = getattr(data, "shape", None)
    if isinstance(shape, tuple) and len(shape) == 2 and all(isinstance(k, int) for k in shape):
        check_counts(rows=shape[0], columns=shape[1])
    frame = as_frame(data)
    check_counts(rows=frame.rows, columns=len(frame.series))
    return frame
