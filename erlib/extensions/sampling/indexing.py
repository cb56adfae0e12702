"""Index arithmetic for pairs of nodes, and for lists of unequal length in one flat array."""

import numpy as np
from scipy import sparse

from erlib._utils.linalg import Array


def unordered_pair_keys(u: Array, v: Array, n: int) -> Array:
    """Return one integer for each pair of nodes, the same for (u, v) as for (v, u).

    `np.divmod(keys, n)` gives the nodes back, with the smaller one first.
    """
    return np.minimum(u, v) * n + np.maximum(u, v)


def concatenate_ranges(starts: Array, lengths: Array) -> Array:
    """Join the ranges with these starts and lengths, without a loop.

    >>> concatenate_ranges(np.array([10, 20]), np.array([3, 2])).tolist()
    [10, 11, 12, 20, 21]
    """
    starts_in_result = np.cumsum(lengths) - lengths
    return np.arange(lengths.sum()) + np.repeat(starts - starts_in_result, lengths)


def neighbours_of(adjacency: sparse.csr_array, node: int) -> Array:
    """Return the columns of a row's entries, without the cost of slicing the matrix."""
    return adjacency.indices[adjacency.indptr[node] : adjacency.indptr[node + 1]]


def as_adjacency(n: int, keys: Array, weights: Array) -> sparse.csr_array:
    """Build the graph in which the pairs with the keys u * n + v have these weights."""
    upper_triangle = sparse.csr_array((weights, np.divmod(keys, n)), shape=(n, n))
    return upper_triangle + upper_triangle.T


def evenly_spaced(items: Array, count: int) -> Array:
    """Return up to `count` of the items, with the first and the last among them."""
    positions = np.linspace(0, len(items) - 1, count).astype(int)
    return items[np.unique(positions)]
