"""Warnings about data that can be fitted but may not be what the user thinks."""

from collections import Counter
from typing import Any

import numpy as np

from .._core.arrays import Cells, Kind
from .._core.pseudo.arrays import LANES
from .._util.arrays import Flags, Floats, Keys
from .._util.errors import listed, warn
from .._util.messages import Remedy, Setting
from .._util.words import counted
from .encoding import Encoding, Schema
from .frames import Frame
from .intervals import blocks, independent_residuals
from .scales import Ranks
from .scan import PARTNERS, keys_of, scan

NEAR_COPY = 0.99  # the share of a column's variance that others explain
# A column is nearly a sum where others leave under this share of its variance, and under this
# share of what the best one alone leaves.
LEFT_BY_ALL, LEFT_OF_BEST = 0.06, 1 / 3
FEW_ROWS = 20
FOOT = 4  # rows that are checked for being summaries


def warn_of_ids(path: str, ids: list[str], lines: list[int], *, of_cases: bool) -> None:
    """`lines` say where each row is in the file. The rows of a table of causes are not cases."""
    if repeated := [each for each, times in Counter(ids).items() if times > 1 and each]:
        warn(f"{path} has more than one row with the ID {listed(repeated)}. All are kept.")
    if blank := [line for line, each in zip(lines, ids, strict=True) if not each]:
        warn(f"{path} has no ID on line {listed(blank)}. The rows are kept.")
    words = [each for each in ids if each and not any(map(str.isdigit, str(each)))]
    at_foot = len(words) < len(ids) and ids[-len(words) :] == words
    if of_cases and (0 < len(words) <= len(ids) / 20 or at_foot):
        warn(
            f"{path} has the ID {listed(words)}, unlike the others, which have digits. It is kept "
            "as a case. If it is a total or a note, delete its row."
        )


def warn_of_shape(frame: Frame) -> None:
    if frame.rows == len(frame.series) > 2 and all(s.numeric for s in frame.series):
        table = np.array([np.append(s.values, np.nan)[s.index] for s in frame.series])
        if np.allclose(table, table.T, atol=0):
            warn(
                "The table is square and symmetric, and is read as data with a row for each case. "
                "If it is a covariance or correlation matrix, ",
                Remedy.MATRIX,
                ".",
            )


def warn_of_summaries(frame: Frame) -> None:
    """A row of means or totals at the foot may have no label by which a reader could skip it."""
    for row in range(max(frame.rows - FOOT, FEW_ROWS), frame.rows):
        if _sums_up(frame, row):
            warn(
                f"Row {row + 1:,} of {frame.rows:,} holds the means or the totals of the rows "
                "above it, and is fitted as a case. Unless it is one, delete it and any other "
                "summaries."
            )
            return


@np.errstate(over="ignore", invalid="ignore")
def _sums_up(frame: Frame, row: int) -> bool:
    """Whether three numbers or more are all means or all totals, and one is in no row above."""
    near, new = np.ones(2, bool), []
    for series in frame.series:
        if series.numeric and series.index[row] >= 0 and near.any():
            index, value = series.index[:row], series.values[series.index[row]]
            if len(above := series.values[index[index >= 0]]) and (sd := above.std()):
                near &= abs(value - np.array([above.mean(), above.sum()])) < sd / 20
                new.append(value not in above)
    return bool(near.any()) and len(new) > 2 and any(new)


def warn_if_few(rows: int) -> None:
    if rows < FEW_ROWS:
        warn(f"With only {counted(rows, 'row')}, the prior decides most of the graph.")


def warn_if_never_no(cells: Cells) -> None:
    codes = cells.codes[cells.kind == Kind.BINARY]
    enough = len(codes) > 2 and codes.shape[1] >= FEW_ROWS
    if enough and codes.all() and (codes == 1).any() and (codes < 0).any():
        warn(
            "No answer is no: every yes/no cell is yes or missing. Missing cells are taken as "
            "unknown, which misleads the fit. If they mean no, fill them with no, or "
            "read the file with ",
            Setting("blank", "no"),
            ".",
        )


def screen(encoding: Encoding, n_jobs: int | None) -> tuple[Flags, Keys]:
    """Which columns the others do not all but determine, with a warning that names the rest, and
    the pairs of each column with those that it is most correlated with."""
    cells, schema = encoding.cells, encoding.schema
    p, n = cells.codes.shape
    scores: Any = np.zeros((p, n + -n % LANES), np.float32)
    for columns in blocks(cells):
        own, means = cells.of_columns(columns), encoding.margins.mean[columns]
        seen, middles = own.codes >= 0, np.full(own.codes.shape, 0.5)
        rows = independent_residuals(own, encoding.cutoffs, means, np.zeros(n, np.intc), middles)
        seen &= seen.sum(axis=1, keepdims=True) >= FEW_ROWS
        rows = (
            rows - (rows * seen).sum(1, keepdims=True) / seen.sum(1, keepdims=True).clip(1)
        ) * seen
        scores[columns, :n] = rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-6)
    squares, partners = scan(scores, np.empty(0, int), PARTNERS, n_jobs)
    explained = squares.max(axis=1).astype(float)
    sums, left = np.zeros(p, bool), 1 - explained
    if n > 3 * p and n >= FEW_ROWS:
        pieces = (scores[:, k : k + 1024].astype(float) for k in range(0, n, 1024))
        np.fill_diagonal(correlation := np.asarray(sum(x @ x.T for x in pieces)), 1 + 1e-6)
        left = 1 / np.linalg.inv(correlation).diagonal()
        sums = left * n / (n - p) < np.minimum(LEFT_BY_ALL, LEFT_OF_BEST * (1 - explained))
        explained = np.maximum(explained, 1 - left)
    for block in schema.categories:  # whose rare levels may well coincide
        explained[block], sums[block] = explained[block].clip(max=NEAR_COPY), False
    sums &= cells.kind == Kind.CONTINUOUS
    _warn_if_determined(schema, explained > NEAR_COPY, sums, left)
    return explained <= NEAR_COPY, keys_of(partners)


def _warn_if_determined(schema: Schema, copies: Flags, sums: Flags, left: Floats) -> None:
    """`left` is the share of each column's variance that the others do not explain.

    A total has more variance than any of its parts, and so has the smallest share left.
    """
    names = np.fromiter(schema.sampled, object)
    total = listed([names[np.argmin(np.where(sums, left, np.inf))]])
    doubt = (
        f"{total} looks like a total of others. If it is, drop it: it gives its parts false "
        "negative edges, and their intervals can miss the truth"
    )
    if any(isinstance(schema.scales[j], Ranks) for j in np.flatnonzero(sums)):
        doubt += (
            ", the more so since ranks add noise. Declare them Gaussian if they are about normal"
        )
    if copies.any():
        warn(
            f"These columns are near-duplicates of others, or sums of them: "
            f"{listed(names[copies], 20)}. A copy splits a column's edges with it, so consider "
            "dropping one of each set." + f" {doubt}." * bool(sums.any())
        )
    elif sums.any():
        warn(
            f"The data are nearly singular: {listed(names[sums], 20)} can be all but worked out "
            f"from several other columns. {doubt}."
        )
