"""Warnings about data that can be fitted but may not be what the user thinks."""

from typing import Any

import numpy as np

from .._core.arrays import Kind
from .._core.pseudo.arrays import LANES
from .._util.arrays import Flags, Floats, Keys
from .._util.errors import listed, warn
from .._util.words import counted
from .encoding import Encoding, Schema
from .intervals import blocks, independent_residuals
from .scales import Ranks
from .scan import PARTNERS, keys_of, scan

NEAR_COPY = 0.99  # the share of a column's variance that others explain
# A column is nearly a sum where others leave under this share of its variance, and under this
# share of what the best one alone leaves.
LEFT_BY_ALL, LEFT_OF_BEST = 0.06, 1 / 3
FEW_ROWS = 20


def warn_if_few(rows: int) -> None:
    if rows < FEW_ROWS:
        warn(f"With only {counted(rows, 'row')}, the prior decides most of the graph.")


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
