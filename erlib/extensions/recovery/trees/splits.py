"""Compare a learned tree with the true one, whose hidden nodes have other labels.

Cutting an edge splits the measured nodes in two. That *split* names the edge without naming its
ends, and a tree is determined by its splits (Buneman, 1971).
"""

from erlib._utils.errors import InputError
from erlib._utils.graphs import GraphLike, Nodes, connected_parts, to_sparse_adjacency
from erlib._utils.linalg import normalized_squared_error
from erlib.extensions.recovery.trees.tree import Tree
from erlib.fit import Fit
from erlib.measurements import measured_pairs
from erlib.metrics import Score


def compare_trees(fit: Fit, learned: Tree, graph: GraphLike) -> Score:
    """Score the fit's tree. A true edge counts as learned if that tree has its split."""
    truth = as_tree(graph, fit.measurements.nodes)
    true_values = measured_pairs(fit.measurements).take(truth.distances())
    true_splits = set(splits(truth)) - {0}
    return Score(
        objective=fit.objective,
        generalization=normalized_squared_error(fit.fitted, true_values),
        edges_learned=100 * len(true_splits & set(splits(learned))) / len(true_splits),
        density=100 * 2 / truth.node_count,  # n - 1 edges among n (n - 1) / 2 pairs
    )


def splits(tree: Tree) -> list[int]:
    """Return each edge's split, as a number with a bit for each measured node on one side.

    That is the side without the node 0. Edges in series through a hidden node have the same split,
    and an edge that cuts off no measured node has the split 0.
    """
    rooted = tree.rooted()
    below = [1 << node if node < tree.measured_count else 0 for node in rooted.nodes.tolist()]
    for rank in range(tree.node_count - 1, 0, -1):
        below[rooted.parents[rank]] |= below[rank]
    return [below[rank] for rank in rooted.ranks[tree.edges].max(axis=1)]


def as_tree(graph: GraphLike, measured_nodes: Nodes) -> Tree:
    """Return a user's graph with the measured nodes first, in their order."""
    labels, adjacency = to_sparse_adjacency(graph)
    edge_count = adjacency.count_nonzero() // 2
    if edge_count != len(labels) - 1 or len(connected_parts(adjacency)) > 1:
        raise InputError("a fit with hidden nodes is compared with a tree, and the graph is none")

    unused = {label: position for position, label in enumerate(labels)}
    order = []
    for node in measured_nodes:
        if node not in unused:
            raise InputError(f"the measured node {node!r} is not in the graph")
        order.append(unused.pop(node))
    order += unused.values()
    return Tree.of(adjacency[order][:, order], len(measured_nodes))
