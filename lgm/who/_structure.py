"""What the form's layout implies: consistency rules, who is asked what, and known edges."""

from collections.abc import Hashable, Sequence
from itertools import combinations

import numpy as np

from .._util.arrays import Flags, Floats
from ._probbase import Condition, Probbase

PASSES = 2
TIED = 0.4  # the latent correlation of a question and its only follow-up


def check(answers: Floats, probbase: Probbase) -> tuple[Floats, dict[str, Flags]]:
    """The answers after the probbase's rules, and the cells that each kind of rule changed.

    The rules act in the probbase's order, each on what the earlier ones left.
    """
    values = np.array(answers, order="F")
    cleared, implied, neonatal = np.zeros((3, *values.shape), bool)
    for _ in range(PASSES):
        for j, row in enumerate(probbase.rows):
            own = values[:, j]
            hit = (own == row.described) & _any(values, row.not_asked_if)
            own[hit], cleared[hit, j] = np.nan, True
            if row.parent:
                k, wanted = row.parent
                # InterVA5 spares a parent that has this row's described answer, even where the
                # rule asks for the other one.
                hit = (own == row.described) & ~np.isin(values[:, k], (wanted, row.described))
                values[hit, k], implied[hit, k] = wanted, True
            if row.neonates_only:
                hit = (own == row.described) & ~_neonates(values, probbase)
                own[hit], neonatal[hit, j] = np.nan, True
    return values, {"not asked": cleared, "implied": implied, "neonates only": neonatal}


def applicable(answers: Floats, probbase: Probbase) -> Flags:
    """False where the form skips a question, as it does pregnancy for a man."""
    rivals = set(exclusive(probbase))
    applies = np.ones(answers.shape, bool)
    for j, row in enumerate(probbase.rows):
        # Where one band is yes its rivals are not skipped: they are no.
        gates = [(k, yes) for k, yes in row.not_asked_if if (min(j, k), max(j, k)) not in rivals]
        applies[:, j] = ~_any(answers, tuple(gates))
        if row.neonates_only:
            applies[:, j] &= _neonates(answers, probbase)
    return applies


def exclusive(probbase: Probbase) -> list[tuple[int, int]]:
    """Pairs that cannot both be yes, such as two bands of one duration."""
    rows, ages = probbase.rows, set(probbase.places(*probbase.form.ages))
    return [
        (j, k)
        for j, k in combinations(range(len(rows)), 2)
        if {j, k} <= ages
        or (rows[j].group and rows[j].group == rows[k].group)
        or ((k, 1) in rows[j].not_asked_if and (j, 1) in rows[k].not_asked_if)
    ]


def parents(probbase: Probbase) -> dict[int, Condition]:
    """For each follow-up question, the answer that leads to it."""
    found = {}
    for j, row in enumerate(probbase.rows):
        if row.parent:
            found[j] = row.parent
        elif places := probbase.places(probbase.form.parents.get(row.name[:4], "")):
            found[j] = places[0], 1.0
    return {j: parent for j, parent in found.items() if parent[0] != j}


def known_edges(probbase: Probbase) -> dict[tuple[str, str], int]:
    """The sign of each pair that the form ties together, earlier indicator first."""
    rows, signs = probbase.rows, dict.fromkeys(exclusive(probbase), -1)
    for j, (k, leading) in parents(probbase).items():
        signs[min(j, k), max(j, k)] = 1 if leading == rows[j].described else -1
    return {(rows[j].name, rows[k].name): sign for (j, k), sign in sorted(signs.items())}


def precision(probbase: Probbase, columns: Sequence[Hashable]) -> Floats:
    """Of those latent answers: each known edge pulls its ends together, or else apart."""
    matrix, place = np.eye(len(columns)), {name: j for j, name in enumerate(columns)}
    for pair, sign in known_edges(probbase).items():
        if len(ends := [place[name] for name in pair if name in place]) == 2:
            matrix[np.ix_(ends, ends)] += TIED / (1 - TIED) * np.array([[1, -sign], [-sign, 1]])
    sd = np.sqrt(np.linalg.inv(matrix).diagonal())
    return np.asarray(matrix * sd * sd[:, None])


def _any(values: Floats, conditions: tuple[Condition, ...]) -> Flags:
    met = np.zeros(len(values), bool)
    for k, yes in conditions:
        met |= values[:, k] == yes
    return met


def _neonates(values: Floats, probbase: Probbase) -> Flags:
    return (values[:, probbase.places(probbase.form.ages[-1])] == 1).any(axis=1)
