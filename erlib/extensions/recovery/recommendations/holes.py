"""Rank the pairs that the lists leave out although they seem close: the *holes*.

Let B_uv be 1 / sqrt(rank) if u lists v, and N be B + B' with each entry divided by the square roots
of its row's and its column's sum. The *hole score* of a pair is its entry of

    H = N^2 + N^3,

which adds up the short chains of recommendations between its nodes. A pair with a high score would
be listed, were it not an edge. The score needs neither the values nor the rule that made the lists.

Once some edges are known, let W hold their weights, scaled much as N is. The terms N W + W N are
then added. They score a pair by the neighbours of one end that the other end lists.

A popular node is in nearly every list, so H has n^2 entries. It is formed as N (N + N N), with only
the largest entries in each row of a right-hand factor, and each node keeps only its best holes.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from erlib._utils.cores import map_in_threads
from erlib._utils.linalg import Array
from erlib.extensions.recovery.recommendations.released import EMPTY, Lists
from erlib.extensions.recovery.recommendations.settings import SETTINGS
from erlib.extensions.sampling.indexing import neighbours_of, unordered_pair_keys


class Holes(NamedTuple):
    """The nodes that are near each node and not in its list, and the pairs that may be edges."""

    nearest: Array  # of shape (nodes, places), best first, and filled up with EMPTY
    keys: Array  # u * n + v with u < v, for each pair that is listed neither way, in rising order
    scores: Array  # each pair's hole score
    ranks: Array  # each pair's better rank among the holes of its two nodes, from 1


def find_holes(
    lists: Lists, allowed: Array | None = None, graph: sparse.csr_array | None = None
) -> Holes:
    """Score the holes, with the help of a `graph` of known edges if one is given.

    `allowed` has the keys of the only pairs that can be edges, if given.
    """
    n = lists.node_count
    listed, chains = _listed_and_chains(lists)

    factor_width = SETTINGS.factor_entries.per_node(n)
    one_step = _as_sparse(*_largest_in_rows(chains, factor_width))
    one_or_two_steps = _as_sparse(*_largest_of_product(chains, _plus_self(one_step), factor_width))

    left = chains
    right = one_or_two_steps
    if graph is not None:
        scaling = sparse.diags_array((graph.sum(axis=1) + 1) ** -0.5)
        edges = sparse.csr_array(scaling @ graph @ scaling, dtype=np.float32)
        strongest_edges = _as_sparse(*_largest_in_rows(edges, factor_width))
        # Side by side and on top of each other, two pairs of factors give the sum of two products.
        left = sparse.hstack([chains, edges], format="csr")
        right = sparse.vstack([one_or_two_steps + strongest_edges, one_step], format="csr")

    # Each row's own node and list are among its largest entries, and are taken out afterwards.
    width = SETTINGS.holes.per_node(n)
    with_listed = width + lists.targets.shape[1] + 1
    scores = _as_sparse(*_largest_of_product(left, right, with_listed))
    unlisted = scores - scores * (_plus_self(listed) > 0)
    nearest, nearest_scores = _largest_in_rows(unlisted, width)
    return _gather_pairs(nearest, nearest_scores, listed, allowed)


def share_of_holes(lists: Lists, count: int) -> float:
    """Return how many of each node's `count` closest nodes by N^2 are listed neither way.

    This is a quick sign of whether the lists have holes at all. It is taken over a few sources.
    """
    _, chains = _listed_and_chains(lists)
    sources = lists.spaced_sources(SETTINGS.compared_sources.per_node(lists.node_count))
    rows = chains[sources]
    closest, _ = _largest_in_rows(rows @ chains, count + 1)  # One of them may be the source.

    is_hole = []
    for row, (source, nodes) in enumerate(zip(sources, closest, strict=True)):
        others = nodes[(nodes != source) & (nodes != EMPTY)][:count]
        is_hole += np.isin(others, neighbours_of(rows, row), invert=True).tolist()
    return float(np.mean(is_hole)) if is_hole else 0.0


def _listed_and_chains(lists: Lists) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return the matrices B and N."""
    listed = _as_sparse(lists.targets, lists.ranks**-0.5)
    both_ways = listed + listed.T
    sums = both_ways.sum(axis=1)
    sums[sums == 0] = 1
    scaling = sparse.diags_array(sums**-0.5)
    return listed, sparse.csr_array(scaling @ both_ways @ scaling)


def _gather_pairs(
    nearest: Array, scores: Array, listed: sparse.csr_array, allowed: Array | None
) -> Holes:
    """Turn each node's nearest unlisted nodes into pairs, of which each is held once."""
    n = len(nearest)
    nodes = np.arange(n)[:, None]
    keys = unordered_pair_keys(nodes, nearest, n)
    sources, targets = listed.nonzero()
    listed_keys = unordered_pair_keys(sources.astype(np.int64), targets.astype(np.int64), n)

    # A node that has this one in its own list is no neighbour either.
    may_be_edge = (nearest != EMPTY) & ~np.isin(keys, listed_keys)
    if allowed is not None:
        may_be_edge &= np.isin(keys, allowed)
    ranks = np.cumsum(may_be_edge, axis=1)[may_be_edge]

    pair_keys, pair_of_entry = np.unique(keys[may_be_edge], return_inverse=True)
    pair_scores = np.zeros(len(pair_keys), np.float32)
    np.maximum.at(pair_scores, pair_of_entry, scores[may_be_edge])
    pair_ranks = np.full(len(pair_keys), n)
    np.minimum.at(pair_ranks, pair_of_entry, ranks)
    return Holes(nearest, pair_keys, pair_scores, pair_ranks)


def _plus_self(matrix: sparse.csr_array) -> sparse.csr_array:
    return matrix + sparse.eye_array(matrix.shape[0], dtype=matrix.dtype)


def _largest_of_product(
    left: sparse.csr_array, right: sparse.csr_array, count: int
) -> tuple[Array, Array]:
    """Do `_largest_in_rows` on left @ right, which is never held whole."""
    entries_per_block = SETTINGS.block_work * right.shape[0] // max(right.nnz, 1)
    block_of_row = left.indptr[:-1] // entries_per_block
    blocks = np.split(np.arange(left.shape[0]), np.flatnonzero(np.diff(block_of_row)) + 1)

    def largest_in_block(rows: Array) -> tuple[Array, Array]:
        return _largest_in_rows(left[rows] @ right, count)

    columns, values = zip(*map_in_threads(largest_in_block, blocks), strict=True)
    return np.vstack(columns), np.vstack(values)


def _largest_in_rows(matrix: sparse.csr_array, count: int) -> tuple[Array, Array]:
    """Return tables of the columns and the values of each row's largest entries, largest first."""
    count = min(count, matrix.shape[1])
    columns = np.full((matrix.shape[0], count), EMPTY, np.int32)
    values = np.zeros(columns.shape, np.float32)
    for row in range(matrix.shape[0]):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        row_values = matrix.data[entries]
        largest = np.arange(len(row_values))
        if len(row_values) > count:
            largest = np.argpartition(row_values, -count)[-count:]
        largest = largest[np.argsort(-row_values[largest])]
        columns[row, : len(largest)] = matrix.indices[entries][largest]
        values[row, : len(largest)] = row_values[largest]
    return columns, values


def _as_sparse(columns: Array, values: Array) -> sparse.csr_array:
    """Turn tables with a row for each node into a square sparse matrix."""
    is_filled = columns != EMPTY
    row_starts = np.append(0, np.cumsum(is_filled.sum(axis=1)))
    n = len(columns)
    return sparse.csr_array((values[is_filled], columns[is_filled], row_starts), shape=(n, n))
