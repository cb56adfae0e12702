"""The metrics of Section 5, which say how close a learned graph is to the true one."""

import dataclasses
import functools

import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError
from erlib._utils.graphs import GraphLike, Nodes, edge_arrays, to_sparse_adjacency
from erlib._utils.linalg import Array
from erlib.fit import Fit


@dataclasses.dataclass(frozen=True, kw_only=True)
class Score:
    """How close a learned graph is to the true one, by the paper's three metrics and its baseline.

    It is made by `erlib.score`. A low `objective` beside a high `generalization` means that the
    learned graph matches the measurements, but that they did not determine the graph.

    Attributes
    ----------
    objective : float
        The squared error on the measured pairs, divided by the measurements' sum of squares.
    generalization : float
        The same error over all pairs, against the true values. For resistances and times it is
        infinite if the fit splits a component. For the method "lists" on over 1,000 nodes, this and
        `objective` are taken over 128 evenly spaced sources.
    edges_learned : float
        The percentage of the true edges that are among the m strongest learned pairs, where m is
        the number of true edges.
    density : float
        The percentage of pairs that are edges, which is what guessing would learn.

    See Also
    --------
    erlib.score : Compute these figures.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> graph = nx.path_graph(4)
    >>> result = erlib.score(erlib.learn(erlib.sample(graph)), graph)
    >>> round(result.generalization, 9), result.edges_learned, result.density
    (0.0, 100.0, 50.0)
    """

    objective: float
    generalization: float
    edges_learned: float
    density: float


def score(fit: Fit, graph: GraphLike) -> Score:
    """Compare a learned graph with the true one.

    Use it in experiments in which the graph is known. With r for the learned graph's similarities,
    rbar for the measured ones and t for the true ones, the two errors are::

        objective      = sum of (r - rbar)^2 / sum of rbar^2,  over the measured pairs
        generalization = sum of (r - t)^2 / sum of t^2,        over all pairs

    To count the edges learned, the pairs are ranked by probability if the fit has probabilities,
    and otherwise by weight. Pairs that tie at the cut share the remaining places equally, which is
    the mean over all ways to break the tie.

    A graph that was learned from an embedding has no values to compare, so both errors are NaN.

    A fit with hidden nodes is compared with a tree, which must have the measured nodes and may
    have any others. A true edge then counts as learned if some learned edge splits the measured
    nodes in the same way, and `generalization` covers the pairs of measured nodes.

    Parameters
    ----------
    fit : Fit
        The result of `erlib.learn`, or an unfinished fit that its callback receives.
    graph : networkx.Graph, ndarray or sparse matrix
        The true graph, or its adjacency matrix. Its nodes are matched with the fit's by label, and
        those of a matrix are numbered from 0.

    Returns
    -------
    Score
        The two errors, the percentage of the edges that was learned, and the graph's density.

    Raises
    ------
    InputError
        If the graph's nodes are not the fit's, or it has no edges.

    See Also
    --------
    erlib.sample : Make measurements of a known graph.
    erlib.learn : Make a fit.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> graph = nx.petersen_graph()
    >>> erlib.score(erlib.learn(erlib.sample(graph), "exact"), graph).edges_learned
    100.0
    """
    return compare(fit, graph)


@functools.singledispatch
def compare(fit: Fit, graph: GraphLike) -> Score:
    """Do the work of `score`. A subclass of Fit can register a comparison of its own."""
    truth = aligned_adjacency(graph, fit.nodes)
    true_edges = edge_keys(truth)
    edge_count = len(true_edges)
    if edge_count == 0:
        raise InputError("the true graph has no edges")

    n = len(fit.nodes)
    pair_count = n * (n - 1) // 2
    return Score(
        objective=fit.objective,
        generalization=fit._generalization(truth),
        edges_learned=100 * float(rank_pairs(fit, true_edges).hits(edge_count) / edge_count),
        density=100 * (edge_count / pair_count),
    )


def aligned_adjacency(graph: GraphLike, nodes: Nodes) -> sparse.csr_array:
    """Return the graph's adjacency matrix with its rows and columns in the order of `nodes`."""
    labels, adjacency = to_sparse_adjacency(graph)
    unmatched = set(labels) ^ set(nodes)
    if unmatched:
        example = next(iter(unmatched))
        raise InputError(f"node {example!r} is in only one of the fit and the graph")

    position = {node: i for i, node in enumerate(labels)}
    order = [position[node] for node in nodes]
    return adjacency[order][:, order]


def edge_keys(adjacency: sparse.csr_array) -> Array:
    """Return a key for each edge. The key of the pair u < v among n nodes is u * n + v."""
    u, v, _ = edge_arrays(adjacency)
    return u * adjacency.shape[0] + v


def rank_pairs(fit: Fit, edges: Array) -> "Ranking":
    """Rank a fit's pairs by probability, or else by weight. `edges` are the true edges' keys."""
    if fit.probabilities is not None:
        return Ranking.of(fit.probabilities, edges)
    return Ranking.of(fit._stored_weights, edges)


class Ranking:
    """All node pairs from the strongest to the weakest, compared with the true edges.

    It tells how many true edges one finds by guessing the strongest pairs. Pairs of equal strength
    form a group, within which every order counts as equally likely.

    Parameters
    ----------
    n : int
        The number of nodes.
    keys, strengths : ndarray
        Some pairs, as `edge_keys` numbers them, and their strengths. All other pairs form one last
        group, so a sparse result is ranked without listing them.
    edges : ndarray
        The keys of the true edges.
    """

    def __init__(self, n: int, keys: Array, strengths: Array, edges: Array) -> None:
        # The groups are numbered from 0, the strongest.
        distinct_strengths, group_of_key = np.unique(-strengths, return_inverse=True)
        last_group = len(distinct_strengths)

        # A true edge that is listed in `keys` is in its key's group, and any other is in the last.
        _, key_positions, edge_positions = np.intersect1d(
            keys, edges, assume_unique=True, return_indices=True
        )
        self._group_of_edge = np.full(len(edges), last_group)
        self._group_of_edge[edge_positions] = group_of_key[key_positions]

        unlisted_pairs = n * (n - 1) // 2 - len(keys)
        pairs_per_group = np.append(np.bincount(group_of_key, minlength=last_group), unlisted_pairs)
        edges_per_group = np.bincount(self._group_of_edge, minlength=last_group + 1)

        # Entry g counts the pairs, or the true edges, in the groups before group g.
        self._pairs_before = np.append(0, np.cumsum(pairs_per_group))
        self._edges_before = np.append(0, np.cumsum(edges_per_group))

    @classmethod
    def of(cls, weights: Array | sparse.csr_array, edges: Array) -> "Ranking":
        """Rank the pairs by their entries in a symmetric matrix."""
        n = weights.shape[0]
        u, v, strengths = edge_arrays(weights)
        return cls(n, u * n + v, strengths, edges)

    def hits(self, guesses: Array | int) -> Array:
        """Return the expected number of true edges among the `guesses` strongest pairs."""
        # Each guess within a group is equally likely to be right, so the count grows linearly.
        return np.interp(guesses, self._pairs_before, self._edges_before)

    def edge_probabilities(self, guesses: int) -> Array:
        """Return each true edge's probability of being among the `guesses` strongest pairs."""
        group_start = self._pairs_before[self._group_of_edge]
        group_end = self._pairs_before[self._group_of_edge + 1]
        return np.clip((guesses - group_start) / (group_end - group_start), 0, 1)

    def hits_at_precision(self, precision: float) -> int:
        """Return the most true edges that can be found while this share of the guesses is right.

        A group of tied pairs is guessed as a whole or not at all.
        """
        precise_enough = self._edges_before >= precision * self._pairs_before
        return int(self._edges_before[precise_enough].max())
