"""Made-up trees whose leaves are measured, and their comparison with learned ones."""

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

import erlib
from erlib.extensions.plotting import draw_tree
from erlib.extensions.recovery.trees.splits import as_tree, splits


def random_tree(leaves: int, shortest: float, seed: int) -> nx.Graph:
    """Join random pairs of the leaves 0, 1, 2 and so on, until three branches meet in one node.

    The logarithms of the lengths are uniform, from that of `shortest` to that of 1.
    """
    rng = np.random.default_rng(seed)
    tree = nx.empty_graph(leaves)
    loose = list(range(leaves))
    for parent in range(leaves, 2 * leaves - 2):
        for _ in range(3 if len(loose) == 3 else 2):
            child = loose.pop(rng.integers(len(loose)))
            tree.add_edge(child, parent, weight=1 / shortest ** rng.random())
        loose.append(parent)
    return tree


def measure_leaves(tree: nx.Graph, noise: float = 0, seed: int = 0) -> erlib.Measurements:
    """The resistances among the leaves of a `random_tree`. `noise` is a share of each."""
    leaves = _leaves(tree)
    u, v = np.triu_indices(len(leaves), 1)
    values = erlib.effective_resistance(tree)[u, v]
    values *= 1 + noise * np.random.default_rng([seed, 1]).normal(size=len(values))
    return erlib.Measurements(leaves, np.column_stack([u, v]), values)


def count_inner_edges(learned: nx.Graph, truth: nx.Graph) -> tuple[int, int]:
    """How many learned edges are right and how many are wrong, of those that end in no leaf."""
    is_right = _has_true_split(learned, truth)
    tree = as_tree(learned, _leaves(truth))
    is_inner = (np.bincount(tree.edges.ravel())[tree.edges] > 1).all(axis=1)
    return int((is_inner & is_right).sum()), int((is_inner & ~is_right).sum())


def draw(axes: Axes, graph: nx.Graph, truth: nx.Graph) -> None:
    """Draw a tree from the leaf 0, with those edges in red whose split the truth does not have."""
    leaves = _leaves(truth)
    colours = ["0.15" if is_right else "red" for is_right in _has_true_split(graph, truth)]
    draw_tree(axes, as_tree(graph, leaves), leaves, root=0, colours=colours)
    axes.set_xlabel("Resistance from the leaf 0")


def _has_true_split(graph: nx.Graph, truth: nx.Graph) -> np.ndarray:
    leaves = _leaves(truth)
    true_splits = set(splits(as_tree(truth, leaves)))
    return np.array([split in true_splits for split in splits(as_tree(graph, leaves))])


def _leaves(tree: nx.Graph) -> tuple[int, ...]:
    return tuple(node for node in tree if tree.degree(node) == 1)
