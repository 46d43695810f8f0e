"""The graph of the nodes, from that of the sampled columns, where a category has several.

Two nodes are joined in a draw if any of their columns are.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from .._core.arrays import Watch
from .._data.encoding import Schema
from .._sampling.draws import GraphDraw
from .._sampling.gathered import Gathered
from .._util.arrays import Floats, Keys, Places, members, sums_by

LEAST_EIGENVALUE = 0.1  # each strength is drawn alone, so together they may not fit one matrix


def between_nodes(gathered: Gathered, schema: Schema, *, strengths: bool = True) -> Gathered:
    """Without `strengths`, those of the categories' edges are left at 0."""
    if schema.nodes is schema:
        return gathered
    _, first, node = np.unique(schema.kept, return_index=True, return_inverse=True)
    assert gathered.tallied is not None
    own = _keys(gathered.tallied, node)
    keys, place = np.unique(own[own >= 0], return_inverse=True)
    kept = [_of_draw(draw, node, first, strengths) for draw in gathered.kept]
    # A pair's chance lies between its columns' largest and their sum, and kept draws say where.
    sums, each = gathered.sums, gathered.sums.edges[:, own >= 0].T
    least, most = np.zeros((len(keys), gathered.chains)), sums_by(place, each, len(keys))
    np.maximum.at(least, place, each)
    found = np.zeros(least.shape)
    for at, draw in enumerate(kept):
        found[np.searchsorted(keys, draw.pairs), at // len(gathered.kept_at)] += 1
    edges = (found * gathered.draws / len(gathered.kept_at)).clip(least, most).T
    partial = np.bincount(place, sums.partial_correlation[own >= 0], len(keys))
    wide, (j, k) = np.bincount(node) > 1, np.divmod(keys, len(first))
    drawn = np.zeros(len(keys))
    for draw in kept:
        drawn[np.searchsorted(keys, draw.pairs)] += draw.partial_correlation
    partial = np.where(
        wide[j] | wide[k], drawn * gathered.chains * gathered.draws / len(kept), partial
    )
    sums = replace(
        sums,
        edges=edges,
        partial_correlation=partial.astype(float),
        effects=sums.effects[first],
        scale=sums.scale[first],
    )
    effects, pairs = gathered.watch.effects.copy(), node[gathered.watch.pairs].astype(np.intc)
    effects[:, 0] = node[effects[:, 0]]
    odds = gathered.prior.edge_log_odds + 2 * np.log(len(node) / len(first))
    prior = replace(gathered.prior, edge_log_odds=odds)
    return replace(
        gathered, prior=prior, tallied=keys, sums=sums, kept=kept, watch=Watch(effects, pairs)
    )


def _keys(keys: Keys, node: Places) -> Keys:
    """Of the columns' nodes, or -1 within a node."""
    j, k = node[keys // len(node)], node[keys % len(node)]
    return np.where(j == k, -1, j * (node[-1] + 1) + k).astype(np.int64)


def _of_draw(draw: GraphDraw, node: Places, first: Places, strengths: bool) -> GraphDraw:
    own = _keys(draw.pairs, node)
    keys, place = np.unique(own[own >= 0], return_inverse=True)
    partial = np.bincount(place, draw.partial_correlation[own >= 0], len(keys))
    widths, (j, k) = np.bincount(node), np.divmod(keys, len(first))
    partial[wide := (widths[j] > 1) | (widths[k] > 1)] = 0
    if strengths and wide.any():
        partial[wide] = _canonical(draw, node, first, keys[wide])
    explained = np.maximum.reduceat(draw.explained, first)
    held = {"effects": draw.effects[first], "scale": draw.scale[first], "explained": explained}
    return replace(draw, pairs=keys, partial_correlation=partial.astype(np.float32), **held)


def _canonical(draw: GraphDraw, node: Places, first: Places, keys: Keys) -> Floats:
    """The largest singular value of Ω_jj^-½ Ω_jk Ω_kk^-½, for the precision matrix Ω."""
    p, width, (a, b) = len(first), np.bincount(node).max(), np.divmod(draw.pairs, len(node))
    ends = np.unique(np.divmod(keys, p))
    wanted, own = np.append(keys, ends * (p + 1)), node[a] * p + node[b]
    order, used = np.argsort(wanted), np.isin(own, wanted)
    blocks = np.zeros((len(wanted), width, width))
    at = order[np.searchsorted(wanted[order], own[used])]
    blocks[at, (a - first[node[a]])[used], (b - first[node[b]])[used]] = draw.partial_correlation[
        used
    ]
    across, within = blocks[: len(keys)], blocks[len(keys) :]
    sizes, axes = np.linalg.eigh(np.eye(width) - within)
    roots = axes / np.sqrt(sizes.clip(LEAST_EIGENVALUE))[:, None]
    left, right = (roots[np.searchsorted(ends, each)] for each in np.divmod(keys, p))
    return np.linalg.svd(left.transpose(0, 2, 1) @ across @ right, compute_uv=False)[:, 0].clip(
        max=1
    )


def correlations(matrix: Floats, schema: Schema) -> Floats:
    """The nodes' from the columns' lower triangle. A category's are its largest canonical ones."""
    if schema.nodes is schema:
        return matrix
    matrix = np.tril(matrix, -1) + np.tril(matrix, -1).T + np.eye(len(matrix))
    _, first, node = np.unique(schema.kept, return_index=True, return_inverse=True)
    wide = [own for own in members(node, len(first)) if len(own) > 1]
    for own in wide:
        root = np.linalg.inv(np.linalg.cholesky(matrix[np.ix_(own, own)]))
        matrix[own] = root @ matrix[own]
        matrix[:, own] = matrix[:, own] @ root.T
    found = matrix[np.ix_(first, first)]
    for own in wide:
        found[node[own[0]]] = found[:, node[own[0]]] = np.linalg.norm(
            matrix[np.ix_(own, first)], axis=0
        )
    for own, other in combinations(wide, 2):
        found[node[other[0]], node[own[0]]] = np.linalg.norm(matrix[np.ix_(own, other)], 2)
    return found
