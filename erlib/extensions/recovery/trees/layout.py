"""Place a tree's nodes for a phylogram: each leaf has a row, and lengths run to the right."""

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.trees.tree import Tree


def phylogram_layout(tree: Tree, root: int) -> Array:
    """Return each node's x, which is its distance from the root, and its y.

    The rows count down from 0. A node's branches are in the order of their first measured nodes,
    so that two similar trees look alike.
    """
    rooted = tree.rooted(root)
    ranks = np.arange(tree.node_count)
    leaves_before = np.append(0, np.cumsum(rooted.sizes == 1))
    leaf_counts = leaves_before[ranks + rooted.sizes] - leaves_before[ranks]
    first_nodes = [rooted.nodes[rank : rank + rooted.sizes[rank]].min() for rank in ranks]

    # A parent is placed before its children, and deals its rows out to them.
    x = np.zeros(tree.node_count)
    top_rows = np.zeros(tree.node_count)
    rows_dealt = np.zeros(tree.node_count)
    for rank in sorted(ranks[1:], key=lambda rank: (rooted.parents[rank], first_nodes[rank])):
        parent = rooted.parents[rank]
        x[rank] = x[parent] + rooted.lengths[rank]
        top_rows[rank] = top_rows[parent] + rows_dealt[parent]
        rows_dealt[parent] += leaf_counts[rank]

    y = -(top_rows + (leaf_counts - 1) / 2)
    return np.column_stack([x, y])[rooted.ranks]
