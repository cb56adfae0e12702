"""Write a tree in the Newick format, which programs for phylogenetics read.

A node is written as its children in parentheses, then its label, and then a colon and the length
of the branch to its parent, which is that edge's resistance::

    ((a:1,b:1):1,c:1,(d:1,e:1):1);

Hidden nodes have no label, so an inner node that has one was measured. The format needs a root,
and the values tell none. The tree is written from a central node, which keeps the nesting shallow.
"""

import re
from collections.abc import Hashable

from erlib._utils.errors import InputError
from erlib._utils.graphs import connected_parts, edge_arrays
from erlib.extensions.recovery.trees.tree import Tree
from erlib.extensions.recovery.trees.tree_fit import TreeFit
from erlib.fit import Fit

SUFFIXES = (".nwk", ".newick", ".tre")

_LENGTH_DIGITS = 12
# Any other label is quoted. That includes one with an underscore, which is otherwise read as a
# space.
_PLAIN_LABEL = re.compile(r"[A-Za-z0-9.]+")


def to_newick(fit: Fit) -> str:
    """Return the fit's graph as one line of Newick, or raise InputError if it is no tree."""
    tree = _tree_of(fit)
    labels = [_quote(node) for node in fit.measurements.nodes] + [""] * tree.hidden_count
    rooted = tree.rooted(tree.centroid())
    has_twin = set(rooted.parents[1:][rooted.lengths[1:] == 0].tolist())

    # Children come after their parents, so from the last rank back each finds its own finished.
    # A branch is held with its first node, by which the branches are put in order.
    branches: list[list[tuple[int, str]]] = [[] for _ in rooted.nodes]
    text = ""
    for rank in reversed(range(tree.node_count)):
        node = int(rooted.nodes[rank])
        text = labels[node]
        children = branches.pop()
        first_node = min([node, *(first for first, _ in children)])
        if rank in has_twin:
            # Nodes at distance zero stand side by side, so that a reader keeps all as taxa.
            children.append((node, f"{text}:0"))
            text = ""
        if children:
            text = f"({','.join(branch for _, branch in sorted(children))}){text}"
        if rank:
            length = f"{rooted.lengths[rank]:.{_LENGTH_DIGITS}g}"
            branches[rooted.parents[rank]].append((first_node, f"{text}:{length}"))
    return f"{text};\n"


def _tree_of(fit: Fit) -> Tree:
    if isinstance(fit, TreeFit):
        return fit._tree

    weights = fit._stored_weights
    edge_count = len(edge_arrays(weights)[0])
    part_count = len(connected_parts(weights))
    if part_count > 1:
        fault = f"falls into {part_count:,} parts"
    elif edge_count >= len(fit.nodes):
        fault = f"has cycles, with {edge_count:,} edges on {len(fit.nodes):,} nodes"
    else:
        return Tree.of(weights, len(fit.nodes))
    raise InputError(
        f"Newick holds only a tree, and the graph {fault}. Write .csv, .tsv or .graphml, or give"
        " --hidden-nodes if the values are the distances among a tree's leaves"
    )


def _quote(label: Hashable) -> str:
    text = str(label)
    if _PLAIN_LABEL.fullmatch(text):
        return text
    return "'" + text.replace("'", "''") + "'"
