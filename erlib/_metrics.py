"""How close a learned graph is to the true one."""

import dataclasses

import numpy as np

from erlib._errors import InputError
from erlib._fit import Fit, relative_error
from erlib._graphs import GraphLike, Nodes, Pairs, adjacency_of
from erlib._linalg import Array
from erlib._measurements import measure


@dataclasses.dataclass(frozen=True, kw_only=True)
class Score:
    """The paper's three metrics and its baseline. Made by `score`.

    Attributes
    ----------
    objective : float
        Squared error on the measured pairs over the measurements' sum of squares.
    generalization : float
        The same over all pairs, against the true values. Infinite if the fit splits a component.
    edges_learned : float
        The percentage of the m true edges among the m heaviest learned pairs.
    density : float
        The percentage of pairs that are edges: what guessing would learn.
    """

    objective: float
    generalization: float
    edges_learned: float
    density: float


def score(fit: Fit, graph: GraphLike) -> Score:
    """Compare a fit with the true graph, matching nodes by label.

    Pairs are ranked by probability where the fit has one, else by weight. Pairs that tie at the
    cut share the remaining places equally, which is the mean over all ways to break the tie.

    Raises
    ------
    InputError
        If the graph's nodes are not the fit's, or it has no edges.

    Examples
    --------
    >>> import erlib, networkx as nx
    >>> graph = nx.petersen_graph()
    >>> score(erlib.learn(erlib.sample(graph), "exact"), graph).edges_learned
    100.0
    """
    truth = aligned(graph, fit.nodes)
    pairs = Pairs.of(len(truth))
    edges = pairs.take(truth) > 0
    if not edges.any():
        raise InputError("the true graph has no edges")
    found = top_share(ranking(fit, pairs), int(edges.sum()))
    similarity = measure(fit.measurements)
    values = similarity.matrix(truth)
    domain = similarity.domain(len(truth)) & np.isfinite(values)
    return Score(
        objective=fit.objective,
        generalization=relative_error(similarity.matrix(fit.weights)[domain], values[domain]),
        edges_learned=100 * float(found[edges].mean()),
        density=100 * float(edges.mean()),
    )


def aligned(graph: GraphLike, nodes: Nodes) -> Array:
    """The graph's adjacency matrix in the order of `nodes`."""
    labels, adjacency = adjacency_of(graph)
    for node in set(labels) ^ set(nodes):
        raise InputError(f"node {node!r} is in only one of the fit and the graph")
    index = {node: i for i, node in enumerate(labels)}
    order = [index[node] for node in nodes]
    return adjacency[np.ix_(order, order)]


def ranking(fit: Fit, pairs: Pairs) -> Array:
    return pairs.take(fit.weights if fit.probabilities is None else fit.probabilities)


def top_share(strengths: Array, count: int) -> Array:
    """Each item's chance to be among the `count` strongest when ties fall at random."""
    cut = np.partition(strengths, -count)[-count]
    above, tied = strengths > cut, strengths == cut
    return above + tied * ((count - above.sum()) / tied.sum())
