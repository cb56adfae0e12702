"""Compare vectors without holding the n x n array of all their cosines."""

from collections.abc import Callable

import numpy as np

from erlib._utils.cores import map_in_threads
from erlib._utils.linalg import Array

# An n x n array is formed in blocks of rows with about this many entries.
_BLOCK_ENTRIES = 2**22
# The vectors of this many pairs are gathered at a time, so that they stay in the cache.
_PAIRS_PER_CHUNK = 512
# A whole matrix product is quicker if the pairs are at least this share of its entries.
_SHARE_FOR_WHOLE_PRODUCT = 0.04


def unit_rows(vectors: Array) -> Array:
    """Scale each row to the length 1, in single precision. A row of zeros stays as it is."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return (vectors / np.where(lengths > 0, lengths, 1)).astype(np.float32)


def row_blocks(n: int) -> list[Array]:
    """Split the rows of an n x n array into blocks of consecutive rows that fit in memory."""
    return np.array_split(np.arange(n), min(n, 1 + n * n // _BLOCK_ENTRIES))


def best_partners(scores_of: Callable[[Array], Array], n: int, count: int) -> tuple[Array, Array]:
    """Return tables of each node's `count` best other nodes and of their scores, best first.

    `scores_of` takes some nodes, and returns a new array with a row of n scores for each.
    """
    count = min(count, n - 1)

    def best_in_block(rows: Array) -> tuple[Array, Array]:
        scores = scores_of(rows)
        scores[np.arange(len(rows)), rows] = -np.inf
        partners = np.argpartition(scores, -count, axis=1)[:, -count:]
        best_first = np.argsort(-np.take_along_axis(scores, partners, axis=1), axis=1)
        partners = np.take_along_axis(partners, best_first, axis=1)
        return partners, np.take_along_axis(scores, partners, axis=1)

    partners, scores = zip(*map_in_threads(best_in_block, row_blocks(n)), strict=True)
    return np.vstack(partners), np.vstack(scores)


def nearest(unit_vectors: Array, count: int) -> tuple[Array, Array]:
    """Return tables of each node's nearest nodes by cosine, and of those cosines."""
    return best_partners(lambda rows: unit_vectors[rows] @ unit_vectors.T, len(unit_vectors), count)


def pair_products(left: Array, right: Array, u: Array, v: Array) -> Array:
    """Return the dot product of left[u] and right[v], for each pair."""
    if len(u) > _SHARE_FOR_WHOLE_PRODUCT * len(left) ** 2:
        return (left @ right.T)[u, v]
    products = np.empty(len(u), left.dtype)
    for start in range(0, len(u), _PAIRS_PER_CHUNK):
        chunk = slice(start, start + _PAIRS_PER_CHUNK)
        products[chunk] = np.einsum("ij,ij->i", left[u[chunk]], right[v[chunk]])
    return products


def pair_products_both_ways(left: Array, right: Array, u: Array, v: Array) -> Array:
    """Return a row of the products of left[u] and right[v], and one of left[v] and right[u]."""
    return np.array([pair_products(left, right, u, v), pair_products(left, right, v, u)])
