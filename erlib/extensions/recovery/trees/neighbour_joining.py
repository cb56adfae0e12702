"""Neighbour joining, which builds a tree from the distances among its leaves.

Two leaves are *neighbours* if they hang from the same inner node. They need not be the closest
pair, but among k leaves with the distances d and the row sums s, the pair with the least::

    Q(u, v) = d(u, v) - (s(u) + s(v)) / (k - 2)

is always one of neighbours if d is a tree's. The method joins that pair to a new node, which
stands in for both from then on, and repeats. For n leaves that takes about n^3 / 3 operations.

References
----------
Saitou and Nei, "The neighbor-joining method: a new method for reconstructing phylogenetic trees",
Molecular Biology and Evolution 4, 1987.

Studier and Keppler, "A note on the neighbor-joining algorithm of Saitou and Nei", Molecular Biology
and Evolution 5, 1988, for the form of Q.
"""

import numpy as np

from erlib._utils.linalg import Array
from erlib._utils.progress import progress_bar
from erlib.extensions.recovery.trees.tree import Tree

_BLOCK_ROWS = 32  # Q is computed for so many rows at a time, which stay in the processor's cache.


def neighbour_joining(distances: Array, *, progress: bool = False) -> Tree:
    """Return a tree whose leaves are the n measured nodes, with n - 2 hidden nodes of degree 3.

    `distances` is symmetric, with a zero diagonal. Some lengths may come out as zero or less.

    >>> tree = neighbour_joining(np.array([[0.0, 3, 4], [3, 0, 5], [4, 5, 0]]))
    >>> tree.edges.tolist(), tree.lengths.tolist()
    ([[0, 3], [1, 3], [3, 2]], [1.0, 2.0, 3.0])
    """
    n = len(distances)
    matrix = distances.copy()
    sums = matrix.sum(axis=1)
    node_of_row = np.arange(n)
    edges = []
    lengths = []

    # The k nodes that are still to be joined have the first k rows and columns.
    for k in progress_bar(range(n, 2, -1), desc="joining", unit="node", shown=progress):
        active = matrix[:k, :k]
        u, v = _find_neighbours(active, sums[:k])

        new_node = 2 * n - k
        length_to_u = (active[u, v] + (active[u] - active[v]).sum() / (k - 2)) / 2
        edges += [(node_of_row[u], new_node), (node_of_row[v], new_node)]
        lengths += [length_to_u, active[u, v] - length_to_u]

        # The new node takes the row of u.
        to_new_node = (active[u] + active[v] - active[u, v]) / 2
        to_new_node[[u, v]] = 0
        sums[:k] += to_new_node - active[u] - active[v]
        sums[u] = to_new_node.sum()
        active[u] = to_new_node
        active[:, u] = to_new_node
        node_of_row[u] = new_node

        # The last row fills the gap that v leaves.
        active[v] = active[k - 1]
        active[:, v] = active[:, k - 1]
        sums[v] = sums[k - 1]
        node_of_row[v] = node_of_row[k - 1]

    edges.append((node_of_row[0], node_of_row[1]))
    lengths.append(matrix[0, 1])
    return Tree(n, np.array(edges), np.array(lengths))


def _find_neighbours(distances: Array, sums: Array) -> tuple[int, int]:
    """Return the pair u < v with the least Q."""
    k = len(distances)
    offsets = sums / (k - 2)
    least = np.inf
    pair = (0, 1)
    for start in range(0, k - 1, _BLOCK_ROWS):
        # Q is symmetric, so the columns before the block are left out.
        rows = slice(start, start + _BLOCK_ROWS)
        criterion = distances[rows, start:] - offsets[start:]
        criterion -= offsets[rows, None]
        np.fill_diagonal(criterion, np.inf)

        row, column = divmod(int(criterion.argmin()), k - start)
        if criterion[row, column] < least:
            least = criterion[row, column]
            pair = (start + row, start + column)
    return min(pair), max(pair)
