"""Fit the lengths of a tree's edges by weighted least squares.

A resistance in a tree is the sum of the lengths x on a path, so the problem is linear::

    minimise the sum over the pairs (u, v) of  ((rbar(u, v) - (P x)(u, v)) / sd(u, v))^2

Here P has a row for each pair, with ones at the edges of its path. It is never formed. With the
weights W = 1 / sd^2, the entry (e, f) of the normal matrix P' W P is the total weight of the pairs
whose path takes both e and f, and sums over subtrees give all of those in n^2 operations.
"""

import numpy as np

from erlib._utils.linalg import Array, mirror_upper_triangle, spd_inverse
from erlib.extensions.recovery.trees.settings import SETTINGS
from erlib.extensions.recovery.trees.tree import Rooted, Tree


def fit_lengths(tree: Tree, values: Array, sd: Array) -> tuple[Tree, Array]:
    """Return the tree with the best lengths, which may be negative, and their covariance.

    `values` and `sd` are symmetric matrices over the measured nodes.
    """
    weights = np.maximum(sd, SETTINGS.least_sd_share * sd.max()) ** -2.0
    np.fill_diagonal(weights, 0)

    rooted = tree.rooted()
    lower_ends = rooted.ranks[tree.edges].max(axis=1)

    # Solving for the change of the lengths loses fewer digits than solving for the lengths.
    weighted_errors = weights * (values - tree.distances())
    right_side = _sums_over_paths(rooted, weighted_errors).diagonal()[lower_ends]
    normal_matrix = _sums_over_paths(rooted, weights)[np.ix_(lower_ends, lower_ends)]
    covariance = spd_inverse(normal_matrix)
    lengths = tree.lengths + covariance @ right_side
    return Tree(tree.measured_count, tree.edges, lengths), covariance


def _sums_over_paths(rooted: Rooted, by_pair: Array) -> Array:
    """For each two edges, sum a symmetric matrix over the pairs whose path takes both.

    In the result, an edge has the rank of its lower end.
    """
    count = len(rooted.nodes)
    measured = rooted.ranks[: len(by_pair)]
    sums = np.zeros((count, count))
    sums[np.ix_(measured, measured)] = by_pair

    # After this, the entry (e, f) covers the pairs with one node below e and the other below f.
    # Those are the pairs that are wanted, unless one edge lies below the other.
    _add_up_subtrees(rooted, sums)
    sums = sums.T.copy()
    _add_up_subtrees(rooted, sums)

    # If f lies below e, a path takes both if it leads from below f to a node that is not below e.
    to_all_nodes = sums[0].copy()
    for e in range(1, count):
        below = slice(e, e + rooted.sizes[e])
        sums[e, below] = to_all_nodes[below] - sums[e, below]
    return mirror_upper_triangle(sums)


def _add_up_subtrees(rooted: Rooted, rows: Array) -> None:
    """Replace each node's row by the sum of the rows in its subtree."""
    for rank in range(len(rows) - 1, 0, -1):
        rows[rooted.parents[rank]] += rows[rank]
