"""The Fit of a tree with hidden nodes, which has more nodes than its measurements."""

import dataclasses
import functools
import re

import networkx as nx
import numpy as np

from erlib._utils.graphs import GraphLike, Nodes, to_networkx
from erlib._utils.linalg import Array
from erlib.extensions.recovery.trees.settings import SETTINGS
from erlib.extensions.recovery.trees.splits import compare_trees
from erlib.extensions.recovery.trees.tree import Tree
from erlib.fit import Fit
from erlib.measurements import Measurements, measured_pairs
from erlib.metrics import Score, compare

METHOD = "neighbour-joining"
_HIDDEN_PREFIX = "hidden"


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TreeFit(Fit):
    """A Fit whose `nodes` are the measured ones, followed by the `hidden_nodes`."""

    hidden_nodes: tuple[str, ...]
    _tree: Tree  # This has the true zeros, for which `weights` has very heavy edges.

    @property
    def nodes(self) -> Nodes:
        return (*self.measurements.nodes, *self.hidden_nodes)

    @functools.cached_property
    def graph(self) -> nx.Graph:
        """The tree for networkx. Each node has the attribute "hidden", which is True or False."""
        graph = to_networkx(self.nodes, self.weights)
        nx.set_node_attributes(graph, False, "hidden")
        nx.set_node_attributes(graph, dict.fromkeys(self.hidden_nodes, True), "hidden")
        return graph

    @functools.cached_property
    def fitted(self) -> Array:
        """The lengths of the paths between the measured pairs."""
        return measured_pairs(self.measurements).take(self._tree.distances())


@compare.register(TreeFit)
def _compare_by_splits(fit: TreeFit, graph: GraphLike) -> Score:
    """`erlib.score` cannot match hidden nodes by their labels, so it compares the trees' splits."""
    return compare_trees(fit, fit._tree, graph)


def make_fit(measurements: Measurements, tree: Tree) -> TreeFit:
    """Name the hidden nodes, and turn the lengths into conductances."""
    is_zero = tree.lengths == 0
    shortest = tree.lengths[~is_zero].min(initial=measurements.values.max())
    conductances = 1 / np.where(is_zero, SETTINGS.short_circuit * shortest, tree.lengths)
    u, v = tree.edges.T
    weights = np.zeros((tree.node_count, tree.node_count))
    weights[u, v] = conductances
    weights[v, u] = conductances

    hidden_nodes = _name_hidden_nodes(measurements.nodes, tree.hidden_count)
    return TreeFit(
        measurements=measurements,
        weights=weights,
        method=METHOD,
        converged=True,
        history=np.array([]),
        notes=_describe(tree, measurements.nodes, hidden_nodes),
        expected_edges=len(tree.edges),
        hidden_nodes=hidden_nodes,
        _tree=tree,
    )


def _name_hidden_nodes(measured_nodes: Nodes, count: int) -> tuple[str, ...]:
    """Return hidden1, hidden2 and so on, behind underscores if a measured node has such a name."""
    prefix = _HIDDEN_PREFIX
    while any(re.fullmatch(rf"{prefix}\d+", str(node)) for node in measured_nodes):
        prefix = "_" + prefix
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


def _describe(tree: Tree, measured_nodes: Nodes, hidden_nodes: tuple[str, ...]) -> tuple[str, ...]:
    """Return the notes that say which nodes are hidden, inner, or at distance zero."""
    if len(hidden_nodes) > 1:
        notes = [f"{len(hidden_nodes):,} hidden nodes, {hidden_nodes[0]} to {hidden_nodes[-1]}"]
    elif hidden_nodes:
        notes = [f"1 hidden node, {hidden_nodes[0]}"]
    else:
        notes = ["no hidden node is needed"]

    is_zero = tree.lengths == 0
    degrees = np.bincount(tree.edges[~is_zero].ravel(), minlength=tree.node_count)
    inner = np.flatnonzero(degrees[: tree.measured_count] > 1)
    if hidden_nodes and len(inner):
        example = measured_nodes[inner[0]]
        notes.append(f"{len(inner):,} measured node(s) are inner nodes, such as {example!r}")

    if is_zero.any():
        u, v = (measured_nodes[i] for i in tree.edges[is_zero][0])
        notes.append(
            f"{is_zero.sum():,} measured node(s) lie at distance zero from another, as {v!r} from"
            f" {u!r}. No weight is infinite, so each has an edge {1 / SETTINGS.short_circuit:,.0f}"
            " times as heavy as any other. In Newick its length is 0"
        )
    return tuple(notes)
