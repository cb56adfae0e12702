"""A tree whose edges have lengths, and the walks over it. None of them is recursive."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order

from erlib._utils.graphs import edge_arrays
from erlib._utils.linalg import Array


class Rooted(NamedTuple):
    """A tree as seen from a root, with the nodes in depth-first order.

    A node's *rank* is its place in that order, and the root has rank 0. The subtree at rank i takes
    up the ranks from i to i + sizes[i] - 1. Every array but `ranks` has an entry for each rank.
    """

    nodes: Array
    ranks: Array  # for each node
    parents: Array  # the parent's rank, or 0 for the root
    lengths: Array  # of the edge to the parent, or 0 for the root
    sizes: Array  # how many nodes the subtree has


@dataclasses.dataclass(frozen=True, eq=False)
class Tree:
    """A tree on the nodes 0, 1, 2 and so on. The measured nodes come first, and then the hidden."""

    measured_count: int
    edges: Array  # of shape (m, 2)
    lengths: Array  # the resistance of each edge

    @classmethod
    def of(cls, weights: Array | sparse.csr_array, measured_count: int) -> "Tree":
        """Return the tree that has this adjacency matrix of conductances."""
        u, v, conductances = edge_arrays(weights)
        return cls(measured_count, np.column_stack([u, v]), 1 / conductances)

    @property
    def node_count(self) -> int:
        return len(self.edges) + 1

    @property
    def hidden_count(self) -> int:
        return self.node_count - self.measured_count

    def rooted(self, root: int = 0) -> Rooted:
        """Hang the tree from a node."""
        nodes, parent_of_node = depth_first_order(self._links(self.edges), root, directed=False)
        parent_of_node[root] = root
        ranks = np.argsort(nodes)
        parents = ranks[parent_of_node[nodes]]

        lengths = np.zeros(self.node_count)
        lengths[ranks[self.edges].max(axis=1)] = self.lengths  # A child comes after its parent.

        sizes = np.ones(self.node_count, dtype=int)
        for rank in range(self.node_count - 1, 0, -1):
            sizes[parents[rank]] += sizes[rank]
        return Rooted(nodes, ranks, parents, lengths, sizes)

    def centroid(self) -> int:
        """Return a node none of whose branches holds more than half of all nodes."""
        rooted = self.rooted()
        holds_majority = rooted.sizes > self.node_count / 2
        return int(rooted.nodes[holds_majority][-1])

    def distances(self) -> Array:
        """Return the length of the path between each two measured nodes: their resistance."""
        rooted = self.rooted()
        by_rank = np.zeros((self.node_count, self.node_count))
        for rank in range(1, self.node_count):
            # The path to any earlier node leads through the parent.
            to_earlier = by_rank[rooted.parents[rank], :rank] + rooted.lengths[rank]
            by_rank[rank, :rank] = to_earlier
            by_rank[:rank, rank] = to_earlier
        measured = rooted.ranks[: self.measured_count]
        return by_rank[np.ix_(measured, measured)]

    def contract(self, which: Array) -> "Tree":
        """Merge the two ends of each edge that the mask picks.

        A hidden node vanishes into a measured one. Measured nodes never vanish: if several are
        merged, the first takes over their edges, and the others hang from it at length zero.
        """
        _, groups = connected_components(self._links(self.edges[which]), directed=False)
        _, first_of_group = np.unique(groups, return_index=True)
        merged_into = first_of_group[groups]

        nodes = np.arange(self.node_count)
        is_measured = nodes < self.measured_count
        twins = nodes[is_measured & (merged_into != nodes)]
        twin_edges = np.column_stack([merged_into[twins], twins])
        edges = np.vstack([merged_into[self.edges[~which]], twin_edges])
        lengths = np.concatenate([self.lengths[~which], np.zeros(len(twins))])

        remains = is_measured | (merged_into == nodes)
        new_numbers = np.cumsum(remains) - 1
        return Tree(self.measured_count, new_numbers[edges], lengths)

    def _links(self, edges: Array) -> sparse.csr_array:
        shape = (self.node_count, self.node_count)
        return sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), shape=shape)
